"""The law of the number of eigenvalues in an interval, and the thinned gap probabilities."""

import math

import numpy as np
import pytest
from count_references import hankel_counts, hard_edge_counts, soft_edge_counts
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import rmtlib as rmt
from rmtlib._core.types import Extended
from rmtlib.fredholm import cdf, counts, det, log_gap

INF = math.inf


def sine(x, y):
    return np.sinc(x - y)


def floats(values):
    return np.array(values, dtype=float)


@pytest.mark.parametrize(
    ("ensemble", "low", "high"),
    [
        (rmt.GUE(1), -0.3, 2),
        (rmt.GUE(10), -1, 1),
        (rmt.GUE(25), -INF, 0.4),
        (rmt.GUE(6), 9, 9.5),
        (rmt.GUE(6), 0.5, 0.5 + 1e-9),
        (rmt.LUE(7, -0.99), 0, 1e-30),
        (rmt.LUE(7, -0.5), -3, 2),
        (rmt.LUE(12, 40.5), 30, INF),
        (rmt.JUE(9, a=-0.9, b=2.5), 0.2, 1),
        (rmt.JUE(8, a=30, b=-0.7), -1 + 1e-12, -0.5),
    ],
)
def test_an_ensemble_agrees_with_hankel_determinants(ensemble, low, high):
    with np.errstate(all="raise"):
        probabilities = ensemble.counts(low, high)
    exact = floats(hankel_counts(ensemble, low, high))
    np.testing.assert_allclose(probabilities, exact, rtol=0, atol=1e-13)
    np.testing.assert_array_equal(probabilities, counts(ensemble.kernel, low, high))


def test_both_ends_of_a_small_ensemble_keep_their_digits():
    exact = floats(hankel_counts(rmt.GUE(12), -2, 2.5, digits=80))
    assert max(exact[0], exact[-1]) < 1e-14
    np.testing.assert_allclose(rmt.GUE(12).counts(-2, 2.5), exact, rtol=1e-7)


@pytest.mark.parametrize(
    ("low", "high", "certain"),
    [(-INF, INF, 4), (-1, 1, 4), (0.3, 0.3, 0), (INF, INF, 0), (-INF, -INF, 0), (1, 1e300, 0)],
)
def test_an_empty_or_whole_interval_is_certain(low, high, certain):
    assert rmt.JUE(4, a=-0.5).counts(low, high).tolist() == np.eye(5)[certain].tolist()


@pytest.mark.parametrize("high", [-30, 0, 36])
def test_a_large_ensemble_has_the_mean_and_symmetry_that_it_must(high):
    ensemble = rmt.GUE(700)
    below, above = ensemble.counts(-INF, high), ensemble.counts(high, INF)
    has_extended = np.finfo(Extended).eps < 1e-17
    np.testing.assert_allclose(below, above[::-1], rtol=0, atol=1e-12 if has_extended else 1e-11)
    x, weights = rmt.quadrature.gauss_legendre(2500, 0, high)
    mean = 350 + np.sign(high) * weights @ ensemble.kernel.diagonal(x)
    assert below @ np.arange(701) == pytest.approx(mean, abs=1e-10)


def test_the_bulk_of_a_large_ensemble_tends_to_the_sine_process():
    spacing = math.pi / math.sqrt(2 * 5000)
    limit = counts(sine, 0, 3)
    finite = rmt.GUE(5000).counts(-1.5 * spacing, 1.5 * spacing)
    assert 1e-6 < abs(finite[: len(limit)] - limit).max() < 1e-4


ensembles = st.one_of(
    st.builds(rmt.GUE, st.integers(1, 40)),
    st.builds(rmt.LUE, st.integers(1, 40), st.floats(-0.99, 1e4)),
    st.builds(rmt.JUE, st.integers(1, 40), a=st.floats(-0.99, 1e4), b=st.floats(-0.99, 100)),
)


@settings(max_examples=25)
@given(ensembles, st.floats(0.01, 0.99))
def test_counts_are_a_law_whose_ends_are_the_gap_probabilities(ensemble, level):
    s = ensemble.largest().ppf(level)
    above, below = ensemble.counts(s, INF), ensemble.counts(-INF, s)
    assert above.min() >= 0
    assert above.sum() == pytest.approx(1, abs=1e-13)
    assert above[0] == pytest.approx(cdf(ensemble.largest(), s), abs=1e-12)
    np.testing.assert_allclose(above, below[::-1], rtol=0, atol=1e-12)


def test_the_limit_kernels_agree_with_mpmath_and_bornemann():
    bessel = counts(rmt.HardEdge(-0.5).kernel, 0, 6)
    assert bessel[1] == pytest.approx(0.861142170583288, abs=1e-14)
    np.testing.assert_allclose(bessel, floats(hard_edge_counts(-0.5, 6)[:5]), rtol=1e-10)
    airy = counts(rmt.TracyWidom().kernel, -2, INF)
    np.testing.assert_allclose(airy, floats(soft_edge_counts(2, -2)[:5]), rtol=0, atol=1e-14)


def test_a_long_interval_of_a_limit_kernel_is_taken_in_consistent_blocks():
    probabilities = counts(rmt.HardEdge(0).kernel, 0, 5e5)
    x, weights = rmt.quadrature.gauss_legendre(1000, 0, math.sqrt(5e5))
    mean = (2 * x * weights) @ rmt.HardEdge(0).kernel.diagonal(x * x)
    assert probabilities @ np.arange(len(probabilities)) == pytest.approx(mean, abs=1e-10)


@pytest.mark.parametrize("length", [0.1, 2, 25])
def test_a_kernel_of_ones_own_has_the_determinant_as_generating_function(length):
    probabilities = counts(sine, 0, length)
    assert probabilities.min() >= 0
    assert probabilities[-1] > 1e-16
    for z in (0, -1, 0.6 + 0.8j):
        expected = det(sine, 0, length, xi=1 - z)[0]
        assert np.polyval(probabilities[::-1], z) == pytest.approx(expected, abs=1e-12)


def test_a_hermitian_kernel_is_allowed():
    def twisted(x, y):
        return np.exp(3j * (x - y)) * sine(x, y)

    np.testing.assert_allclose(counts(twisted, 0, 2), counts(sine, 0, 2), rtol=0, atol=1e-14)


def test_a_kink_is_refused():
    with pytest.raises(rmt.SolverError, match="has not converged"):
        counts(np.minimum, 0, 1)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: counts(lambda x, y: x * y * y, 0, 1), "symmetric"),
        (lambda: counts(lambda x, y: 2 * sine(x, y), 0, 2), "eigenvalues from 0 to 1"),
        (lambda: counts(lambda x, y: -sine(x, y), 0, 0.1), "eigenvalues from 0 to 1"),
        (lambda: counts(rmt.TracyWidom().kernel, -INF, 0), "low must be at least -100"),
        (lambda: counts(rmt.HardEdge().kernel, 0, INF), "high must be at most"),
        (lambda: counts(rmt.GUE(10**6).kernel, 0, 1), "n at most 5000"),
        (lambda: rmt.GUE(10**6).counts(0, 1), "n must be at most 5000"),
        (lambda: rmt.GUE(3).counts(1, 0), "high must be"),
        (lambda: rmt.GUE(3).counts(math.nan, 0), "low must be"),
        (lambda: cdf(rmt.TracyWidom(), 0, xi=-0.1), "xi must be"),
        (lambda: log_gap(rmt.TracyWidom(), 0, xi=math.nan), "xi must be"),
        (lambda: cdf(rmt.TracyWidom(), -1000, xi=1e-3), "s must be at least"),
        (lambda: cdf(rmt.HardEdge(), 1e9, xi=1.5), "s must be at most"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def thinned_exactly(probabilities, k, xi):
    return stats.binom.cdf(k - 1, np.arange(len(probabilities)), xi) @ floats(probabilities)


@pytest.mark.parametrize("k", [1, 2, 5, 8])
@pytest.mark.parametrize("xi", [1, 0.5, 0.01])
def test_thinning_agrees_with_hankel_determinants(k, xi):
    ensemble = rmt.LUE(8, -0.5)
    for s in (0.01, 3, 20):
        above = hankel_counts(ensemble, s, INF)
        largest, smallest = (cdf(law(k), s, xi=xi) for law in (ensemble.largest, ensemble.smallest))
        assert largest == pytest.approx(thinned_exactly(above, k, xi), abs=1e-13)
        assert 1 - smallest == pytest.approx(thinned_exactly(above[::-1], k, xi), abs=1e-13)


@pytest.mark.parametrize("beta", [1, 2, 4])
def test_thinning_at_the_soft_edge_agrees_with_mpmath(beta):
    exact = soft_edge_counts(beta, -3)
    for k, xi in [(1, 0.5), (2, 1), (2, 0.8), (3, 0.9)]:
        expected = thinned_exactly(exact, k, xi)
        assert cdf(rmt.TracyWidom(beta, k), -3, xi=xi) == pytest.approx(expected, abs=1e-13)


@pytest.mark.parametrize(
    ("law", "points"),
    [
        (rmt.TracyWidom(1), [-6, -2, 1]),
        (rmt.TracyWidom(2), [-6, -2, 1]),
        (rmt.TracyWidom(4), [-5, -2, 0]),
        (rmt.HardEdge(1.5), [2, 20, 90]),
        (rmt.GUE(20).largest(), [4.5, 5.5, 6.5]),
        (rmt.LUE(10, 2.5).smallest(), [0.2, 0.6, 1.5]),
        (rmt.JUE(8, a=2, b=1).largest(), [0.8, 0.9, 0.97]),
    ],
)
def test_the_three_routes_agree_on_the_thinned_laws(law, points):
    gap = np.exp(log_gap(law, points, xi=0.6))
    run = rmt.painleve.from_tail(law, points, xi=0.6)
    np.testing.assert_allclose(run.cdf, cdf(law, points, xi=0.6), rtol=0, atol=1e-10)
    if "riemann_hilbert.cdf" in law.problem.routes:
        solved = [rmt.riemann_hilbert.solve(law, s, xi=0.6).gap for s in points]
        np.testing.assert_allclose(solved, gap, rtol=0, atol=1e-11)


def test_deep_in_the_bulk_the_thinned_gap_follows_its_asymptotics():
    # Each eigenvalue in the gap costs a factor 1 - ξ, and the variance gives a power of s.
    s, log_factor = np.array([-40.0, -60.0]), math.log(0.5)
    leading = log_factor * 2 / (3 * math.pi) * (-s) ** 1.5
    leading += 3 * log_factor**2 / (8 * math.pi**2) * np.log(-s)
    constants = log_gap(rmt.TracyWidom(), s, xi=0.5) - leading
    assert abs(constants[0] - constants[1]) < 2e-4


@pytest.mark.parametrize("law", [rmt.TracyWidom(1), rmt.TracyWidom(4, k=2), rmt.HardEdge(0.5, k=3)])
@pytest.mark.parametrize("xi", [0.4, 1])
def test_a_limit_law_runs_from_zero_to_one(law, xi):
    with np.errstate(all="raise"):
        values = cdf(law, [-INF, -1e300, math.nan, 1e300, INF], xi=xi)
    np.testing.assert_array_equal(values, [0, 0, math.nan, 1, 1])


def test_the_ends_of_a_thinned_ensemble_are_binomial():
    ensemble, ends = rmt.GUE(6), [-INF, -1e300, -40, 40, INF]
    too_few = stats.binom.cdf(1, 6, 0.3)
    np.testing.assert_allclose(
        cdf(ensemble.largest(2), ends, xi=0.3), [too_few] * 3 + [1] * 2, rtol=1e-10
    )
    np.testing.assert_allclose(
        cdf(ensemble.smallest(2), ends, xi=0.3), [0] * 3 + [1 - too_few] * 2, rtol=1e-10
    )
    np.testing.assert_array_equal(cdf(ensemble.largest(), ends, xi=0), 1)


def test_a_rare_survivor_keeps_its_relative_accuracy():
    law = rmt.TracyWidom()
    assert log_gap(law, 10, xi=1e-9) == pytest.approx(-1e-9 * law.sf(10), rel=1e-12, abs=0)


def test_above_one_the_gap_changes_sign_at_the_pole():
    law, pole = rmt.GUE(20).largest(), 4.2055833411
    before, after = cdf(law, [pole - 1e-8, pole + 1e-8], xi=1.001)
    assert before < 0 < after
    with pytest.raises(ValueError, match="negative at s = 4,"):
        log_gap(law, [5, 4], xi=1.001)


@pytest.mark.parametrize("law", [rmt.GUE(20).largest(2), rmt.TracyWidom(1, 2), rmt.HardEdge(1, 2)])
def test_nodes_sets_the_rule(law):
    s = law.median()
    assert abs(cdf(law, s, nodes=80) - 0.5) < 1e-13 < abs(cdf(law, s, nodes=8) - 0.5)
