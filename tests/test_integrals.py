"""Moments, entropy and expectations against closed forms, and laws as SciPy distributions."""

import copy
import math
import pickle

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from scipy import special, stats

import rmtlib as rmt

TWINS = [
    (rmt.GUE(1).smallest(), stats.norm(scale=0.5**0.5)),
    (rmt.LUE(1, -0.9).largest(), stats.gamma(0.1)),
    (rmt.LUE(40).smallest(), stats.expon(scale=1 / 40)),
    (rmt.ComplexWishart(1, 7.5).largest(), stats.gamma(7.5)),
    (rmt.ComplexManova(1, 7.5, 0.25).largest(), stats.beta(0.25, 7.5)),
    (rmt.HardEdge(0), stats.expon(scale=4)),
]


@pytest.mark.parametrize(("law", "twin"), TWINS, ids=[repr(law) for law, _ in TWINS])
def test_integrals_are_those_of_the_scipy_twin(law, twin):
    for order in range(5):
        assert law.moment(order) == pytest.approx(twin.moment(order), rel=1e-11, abs=1e-14)
    assert law.entropy() == pytest.approx(twin.entropy(), rel=1e-11, abs=0)
    assert law.expect() == pytest.approx(twin.mean(), rel=1e-10, abs=1e-13)
    low, high = twin.ppf([0.6, 0.95])
    for options in ({}, {"conditional": True}):
        ours, theirs = (x.expect(np.log, lb=low, ub=high, **options) for x in (law, twin))
        assert ours == pytest.approx(theirs, rel=1e-8, abs=0)
    assert law.expect(lambda x: 1, high, low) == pytest.approx(-0.35, rel=1e-10, abs=0)


@pytest.mark.parametrize("order", [10, 51, 100])
def test_high_moments_follow_their_peak_into_the_tail(order):
    assert rmt.LUE(4).smallest().moment(order) == pytest.approx(
        math.factorial(order) / 4**order, rel=1e-10, abs=0
    )
    gaussian = special.gamma((order + 1) / 2) / np.pi**0.5
    expected = 0 if order % 2 else gaussian
    assert abs(rmt.GUE(1).largest().moment(order) - expected) < 1e-11 * gaussian


def test_tracy_widom_has_its_published_moments_by_every_method():
    law, mean, variance = rmt.TracyWidom(4), -2.306884893241, 0.5177237207726
    for second in law.moment(2), law.expect(np.square):
        assert second == pytest.approx(variance + mean**2, abs=1e-11)
    assert law.entropy() == pytest.approx(-law.expect(law.logpdf), rel=1e-10, abs=0)


def test_expectations_keep_their_relative_accuracy_in_a_far_tail():
    law = rmt.GUE(1).largest()
    assert law.expect(lb=20) == pytest.approx(np.exp(-400) / 2 / np.pi**0.5, rel=1e-9, abs=0)
    mills = 1 / np.pi**0.5 / special.erfcx(300)
    assert law.expect(ub=-300, conditional=True) == pytest.approx(-mills, rel=1e-12, abs=0)
    mills = 1 / np.pi**0.5 / special.erfcx(1e4)
    assert law.expect(lb=1e4, conditional=True) == pytest.approx(mills, rel=1e-12, abs=0)
    assert law.expect(lb=1e10) == 0
    beyond = law.expect(lambda x: x > 8, points=[8])
    assert beyond == pytest.approx(special.erfc(8) / 2, rel=1e-9, abs=0)
    assert rmt.HardEdge(1).expect(lb=-2, ub=-1) == 0
    with pytest.raises(ValueError, match="lb and ub"):
        rmt.HardEdge(1).expect(lb=-2, ub=-1, conditional=True)


@pytest.mark.parametrize(
    ("law", "function", "exact"),
    [
        (rmt.RealManova(1, 6, 3).largest(), lambda x: x / (1 - x), 3 / 4),  # χ²(3) / χ²(6)
        (rmt.RealManova(1, 2, 2).largest(), lambda x: math.log(1 - x), -1),  # uniform
        (rmt.RealWishart(1, 0.2).smallest(), math.log, special.psi(0.1) + math.log(2)),
        (rmt.JUE(1, a=-0.99).largest(), lambda x: (1 - x) / 2, 0.01 / 1.01),
        (rmt.GOE(3).largest(k=2), lambda x: x**4, 3 / 4),  # normal, with variance 1/2
    ],
    ids=["Roy's root", "log at 1", "log at 0", "mass that rounds to 1", "k = 2"],
)
def test_expect_never_asks_for_the_function_at_an_end_of_the_support(law, function, exact):
    assert law.expect(function) == pytest.approx(exact, rel=1e-10, abs=0)


@pytest.mark.parametrize(
    ("law", "function", "message"),
    [
        (rmt.JUE(1, a=-0.9).largest(), lambda x: math.log((1 - x) / 2), "too near an end"),
        (rmt.JUE(1).largest(), lambda x: 1 / (1 - x), "too near an end"),
        (rmt.LUE(1).largest(), lambda x: np.exp(0.99 * x), "finite, but is not at x = 7"),
        (rmt.GOE(5).largest(k=3), lambda x: np.exp(-20 * x), "beyond its range"),
        (rmt.GUE(1).largest(), lambda x: 0.5 < x < 0.5001, "0 at every point"),
        (rmt.GUE(1).largest(), lambda x: 1 / abs(x), "does not settle"),
        (rmt.GUE(1).largest(), lambda x: abs(x) ** -1.5, "does not settle"),
        (rmt.GUE(1).largest(), lambda x: 1 / (x - 0.3), "does not settle near x = 0.3"),
        (rmt.GUE(1).largest(), lambda x: math.floor(1e4 * x), "does not settle"),
    ],
)
def test_expect_refuses_where_the_doubles_or_the_law_give_out(law, function, message):
    with pytest.raises((ValueError, rmt.SolverError), match=message):
        law.expect(function)


def test_expect_refuses_an_option_that_it_would_not_honour():
    with pytest.raises(TypeError, match="got weight"):
        rmt.GUE(1).largest().expect(weight="cos", wvar=1)


@pytest.mark.parametrize("options", [{"points": [0], "limit": 100}, {"lb": 0, "conditional": True}])
def test_expect_integrates_a_singularity_at_a_point_or_a_limit(options):
    found = rmt.GUE(1).largest().expect(lambda x: abs(x) ** -0.5, **options)
    assert found == pytest.approx(math.gamma(1 / 4) / math.pi**0.5, rel=1e-9, abs=0)


@settings(max_examples=12)
@given(st.sampled_from([rmt.LUE(4).smallest(), rmt.HardEdge(-0.99)]), st.floats(0.01, 0.99))
@example(rmt.LUE(4).smallest(), 0.66)
def test_expect_finds_a_pulse_of_the_stated_width_on_a_broad_function(law, level):
    low, high = law.ppf([level, level + 1 / 500]).tolist()
    assert law.expect(lambda x: 1 + (low < x < high)) == pytest.approx(1 + 1 / 500, abs=1e-10)


@pytest.mark.parametrize("law", [rmt.GUE(1).largest(), rmt.HardEdge(-0.99)], ids=repr)
@pytest.mark.parametrize("share", [1, 0.7, 1e-3])
def test_expect_leaves_no_five_hundredth_of_the_probability_unvisited(law, share):
    visited = []
    law.expect(lambda x: visited.append(x) or 1, lb=law.isf(share))
    assert np.diff(np.sort(law.sf(visited))).max() < share / 500


def test_expect_finds_a_narrower_pulse_between_given_points():
    found = rmt.GUE(1).largest().expect(lambda x: 0.5 < x < 0.5001, points=[0.5, 0.5001])
    assert found == pytest.approx((math.erf(0.5001) - math.erf(0.5)) / 2, rel=1e-8, abs=0)


@pytest.mark.parametrize("law", [rmt.TracyWidom(1), rmt.LUE(3, 4).smallest()], ids=repr)
def test_a_law_becomes_a_location_and_scale_family(law):
    family = law.to_scipy()
    frozen = pickle.loads(pickle.dumps(family(loc=3, scale=2)))
    assert isinstance(family, stats.rv_continuous)
    assert frozen.logsf(3 + 2 * 300) == law.logsf(300) < -800
    assert frozen.stats("mv") == pytest.approx(
        (3 + 2 * law.mean(), 4 * law.var()), rel=1e-10, abs=0
    )
    assert frozen.entropy() == pytest.approx(law.entropy() + np.log(2), rel=1e-10, abs=0)
    assert family.moment(6) == pytest.approx(law.moment(6), rel=1e-10, abs=0)

    data = frozen.rvs(1000, random_state=1)
    fitted = family.fit(data)
    assert fitted == pytest.approx((3, 2), abs=0.3)
    searched = stats.fit(family, data, {"loc": (1, 4), "scale": (1, 3)}, guess=fitted).params
    assert tuple(searched) == pytest.approx(fitted, abs=0.01)


@pytest.mark.parametrize("seed", [7, np.random.default_rng(7)], ids=["int", "Generator"])
@pytest.mark.parametrize("freeze", [False, True])
def test_a_copy_of_a_scipy_law_goes_on_with_the_same_draws(seed, freeze):
    family = rmt.TracyWidom(2).to_scipy()
    family = family(loc=3) if freeze else family
    assert pickle.loads(pickle.dumps(family)).random_state is stats.norm.random_state
    family.random_state = seed
    family.rvs(size=2)
    copies = pickle.loads(pickle.dumps(family)), copy.deepcopy(family)
    expected = family.rvs(size=3).tolist()
    assert [other.rvs(size=3).tolist() for other in copies] == [expected] * 2


def test_expect_finds_a_jump_or_a_kink_that_it_was_not_told_of():
    law = rmt.TracyWidom(2)
    assert law.expect(lambda x: 1.0 * (x > 0.5)) == pytest.approx(law.sf(0.5), rel=1e-9, abs=0)
    normal = rmt.GUE(1).largest()
    for c in [1e-4, *np.random.default_rng(0).normal(size=2)]:  # the first is beside the median
        tail = special.erfc(c) / 2
        assert normal.expect(lambda x, c=c: x > c) == pytest.approx(tail, rel=1e-9, abs=0)
        excess = np.exp(-c * c) / 2 / np.pi**0.5 - c * tail
        assert normal.expect(lambda x, c=c: max(x - c, 0)) == pytest.approx(excess, rel=1e-9, abs=0)


@pytest.mark.parametrize("lb", [0.1, -1e-9])  # the second leaves a sliver below the median
def test_expect_finds_a_jump_beside_a_limit(lb):
    found = rmt.GUE(1).largest().expect(lambda x: x > lb + 1e-5, lb=lb)
    assert found == pytest.approx(special.erfc(lb + 1e-5) / 2, rel=1e-9, abs=0)


def test_goodness_of_fit_accepts_the_law_and_rejects_its_mirror_image():
    law = rmt.TracyWidom(1)
    data, options = law.rvs(1500, rng=2), {"n_mc_samples": 29, "random_state": 3}
    assert stats.goodness_of_fit(law.to_scipy(), data, **options).pvalue > 0.05
    assert stats.goodness_of_fit(law.to_scipy(), -data, **options).pvalue < 0.05


@pytest.mark.parametrize(
    ("draw", "name"),
    [
        (rmt.TracyWidom(2).rvs, "rng"),
        (rmt.TracyWidom(2).rvs, "random_state"),
        (rmt.GUE(3).sample, "rng"),
    ],
)
def test_every_kind_of_seed(draw, name):
    expected = draw(4, rng=5)
    for make in (int, np.array, np.random.SeedSequence, np.random.PCG64, np.random.default_rng):
        assert np.array_equal(draw(4, **{name: make(5)}), expected)
    assert not np.array_equal(draw(4, rng=6), expected)


def test_a_seed_has_one_name():
    with pytest.raises(TypeError, match="not both"):
        rmt.TracyWidom(2).rvs(4, rng=5, random_state=5)
