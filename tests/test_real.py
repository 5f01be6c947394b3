"""The extreme eigenvalues of the real ensembles."""

import math

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from real_references import pfaffian_logs
from scipy import stats

import rmtlib as rmt
from rmtlib.fredholm import _pfaffian
from rmtlib.fredholm._gap_rule import default_nodes

ENDS = ["largest", "smallest"]


def logs(law, s):
    return np.array([law.logcdf(s), law.logsf(s), law.logpdf(s)])


@pytest.mark.parametrize("which", ENDS)
@pytest.mark.parametrize(
    "ensemble",
    [
        rmt.GOE(3),
        rmt.GOE(12),
        rmt.RealWishart(4, 4),
        rmt.RealWishart(9, 5),
        rmt.RealWishart(3, 2.25),
        rmt.RealWishart(6, 206),
        rmt.RealManova(5, 5, 5),
        rmt.RealManova(4, 147, 2),
        rmt.RealManova(3, 4.5, 2.5),
        rmt.RealManova(2, 3.3, 1.6),
    ],
    ids=repr,
)
def test_logs_match_pfaffians_of_moments(ensemble, which):
    law = getattr(ensemble, which)()
    low, high = law.support()
    points = np.append(law.ppf([1e-60, 1e-5, 0.3]), law.isf([0.02, 1e-5, 1e-60]))
    points = points[(low < points) & (points < high)]
    assert len(points) >= 5
    for s in points:
        expected = pfaffian_logs(ensemble, which, s, digits=250)
        assert logs(law, s) == pytest.approx(expected, rel=1e-12, abs=1e-12)
        assert logs(law, s)[:2] == pytest.approx(expected[:2], rel=1e-10, abs=0)  # -1e-60 too
        assert rmt.fredholm.cdf(law, s) == pytest.approx(math.exp(expected[0]), rel=0, abs=1e-13)


@pytest.mark.parametrize(
    ("ensemble", "which", "s"),
    [
        (rmt.GOE(5), "largest", 43.0),
        (rmt.GOE(6), "largest", -25.0),
        (rmt.RealWishart(4, 7), "largest", 1900.0),
        (rmt.RealWishart(5, 7), "largest", 1e-25),
        (rmt.RealWishart(3, 9), "smallest", 1e-120),
        (rmt.RealWishart(3, 2.01), "smallest", 700.0),
        (rmt.RealManova(6, 5.01, 5.01), "largest", 1e-30),
        (rmt.RealManova(4, 900, 3), "largest", 0.9),
    ],
    ids=repr,
)
def test_logs_go_on_past_underflow(ensemble, which, s):
    expected = pfaffian_logs(ensemble, which, s, digits=600)
    assert min(expected[:2]) < -800
    assert logs(getattr(ensemble, which)(), s) == pytest.approx(expected, rel=1e-12, abs=1e-12)


@pytest.mark.parametrize("which", ENDS)
@pytest.mark.parametrize(
    ("ensemble", "exact"),
    [
        (rmt.GOE(1), stats.norm()),
        (rmt.RealWishart(1, 1), stats.chi2(1)),
        (rmt.RealWishart(7, 1), stats.chi2(7)),
        (rmt.RealManova(1, 9, 4), stats.beta(2, 4.5)),
        (rmt.RealManova(3, 20, 1), stats.beta(1.5, 9)),  # Hotelling's T²
    ],
    ids=["normal", "chi2", "df < p", "beta", "two groups"],
)
def test_one_eigenvalue_has_a_classical_law(ensemble, exact, which):
    law = getattr(ensemble, which)()
    s = np.append(exact.ppf([1e-30, 1e-3, 0.5]), exact.isf([1e-3, 1e-12]))
    assert logs(law, s) == pytest.approx(logs(exact, s), rel=1e-12, abs=1e-12)
    assert law.stats("mvsk") == pytest.approx(exact.stats("mvsk"), rel=1e-10, abs=1e-10)
    assert law.pdf(exact.support()[0]) == pytest.approx(exact.pdf(exact.support()[0]), abs=1e-300)


@pytest.mark.parametrize("p", [2, 51, 500, 10**9])
def test_the_smallest_is_exponential_at_one_spare_degree_of_freedom(p):
    law, exact = rmt.RealWishart(p, p + 1).smallest(), stats.expon(scale=2 / p)
    s = np.array([1e-200, 1e-6, 1, 10, 3000]) / p
    assert logs(law, s) == pytest.approx(logs(exact, s), rel=1e-10, abs=1e-10)


@pytest.mark.parametrize("p", [7, 10**4, 10**9])
def test_the_smallest_at_three_spare_degrees_of_freedom_has_a_closed_form(p):
    s = np.array([1e-3, 1, 10, 300, 1e4]) / p
    with mp.workdps(40):
        exact = [float(mp.log(mp.hyp1f1(-p, 2, -mp.mpf(x))) - p * mp.mpf(x) / 2) for x in s]
    assert rmt.RealWishart(p, p + 3).smallest().logsf(s) == pytest.approx(exact, rel=1e-11, abs=0)


@pytest.mark.parametrize("n", [10**4, 10**9])
def test_the_chance_that_a_huge_goe_is_negative_has_its_known_expansion(n):
    """The terms left out are of order 1."""
    known = -(n**2) * math.log(3) / 4 - n * math.log(1 + 2 / 3**0.5) / 2 - math.log(n) / 24
    assert rmt.GOE(n).largest().logcdf(0) == pytest.approx(known, rel=1e-13, abs=0.5)


@pytest.mark.parametrize("which", ENDS)
@pytest.mark.parametrize(
    "ensemble",
    [
        rmt.GOE(500),
        rmt.RealWishart(499, 499),
        rmt.RealWishart(500, 499.02),
        rmt.RealManova(500, 499.02, 499.02),
        rmt.RealManova(500, 10**7, 499.02),
        rmt.RealManova(300, 10**7, 10**6),
        rmt.RealWishart(20_000, 50_000),
        rmt.RealWishart(1000, 2 * 10**7),
    ],
    ids=repr,
)
def test_large_laws_agree_with_the_pfaffian_where_that_has_its_digits(ensemble, which):
    law = getattr(ensemble, which)()
    problem, hazards = law.problem, law._curves.hazards
    y = hazards.table.solve(np.log([1, 1e-2, 1e-30]))
    with np.errstate(all="ignore"):
        by_pfaffian = _pfaffian.log_gaps(problem, y, default_nodes(problem))
    assert -np.exp(hazards(y, 0)) == pytest.approx(by_pfaffian, rel=1e-10, abs=0)


@pytest.mark.parametrize("which", ENDS)
def test_real_matrices_follow_the_real_laws_and_not_the_complex(which):
    rng = np.random.default_rng(1)
    X, Y, Z = (rng.standard_normal((4000, 4, columns)) for columns in (4, 7, 3))
    A, B = Y @ Y.swapaxes(1, 2), Z @ Z.swapaxes(1, 2)
    theta = np.sort(np.linalg.eigvals(np.linalg.solve(A + B, B)).real)
    cases = [
        (np.linalg.eigvalsh(X + X.swapaxes(1, 2)) / 2, rmt.GOE(4), rmt.GUE(4)),
        (np.linalg.eigvalsh(A), rmt.RealWishart(4, 7), rmt.ComplexWishart(4, 7)),
        (np.linalg.eigvalsh(B)[:, 1:], rmt.RealWishart(4, 3), rmt.ComplexWishart(4, 3)),
        (theta[:, 1:], rmt.RealManova(4, 7, 3), rmt.ComplexManova(4, 7, 3)),
    ]
    for spectra, real, control in cases:
        draws = spectra[:, -1 if which == "largest" else 0]
        assert stats.kstest(draws, getattr(real, which)().cdf).pvalue > 1e-3
        assert stats.kstest(draws, getattr(control, which)().cdf).pvalue < 1e-9


def test_a_genetics_study_is_near_tracy_widom():
    ensemble = rmt.RealWishart(2500, 500_000)
    centre, scale, limit = ensemble.soft_edge()
    x = np.array([-2.0, 1.0])
    errors = abs(rmt.fredholm.cdf(ensemble.largest(), centre + scale * x) - limit.cdf(x))
    assert (errors > 1e-7).all()
    assert (errors < 0.2 * 2500 ** (-2 / 3)).all()


@settings(max_examples=6)
@given(
    p=st.integers(1, 30),
    spare=st.integers(0, 10**4),
    df_hypothesis=st.integers(1, 40),
    q=st.floats(1e-6, 1 - 1e-6),
)
def test_exchanging_the_two_matrices_reflects_the_law(p, spare, df_hypothesis, q):
    law = rmt.RealManova(p, p + df_hypothesis, p + spare).smallest()
    mirror = rmt.RealManova(p, p + spare, p + df_hypothesis).largest()
    s = law.ppf(q)
    assert rmt.fredholm.cdf(mirror, 1 - s) == pytest.approx(1 - q, rel=0, abs=1e-10)


@pytest.mark.parametrize("which", ENDS)
@pytest.mark.parametrize(
    "ensemble", [rmt.GOE(7), rmt.RealWishart(2, 2), rmt.RealManova(3, 3, 5)], ids=repr
)
def test_extreme_arguments_are_quiet_and_in_order(ensemble, which):
    law = getattr(ensemble, which)()
    sizes = np.array([0, 5e-324, 1e-300, 1e-9, 1 - 1e-16, 1, 1e9, 1e150, 1e200, 1.7e308, np.inf])
    s = np.append(-sizes[::-1], sizes)
    with np.errstate(all="raise"):
        log_cdf, log_sf, log_pdf = logs(law, s)
        by_pfaffian = rmt.fredholm.cdf(law, s)
        assert np.isnan(logs(law, np.nan)).all()
    assert (log_cdf[1:] >= log_cdf[:-1]).all()
    assert (log_sf[1:] <= log_sf[:-1]).all()
    assert not np.isnan(log_pdf).any()
    assert by_pfaffian == pytest.approx(np.exp(log_cdf), rel=0, abs=1e-13)
