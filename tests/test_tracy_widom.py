"""The Tracy-Widom laws, against published digits, determinants and their asymptotics."""

import pickle

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import rmtlib as rmt

every_law = pytest.mark.parametrize("law", [rmt.TracyWidom(beta) for beta in (1, 2, 4)], ids=repr)
laws = st.sampled_from((1, 2, 4)).map(rmt.TracyWidom)


def stretch(law):
    return np.sqrt(2) if law.beta == 4 else 1


def assert_logs(values, truth):
    truth = np.array(truth, dtype=float)
    assert (abs(values - truth) <= 1e-13 * np.maximum(1, abs(truth))).all()


@every_law
def test_the_logarithms_against_taylor_series_in_high_precision(law):
    x, step = np.random.default_rng(0).uniform(-20, 9, 24) / stretch(law), mp.mpf(2) ** -70
    with mp.workdps(60):
        points = [[mp.mpf(point) + shift for point in x] for shift in (0, step)]
        cdf, moved = rmt.painleve.precise_cdf(law, points, digits=56)
        exact = np.vectorize(mp.log)([cdf, 1 - cdf, (moved - cdf) / step]).astype(float)
    assert_logs([law.logcdf(x), law.logsf(x), law.logpdf(x)], exact)
    assert_allclose([law.cdf(x), law.sf(x), law.pdf(x)], np.exp(exact), rtol=3e-12)
    assert_allclose(law.logcdf(x), exact[0], rtol=1e-12)  # also where it is nearly 0


def test_prahofer_and_spohns_digits():
    law = rmt.TracyWidom(2)
    assert_logs(law.logcdf(-40), -5333.930982543793)
    assert_logs(law.logpdf([-40, 200.9375]), [-5327.939510184078, -3806.31113434215])


@pytest.mark.parametrize(
    ("beta", "published"),
    [
        (1, ["-1.2065335745820", "1.607781034581", "0.29346452408", "0.1652429384"]),
        (2, ["-1.771086807411", "0.8131947928329", "0.224084203610", "0.0934480876"]),
        (4, ["-2.306884893241", "0.5177237207726", "0.16550949435", "0.0491951565"]),
    ],
)
def test_bornemanns_moments(beta, published):
    for value, digits in zip(rmt.TracyWidom(beta).stats("mvsk"), published, strict=True):
        assert f"{value:.15f}".startswith(digits)  # they are truncated


@every_law
def test_against_the_determinant(law):
    x = np.linspace(-7, 6, 27)
    assert_allclose(law.cdf(x), rmt.fredholm.cdf(law, x), rtol=0, atol=2e-14)


@pytest.mark.parametrize("t", [25, 33, 60, 200, 283])
def test_the_right_tails_against_airy_functions(t):
    with mp.workdps(40):
        t = mp.mpf(t)
        ai, slope = mp.airyai(t), mp.airyai(t, derivative=1)
        density = slope**2 - t * ai**2
        trace = -(2 * t * density + ai * slope) / 3
        rule = zip(*mp.gauss_quadrature(12, "laguerre"), strict=True)
        mu = sum(w * mp.exp(u) * mp.airyai(t + u / mp.sqrt(t)) for u, w in rule) / mp.sqrt(t)
        for beta, x, sf, pdf in [
            (1, t, mu / 2, ai / 2),
            (2, t, trace, density),
            (4, t / mp.sqrt(2), trace / 2 - mu**2 / 8, (density - mu * ai / 2) / mp.sqrt(2)),
        ]:
            law = rmt.TracyWidom(beta)
            assert_logs([law.logsf(x), law.logpdf(x)], [mp.log(sf), mp.log(pdf)])


@pytest.mark.parametrize(("beta", "twos", "sign"), [(1, -11, -1), (2, 2, 0), (4, -35, 1)])
def test_the_left_tails_have_the_known_constants(beta, twos, sign):
    """They are Baik, Buckingham and DiFranco's, and nothing in the engine knows them."""
    law, t, weight = rmt.TracyWidom(beta), 300.0, 2 if beta == 2 else 1
    constant = twos / 48 * np.log(2) + weight / 2 * float(mp.zeta(-1, derivative=1))
    leading = -weight * (t**3 / 24 + np.log(t) / 16) + sign * t**1.5 / (3 * 2**0.5)
    following = sign / (24 * 2**0.5 * t**1.5)
    assert law.logcdf(-t / stretch(law)) - leading - following == pytest.approx(
        constant, rel=0, abs=1e-7
    )


@every_law
def test_the_far_tails_and_the_ends(law):
    r, beta = np.array([1e12, 1e39, 1e50, 1e100]), law.beta
    allowed = np.where(r < 1e40, 1e-13, 3e-13)
    t, weight = stretch(law) * r, 2 if beta == 2 else 1
    for left, right in [(law.logcdf, law.logsf), (law.logpdf, law.logpdf)]:
        assert (abs(left(-r) / (-weight * t**3 / 24) - 1) < allowed).all()
        assert (abs(right(r) / (-min(beta, 2) * 2 / 3 * t**1.5) - 1) < allowed).all()
    ends, inf = [-np.inf, -1e308, np.nan, 1e308, np.inf], np.inf
    assert_array_equal(law.cdf(ends), [0, 0, np.nan, 1, 1])
    assert_array_equal(law.logsf(ends), [0, 0, np.nan, -inf, -inf])
    assert_array_equal(law.logpdf(ends), [-inf, -inf, np.nan, -inf, -inf])
    assert_array_equal(law.isf([-0.1, 0, np.nan, 1, 2]), [np.nan, inf, np.nan, -inf, np.nan])


@every_law
def test_monotone_on_a_fine_grid_and_across_the_seams(law):
    seams = np.add.outer([-10, 10], np.linspace(-1e-11, 1e-11, 21)).ravel()
    x = np.union1d(np.arange(-30, 30, 1e-3) + 5e-4, seams) / stretch(law)
    cdf, sf = law.cdf(x), law.sf(x)
    assert min(cdf.min(), sf.min()) >= 0 and max(cdf.max(), sf.max()) <= 1
    for rising in (cdf, -sf, law.logcdf(x), -law.logsf(x)):
        assert (np.diff(rising) >= 0).all()


@given(laws, st.floats(-30, 30) | st.floats(allow_nan=False))
def test_the_tails_add_to_one_and_a_scalar_agrees_with_an_array(law, x):
    assert abs(law.cdf(x) + law.sf(x) - 1) < 1e-15
    for method in (law.cdf, law.logsf, law.pdf):
        assert method(x) == pytest.approx(method([x, 0])[0], rel=1e-15, abs=0)


@given(laws, st.floats(-300, -0.31).map(lambda power: 10**power))
def test_round_trips(law, q):
    assert_allclose([law.cdf(law.ppf(q)), law.sf(law.isf(q))], q, rtol=1e-11)
    near_one = 1 - max(q, 1e-16)
    assert_allclose(law.sf(law.ppf(near_one)), 1 - near_one, rtol=1e-11)


@every_law
def test_quantiles_reach_the_least_double(law):
    q = np.array([1e-305, 1e-315, 5e-324])
    assert_allclose([law.logcdf(law.ppf(q)), law.logsf(law.isf(q))], np.log([q, q]), rtol=1e-13)


def test_draws_fit_their_law_and_not_a_shifted_one():
    law = pickle.loads(pickle.dumps(rmt.TracyWidom(1)))
    draws = law.rvs(100_000, random_state=0)
    assert stats.kstest(draws, law.cdf).pvalue > 0.01
    assert stats.kstest(draws + 0.04, law.cdf).pvalue < 1e-6


@pytest.mark.parametrize("beta", [2.7, 0, "2", True, np.nan])
def test_an_unsupported_beta_is_named(beta):
    with pytest.raises(ValueError, match="beta"):
        rmt.TracyWidom(beta)
