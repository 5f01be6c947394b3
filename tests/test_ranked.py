"""The laws of the k-th largest and k-th smallest eigenvalue."""

import math
import pickle
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import mpmath as mp
import numpy as np
import pytest
from count_references import hankel_tails, hard_edge_counts, soft_edge_counts
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, special, stats

import rmtlib as rmt
from rmtlib.distributions._curves import make_curves
from rmtlib.distributions._odds_table import OddsTable
from rmtlib.fredholm import _pfaffian_counts
from rmtlib.fredholm._bernoulli import Tails

FINITE = [
    (rmt.GUE(3), 2),
    (rmt.GUE(14), 2),
    (rmt.GUE(14), 7),
    (rmt.GUE(14), 12),
    (rmt.LUE(8, -0.99), 7),
    (rmt.LUE(6, 2.5), 3),
    (rmt.LUE(5, 3000), 2),
    (rmt.JUE(4, a=-0.9, b=0.5), 2),
    (rmt.JUE(10, a=30, b=-0.5), 4),
]


def assert_tails(law, s, exact_cdf, exact_sf, rtol):
    for computed, exact in ((law.cdf(s), float(exact_cdf)), (law.sf(s), float(exact_sf))):
        assert abs(computed - exact) < min(1e-12, rtol * exact)


@pytest.mark.parametrize(("ensemble", "k"), FINITE)
def test_an_ensemble_agrees_with_hankel_determinants(ensemble, k):
    law = ensemble.largest(k)
    for tail, rtol in [(0.4, 1e-12), (1e-3, 1e-11), (1e-9, 1e-10), (1e-16, 1e-6)]:
        for s in (law.ppf(tail), law.isf(tail)):
            assert_tails(law, s, *hankel_tails(ensemble, k, s), rtol)


@pytest.mark.parametrize(("ensemble", "k"), FINITE)
def test_the_density_is_the_slope_of_the_hankel_determinants(ensemble, k):
    law = ensemble.largest(k)
    for s in (law.ppf(1e-9), law.median(), law.isf(1e-9)):
        with mp.workdps(60):
            step = mp.mpf(10) ** -30
            low, high = (hankel_tails(ensemble, k, s + shift)[0] for shift in (0, step))
            assert law.pdf(s) == pytest.approx(float((high - low) / step), rel=1e-10, abs=0)


def test_the_far_tails_of_an_ensemble_keep_their_digits():
    ensemble = rmt.GUE(10)
    law = ensemble.largest(k=2)
    for s, rtol in [(law.isf(1e-200), 1e-11), (law.ppf(1e-40), 1e-8)]:
        assert_tails(law, s, *hankel_tails(ensemble, 2, s, digits=230), rtol)


@pytest.mark.parametrize(
    ("beta", "k", "s", "rtol"),
    [
        (1, 3, -10, 1e-7),
        (2, 4, -10, 1e-9),
        (4, 2, -10 / math.sqrt(2), 1e-9),
        (1, 3, 3, 1e-10),
        (2, 3, 3, 1e-10),
        (4, 2, 3 / math.sqrt(2), 1e-9),
    ],
)
def test_the_soft_edge_agrees_with_mpmath_in_both_tails(beta, k, s, rtol):
    counts = soft_edge_counts(beta, s, size=52 if s < 0 else 32)
    assert_tails(rmt.TracyWidom(beta, k), s, sum(counts[:k]), sum(counts[k:]), rtol)


@pytest.mark.parametrize(("alpha", "k"), [(-0.99, 2), (0, 2), (7.5, 4)])
def test_the_hard_edge_agrees_with_mpmath(alpha, k):
    law = rmt.HardEdge(alpha, k)
    for s in (law.ppf(1e-9), law.median(), law.isf(1e-9)):
        counts = hard_edge_counts(alpha, s)
        assert_tails(law, s, sum(counts[k:]), sum(counts[:k]), 1e-8)


@pytest.mark.parametrize(
    ("k", "published"),
    [
        (2, (-3.2624279028, 1.0354474415, 0.1655094943)),
        (3, (-4.8216302757, 0.8223901151, 0.1176214761)),
        (6, (-8.4862183723, 0.5670071487, 0.0656707705)),
    ],
)
def test_bornemanns_moments(k, published):
    assert rmt.TracyWidom(1, k).stats("mvs") == pytest.approx(published, abs=1e-10)


def test_the_second_real_eigenvalue_is_the_largest_quaternion_one():
    # The law for k = 1 comes from Painlevé II, and shares nothing with that for k = 2.
    second, quaternion = rmt.TracyWidom(1, k=2), rmt.TracyWidom(4)
    x = np.linspace(-6, 20, 261)
    s = math.sqrt(2) * x
    np.testing.assert_allclose(second.cdf(s), quaternion.cdf(x), rtol=0, atol=1e-13)
    np.testing.assert_allclose(second.cdf(s), quaternion.cdf(x), rtol=1e-7)
    np.testing.assert_allclose(second.sf(s), quaternion.sf(x), rtol=1e-9)
    np.testing.assert_allclose(math.sqrt(2) * second.pdf(s), quaternion.pdf(x), rtol=1e-7)


@pytest.mark.parametrize("ensemble", [rmt.GUE(5), rmt.LUE(4, -0.5), rmt.JUE(5, a=2, b=0.3)])
def test_the_densities_of_all_ranks_sum_to_the_kernels_diagonal(ensemble):
    x = np.linspace(ensemble.smallest().ppf(0.01), ensemble.largest().isf(0.01), 50)
    total = sum(ensemble.smallest(k).pdf(x) for k in range(1, ensemble.n + 1))
    np.testing.assert_allclose(total, ensemble.kernel.diagonal(x), rtol=1e-12)


def test_the_moments_of_all_ranks_sum_to_those_of_the_trace():
    laws = [rmt.ComplexWishart(4, 7).largest(k) for k in range(1, 5)]
    assert sum(law.mean() for law in laws) == pytest.approx(4 * 7, rel=1e-13, abs=0)
    assert sum(law.moment(2) for law in laws) == pytest.approx(4 * 7 * 11, rel=1e-13, abs=0)
    assert sum(law.expect(np.log) for law in laws) == pytest.approx(
        special.psi([4, 5, 6, 7]).sum(), rel=1e-10, abs=0
    )


def test_the_middle_of_a_larger_ensemble_is_symmetric_and_has_its_moments():
    law = rmt.GUE(61).largest(k=31)
    x = np.linspace(0, 1, 21)
    np.testing.assert_allclose(law.cdf(-x), law.sf(x), rtol=1e-10)
    assert law.stats("ms") == pytest.approx((0, 0), abs=1e-11)
    assert law.var() == pytest.approx(law.expect(np.square), rel=1e-10, abs=0)
    assert law.entropy() == pytest.approx(
        law.expect(lambda x: -np.log(law.pdf(x))), rel=1e-9, abs=0
    )


def test_a_large_ensemble_agrees_with_the_textbook_determinant():
    ensemble, s = rmt.GUE(2000), 62.2
    z = np.exp(2j * np.pi * np.arange(16) / 16)
    A = rmt.fredholm.nystrom(ensemble.kernel, *rmt.quadrature.gauss_legendre(80, s, 66))
    counts = np.fft.fft([np.linalg.det(np.eye(80) - (1 - point) * A) for point in z]).real / 16
    assert 0.05 < counts[:3].sum() < 0.95
    assert ensemble.largest(k=3).cdf(s) == pytest.approx(counts[:3].sum(), abs=1e-12)
    assert ensemble.smallest(k=1998).cdf(s) == ensemble.largest(k=3).cdf(s)


def test_a_far_tail_of_a_rank_in_the_bulk():
    assert rmt.GUE(100).largest(k=33).cdf([-13.5, 13.5]) == pytest.approx([0, 1], abs=1e-14)


def test_the_last_rank_has_the_whole_range_of_the_first():
    assert rmt.LUE(4).largest(k=4).logsf(1000) == pytest.approx(-4000, rel=1e-13, abs=0)


def test_simulation_accepts_the_law_and_rejects_its_neighbour():
    ensemble = rmt.ComplexManova(6, 20, 9)
    third = ensemble.sample(2000, method="dense", rng=3)[:, -3]
    assert stats.kstest(third, ensemble.largest(k=3).cdf).pvalue > 0.01
    assert stats.kstest(third, rmt.ComplexManova(6, 21, 9).largest(k=3).cdf).pvalue < 1e-4


@st.composite
def ranked_laws(draw):
    n, exponents = draw(st.integers(3, 30)), st.floats(-0.99, 3) | st.floats(3, 1e7)
    ensemble = draw(
        st.just(rmt.GUE(n))
        | st.builds(rmt.LUE, st.just(n), exponents)
        | st.builds(rmt.JUE, st.just(n), a=exponents, b=exponents)
    )
    return draw(st.sampled_from([ensemble.largest, ensemble.smallest]))(draw(st.integers(2, n - 1)))


@settings(max_examples=30)
@given(ranked_laws(), st.floats(1e-4, 0.5))
def test_any_law_inverts_and_agrees_with_its_determinant(law, tail):
    with np.errstate(all="raise"):
        points = np.array([law.ppf(tail), law.isf(tail)])
        rounding = 2 * law.pdf(points) * np.spacing(abs(points))
        assert (abs(law.cdf(points) - [tail, 1 - tail]) <= 1e-11 + rounding).all()
        assert abs(law.cdf(points) - rmt.fredholm.cdf(law, points)).max() < 1e-11


@pytest.mark.parametrize("law", [rmt.GUE(9).smallest(3), rmt.HardEdge(1, 2), rmt.JUE(5).largest(2)])
def test_the_ends_and_missing_values(law):
    low, high = law.support()
    x = [-math.inf, low, math.nan, high, math.inf]
    with np.errstate(all="raise"):
        np.testing.assert_array_equal(law.cdf(x), [0, 0, math.nan, 1, 1])
        np.testing.assert_array_equal(law.logsf(x), [0, 0, math.nan, -math.inf, -math.inf])
        np.testing.assert_array_equal(law.pdf(x), [0, 0, math.nan, 0, 0])
        np.testing.assert_array_equal(law.ppf([0, 1, 2, math.nan]), [low, high, math.nan, math.nan])
        np.testing.assert_array_equal(law.cdf([-1e308, 1e308]), [0, 1])
        assert law.cdf([]).shape == law.ppf([]).shape == law.logpdf([]).shape == (0,)


def test_past_its_range_a_probability_is_0_and_what_needs_its_digits_is_refused():
    law = rmt.RealWishart(5, 10).largest(3)
    assert [law.sf(100), law.pdf(100), law.cdf(100), law.logcdf(100)] == [0, 0, 1, 0]
    assert rmt.TracyWidom(1, k=2).cdf(-12) == 0
    for call in (
        lambda: law.logsf([10, 100]),
        lambda: law.logpdf(100),
        lambda: law.isf(1e-100),
        lambda: law.moment(100),
        lambda: law.expect(lb=100, conditional=True),
        lambda: law.expect(lambda x: x**60),
        lambda: law.to_scipy().logsf(100),
    ):
        with pytest.raises(ValueError, match=r"range, which ends at x = 4\d\.\d+ with a prob"):
            call()
    for call in (lambda: law.logcdf(1e-3), lambda: law.ppf(1e-100), lambda: law.expect(ub=1e-3)):
        with pytest.raises(ValueError, match=r"range, which ends at x = 0\.\d+ with a prob"):
            call()


def test_every_value_of_a_tail_is_right_or_0():
    second, quaternion = rmt.TracyWidom(1, k=2), rmt.TracyWidom(4)
    x = np.linspace(-9, -5, 400)
    ours, truth = second.cdf(math.sqrt(2) * x), quaternion.cdf(x)
    assert truth[ours == 0].max() < 1e-16
    np.testing.assert_allclose(ours[ours > 0], truth[ours > 0], rtol=2e-5, atol=0)


def test_a_density_that_is_large_where_the_probability_is_negligible_is_not_taken_for_0():
    law = rmt.RealWishart(3, 2.01).smallest(2)  # its density falls as x^0.01 towards the wall
    assert law.pdf(1e-11) > 0.1 and law.pdf(0) == law.cdf(1e-20) == 0
    with pytest.raises(ValueError, match="the density needs"):
        law.pdf(1e-20)


def test_scipy_fits_a_law_that_has_a_range_or_says_why_not():
    law = rmt.TracyWidom(1, k=2)
    family, data = law.to_scipy(), 3 + 2 * law.rvs(1000, rng=1)
    fitted = family.fit(data)
    assert fitted == pytest.approx((3, 2), abs=0.3)
    assert stats.kstest(data, family(*fitted).cdf).pvalue > 0.05
    bounds = {"loc": (-30, 30), "scale": (0.1, 9)}
    optimizer = partial(optimize.differential_evolution, seed=1)
    searched = stats.fit(family, data, bounds, optimizer=optimizer).params
    assert tuple(searched) == pytest.approx(fitted, abs=0.01)
    assert family.fit(np.append(data, -15))[1] > fitted[1]
    with pytest.raises(ValueError, match="beyond its range"):
        family.fit(np.append(data, -30))  # whose true optimum has the outlier past the table


def test_a_value_does_not_depend_on_what_was_asked_before():
    def fresh():
        make_curves.cache_clear()
        return rmt.LUE(12, 1.5).largest(k=3)

    x = np.linspace(1, 90, 40)
    together = fresh().cdf(x)
    law = fresh()
    np.testing.assert_array_equal([law.cdf(point) for point in x[::-1]], together[::-1])
    with ThreadPoolExecutor(4) as pool:
        np.testing.assert_array_equal(list(pool.map(fresh().cdf, x)), together)
    first = fresh().ppf([0.5, 0.9])
    np.testing.assert_array_equal(law.ppf([0.5, 0.9]), first)


def test_the_table_holds_a_normal_law_and_ends_with_its_accuracy():
    def tails(y):
        fewer, at_least = special.ndtr(y), special.ndtr(-y)
        return Tails(fewer, at_least, stats.norm.pdf(y), 1e-15 / np.minimum(fewer, at_least))

    table, y = OddsTable(tails, centre=0.3, width=1), np.linspace(-6, 6, 49)
    exact = stats.norm.logpdf(y) - stats.norm.logcdf(y) - stats.norm.logsf(y)
    np.testing.assert_allclose(table(y, 1), exact, rtol=0, atol=1e-10)
    assert np.isinf(table(np.array([-7.1, -6.9, 6.9, 7.1]), 0)).tolist() == [1, 0, 0, 1]


@pytest.mark.parametrize("law", [rmt.GUE(5).smallest(4), rmt.TracyWidom(4, 2), rmt.HardEdge(1, 3)])
def test_a_law_pickles_and_names_its_routes(law):
    assert pickle.loads(pickle.dumps(law)) == law == eval(repr(law), vars(rmt))
    for route in (rmt.painleve.cdf, rmt.riemann_hilbert.cdf):
        with pytest.raises(ValueError, match=r"rmt\.fredholm\.cdf"):
            route(law, 1.0)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: rmt.GUE(5).largest(6), "k must be a whole number from 1 to 5"),
        (lambda: rmt.GUE(5).smallest(0), "k must be a whole number from 1 to 5"),
        (lambda: rmt.GUE(5).largest(1.5), "k must be a whole number"),
        (lambda: rmt.GUE(501).largest(251), "k must be at most 250, or at least 252"),
        (lambda: rmt.GUE(5001).largest(2), "n must be at most 5000"),
        (lambda: rmt.TracyWidom(2, 101), "k must be a whole number from 1 to 100"),
        (lambda: rmt.HardEdge(0, 101), "k must be a whole number from 1 to 100"),
    ],
)
def test_a_rank_out_of_range_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@pytest.mark.parametrize(
    ("law", "tail"),
    [
        (rmt.TracyWidom(1, 2), 1e-16),
        (rmt.HardEdge(-0.99, 2), 1e-16),
        (rmt.JUE(30, a=-0.99, b=1e7).largest(2), 1e-16),
        (rmt.GOE(3).largest(2), 1e-16),
        (rmt.RealWishart(60, 60).smallest(2), 1e-16),
        (rmt.RealWishart(60, 59.01).smallest(2), 1e-12),
        (rmt.RealManova(60, 10**7, 10**7).largest(2), 1e-14),
    ],
    ids=str,
)
def test_the_tables_reach_as_far_as_stated_in_their_worst_corners(law, tail):
    assert law.ppf(tail) < law.isf(tail)


def test_the_worst_real_corner_keeps_the_stated_digits(monkeypatch):
    law = rmt.RealManova(60, 10**7, 10**7).largest(2)
    s = law.ppf([1e-14, 1e-9])
    monkeypatch.setattr(_pfaffian_counts, "_MOST_MIRRORED", 60)  # counts on the other side, slowly
    mirrored = _pfaffian_counts.pfaffian_tails(law.problem, law.problem.edge.coordinate(s))
    assert mirrored.error.max() < 1e-6
    assert (abs(mirrored.fewer / [1e-14, 1e-9] - 1) < [1e-3, 1e-5]).all()
