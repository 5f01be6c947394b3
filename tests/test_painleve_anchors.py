import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import rmtlib as rmt
from rmtlib.painleve import exact_anchors, fitted_anchors


@given(st.lists(st.floats(-3, 3), min_size=5, max_size=5), st.floats(0.05, 1))
def test_a_fit_is_exact_on_a_quartic_whatever_its_weights(coefficients, step):
    quartic, s = np.polynomial.Polynomial(coefficients), np.array([1.0, -2.0, 0.3])
    anchors = fitted_anchors(quartic, s, step * np.array([1, 2, 3]), weights=np.arange(1, 8))
    expected = [quartic.deriv(k)(s) for k in range(4)]
    np.testing.assert_allclose(anchors.derivatives, expected, rtol=0, atol=1e-7)


def test_weights_multiply_the_squared_residuals():
    weights, u = np.arange(1.0, 8), 0.5 * np.arange(-3, 4)
    expected = np.polyfit(u, np.exp(u), 4, w=np.sqrt(weights))[::-1][:4] * [1, 1, 2, 6]
    np.testing.assert_allclose(
        fitted_anchors(np.exp, 0, 0.5, weights).derivatives[:, 0], expected, rtol=1e-10
    )


def test_overlapping_stencils_share_their_determinants():
    asked = []
    fitted_anchors(lambda s: asked.extend(s) or s, np.linspace(9.5, 3.1, 91))
    np.testing.assert_allclose(asked, 3.1 + 6.4 / 180 * np.arange(-3, 184), rtol=1e-10)


def test_exact_anchors_match_the_normal_law():
    s = np.array([-1.0, 0.5, 2.0])
    normal = stats.norm(scale=0.5**0.5)
    sigma = normal.pdf(s) / normal.cdf(s)
    slope = -sigma * (2 * s + sigma)
    expected = [normal.logcdf(s), sigma, slope, -2 * sigma - 2 * slope * (s + sigma)]
    np.testing.assert_allclose(
        exact_anchors(rmt.GUE(1).largest(), s).derivatives, expected, rtol=1e-10
    )


def test_anchors_whose_fits_reach_too_small_a_determinant_are_left_out():
    # log E = -10 s, which passes log 2e-9 at s = 2.003.
    anchors = fitted_anchors(rmt.LUE(10).smallest(), [10, 1.7, 1.71, 1], step=[1, 0.1, 0.1, 0.2])
    np.testing.assert_array_equal(anchors.s, [1.7, 1])
    np.testing.assert_allclose(anchors.derivatives[:2], [[-17, -10], [-10, -10]], rtol=1e-6)


def test_the_anchors_that_remain_keep_their_steps():
    law, s = rmt.GUE(1).largest(), np.array([-6, -4, -2, -1.5, 0])
    kept = fitted_anchors(law, s)
    whole = fitted_anchors(stats.norm(scale=0.5**0.5).logcdf, s)
    np.testing.assert_array_equal(kept.s, s[2:])
    np.testing.assert_allclose(kept.derivatives, whole.derivatives[:, 2:], rtol=0, atol=1e-6)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((np.sin, []), "s must"),
        ((np.sin, [1, 1]), "s must"),
        ((np.sin, [1, np.nan]), "s must"),
        ((np.sin, [[1, 2]]), "s must"),
        ((np.sin, 1), "step must"),
        ((np.sin, [1, 2], 0), "step must"),
        ((np.sin, [1, 2], [1, 1, 1]), "step must"),
        ((np.sin, [1, 2], 1, [1, 2]), "weights must"),
        ((np.log, [1, 5]), "log E must be finite"),
        ((rmt.LUE(3).largest(), [1, 5]), "s must hold an anchor"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        fitted_anchors(*arguments)
