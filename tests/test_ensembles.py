import re

import numpy as np
import pytest
from hypothesis import HealthCheck, assume, given, settings
from hypothesis import strategies as st
from scipy import stats

import rmtlib as rmt


@pytest.mark.parametrize("which", ["largest", "smallest"])
@pytest.mark.parametrize("method", ["fast", "dense"])
@pytest.mark.parametrize(
    ("ensemble", "nearby"),
    [
        (rmt.GUE(6), rmt.GUE(7)),
        (rmt.LUE(4, 2), rmt.LUE(4, 3)),
        (rmt.JUE(4, a=1, b=2), rmt.JUE(4, a=2, b=1)),
        (rmt.ComplexManova(3, 5, 8), rmt.ComplexManova(3, 6, 8)),
    ],
    ids=str,
)
def test_draws_follow_the_law_and_not_a_nearby_one(ensemble, nearby, method, which):
    draws = ensemble.sample(6000, which=which, method=method, rng=1)
    assert stats.kstest(draws, getattr(ensemble, which)().cdf).pvalue > 1e-3
    assert stats.kstest(draws, getattr(nearby, which)().cdf).pvalue < 1e-6


def wishart(rng, p, df):
    x = rng.normal(scale=0.5**0.5, size=(4000, p, 2 * df)).view(complex)
    return x @ x.conj().swapaxes(1, 2)


@pytest.mark.parametrize("df", [2, 7])
def test_the_statistical_ensembles_are_the_nonzero_eigenvalues_of_their_matrices(df):
    rng = np.random.default_rng(2)
    A, B = wishart(rng, 5, 9), wishart(rng, 5, df)
    for ensemble, matrices in [
        (rmt.ComplexWishart(p=5, df=df), B),
        (rmt.ComplexManova(p=5, df_error=9, df_hypothesis=df), np.linalg.solve(A + B, B)),
    ]:
        nonzero = np.sort(np.linalg.eigvals(matrices).real)[:, -min(df, 5) :]
        assert stats.kstest(nonzero[:, 0], ensemble.smallest().cdf).pvalue > 1e-3
        assert stats.kstest(nonzero[:, -1], ensemble.largest().cdf).pvalue > 1e-3


def distance_to_limit(ensemble, edge, which):
    centre, scale, limit = getattr(ensemble, edge)(which)
    q, law = np.linspace(0.05, 0.95, 10), getattr(ensemble, which)()
    return abs((law.cdf if scale > 0 else law.sf)(centre + scale * limit.ppf(q)) - q).max()


@pytest.mark.parametrize("which", ["largest", "smallest"])
@pytest.mark.parametrize(
    "make",
    [rmt.GUE, lambda n: rmt.ComplexWishart(n, 7 * n), lambda n: rmt.JUE(n, a=5 * n, b=6 * n)],
)
def test_soft_edges_converge_at_the_rate_two_thirds(make, which):
    small, large = (distance_to_limit(make(n), "soft_edge", which) for n in (20, 160))
    assert small / large == pytest.approx(4, rel=0.1, abs=0)


@pytest.mark.parametrize(
    ("make", "which"),
    [
        (lambda n: rmt.LUE(n, 1.5), "smallest"),
        (lambda n: rmt.JUE(n, a=1.5, b=-0.5), "largest"),
        (lambda n: rmt.ComplexManova(n, n + 1, n + 2), "smallest"),
    ],
)
def test_hard_edges_converge_at_the_rate_two(make, which):
    small, large = (distance_to_limit(make(n), "hard_edge", which) for n in (40, 160))
    assert small / large == pytest.approx(16, rel=0.1, abs=0)


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        ("GUE(0)", ValueError, "n must be a whole number >= 1"),
        ("GUE(2.5)", ValueError, "n must"),
        ("GUE('3')", TypeError, "n must"),
        ("GUE(True)", TypeError, "n must"),
        ("LUE(float('nan'))", ValueError, "n must"),
        ("LUE(3, -1)", ValueError, "alpha must be a finite number > -1"),
        ("LUE(3, float('nan'))", ValueError, "alpha must"),
        ("LUE(3, 10**400)", ValueError, "alpha must"),
        ("JUE(3, b=-2)", ValueError, "b must"),
        ("JUE(3, 1, 2)", TypeError, "positional"),
        ("ComplexWishart(3, 1.5)", ValueError, "df must"),
        ("ComplexManova(5, 4, 9)", ValueError, "df_error must be at least p = 5"),
        ("TracyWidom(2.7)", ValueError, "beta must be one of 1, 2, 4"),
        ("HardEdge(-1)", ValueError, "alpha must"),
        ("GOE(5001).largest(2)", ValueError, "n must be at most 5000.*sample"),
        ("GOE(10**9 + 1).largest()", ValueError, "n must be at most 1000000000.*limit laws"),
        ("JUE(3, a=2e9).smallest()", ValueError, "a must be at most 1e\\+09"),
        ("JUE(3, a=1e8).smallest(2)", ValueError, "a must be at most 1e\\+07"),
        ("LUE(3, 1e8).counts(0, 1)", ValueError, "alpha must be at most 1e\\+07"),
        ("GUE(502).largest(251)", ValueError, "k must be at most 250, or at least 253.*counts"),
        ("GUE(10**80).soft_edge()", ValueError, "at most 1e\\+75"),
        ("LUE(3, -0.999).largest()", ValueError, "alpha must be at least -0.99"),
        ("GUE(3).hard_edge()", ValueError, "which must name an end"),
        ("LUE(3).soft_edge('smallest')", ValueError, "alpha must be at least 5"),
        ("HardEdge(1000.0001)", ValueError, "got 1000.0001"),
        ("RealWishart(3, 5).hard_edge()", ValueError, "limit of complex matrices.*smallest"),
        ("GOE(3).kernel", ValueError, "Pfaffian.*fredholm.cdf"),
        ("GOE(3).largest().equation", ValueError, "no σ-form.*fredholm.cdf"),
        ("painleve.cdf(rmt.GOE(3).largest(2), 1)", ValueError, "own methods or rmt.fredholm.cdf$"),
        ("fredholm.cdf(rmt.RealWishart(3, 10**8).largest(), 1)", ValueError, "rmt.painleve.cdf$"),
        ("painleve.from_tail(rmt.LUE(3, 1e8).largest(), 1)", ValueError, "or rmt.painleve.cdf$"),
        ("LUE(3).soft_edge('top')", ValueError, "which must"),
    ],
)
def test_bad_parameters_are_named(call, error, message):
    with pytest.raises(error, match=message):
        eval("rmt." + call)


def test_whole_numbers_of_any_type_make_the_same_ensemble():
    assert {rmt.LUE(np.int32(3), np.float32(2)), rmt.LUE(3.0, 2)} == {rmt.LUE(3, alpha=2.0)}
    assert repr(rmt.JUE(3.0, a=2, b=0.5)) == "JUE(3, a=2, b=0.5)"


def test_degrees_of_freedom_may_be_fractional_above_p_minus_one():
    assert rmt.ComplexWishart(3, 7.5).largest() == rmt.LUE(3, 4.5).largest()
    assert rmt.ComplexWishart(3, 2.5).smallest() == rmt.LUE(3, -0.5).smallest()
    law, twin = rmt.ComplexManova(3, 2.5, 4.25).largest(), rmt.JUE(3, a=-0.5, b=1.25).largest()
    assert law.cdf(0.9) == pytest.approx(twin.cdf(0.8), rel=1e-12, abs=0)
    ours = rmt.RealWishart(3, 2.5).sample(4000, which="largest", rng=1)
    for df, agrees in [(2.5, True), (3, False)]:
        matrices = stats.wishart(df, np.eye(3)).rvs(4000, random_state=2)
        assert (stats.ks_2samp(ours, np.linalg.eigvalsh(matrices)[:, -1]).pvalue > 1e-3) == agrees


@pytest.mark.parametrize("p", [1, 2, 5, 17, 300, 4000])
def test_the_least_exponent_is_not_lost_to_rounding(p):
    df = float(f"{p - 1}.01")
    assert rmt.ComplexWishart(p, df).largest() == rmt.LUE(p, -0.99).largest()
    assert p == 1 or rmt.ComplexWishart(p, df).hard_edge().limit == rmt.HardEdge(-0.99)
    assert rmt.RealManova(p, df, df).largest().problem.family.exponents == {1: -0.99, -1: -0.99}
    with pytest.raises(ValueError, match=r"at least -0.99, got -0.990\d"):
        rmt.ComplexWishart(p, df - 1e-11).largest()


@pytest.mark.parametrize(
    ("call", "reason"),
    [
        ("LUE(20, alpha=5).soft_edge('smallest')", r"4.0% \(outer\) and 38.1% \(inner\)"),
        ("LUE(10000000000, alpha=50).soft_edge('smallest')", "11.9%"),
        ("RealWishart(p=100, df=102).soft_edge('smallest')", "must be at least 20"),
        ("RealWishart(p=100, df=130).soft_edge('smallest')", "11.4%"),
        ("JUE(1000000000, a=20, b=0).soft_edge('largest')", "18.4%"),
        ("GUE(1).soft_edge('largest')", "far off"),
        ("LUE(5, alpha=100).hard_edge('smallest')", "far off"),
        ("JUE(5, a=1000, b=0).hard_edge('smallest')", "far off"),
        ("JUE(5, a=0, b=50).hard_edge('smallest')", r"0.1% \(inner\)"),
    ],
)
def test_a_limit_that_is_far_off_is_refused_for_the_exact_law(call, reason):
    exact = re.sub(r"\w+_edge\('(\w+)'\)", r"\1()", call)
    with pytest.raises(ValueError, match=f"{reason}.*exact law, {re.escape(exact)}$"):
        eval(f"rmt.{call}")


def test_a_limit_reaches_past_the_exact_laws_and_past_the_doubles():
    assert rmt.GOE(10**20).soft_edge().centre == pytest.approx(2**0.5 * 1e10, rel=1e-15, abs=0)
    assert rmt.JUE(10**9, a=2).hard_edge("largest").scale == pytest.approx(-5e-19, rel=1e-8, abs=0)


@settings(max_examples=15, suppress_health_check=list(HealthCheck))
@given(
    kind=st.sampled_from([rmt.RealManova, rmt.ComplexManova]),
    edge=st.sampled_from(["soft_edge", "hard_edge"]),
    sizes=st.tuples(*[st.floats(0, 3).map(lambda power: round(10**power))] * 3),
)
def test_a_limit_that_is_given_keeps_its_level_by_the_determinant(kind, edge, sizes):
    p, spare, extra = sizes
    ensemble = kind(p, p + spare, p + extra)
    try:
        centre, scale, limit = getattr(ensemble, edge)("smallest")
    except ValueError:
        assume(False)
    points = np.sort(centre + scale * limit.ppf([0.05, 0.95]))
    below, above = rmt.fredholm.cdf(ensemble.smallest(), points)
    assert 0.024 < below < 0.101 and 1 - above < 0.101
