"""The finite laws in both tails, and the interface that all laws share with SciPy's."""

import pickle
import subprocess
import sys
from dataclasses import FrozenInstanceError
from decimal import Decimal
from fractions import Fraction

import mpmath as mp
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from references import hankel_gap, hankel_logs, laguerre_smallest_log_sf
from scipy import stats

import rmtlib as rmt
from rmtlib._engine.table import point_at
from rmtlib.distributions._curves import make_curves

LAWS = [
    rmt.GUE(7).smallest(),
    rmt.LUE(30, -0.9).smallest(),
    rmt.JUE(4, a=2.5, b=-0.5).largest(),
    rmt.ComplexWishart(p=4, df=100_000).largest(),
    rmt.ComplexManova(p=6, df_error=20, df_hypothesis=3).smallest(),
    rmt.HardEdge(1.5),
    rmt.TracyWidom(beta=4),
]
METHODS = ["pdf", "logpdf", "cdf", "logcdf", "sf", "logsf", "ppf", "isf"]
each_law = pytest.mark.parametrize("law", LAWS, ids=str)


def logs(law, s):
    return np.array([law.logcdf(s), law.logsf(s), law.logpdf(s)])


def error(ours, exact):
    return np.max(abs(ours - exact) / np.maximum(1, np.abs(exact)))


@pytest.mark.parametrize("which", ["largest", "smallest"])
@pytest.mark.parametrize(
    "ensemble",
    [
        rmt.GUE(2),
        rmt.GUE(25),
        rmt.LUE(1, -0.99),
        rmt.LUE(3, -0.9),
        rmt.LUE(20, 37.5),
        rmt.LUE(8, 300),
        rmt.LUE(4, 99_996),
        rmt.JUE(2, a=-0.5, b=-0.5),
        rmt.JUE(15, a=2.5, b=-0.9),
        rmt.JUE(6, a=300, b=45),
    ],
    ids=str,
)
def test_both_tails_match_hankel_determinants(ensemble, which):
    law, q = getattr(ensemble, which)(), [1e-60, 1e-9, 2e-3, 0.3]
    for s in np.append(law.ppf(q), law.isf(q)):
        if law.support()[0] < s < law.support()[1]:
            assert error(logs(law, s), hankel_logs(ensemble, which, s, 200)) < 1e-11


@pytest.mark.parametrize(
    ("ensemble", "which", "s"),
    [
        (rmt.GUE(3), "largest", 55),
        (rmt.GUE(60), "largest", -300),
        (rmt.LUE(5, 0.5), "largest", 2500),
        (rmt.LUE(5, 0.5), "largest", 1e-200),
        (rmt.LUE(5, 2.5), "smallest", 1e-300),
        (rmt.LUE(5, 2.5), "smallest", 1e8),
        (rmt.JUE(9, a=60, b=-0.5), "largest", -1 + 1e-15),
        (rmt.JUE(9, a=60, b=-0.5), "largest", 1 - 1e-16),
    ],
    ids=str,
)
def test_logarithms_hold_far_past_underflow(ensemble, which, s):
    exact = hankel_logs(ensemble, which, s, 1400)
    assert min(exact) < -2000
    assert error(logs(getattr(ensemble, which)(), s), exact) < 1e-13


@pytest.mark.parametrize(("n", "tolerance"), [(500, 1e-10), (2000, 1e-9)])
def test_large_sizes_match_closed_forms(n, tolerance):
    s = np.array([0.5, 20, 1e6]) / n
    exact = [laguerre_smallest_log_sf(n, 2, x) for x in s]
    assert error(rmt.LUE(n, 2).smallest().logsf(s), exact) < tolerance
    s = np.array([1 - 20 / n**2, -0.5])
    exact = n * (n + 0.5) * np.log1p((s - 1) / 2)
    assert error(rmt.JUE(n, a=0, b=0.5).largest().logcdf(s), exact) < tolerance


def test_the_targets_hold_where_numpy_has_no_extended_precision():
    code = (
        "import numpy as np, scipy.linalg, scipy.special\n"
        "np.longdouble, np.clongdouble = np.float64, np.complex128\n"
        "import rmtlib as rmt\n"
        "print(*rmt.LUE(4, 99_996).largest().logcdf([1e5, 1.01e5]))\n"
        "print(*rmt.LUE(500, 2).smallest().logsf([0.001, 0.04]))"
    )
    ours = np.array(subprocess.check_output([sys.executable, "-c", code]).split(), float)
    exact = [hankel_logs(rmt.LUE(4, 99_996), "largest", s, 100)[0] for s in (1e5, 1.01e5)]
    assert error(ours, exact + [laguerre_smallest_log_sf(500, 2, s) for s in (0.001, 0.04)]) < 1e-10


@pytest.mark.parametrize(
    ("law", "twin"),
    [
        (rmt.GUE(1).largest(), stats.norm(scale=0.5**0.5)),
        (rmt.LUE(1, -0.9).largest(), stats.gamma(0.1)),
        (rmt.LUE(1, 300).smallest(), stats.gamma(301)),
        (rmt.LUE(40).smallest(), stats.expon(scale=1 / 40)),
        (rmt.JUE(1, a=-0.5, b=2).smallest(), stats.beta(3, 0.5, loc=-1, scale=2)),
        (rmt.JUE(9, a=0, b=1.5).largest(), stats.beta(9 * 10.5, 1, loc=-1, scale=2)),
        (rmt.ComplexManova(p=1, df_error=7, df_hypothesis=3).largest(), stats.beta(3, 7)),
        (rmt.HardEdge(0), stats.expon(scale=4)),
    ],
)
def test_a_law_with_a_closed_form_behaves_as_its_scipy_twin(law, twin):
    q = np.array([-0.1, 0, 0.05, 0.5, 0.97, 1, 1.1, np.nan])
    x = np.append(twin.ppf(q), [twin.support()[0] - 1, twin.support()[1] + 1])
    for name in METHODS:
        points = q if name in ("ppf", "isf") else x
        if "pdf" in name:  # SciPy's own densities fail at infinity, and some at a singular end
            points = x[np.isfinite(x) & (law.pdf(x) < np.inf)]
        np.testing.assert_allclose(
            getattr(law, name)(points), getattr(twin, name)(points), rtol=1e-10, atol=1e-13
        )
    np.testing.assert_allclose(law.stats("mvsk"), twin.stats("mvsk"), rtol=1e-11, atol=1e-13)
    for name in ("mean", "var", "std", "median", "support", "stats"):
        np.testing.assert_allclose(
            getattr(law, name)(), getattr(twin, name)(), rtol=1e-11, atol=1e-13
        )
    np.testing.assert_allclose(
        law.interval([0, 0.9, 1]), twin.interval([0, 0.9, 1]), rtol=1e-11, atol=1e-13
    )


def test_moments_of_size_two():
    exact = np.sqrt(2 / np.pi), 1 - 2 / np.pi
    assert rmt.GUE(2).largest().stats() == pytest.approx(exact, rel=1e-13, abs=0)
    ensemble = rmt.LUE(2, 1.5)  # the two eigenvalues add up to the trace
    trace = ensemble.largest().mean() + ensemble.smallest().mean()
    assert trace == pytest.approx(7, rel=1e-13, abs=0)


def test_the_density_at_a_hard_edge_is_its_limit():
    assert [rmt.LUE(3, alpha).smallest().pdf(0) for alpha in (-0.5, 0, 0.5)] == pytest.approx(
        [np.inf, 3, 0], rel=1e-10, abs=0
    )


exponents = st.sampled_from([-0.9, 0, 1]) | st.floats(-0.9, 300)
sizes = st.integers(1, 30)
laws = st.builds(
    lambda ensemble, which: getattr(ensemble, which)(),
    st.builds(rmt.GUE, sizes)
    | st.builds(rmt.LUE, sizes, exponents)
    | st.builds(rmt.JUE, sizes, a=exponents, b=exponents),
    st.sampled_from(["largest", "smallest"]),
)


@settings(max_examples=30)
@given(laws, st.floats(-300, -0.3))
def test_quantiles_invert_to_nine_digits_or_the_spacing_of_the_floats(law, power):
    for q in (10**power, 1 - max(10**power, 1e-16)):
        for inverse, forward in ((law.ppf, law.cdf), (law.isf, law.sf)):
            s = inverse(q)
            around = forward(np.nextafter(s, [-np.inf, np.inf]))
            assert around.min() * (1 - 1e-9) <= q <= around.max() * (1 + 1e-9)


@settings(max_examples=30)
@given(laws)
def test_the_cdf_rises_across_every_seam_and_complements_the_sf(law):
    table = law._curves.table
    seams = point_at(np.arange(table.first, table.end + 1, 16))
    s = np.sort(law.problem.edge.point(seams[:, None] + [-1e-3, -1e-12, 0, 1e-12, 1e-3]), axis=None)
    cdf, sf = law.cdf(s), law.sf(s)
    assert np.all(np.diff(cdf) >= -1e-12 * cdf[1:]) and np.all(np.diff(sf) <= 1e-12 * sf[:-1])
    assert abs(cdf + sf - 1).max() < 3e-16
    assert law.cdf([-np.inf, np.inf]).tolist() == [0, 1] == law.sf([np.inf, -np.inf]).tolist()


def test_a_value_does_not_depend_on_what_was_asked_before():
    law, s = rmt.LUE(11, 0.25).largest(), np.geomspace(1e-9, 1e4, 14)
    together = logs(law, s)
    make_curves.cache_clear()
    law = rmt.LUE(11, 0.25).largest()
    assert [logs(law, x).tolist() for x in s[::-1]] == together.T[::-1].tolist()


def test_a_table_adds_no_noise_next_to_a_singular_edge():
    ensemble, s = rmt.LUE(373, -0.97), 1.711
    exact = hankel_gap(ensemble, "smallest", s, digits=900)
    assert ensemble.smallest().logsf(s) == pytest.approx(float(mp.log(exact)), rel=1e-13, abs=0)


@each_law
@pytest.mark.parametrize("name", METHODS)
def test_input_behaves_as_in_scipy(law, name):
    method = getattr(law, name)
    x = np.float32(0.25 if name in ("ppf", "isf") else law.median())
    expected = method(float(x))
    assert isinstance(expected, np.float64) and method(x) == expected
    for form in ([x, x], np.full((2, 1, 3), x), pd.Series([x, x], index=[5, 3])):
        result = method(form)
        assert isinstance(result, np.ndarray) and result.shape == np.shape(form)
        np.testing.assert_allclose(result, expected, rtol=1e-14)
    assert method(1) == method(1.0) and method(np.empty((0, 2))).shape == (0, 2)
    assert np.isnan(method(np.nan)) and np.isnan(method([x, np.nan])).tolist() == [False, True]
    with pytest.raises(TypeError, match="must hold real numbers"):
        method("1")


@each_law
def test_extreme_points(law):
    x = [-np.inf, -1e308, 1e308, np.inf]
    assert law.cdf(x).tolist() == [0, 0, 1, 1] and law.pdf(x).tolist() == [0] * 4
    assert np.exp(logs(law, x)).tolist() == [[0, 0, 1, 1], [1, 1, 0, 0], [0] * 4]
    assert tuple(law.ppf([0, 1])) == law.support() == tuple(law.isf([1, 0]))


@each_law
def test_laws_work_in_scipy_and_reject_a_shifted_sample(law):
    draws = law.rvs(4000, random_state=1)
    assert stats.kstest(draws, law.cdf).pvalue > 0.01
    assert stats.kstest(draws + 0.2 * law.std(), law.cdf).pvalue < 1e-6
    assert stats.probplot(draws, dist=law)[1][2] > 0.98
    assert np.array_equal(draws, law.rvs(4000, random_state=np.random.default_rng(1)))
    assert isinstance(law.rvs(), float) and law.rvs((2, 0)).shape == (2, 0)


@each_law
def test_laws_are_values(law):
    assert {eval("rmt." + repr(law)), pickle.loads(pickle.dumps(law)), law} == {law}
    assert LAWS.count(law) == 1
    with pytest.raises(FrozenInstanceError):
        law.alpha = 3


@pytest.mark.parametrize(
    ("name", "argument"), [("stats", "moments"), ("interval", "confidence"), ("rvs", "size")]
)
def test_bad_arguments_are_named(name, argument):
    with pytest.raises(ValueError, match=argument):
        getattr(LAWS[0], name)(-1)


def test_laws_are_equal_when_they_describe_the_same_eigenvalue():
    assert rmt.ComplexWishart(3, 5).largest() == rmt.LUE(3, 2).largest() != rmt.LUE(3, 2).smallest()
    assert rmt.ComplexWishart(3, 5).largest() != rmt.RealWishart(3, 5).largest()
    assert rmt.ComplexManova(3, 3, 3).largest() != rmt.JUE(3).largest()


@each_law
def test_pickles_name_only_public_classes(law):
    law.median()
    for thing in (law, law.kernel, rmt.LUE(3).kernel, rmt.GOE(2)):
        data = pickle.dumps(thing, 0)
        assert b"._" not in data and b"Family" not in data and pickle.loads(data) == thing


def test_numbers_of_any_type_are_read_and_missing_ones_give_nan():
    law = rmt.GUE(np.array(5)).largest()
    expected = [law.cdf(2.5), np.nan]
    frame = pd.DataFrame({"a": pd.array([2.5, None], "Float64"), "b": pd.array([2, None], "Int64")})
    masked = np.ma.masked_array([2.5, 1.0], [False, True])
    for values in ([Decimal("2.5"), None], [Fraction(5, 2), pd.NA], frame["a"], masked):
        np.testing.assert_array_equal(law.cdf(values), expected)
    np.testing.assert_array_equal(law.cdf(frame), [[law.cdf(2.5), law.cdf(2)], [np.nan, np.nan]])
    assert law.cdf([10**400, -(10**400)]).tolist() == [1, 0]
    assert rmt.LUE(Decimal(3), Decimal("0.5")) == rmt.LUE(3, 0.5)
