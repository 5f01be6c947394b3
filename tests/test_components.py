"""`component_pvalues` against closed forms, quadrature and simulation, and on awkward spectra."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, linalg, stats

import rmtlib as rmt

WISHART = {1: rmt.RealWishart, 2: rmt.ComplexWishart}
both_kinds = pytest.mark.parametrize("beta", WISHART)


def close(value, rel):
    return pytest.approx(value, rel=rel, abs=0, nan_ok=True)


def first(ensemble, share):
    return ensemble.component_pvalues([share], trace=1)[0]


@both_kinds
@pytest.mark.parametrize(("p", "df"), [(2, 5), (2, 10.5), (2, 37), (2, 110), (300, 2), (2, 10**9)])
def test_two_eigenvalues_have_a_closed_form(p, df, beta):
    # 4U(1 - U) has a beta law.
    shapes = beta * (max(p, df) - 1) / 2, (beta + 1) / 2
    for minus_log in np.geomspace(1e-3, 230, 80) / shapes[0]:
        truth = stats.beta.cdf(np.exp(-minus_log), *shapes)
        ratio = np.exp(-minus_log) / (1 + np.sqrt(-np.expm1(-minus_log))) ** 2
        found, last = WISHART[beta](p, df).component_pvalues([1, ratio])
        assert found == close(truth, 0.05 if truth > 1e-6 else 0.01) and np.isnan(last)


@both_kinds
@pytest.mark.parametrize("df", [3, 6, 60])
def test_three_eigenvalues_against_the_integral_of_their_density(df, beta):
    # The shares are u > v > w, with the sum 1. Putting w = top·x² removes its singularity at 0.
    rest = np.geomspace(1e-9, 2 / 3, 20001)[:, None]
    x, weights = np.polynomial.legendre.leggauss(60)
    u, x = 1 - rest, (x + 1) / 2
    low, top = (rest - u).clip(min=0), rest / 2
    w = low + (top - low) * x**2
    v = rest - w
    density = (u * v * w) ** (beta * (df - 2) / 2 - 1) * ((u - v) * (u - w) * (v - w)) ** beta
    in_log_rest = (density * x * (top - low) * rest) @ weights
    above = integrate.cumulative_trapezoid(in_log_rest, initial=0)
    chosen = (rest[:, 0] > 1e-6) & (above > 1e-100 * above[-1])
    for share, truth in zip(u[chosen, 0][::50], above[chosen][::50] / above[-1], strict=True):
        assert first(WISHART[beta](3, df), share) == close(truth, 0.05)


@both_kinds
@pytest.mark.parametrize(("p", "df"), [(4, 4), (12, 7)])
def test_they_agree_with_dense_matrices(p, df, beta):
    parts = np.random.default_rng(p).normal(size=(2, 40_000, min(p, df), max(p, df)))
    X = parts[0] if beta == 1 else parts[0] + 1j * parts[1]
    ell = np.linalg.eigvalsh(X @ X.conj().swapaxes(1, 2))
    for truth in (0.99, 0.9, 0.5, 0.2, 0.05):
        share = np.quantile(ell[:, -1] / ell.sum(axis=1), 1 - truth)
        assert first(WISHART[beta](p, df), share) == close(truth, 0.05)


@both_kinds
@pytest.mark.parametrize(("p", "df"), [(10**6, 10**7), (10**9, 10**9)])
def test_a_huge_trace_is_as_good_as_known(p, df, beta):
    """Here the two log Γ would cancel to nothing."""
    ensemble = WISHART[beta](p, df)
    for truth in (0.9, 0.5, 1e-3, 1e-30, 1e-100):
        assert first(ensemble, ensemble.largest().isf(truth) / (p * df)) == close(truth, 0.02)


@pytest.mark.parametrize(("beta", "df", "score"), [(1, 200, 2), (1, 5000, 20), (2, 230, 8)])
def test_a_whole_spectrum_agrees_with_each_eigenvalue_alone(beta, df, score):
    """Sizes between those with a law are interpolated. Every share here is far in its tail."""
    ell = [1.0] * 40
    for n in range(41, 201):
        centre, scale, _ = WISHART[beta](n, df - 200 + n).soft_edge()
        share = (centre + score * scale) / (n * (df - 200 + n))
        ell.insert(0, sum(ell) * share / (1 - share))
    whole = WISHART[beta](200, df).component_pvalues(ell)
    for k in (7, 60, 133, 158):
        alone = first(WISHART[beta](200 - k, df - k), ell[k] / sum(ell[k:]))
        assert 0 < alone < 0.05 and whole[k] == close(alone, 0.005)


@settings(max_examples=40, deadline=None, derandomize=True)
@given(beta=st.sampled_from([1, 2]), log_p=st.floats(0.4, 8), log_excess=st.floats(0.5, 8))
def test_at_any_size_they_fall_to_zero(beta, log_p, log_excess):
    p, df = int(10**log_p), int(10**log_p + 10**log_excess)
    shares = 1 / p + (1 - 1 / p) * np.geomspace(1e-9, 1 - 1e-9, 20)
    pvalues = [first(WISHART[beta](p, df), share) for share in shares]
    assert np.all(np.diff(pvalues) <= 0) and pvalues[-1] < 1e-9


def test_studies_of_a_real_size():
    ensemble = rmt.RealWishart(200_000, 7999)
    pvalues = ensemble.component_pvalues([25.3, 9.1, 3.2, 1.43985], trace=8033.73)
    known_noise = rmt.RealWishart(199_997, 7996).largest().sf(1.43985 * 199_997 * 7996 / 7996.13)
    assert pvalues == close([0, 0, 0, known_noise], 0.02) and 0.17 < pvalues[3] < 0.19
    ensemble = rmt.RealWishart(2e7, 999)
    assert first(ensemble, ensemble.largest().isf(0.05) / (2e7 * 999)) == close(0.05, 0.05)
    antennas = rmt.ComplexWishart(4, 100).component_pvalues([1.42, 1.03, 0.85, 0.70])
    assert antennas[0] == close(0.009, 0.05)


@settings(max_examples=20, deadline=None, derandomize=True)
@given(seed=st.integers(0, 1000), power=st.integers(-200, 200), count=st.integers(1, 7))
def test_the_scale_the_order_and_the_container_do_not_matter(seed, power, count):
    ensemble = rmt.RealWishart(8, 40)
    ell = ensemble.sample(rng=seed)
    expected = ensemble.component_pvalues(ell)
    for same in (10.0**power * ell[::-1], pd.Series(ell), pd.DataFrame(ell), list(ell)):
        assert ensemble.component_pvalues(same) == close(expected, 1e-9)
    assert ensemble.component_pvalues(ell[-count:], ell.sum()) == close(expected[:count], 1e-3)


def test_the_ends_of_the_range_and_matrices_too_small_for_the_formula():
    assert rmt.RealWishart(3, 50).component_pvalues([1e9, 1, 1]) == close([0, 1, np.nan], 0)
    assert np.isnan(rmt.RealWishart(2, 4).component_pvalues([9, 1])).all()
    assert np.isnan(rmt.ComplexWishart(1, 9).component_pvalues([9])).all()


def test_zeros_blurred_by_single_precision_are_dropped():
    X = np.random.default_rng(1).normal(size=(27, 60)) * np.r_[4, np.ones(59)]
    ensemble, covariance = rmt.RealWishart(60, 26), np.cov(X.T)
    expected = ensemble.component_pvalues(linalg.eigvalsh(covariance))
    single = linalg.eigvalsh(covariance.astype(np.float32))
    assert len(expected) == 26
    for same in (single, single.tolist()):
        assert ensemble.component_pvalues(same) == close(expected, 1e-3)


@pytest.mark.parametrize("dtype", [np.float32, float])
@pytest.mark.parametrize("weights", [[0, 0, 0], [1, 1, 0]], ids=["constant", "collinear"])
def test_a_column_that_adds_nothing_is_refused(weights, dtype):
    X = np.random.default_rng(1).normal(size=(50, 3))
    X = np.column_stack([X, X @ weights]).astype(dtype)
    for ell in (linalg.svdvals(X) ** 2, linalg.eigvalsh(X.T @ X)):
        with pytest.raises(ValueError, match="1 of the first 4 .* drop them and lower p"):
            rmt.RealWishart(4, 50).component_pvalues(ell)


@pytest.mark.parametrize(
    ("eigenvalues", "trace", "message"),
    [
        ([5, 3], None, "all min.* = 4, got 2; or give the trace"),
        ([5, 3], 100, "trace .* from 8 to 14, got 100"),
        ([5, 3], 1, "trace must be the sum"),
        ([5, 3, 2, 1], 100, "trace must be the sum"),
        ([5, 3], np.nan, "trace must be a finite number"),
        ([5, 4, 3, 2, 1], None, "0 after the first min.* = 4"),
        ([5, 3, 1, -1], None, "must be positive"),
        ([91.8, 8.1, 0.1, 0.0], 100, "more digits"),
        ([5, 3, 1, np.nan], None, "finite numbers"),
        ([], None, "one list"),
        (np.eye(2) + 1, None, "one list"),
    ],
)
def test_eigenvalues_that_cannot_be_the_whole_story_are_refused(eigenvalues, trace, message):
    with pytest.raises(ValueError, match=message):
        rmt.RealWishart(4, 30).component_pvalues(eigenvalues, trace)
