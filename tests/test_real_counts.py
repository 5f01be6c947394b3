"""Counts, thinning and the k-th eigenvalue of the real ensembles."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from real_references import pfaffian_counts, pfaffian_logs
from scipy import stats

import rmtlib as rmt


@pytest.mark.parametrize(
    ("ensemble", "low", "high"),
    [
        (rmt.GOE(1), -0.3, 1.0),
        (rmt.GOE(8), -3.0, 0.5),
        (rmt.GOE(9), 0.2, 4.0),
        (rmt.RealWishart(7, 7), 1e-3, 9.0),
        (rmt.RealWishart(10, 6), 6.0, 30.0),
        (rmt.RealManova(5, 4.5, 8), 0.3, 0.999),
    ],
    ids=repr,
)
def test_counts_match_pfaffians_of_moments(ensemble, low, high):
    expected = pfaffian_counts(ensemble, low, high)
    assert ensemble.counts(low, high) == pytest.approx(expected, rel=0, abs=1e-13)


def test_counts_of_nothing_and_of_everything():
    ensemble = rmt.RealWishart(3, 5)
    with np.errstate(all="raise"):
        for low, high in [(2, 2), (-math.inf, 0), (1e300, math.inf)]:
            assert ensemble.counts(low, high).tolist() == [1, 0, 0, 0]
        for low, high in [(-math.inf, math.inf), (0, 1e300)]:
            assert ensemble.counts(low, high).tolist() == [0, 0, 0, 1]
    with pytest.raises(ValueError, match="high must be"):
        ensemble.counts(2, 1)


@pytest.mark.parametrize("which", ["largest", "smallest"])
@pytest.mark.parametrize(
    ("ensemble", "k"),
    [
        (rmt.GOE(7), 3),
        (rmt.RealWishart(6, 6), 2),
        (rmt.RealWishart(5, 5), 3),
        (rmt.RealManova(9, 40, 7), 4),
    ],
    ids=repr,
)
def test_the_kth_law_matches_pfaffians_of_moments(ensemble, k, which):
    law = getattr(ensemble, which)(k)
    for s, error in [(law.ppf(1e-9), 1e-5), (law.median(), 1e-12), (law.isf(1e-9), 1e-5)]:
        expected = pfaffian_logs(ensemble, which, s, digits=90, k=k)
        logs = [law.logcdf(s), law.logsf(s), law.logpdf(s)]
        assert logs == pytest.approx(expected, rel=0, abs=error)
        for cdf in (law.cdf(s), rmt.fredholm.cdf(law, s), rmt.fredholm.cdf(law, s, nodes=120)):
            assert cdf == pytest.approx(math.exp(expected[0]), rel=0, abs=1e-13)


@pytest.mark.parametrize(
    ("smaller", "larger", "complex_one", "s"),
    [
        (rmt.GOE(400), rmt.GOE(401), rmt.GUE(400), 26.5),
        (rmt.RealWishart(99, 99), rmt.RealWishart(100, 100), rmt.LUE(99), 1.5),
        (
            rmt.RealManova(60, 65, 1060),
            rmt.RealManova(61, 66, 1061),
            rmt.ComplexManova(60, 65, 1060),
            0.95,
        ),
    ],
    ids=["GOE", "Wishart", "MANOVA"],
)
def test_every_second_of_two_real_spectra_is_a_complex_one(smaller, larger, complex_one, s):
    """Forrester and Rains's identity, which ties every count to a determinant."""
    both = np.convolve(smaller.counts(s, math.inf), larger.counts(s, math.inf))
    expected = complex_one.counts(s, math.inf)
    assert expected.max() < 0.99
    assert both[::2] + both[1::2] == pytest.approx(expected, rel=0, abs=1e-12)


@pytest.mark.parametrize(
    ("ensemble", "low", "high"),
    [(rmt.GOE(250), -9, 20), (rmt.RealWishart(251, 250.01), 0, 200)],
    ids=repr,
)
def test_setting_the_settled_eigenvalues_aside_changes_no_count(ensemble, low, high, monkeypatch):
    quick = ensemble.counts(low, high)
    monkeypatch.setattr("rmtlib.fredholm._pfaffian_counts._FEW_FUNCTIONS", math.inf)
    assert 0 < abs(quick - ensemble.counts(low, high)).max() < 1e-12


def test_the_eigenvalues_add_up_to_the_trace():
    ensemble = rmt.RealWishart(5, 8)
    assert sum(ensemble.largest(k).mean() for k in range(1, 6)) == pytest.approx(
        40, rel=1e-12, abs=0
    )


def test_real_matrices_follow_the_second_law_and_not_the_complex():
    X = np.random.default_rng(2).standard_normal((4000, 5, 8))
    draws = np.linalg.eigvalsh(X @ X.swapaxes(1, 2))[:, 1]
    assert stats.kstest(draws, rmt.RealWishart(5, 8).smallest(k=2).cdf).pvalue > 1e-3
    assert stats.kstest(draws, rmt.ComplexWishart(5, 8).smallest(k=2).cdf).pvalue < 1e-9


@pytest.mark.parametrize("xi", [0.3, 1.5])
def test_thinning_gives_the_generating_function(xi):
    ensemble, s = rmt.GOE(5), 0.7
    counts = pfaffian_counts(ensemble, s, 15.0, digits=150)
    expected = np.polynomial.polynomial.polyval(1 - xi, counts)
    assert rmt.fredholm.cdf(ensemble.largest(), s, xi=xi) == pytest.approx(expected, abs=1e-13)
    assert rmt.fredholm.cdf(ensemble.smallest(), -s, xi=xi) == pytest.approx(
        1 - expected, abs=1e-13
    )


@settings(max_examples=15)
@given(p=st.integers(1, 25), df=st.integers(1, 300), shares=st.tuples(*[st.floats(0, 1.2)] * 2))
def test_mean_counts_add_up_over_three_intervals(p, df, shares):
    ensemble = rmt.RealWishart(p, df)
    low, high = sorted(share * (p**0.5 + df**0.5) ** 2 for share in shares)
    rows = np.array([ensemble.counts(*ends) for ends in [(0, low), (low, high), (high, math.inf)]])
    assert (rows >= 0).all()
    assert rows.sum(axis=1) == pytest.approx(1, rel=0, abs=1e-12)
    assert rows.sum(axis=0) @ np.arange(min(p, df) + 1) == pytest.approx(
        min(p, df), rel=1e-12, abs=0
    )
