"""Painlevé without anchors, against closed forms, Hankel determinants and the Fredholm route."""

from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from references import hankel_cdf
from scipy import optimize, special

import rmtlib as rmt
from rmtlib._families import diagonal
from rmtlib._families.hermite import Hermite
from rmtlib.painleve import _flow, _trajectory, from_tail

TOLERANCE = 1e-12
GUE_20 = rmt.GUE(20).largest()
both_ends = pytest.mark.parametrize("which", ["largest", "smallest"])


def cdf(law, s):
    run = from_tail(law, s)
    assert run.status == "ok"
    return run.cdf


def support(law, count):
    """Points inside the support, from one end at which the CDF is 0 or 1 to the other."""
    edge, ends = law.problem.edge, [law.problem.floor, law.problem.edge.reach(0, 40)]
    s = edge.point(np.sinh(np.linspace(*np.arcsinh(ends), count)))
    return s[np.isfinite(edge.coordinate(s))]


@both_ends
@pytest.mark.parametrize(
    "ensemble",
    [
        rmt.GUE(20),
        rmt.LUE(2, -0.9),
        rmt.LUE(7, 1e-9),
        rmt.LUE(5, 300),
        rmt.JUE(6, a=0, b=2.5),
        rmt.JUE(2, a=-0.5, b=-0.9),
        rmt.JUE(4, a=300, b=-1e-9),
    ],
    ids=repr,
)
def test_agrees_with_hankel_determinants(ensemble, which):
    law = getattr(ensemble, which)()
    s = support(law, 15)
    assert_allclose(
        cdf(law, s), [hankel_cdf(ensemble, which, x) for x in s], rtol=0, atol=TOLERANCE
    )


@both_ends
@pytest.mark.parametrize("alpha", [-0.99, -0.5, 0, 300])
def test_one_eigenvalue_of_the_lue_is_gamma_far_into_both_tails(alpha, which):
    law = getattr(rmt.LUE(1, alpha), which)()
    s = support(law, 200)
    assert_allclose(cdf(law, s), special.gammainc(alpha + 1, s), rtol=0, atol=TOLERANCE)


@both_ends
@pytest.mark.parametrize(("a", "b"), [(-0.5, -0.5), (-0.9, -0.9), (0, 0), (300, 300), (300, 0)])
def test_one_eigenvalue_of_the_jue_is_beta(a, b, which):
    law = getattr(rmt.JUE(1, a=a, b=b), which)()
    s = support(law, 200)
    left, right = (
        special.betainc(b + 1, a + 1, (1 + s) / 2),
        special.betainc(a + 1, b + 1, (1 - s) / 2),
    )
    assert_allclose(cdf(law, s), np.where(s < 0, left, 1 - right), rtol=0, atol=TOLERANCE)


def test_exponent_zero_gives_the_closed_forms():
    n, x = 500, np.geomspace(1e-20, 50, 200)
    assert_allclose(cdf(rmt.HardEdge(0), 4 * x), -np.expm1(-x), rtol=0, atol=TOLERANCE)
    assert_allclose(cdf(rmt.LUE(n).smallest(), x / n), -np.expm1(-x), rtol=0, atol=TOLERANCE)
    s = 1 - x / n**2
    exact = np.exp(n * (n + 3) * np.log1p((s - 1) / 2))
    assert_allclose(cdf(rmt.JUE(n, a=0, b=3).largest(), s), exact, rtol=0, atol=TOLERANCE)


def test_gives_published_tracy_widom_values():
    assert cdf(rmt.TracyWidom(1), 0) == pytest.approx(0.8319080662029519, abs=TOLERANCE)
    assert_allclose(
        cdf(rmt.TracyWidom(2), [0, -2]), [0.9693728283552626, 0.4132241425051226], rtol=1e-12
    )


@pytest.mark.parametrize(
    "law",
    [
        *(rmt.TracyWidom(beta) for beta in (1, 2, 4)),
        *(rmt.HardEdge(alpha) for alpha in (-0.9, -0.5, 0.5, 300)),
        rmt.GUE(500).smallest(),
        rmt.LUE(500, 300).largest(),
        rmt.JUE(500, a=-0.9, b=300).largest(),
        rmt.ComplexWishart(p=5, df=20).smallest(),
        rmt.ComplexManova(p=100, df_error=200, df_hypothesis=300).largest(),
    ],
    ids=repr,
)
def test_agrees_with_the_determinant(law):
    s = support(law, 25)
    assert_allclose(cdf(law, s), rmt.fredholm.cdf(law, s), rtol=0, atol=TOLERANCE)


@settings(max_examples=15)
@given(st.integers(2, 60), st.floats(-0.9, 300), st.floats(-0.9, 3), st.booleans())
def test_any_jue_agrees_with_the_determinant_and_stays_in_the_unit_interval(n, a, b, largest):
    ensemble = rmt.JUE(n, a=a, b=b)
    law = ensemble.largest() if largest else ensemble.smallest()
    s = support(law, 12)
    values = cdf(law, s)
    assert np.all((values >= 0) & (values <= 1))
    assert_allclose(values, rmt.fredholm.cdf(law, s), rtol=0, atol=TOLERANCE)


@pytest.mark.parametrize(
    "law",
    [rmt.GUE(7).largest(), rmt.LUE(7, -0.7).smallest(), rmt.JUE(7, a=1, b=2).largest()]
    + [rmt.TracyWidom(1), rmt.HardEdge(-0.7)],
    ids=repr,
)
def test_uses_no_determinant(law, monkeypatch):
    """It sees only the record, evaluates the kernel once, at the start, and factorises nothing."""
    s, seen, functions = support(law, 9), [], diagonal.edge_functions
    expected = rmt.fredholm.cdf(law, s)

    def forbidden(*args, **options):
        raise AssertionError("a determinant")

    monkeypatch.setattr(diagonal, "edge_functions", lambda p, y: seen.append(y) or functions(p, y))
    monkeypatch.setattr("rmtlib.fredholm._cholesky.gap_rule", forbidden)
    monkeypatch.setattr("rmtlib.fredholm._cholesky.dpotrf", forbidden)
    for name in ("det", "slogdet", "eigvalsh", "eigh", "cholesky", "solve", "svd"):
        monkeypatch.setattr(np.linalg, name, forbidden)
    assert_allclose(cdf(SimpleNamespace(problem=law.problem), s), expected, rtol=0, atol=TOLERANCE)
    assert len(seen) == 1 and seen[0].real.min() > 5
    with pytest.raises(AssertionError, match="a determinant"):
        rmt.fredholm.cdf(law, s)


def test_takes_any_array_in_any_order():
    s = np.array([[6.5, np.nan, -np.inf, 5.0], [1e308, 6.5, np.inf, -1e308]])
    values = cdf(GUE_20, s)
    assert_allclose(values, rmt.fredholm.cdf(GUE_20, s), rtol=0, atol=TOLERANCE)
    assert values[0, 0] == values[1, 1]
    assert isinstance(cdf(GUE_20, 6), float) and cdf(GUE_20, np.empty((0, 3))).shape == (0, 3)


@both_ends
def test_is_zero_or_one_at_and_beyond_the_ends_of_the_support(which):
    law = getattr(rmt.JUE(3, a=-0.5, b=1), which)()
    assert_array_equal(cdf(law, [-2, -1, 1, 2, np.nan]), [0, 0, 1, 1, np.nan])


def thinned(s, xi):
    nodes, weights = rmt.quadrature.gauss_legendre(80, s, 11)
    return np.linalg.det(np.eye(80) - xi * rmt.fredholm.nystrom(GUE_20.kernel, nodes, weights))


def test_a_smaller_amplitude_gives_the_thinned_determinant():
    run = from_tail(GUE_20, [2, 4, 6], xi=0.5)
    assert run.status == "ok"
    assert_allclose(run.cdf, [thinned(s, 0.5) for s in (2, 4, 6)], rtol=0, atol=TOLERANCE)


def test_thinning_works_at_a_singular_hard_edge():
    law = rmt.HardEdge(-0.5)
    nodes, weights = rmt.quadrature.gauss_legendre(40, 0, 50**0.5)  # in sqrt(s), which is smooth
    matrix = rmt.fredholm.nystrom(law.kernel, nodes**2, 2 * nodes * weights)
    exact = 1 - np.linalg.det(np.eye(40) - matrix / 2)
    assert from_tail(law, 50, xi=0.5).cdf == pytest.approx(exact, abs=1e-11)


def test_a_larger_amplitude_gives_a_pole_at_the_determinants_zero():
    run = from_tail(GUE_20, [4, 6], xi=1.001)
    assert run.status == "pole" and np.isnan(run.cdf[0]) and run.cdf[1] > 0
    assert run.reached == pytest.approx(optimize.brentq(thinned, 4, 5, 1.001), abs=1e-9)


def test_the_residual_catches_an_absolute_tolerance_and_an_early_start():
    assert from_tail(GUE_20, 5).residual < 1e-13
    for options in ({"atol": 1e-10}, {"start": 7}):
        run = from_tail(GUE_20, 5, **options)
        assert run.status == "drift" and np.isnan(run.cdf) and 5 < run.reached < run.start


def test_the_step_that_drifted_gives_no_value():
    just_inside = from_tail(GUE_20, 5, atol=1e-10).reached + 1e-9
    assert np.isnan(from_tail(GUE_20, [5, just_inside], atol=1e-10).cdf).all()


def test_a_wrong_equation_is_reported_with_the_point_reached(monkeypatch):
    monkeypatch.setattr(Hermite, "equation", lambda self, side: rmt.equations.PIV(20.005))
    run = from_tail(GUE_20, 6)
    assert run.status == "drift" and 9 < run.reached < 10 and np.isnan(run.cdf)


@pytest.mark.parametrize(("factor", "cause"), [(1 + 1e-6, "pole"), (1 - 1e-6, "plateau")])
def test_a_wrong_amplitude_is_reported_though_it_keeps_the_sigma_form(factor, cause, monkeypatch):
    exact = _flow.diagonal_derivatives
    monkeypatch.setattr(_flow, "diagonal_derivatives", lambda *where: factor * exact(*where))
    run = from_tail(rmt.GUE(1).largest(), -5)
    assert run.status == cause and np.isnan(run.cdf)


def test_the_work_is_bounded(monkeypatch):
    monkeypatch.setattr(_trajectory, "_MAX_EVALUATIONS", 100)
    run = from_tail(GUE_20, 6)
    assert run.status == "too much work" and np.isnan(run.cdf)


def test_a_negative_exponent_needs_the_neutralising_term(monkeypatch):
    monkeypatch.setattr(_flow, "DAMPING_ENDS", np.inf)
    assert from_tail(rmt.HardEdge(-0.7), 1).status == "drift"


@pytest.mark.parametrize(
    "options",
    [{"rtol": 1e-16}, {"atol": -1}, {"xi": 0}, {"start": 6}, {"start": 40}, {"start": np.nan}],
    ids=repr,
)
def test_bad_options_are_named(options):
    with pytest.raises(ValueError, match=f"^{next(iter(options))} "):
        from_tail(GUE_20, 5, **options)


def test_bad_laws_and_points_are_named():
    with pytest.raises(TypeError, match="^law "):
        cdf(rmt.GUE(3), 1)
    with pytest.raises(TypeError, match="^s "):
        cdf(GUE_20, 1j)


@pytest.mark.parametrize("beta", [1, 4])
@pytest.mark.parametrize("xi", [0.1, 0.5, 0.99])
def test_thinning_real_and_quaternion_limits_gives_their_generating_functions(beta, xi):
    """Left of about -3 the thinned q changes sign."""

    def generating(s):
        x, weights = rmt.quadrature.gauss_legendre(80, 0, 16 - s)
        K = special.airy(x + x[:, None] + s)[0] * np.sqrt(np.outer(weights, weights))
        r = (xi * (2 - xi) if beta == 1 else xi) ** 0.5
        minus, plus = (np.linalg.det(np.eye(80) + sign * r * K) for sign in (-1, 1))
        return (minus + plus + (xi / r if beta == 1 else 0) * (minus - plus)) / 2

    s = np.array([-8.0, -5, -2, 1, 15])
    run = from_tail(rmt.TracyWidom(beta), s / (2**0.5 if beta == 4 else 1), xi=xi)
    assert run.status == "ok"
    assert_allclose(run.cdf, [generating(x) for x in s], rtol=0, atol=5e-12)


def test_real_matrices_cannot_be_thickened():
    with pytest.raises(ValueError, match="^xi .* beta = 1"):
        from_tail(rmt.TracyWidom(1), -2, xi=1.5)


@pytest.mark.parametrize("alpha", [-0.99, -0.985, -0.98, -0.97])
def test_a_run_may_end_in_noise_once_e_is_negligible(alpha):
    s = np.linspace(0.5, 40, 80)
    assert_allclose(
        cdf(rmt.LUE(1, alpha).smallest(), s), special.gammainc(alpha + 1, s), rtol=0, atol=3e-12
    )
