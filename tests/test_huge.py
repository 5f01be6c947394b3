"""The laws beyond n = 5,000, where no determinant reaches."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from references import laguerre_smallest_log_sf

import rmtlib as rmt

MILLION = rmt.GUE(10**6).largest()


@pytest.mark.parametrize(
    ("law", "rounding"),  # what one unit in the last place of s does to a probability, or more
    [
        (MILLION, 1e-11),
        (rmt.GUE(10**9).smallest(), 1e-11),
        (rmt.LUE(10**9, 0.5).smallest(), 1e-11),
        (rmt.LUE(10**9, 3).largest(), 1e-8),
        (rmt.ComplexManova(10**6, 2 * 10**6, 3 * 10**6).largest(), 1e-9),
    ],
    ids=repr,
)
def test_the_law_agrees_with_the_riemann_hilbert_problem(law, rounding):
    s = np.append(law.ppf([0.01, 0.5]), law.isf([0.01]))
    assert_allclose(law.cdf(s), rmt.riemann_hilbert.cdf(law, s), rtol=rounding)
    far = (law.isf if law.problem.side > 0 else law.ppf)(1e-40)
    for point in (*s, far):
        solution = rmt.riemann_hilbert.solve(law, point)
        assert_allclose(law.pdf(point), solution.gap * abs(solution.sigma), rtol=rounding)


def test_the_inward_tail_tends_to_tracy_widom_and_to_the_large_deviation():
    n = 10**9
    law, (centre, scale, limit) = rmt.GUE(n).largest(), rmt.GUE(n).soft_edge()
    x = np.array([-5.0, -20, -40])
    assert_allclose(law.logcdf(centre + scale * x), limit.logcdf(x), rtol=1e-5)
    # Dean and Majumdar's chance that all are negative; the next term is of order log n.
    assert_allclose(law.logcdf(0), -(n**2) * np.log(3) / 2, rtol=1e-13)


def test_quantiles_and_moments():
    q = np.array([1e-300, 1e-9, 0.01, 0.5])
    assert_allclose([MILLION.cdf(MILLION.ppf(q)), MILLION.sf(MILLION.isf(q))], [q, q], rtol=1e-8)
    for ensemble in rmt.GUE(10**9), rmt.LUE(10**9, 5), rmt.JUE(10**9, a=1e7, b=0):
        (centre, scale, limit), law = ensemble.soft_edge(), ensemble.largest()
        scaled = (law.mean() - centre) / scale, law.var() / scale**2, *law.stats("sk")
        assert_allclose(scaled, limit.stats("mvsk"), rtol=0, atol=2e-4)


def test_a_law_narrower_than_the_spacing_of_the_doubles_keeps_its_moments():
    """With a = 0, (1 + s)/2 is beta with shapes n² and 1, and nearly 1 less an exponential."""
    law = rmt.JUE(10**9).largest()
    assert_allclose(law.stats("mvsk"), [1, 4e-36, -2, 6], rtol=1e-11)
    assert_allclose(law.pdf(1), 1e18 / 2, rtol=1e-11)


@pytest.mark.parametrize("n", [500, 10**9])
def test_the_smallest_of_an_lue_has_its_closed_form_in_both_tails(n):
    s = np.array([0.3, 16, 1e4]) / n
    exact = [laguerre_smallest_log_sf(n, 2, point) for point in s]
    assert_allclose(rmt.LUE(n, 2).smallest().logsf(s), exact, rtol=1e-11)


def test_smallest_is_the_mirror_image():
    law, s = rmt.GUE(10**6).smallest(), np.array([1413.5, 1414.1, 1415])
    assert_allclose([law.sf(-s), law.pdf(-s)], [MILLION.cdf(s), MILLION.pdf(s)], rtol=1e-11)


def test_logarithms_reach_the_ends_of_the_doubles():
    s = np.array([0.99e10, 1.01e10, 1e100])
    assert_allclose(MILLION.logcdf(-s), -1e6 * s * s, rtol=1e-12)
    assert_allclose(MILLION.logsf(s), 1e6 * (1 + np.log(2e-6 * s * s)) - s * s, rtol=1e-13)
    assert MILLION.logpdf([-1e308, 1e308]).tolist() == [-np.inf, -np.inf]


def test_it_is_a_law_like_the_others_but_no_kernel_is_evaluated():
    assert pickle.loads(pickle.dumps(MILLION)) == MILLION
    assert repr(MILLION) == "GUE(1000000).largest()"
    for route in (rmt.fredholm.cdf, rmt.painleve.from_tail):
        with pytest.raises(ValueError, match="painleve.cdf or rmt.riemann_hilbert.cdf"):
            route(MILLION, 1414)
    for kind in (rmt.GUE, rmt.LUE, rmt.JUE, rmt.GOE):
        with pytest.raises(ValueError, match="n must be at most 1000000000"):
            kind(10**9 + 1).largest()
