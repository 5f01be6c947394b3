"""One solve of the boundary-value problem, on a window of the edge coordinate y.

The system has a mode that grows each way. Deep inside the spectrum u is held at the point of rest,
and far outside w at a root of a quadratic. Both conditions are rough, so each gets a *margin* in
which its error dies out. The result is three *rows*: log(-log E), log(d log E/dy) and u. They are
smooth, and an absolute error in the first two is a relative error in either tail.
"""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from rmtlib._core.checks import SolverError
from rmtlib._core.edge import EdgeCoordinate
from rmtlib._core.types import Array
from rmtlib._engine import collocation, stages
from rmtlib._engine.system import Frame, SingleEigenvalue, System

# The first panels are even in arcsinh(y / _PANEL_STRETCH). These values resolve most laws at once.
_PANEL_STRETCH, _PANEL_ANGLE = 2.0, 0.6
_MOST_GROWTH = 3.0  # e-folds of the outer tail's rate in one panel
_MARGIN_DECAY = 27.0  # e-folds of a condition's error: one panel damps best at this length
_RATE_CANCELS = -30.0  # below this u, the slope of w's polynomial has more digits than its rate
_RESOLVED = 1e-12  # the last coefficients on a panel; its error is a tenth of that or less
_REFINEMENTS = 6  # two are rare


def _first_breaks(edge: EdgeCoordinate, low: float, high: float) -> Array:
    """Return the ends of panels that widen away from the edge."""
    first, last = np.arcsinh(np.array([low, high]) / _PANEL_STRETCH) / _PANEL_ANGLE
    angles = _PANEL_ANGLE * np.arange(math.floor(first + 1.2), math.ceil(last - 0.2))
    breaks = np.concatenate([[low], _PANEL_STRETCH * np.sinh(angles), [high]])
    # The Laguerre weight's outer tail is doubly exponential in y, and takes more panels.
    growth = np.diff(np.log(edge.rate_squared(breaks.clip(min=1)).clip(min=1))) / 2
    count = np.append(0, np.cumsum(np.ceil(growth / _MOST_GROWTH).clip(min=1)))
    return np.asarray(np.interp(np.arange(count[-1] + 1), count, breaks))


def _nodes(starts: Array, lengths: Array) -> Array:
    return starts[:, None] + lengths[:, None] * collocation.NODES


def _margins(system: System, low: float, high: float, at_low: Array) -> tuple[Array, Array]:
    """Return the lengths of the inner and of the outer margins, from the window's end on.

    A further stage needs the complex solution, and its own errors die out half as fast. So it gets
    a second margin, twice as long, between the first and the window.
    """
    (a, b), (c, d) = system.rates(system.frame(np.array(low)), at_low)[1]
    inner_rate = np.sqrt((a - d) ** 2 / 4 + b * c) - (a + d) / 2  # the Jacobian's eigenvalue
    decays = _MARGIN_DECAY * np.array([1] if system.problem.beta == 2 else [2, 1])
    return decays / inner_rate, decays / math.sqrt(system.edge.rate_squared(high))


def _rows(system: System, frame: Frame, state: Array, lengths: Array) -> Array:
    """Return the rows on these panels, given the complex solution."""
    u, w = state
    w_rate = system.rates(frame, state)[0][1]
    w_slope = np.where(u < _RATE_CANCELS, collocation.slope(w, lengths), w_rate)
    sigma = system.sigma_over_d(frame, state, w_slope)

    if system.problem.beta == 2 or isinstance(system, SingleEigenvalue):
        log_size, hazard = u, sigma
    elif system.problem.beta == 1:
        log_size, hazard = stages.real(system, frame, state, sigma, lengths)
    else:
        log_size, hazard = stages.symplectic(u, sigma, lengths)
    minus_log = collocation.integral_beyond(collocation.slope(log_size, lengths), hazard, lengths)
    return np.array([log_size + np.log(minus_log), log_size + np.log(hazard), u])


def _solve_on(system: System, breaks: Array, guess: Array, at_ends: Array) -> tuple[Array, Array]:
    """Add the margins and solve. Return the state and the rows, between `breaks` only."""
    inner, outer = _margins(system, breaks[0], breaks[-1], at_ends[:, 0])
    lengths = np.concatenate([inner[::-1], np.diff(breaks), outer])
    before, after = breaks[0] - np.cumsum(inner), breaks[-1] + np.cumsum(outer[:-1])
    y = _nodes(np.concatenate([before[::-1], breaks, after]), lengths)
    margins = at_ends[..., None, None] + np.zeros((len(inner), guess.shape[-1]))
    padded = np.concatenate([margins[:, 0], guess, margins[:, 1]], axis=1)

    state = collocation.solve(partial(system.rates, system.frame(y)), padded, lengths)
    # The first panel holds the inner condition's error, which no stage should see.
    rows = _rows(system, system.frame(y[1:]), state[:, 1:], lengths[1:])
    return state[:, len(inner) : -len(outer)], rows[:, len(inner) - 1 : -len(outer)]


def solve_window(system: System, low: float, high: float) -> Callable[[Array], Array]:
    """Return the rows as a function of rising y, halving each panel that does not resolve them."""
    breaks = _first_breaks(system.edge, low, high)
    y = _nodes(breaks[:-1], np.diff(breaks))
    guess = system.guess(np.concatenate([[low], y.ravel(), [high]]))
    at_ends, guess = guess[:, [0, -1]], guess[:, 1:-1].reshape(2, *y.shape)
    for _ in range(_REFINEMENTS):
        state, rows = _solve_on(system, breaks, guess, at_ends)
        rough = ~(collocation.roughness(rows) < _RESOLVED).all(axis=0)
        if not rough.any():
            return partial(collocation.interpolate, rows, breaks)
        middles = (breaks[:-1] + breaks[1:])[rough] / 2
        finer = np.union1d(breaks, middles)
        y = _nodes(finer[:-1], np.diff(finer))
        guess, breaks = collocation.interpolate(state, breaks, y), finer
    point = system.edge.point(middles[0])
    raise SolverError(f"the boundary-value problem is not resolved near s = {point:.6g}")
