"""The boundary-value solver, against Hankel determinants in mpmath and against closed forms."""

import pickle

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from references import hankel_gap

import rmtlib as rmt
from rmtlib._core.types import Extended
from rmtlib._engine import collocation, system, window
from rmtlib.painleve import boundary_value

LOG_GAPS = -np.array([1e4, 300, 8, 0.5, 1e-3, 1e-30, 1e-300])


def points(law):
    """Return the doubles inside the support at which log E is near each of LOG_GAPS."""
    y = 4 * np.sinh(np.linspace(-12, 12, 4000))
    s = np.unique(law.problem.edge.point(y))
    s = s[(s > law.support()[0]) & (s < law.support()[1]) & (abs(s) > 1e-300)]
    log_gap = boundary_value(law).log_gap(s)
    s, log_gap = (row[(log_gap > -2e4) & (log_gap < -1e-302)] for row in (s, log_gap))
    return np.unique(s[abs(np.log(log_gap / LOG_GAPS[:, None])).argmin(axis=1)])


def hankel_pair(ensemble, which, s, zeros):
    """Return log E and its derivative, where 1 - E begins with that many zeros."""
    digits = 80 + 12 * ensemble.n + zeros
    with mp.workdps(digits):
        step = mp.mpf(10) ** -25 * min(abs(s), abs(1 - abs(s)), 1)
        here, moved = (mp.log(hankel_gap(ensemble, which, x, digits)) for x in (s, s + step))
        return [float(here), float((moved - here) / step)]


@pytest.mark.parametrize("which", ["largest", "smallest"])
@pytest.mark.parametrize(
    "ensemble",
    [
        rmt.GUE(1),
        rmt.GUE(2),
        rmt.GUE(30),
        rmt.LUE(1, -0.99),
        rmt.LUE(2, -0.99),
        rmt.LUE(7, 1e-9),
        rmt.LUE(20, 2.5),
        rmt.LUE(3, 4321.5),
        rmt.JUE(1, a=-0.5, b=-0.5),
        rmt.JUE(1, a=-0.99, b=-0.7),
        rmt.JUE(2, a=-0.99, b=-0.98),
        rmt.JUE(12, a=2.5, b=-0.9),
        rmt.JUE(5, a=300, b=0),
    ],
    ids=repr,
)
def test_log_gap_and_sigma_keep_eleven_digits_in_both_tails(ensemble, which):
    law = getattr(ensemble, which)()
    run = boundary_value(law)
    for s in points(law):
        zeros = max(0, int(-np.log10(-run.log_gap(s))))
        exact = hankel_pair(ensemble, which, s, zeros)
        assert_allclose([run.log_gap(s), run.sigma(s)], exact, rtol=1e-11)


@pytest.mark.parametrize("which", ["largest", "smallest"])
@pytest.mark.parametrize("beta", [1, 2])
def test_the_largest_exponent_against_the_gamma_law(which, beta):
    """A real sum of squares is twice a gamma variable of half the shape."""
    ensemble = (rmt.RealWishart if beta == 1 else rmt.ComplexWishart)(1, 10**9)
    law, shape, unit = getattr(ensemble, which)(), beta * 10**9 // 2, 2 // beta
    run, sign = boundary_value(law), law.problem.side
    with mp.workdps(40):
        for s in points(law):
            # The integral of the density from s away from its peak, relative to the density at s.
            x, away = mp.mpf(s) / unit, 1 if s / unit > shape else -1
            ratio = mp.quad(
                lambda t, x=x, away=away: (1 + away * t / x) ** (shape - 1) * mp.exp(-away * t),
                [0, 1000, 10_000, 40_000, 120_000, 500_000],
            )
            density = mp.exp((shape - 1) * mp.log(x) - x - mp.loggamma(shape))
            tail = density * ratio
            log_gap = mp.log1p(-tail) if away == sign else mp.log(tail)
            exact = [float(log_gap), float(sign * density / unit / mp.exp(log_gap))]
            of_rounding_s = 2 * np.finfo(Extended).eps * abs(s / unit - shape)
            assert_allclose([run.log_gap(s), run.sigma(s)], exact, rtol=1e-11 + of_rounding_s)


@pytest.mark.parametrize("n", [1, 2, 5000, 10**9])
@pytest.mark.parametrize("far", [-0.5, 0.25, 1e7])
def test_a_zero_exponent_gives_the_closed_forms_at_any_size(n, far):
    s = np.geomspace(1e-300, 1e290, 60)
    run = boundary_value(rmt.LUE(n).smallest())
    assert_allclose([run.log_gap(s), run.sigma(s)], [-n * s, -n + 0 * s], rtol=2e-12)
    s, power = np.append(np.geomspace(1e-300, 0.9, 60), 1 - 1e-15), n * (n + far)
    run = boundary_value(rmt.ComplexManova(n, df_error=n + far, df_hypothesis=n).smallest())
    exact = [power * np.log1p(-s), -power / (1 - s)]
    assert_allclose([run.log_gap(s), run.sigma(s)], exact, rtol=2e-12)


def test_tracy_widom_against_published_digits_and_the_airy_function():
    run = boundary_value(rmt.TracyWidom(2))
    # Prähofer and Spohn's tables.
    assert_allclose(run.log_gap(-40), -5333.930982543793, rtol=1e-14)
    assert_allclose(np.log(run.sigma(-40)), 5333.930982543793 - 5327.939510184078, rtol=1e-12)
    assert_allclose(
        np.exp(run.log_gap([-2, 0])), [0.4132241425051226, 0.9693728283552626], rtol=1e-14
    )
    with mp.workdps(40):
        for x in (12, 64):
            diagonal = mp.airyai(x, 1) ** 2 - x * mp.airyai(x) ** 2
            assert_allclose(run.sigma(x), float(diagonal), rtol=1e-12)
    x = -np.geomspace(1e6, 1e100, 30)
    assert_allclose([run.log_gap(x), run.sigma(x)], [x**3 / 12, x**2 / 4], rtol=1e-12)


@settings(max_examples=15)
@given(st.integers(1, 10**9), st.floats(-0.99, 1e7), st.floats(-0.99, 30))
def test_mirroring_the_support_exchanges_the_ends(n, a, b):
    law = rmt.JUE(n, a=a, b=b).largest()
    s = np.append(law.problem.edge.point(np.array([-9.0, -2, 1, 20])), 0.3)
    run, mirror = boundary_value(law), boundary_value(rmt.JUE(n, a=b, b=a).smallest())
    assert_allclose(run.log_gap(s), mirror.log_gap(-s), rtol=1e-8)
    assert_allclose(run.sigma(s), -mirror.sigma(-s), rtol=1e-8)


LAWS = [rmt.GUE(9).largest(), rmt.LUE(9, 2).smallest(), rmt.JUE(9, a=1, b=3).largest()]
LAWS += [rmt.TracyWidom(2), rmt.HardEdge(1.5), rmt.GOE(8).largest()]
LAWS += [rmt.RealWishart(9, 9).smallest(), rmt.RealManova(4, 9, 3).largest()]


@pytest.mark.parametrize("law", LAWS, ids=repr)
def test_no_kernel_and_no_determinant_is_evaluated(law, monkeypatch):
    s = law.median()
    monkeypatch.setattr(type(law.problem.family), "functions", None)
    for name in ("det", "slogdet", "cholesky", "eigvalsh", "svd"):
        monkeypatch.setattr(np.linalg, name, None)
    assert boundary_value(law).log_gap(s) == pytest.approx(-np.log(2), rel=1e-13, abs=0)
    with pytest.raises(TypeError, match="not callable"):
        rmt.fredholm.cdf(law, s)


@pytest.mark.parametrize("law", LAWS, ids=repr)
def test_an_error_in_either_condition_dies_out(law, monkeypatch):
    s, exact = points(law), system.System.guess
    before = boundary_value(law).log_gap(s)

    def spoilt(self, y):
        state = exact(self, y)
        state[0, 0] += 1e-3
        state[1, -1] += 1e-3 * abs(state[1, -1])
        return state

    monkeypatch.setattr(system.System, "guess", spoilt)
    assert_allclose(boundary_value(law).log_gap(s), before, rtol=1e-12)


def test_panels_that_are_too_long_are_halved_or_refused(monkeypatch):
    law, s = rmt.GUE(9).largest(), np.linspace(0, 6, 13)
    monkeypatch.setattr(window, "_PANEL_ANGLE", 2.0)
    exact = [float(mp.log(hankel_gap(rmt.GUE(9), "largest", x))) for x in s]
    assert_allclose(boundary_value(law).log_gap(s), exact, rtol=1e-12)
    monkeypatch.setattr(window, "_REFINEMENTS", 1)
    with pytest.raises(rmt.SolverError, match="not resolved near s ="):
        boundary_value(law)


def test_a_newton_iteration_that_does_not_converge_says_so(monkeypatch):
    monkeypatch.setattr(collocation, "_NEWTON_STEPS", 2)
    with pytest.raises(rmt.SolverError, match="did not converge"):
        boundary_value(rmt.GUE(9).largest())


def test_the_ends_of_the_support_and_missing_values():
    run = boundary_value(rmt.LUE(3, 1).smallest())
    s = [-1, 0, np.inf, np.nan]
    assert_array_equal(run.log_gap(s), [0, 0, -np.inf, np.nan])
    assert np.isnan(run.sigma(s)).all() and run.sigma(np.empty((0, 2))).shape == (0, 2)
    assert isinstance(run.log_gap(1), np.float64) and isinstance(run.sigma(1), np.float64)
    with pytest.raises(TypeError, match="s must hold real numbers"):
        run.log_gap("1")


def test_a_run_pickles_as_its_call():
    run = boundary_value(rmt.HardEdge(2))
    assert len(pickle.dumps(run)) < 200
    assert pickle.loads(pickle.dumps(run)).log_gap(30) == run.log_gap(30)


@pytest.mark.parametrize("law", [rmt.TracyWidom(4, k=2), rmt.GUE(5).largest(k=2)], ids=repr)
@pytest.mark.parametrize("method", [boundary_value, lambda law: rmt.painleve.cdf(law, 1)])
def test_other_laws_are_refused_with_advice(law, method):
    with pytest.raises(ValueError, match="rmt.painleve.cdf can solve.*rmt.fredholm.cdf"):
        method(law)


def test_the_cdf_keeps_its_digits_in_either_tail():
    ensemble, s = rmt.GUE(20), np.array([[-3.0, 2], [6, 9]])
    exact = np.vectorize(lambda x: float(hankel_gap(ensemble, "largest", x)))(s)
    assert_allclose(rmt.painleve.cdf(ensemble.largest(), s), exact, rtol=1e-11)
    assert_allclose(rmt.painleve.cdf(rmt.RealWishart(4, 5).smallest(), 1e-200), 2e-200, rtol=1e-12)
    assert_array_equal(rmt.painleve.cdf(rmt.LUE(3).largest(), [-1, np.inf, np.nan]), [0, 1, np.nan])
