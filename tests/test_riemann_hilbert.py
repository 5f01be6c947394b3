"""The Riemann-Hilbert method, against Hankel determinants, closed forms and the other methods."""

from functools import partial

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from references import hankel_cdf, laguerre_smallest_log_sf
from scipy import stats
from scipy.special import erfc

import rmtlib as rmt
from rmtlib.riemann_hilbert import cdf, solve

ENDS = ["largest", "smallest"]
GUE_20 = rmt.GUE(20).largest()


def edge_points(n, x, which="largest"):
    s = np.sqrt(2 * n) + np.asarray(x, float) / np.sqrt(2) / n ** (1 / 6)
    return s if which == "largest" else -s


@pytest.mark.parametrize("which", ENDS)
@pytest.mark.parametrize("n", [1, 2, 3, 11, 12, 40])
def test_gue_matches_hankel_determinants(n, which):
    s = edge_points(n, np.arange(-11, 9, 1.3), which)
    expected = [hankel_cdf(rmt.GUE(n), which, point) for point in s]
    assert cdf(getattr(rmt.GUE(n), which)(), s) == pytest.approx(expected, rel=0, abs=3e-14)


@given(st.integers(1, 500), st.floats(-15, 10))
def test_gue_matches_the_determinant(n, x):
    law, s = rmt.GUE(n).largest(), edge_points(n, x)
    assert abs(cdf(law, s) - rmt.fredholm.cdf(law, s)) < 1e-13


def test_tracy_widom_matches_published_digits():
    published = [0.4132241425051226, 0.9693728283552626]
    assert cdf(rmt.TracyWidom(2), [-2, 0]) == pytest.approx(published, rel=0, abs=1e-14)


@pytest.mark.parametrize("law", [rmt.GUE(1).largest(), rmt.GUE(10**9).largest(), rmt.TracyWidom(2)])
def test_whole_real_line(law):
    far = np.array([1e5, 1e12, 1e40, 1e300, np.inf])
    assert cdf(law, [-far, far]) == pytest.approx(np.outer([0, 1], np.ones(5)), abs=1e-15)
    assert np.isnan(cdf(law, np.nan)) and cdf(law, []).shape == (0,)


def extreme(ensemble, side):
    return ensemble.largest() if side > 0 else ensemble.smallest()


def plain_phase(ensemble, side, s, z):
    """f as it stands, in mpmath."""
    n, s = ensemble.n, mp.mpf(s)
    if isinstance(ensemble, rmt.GUE):
        return n * mp.log(z) + z * z / 4 - side * s * z
    if isinstance(ensemble, rmt.LUE):
        alpha = mp.mpf(ensemble.alpha)
        if side > 0:
            return n * mp.log(z) + alpha * mp.log(1 + z) + s / (1 + z)
        return n * mp.log(z) - (n + alpha) * mp.log(1 + z) + s * z
    a, b = (mp.mpf(ensemble.a), mp.mpf(ensemble.b))[::side]
    return n * mp.log(z) - (n + a) * mp.log(1 + z) + (n + a + b) * mp.log1p((1 - side * s) / 2 * z)


@pytest.mark.parametrize(
    ("ensemble", "side"),
    [
        (rmt.GUE(10**9), 1),
        (rmt.LUE(10**9, -0.99), 1),
        (rmt.LUE(10**9, 1e7), -1),
        (rmt.LUE(2000, 1e7), 1),
        (rmt.JUE(10**9, a=1e7, b=0.3), 1),
        (rmt.JUE(2000, a=1e7, b=1e7), -1),
    ],
    ids=str,
)
def test_a_soft_edge_matches_the_plain_phase_in_high_precision(ensemble, side):
    """The integrable form of M, on other contours: hyperbolas beside the inflection point of f."""
    law, u = extreme(ensemble, side), np.linspace(-1.7, 1.7, 70)
    s, rules = float(law.problem.edge.point(-2)), []
    with mp.workdps(40):
        f = partial(plain_phase, ensemble, side, s)
        near = solve(law, s).contours[0].real.max()
        centre = mp.findroot(lambda z: mp.diff(f, z, 2), (near, near * 0.999), verify=False)
        unit = float(mp.cbrt(2 / mp.diff(f, centre, 3)))
        for sign in (1, -1):
            offsets = unit * (sign * (1.5 * np.cosh(u) - 0.8) + 2j * np.sinh(u))
            steps = unit * (sign * 1.5 * np.sinh(u) + 2j * np.cosh(u)) * (u[1] - u[0])
            jumps = [complex(mp.exp(sign * (f(centre + x) - f(centre)))) for x in offsets]
            rules.append((offsets, steps * jumps / (2j * np.pi)))
    (z, a), (w, b) = rules
    cauchy = 1 / (z[:, None] - w)
    expected = np.linalg.det(np.eye(len(u)) - (cauchy.T * a) @ (cauchy * b))
    assert 0.1 < expected.real < 0.9 and abs(solve(law, s).gap - expected) < 1e-13


@pytest.mark.parametrize("alpha", [0, 1, 4])
def test_the_hard_edge_of_a_huge_lue_matches_its_closed_form(alpha):
    n = 10**9
    s = np.array([1e-6, 0.1, 1, 5, 15, 40]) / n
    expected = -np.expm1([laguerre_smallest_log_sf(n, alpha, point) for point in s])
    assert cdf(extreme(rmt.LUE(n, alpha), -1), s) == pytest.approx(expected, rel=0, abs=1e-13)


@pytest.mark.parametrize("exponent", [-63 / 64, -0.5, 0, 2.5, 40, 200])
def test_a_huge_hard_edge_is_the_bessel_limit(exponent):
    """The two differ by about 1/n², which is below rounding error."""
    n, limit = 10**9, rmt.HardEdge(exponent)
    x = limit.problem.edge.point(np.array([-3.0, -2, 0, 2]))
    expected = pytest.approx(rmt.fredholm.cdf(limit, x), rel=0, abs=1e-12)
    assert cdf(extreme(rmt.LUE(n, exponent), -1), x / (4 * n + 2 * exponent)) == expected
    manova = rmt.ComplexManova(p=n, df_error=n + 70, df_hypothesis=n + exponent)
    assert cdf(extreme(manova, -1), x / (2 * n + 70 + exponent) ** 2) == expected


@pytest.mark.parametrize("b", [-0.99, 1e7])
@pytest.mark.parametrize("n", [3, 10**4, 10**7])
def test_the_jue_with_a_zero_exponent_is_a_power(n, b):
    s = 1 - np.array([0.1, 2, 10]) / (n * (n + b))
    expected = np.exp(n * (n + b) * np.log1p((s - 1) / 2))
    assert cdf(extreme(rmt.JUE(n, a=0, b=b), 1), s) == pytest.approx(expected, rel=0, abs=1e-13)


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize(
    "ensemble",
    [rmt.LUE(5000, 3e4), rmt.JUE(5000, a=1e7, b=2500), rmt.JUE(8, a=2820000, b=-0.92)],
    ids=str,
)
def test_large_sizes_and_exponents_match_the_determinant(ensemble, side):
    law = extreme(ensemble, side)
    s = law.problem.edge.point(np.array([-28.2, -3, -1, 2]))
    assert cdf(law, s) == pytest.approx(rmt.fredholm.cdf(law, s), rel=0, abs=1e-11)


@pytest.mark.parametrize("side", [1, -1])
def test_sigma_keeps_its_digits_in_the_outer_tail(side):
    alpha = 10**7
    law = extreme(rmt.LUE(1, alpha), side)
    s = float(law.problem.edge.point(law.problem.edge.reach(0, 600)))
    with mp.workdps(30):
        density = float(mp.exp(alpha * mp.log(s) - s - mp.loggamma(alpha + 1)))
    assert density < 1e-200 and side * solve(law, s).sigma == pytest.approx(
        density, rel=1e-12, abs=0
    )


def test_a_tiny_lue_vanishes_where_its_contours_fail():
    assert cdf(rmt.LUE(2, -0.5).largest(), [1e-60, 1e-30]).tolist() == [0, 0]


exponents = st.one_of(st.just(0), st.floats(-0.99, 4), st.floats(4, 1000))


@settings(max_examples=80)
@given(st.integers(1, 14), exponents, exponents, st.booleans(), st.sampled_from(ENDS), st.data())
def test_lue_and_jue_are_right_or_refuse(n, a, b, laguerre, which, data):
    ensemble = rmt.LUE(n, a) if laguerre else rmt.JUE(n, a=a, b=b)
    law = getattr(ensemble, which)()
    s = float(law.problem.edge.point(data.draw(st.floats(-10, 12))))
    try:
        value = cdf(law, s)
    except rmt.SolverError:
        assert n < 5
    else:
        assert abs(value - hankel_cdf(ensemble, which, s, digits=250)) < 1e-12


@pytest.mark.parametrize("n", [2, 5, 300])
def test_hard_edge_with_exponent_zero_is_right_close_to_the_edge(n):
    """The phase is flat over many decades here, and a badly shaped loop converges to E = 1."""
    s = np.geomspace(1e-13, 1e-9, 5) / n
    assert cdf(rmt.LUE(n).smallest(), s) == pytest.approx(n * s, rel=0, abs=3e-13)


def test_manova_and_the_ends_of_the_support():
    law = rmt.ComplexManova(p=100, df_error=200, df_hypothesis=300).largest()
    s = [-1, 0, 0.3, 0.94, 0.945, 0.95, 1 - 1e-16, 1, 2]
    assert cdf(law, s) == pytest.approx(rmt.fredholm.cdf(law, s), rel=0, abs=1e-12)
    assert cdf(rmt.LUE(6, 1).smallest(), [-1, 0, 1e9]).tolist() == [0, 0, 1]


@pytest.mark.parametrize("which", ENDS)
@pytest.mark.parametrize("ensemble", [rmt.GUE(7), rmt.LUE(8, 2.5), rmt.JUE(9, a=1.5, b=4)], ids=str)
def test_sigma_matches_the_resolvent(ensemble, which):
    law = getattr(ensemble, which)()
    s = law.problem.edge.point(-1.5)
    log_gap, sigma = rmt.fredholm.log_gap_derivatives(law, s)[:2]
    solution = solve(law, s)
    assert (solution.gap, solution.sigma) == pytest.approx(
        (np.exp(log_gap), sigma), rel=1e-11, abs=0
    )


@pytest.mark.parametrize("xi", [0.3, 1, 2])
@pytest.mark.parametrize("s", [-2, -0.1, 0.1, 5, 20])
def test_thinned_closed_form_on_both_sides_of_the_pole(xi, s):
    gap, solution = 1 - xi * erfc(s) / 2, solve(rmt.GUE(1).largest(), s, xi=xi)
    sigma = xi * np.exp(-s * s) / np.sqrt(np.pi) / gap
    assert (solution.gap, solution.sigma) == pytest.approx((gap, sigma), rel=1e-11, abs=0)


def test_y_is_unimodular_and_its_residue_is_sigma():
    solution = solve(GUE_20, 5.5, nodes=300)
    assert np.linalg.det(solution.Y([[2j, 12], [-3, 9 - 1j]])) == pytest.approx(1, abs=1e-13)
    z = 100 * np.exp(2j * np.pi * np.arange(24) / 24)
    assert np.mean(z * solution.Y(z)[:, 0, 0]) == pytest.approx(solution.sigma, rel=1e-12, abs=0)


def test_moving_a_contour_across_a_point_applies_its_jump():
    law, xi = rmt.GUE(5).largest(), 0.7
    plain, moved = (solve(law, 3.2, xi=xi, nodes=800, deformed=d) for d in (False, True))
    z = 4.0  # right of the line Re z = 2, and left of the deformed outer contour
    gauge = np.exp((plain.phase(z) - moved.phase(z)) / 2 * np.array([1, -1]))
    crossed = plain.Y(z) @ [[1, np.exp(plain.phase(z))], [0, 1]]
    assert moved.Y(z) * gauge[:, None] / gauge == pytest.approx(crossed, abs=1e-11)
    assert moved.Y(z) * gauge[:, None] / gauge != pytest.approx(plain.Y(z), abs=1e-2)


def test_fixed_nodes_report_their_error():
    exact = solve(GUE_20, 5).sigma
    for options in ({"nodes": 24}, {"nodes": 200, "deformed": False}):
        rough = solve(GUE_20, 5, **options)
        assert 1e-9 < abs(rough.sigma / exact - 1) < 30 * rough.error


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: cdf(rmt.HardEdge(1), 1), ValueError, "painleve.cdf or rmt.fredholm.cdf"),
        (lambda: cdf(rmt.TracyWidom(1), 1), ValueError, "use .* rmt.fredholm.cdf"),
        (lambda: cdf(rmt.GUE(5), 1), TypeError, "law must"),
        (lambda: cdf(GUE_20, "1"), TypeError, "s must"),
        (lambda: cdf(rmt.LUE(1, -0.99).largest(), 1e-99), rmt.SolverError, "s = 1e-99"),
        (lambda: solve(GUE_20, 0), rmt.SolverError, "s = 0.0"),
        (lambda: solve(GUE_20, -1e3, nodes=40, deformed=False), rmt.SolverError, "not solved"),
        (lambda: solve(rmt.LUE(9).largest(), -1), ValueError, "s must"),
        (lambda: solve(GUE_20, 6, xi=0), ValueError, "xi must"),
        (lambda: solve(GUE_20, 6, nodes=10**6), ValueError, "nodes must"),
        (lambda: solve(GUE_20, 6, deformed=False), TypeError, "nodes must"),
        (lambda: solve(rmt.TracyWidom(2), 0, nodes=40, deformed=False), ValueError, "deformed"),
        (lambda: (at := solve(GUE_20, 6)).Y(at.contours[0][48]), ValueError, "z must"),
    ],
)
def test_refusals(call, error, message):
    with pytest.raises(error, match=message):
        call()


@pytest.mark.parametrize("which", ["largest", "smallest"])
@pytest.mark.parametrize(("a", "b"), [(0, 0), (-0.5, -0.5), (-0.99, -0.9), (40, -0.5), (1.5, 0)])
def test_one_eigenvalue_of_the_jue_is_beta(a, b, which):
    twin = stats.beta(b + 1, a + 1)
    s = (2 * twin.ppf(np.geomspace(1e-3, 0.9, 8)) - 1).clip(-1 + 1e-12, 1 - 1e-12)
    exact = np.where(s < 0, twin.cdf((1 + s) / 2), stats.beta(a + 1, b + 1).sf((1 - s) / 2))
    np.testing.assert_allclose(
        cdf(getattr(rmt.JUE(1, a=a, b=b), which)(), s), exact, rtol=0, atol=1e-12
    )
