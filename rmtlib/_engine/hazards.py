"""A law from its Painlevé equation, with one condition at each end and no kernel.

The system of `_system` has a mode that grows each way. Deep inside the spectrum u is held at the
point of rest, and far outside w at a root of a quadratic. Both conditions are rough, so each gets a
*margin* in which its error dies out. The chapter "Painlevé from both ends" explains it.

One solve covers the *window* in which neither tail underflows. A point beyond it gets a wider
window, chosen by that point alone, so a value never depends on what was asked before.
"""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from rmtlib._core.checks import SolverError
from rmtlib._core.edge import STRETCH, EdgeCoordinate
from rmtlib._core.types import Array
from rmtlib._engine import collocation
from rmtlib._engine.system import System, system_of
from rmtlib._families.problem import Problem

# The first panels are even in arcsinh(y / _PANEL_STRETCH). These values resolve most laws at once.
_PANEL_STRETCH, _PANEL_ANGLE = 2.0, 0.6
_MOST_GROWTH = 3.0  # e-folds of the outer tail's rate in one panel
_MARGIN_DECAY = 27.0  # e-folds of a condition's error: one panel damps best at this length
_RATE_CANCELS = -30.0  # below this u, the slope of w's polynomial has more digits than its rate
_RESOLVED = 1e-12  # the last coefficients on a panel; its error is a tenth of that or less
_REFINEMENTS = 6  # two are rare
_SLACK = 1e-9  # in the angle, so that rounding puts no node of the law's table outside the window
_POWER_LAW_FROM = 1e40  # beyond it log E is a plain power to rounding error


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


def _margins(system: System, low: float, high: float, at_low: Array) -> tuple[float, float]:
    """Return the lengths in which the errors of the inner and the outer condition die out."""
    (a, b), (c, d) = system.rates(system.frame(np.array(low)), at_low)[1]
    inner_rate = np.sqrt((a - d) ** 2 / 4 + b * c) - (a + d) / 2  # the Jacobian's eigenvalue
    return _MARGIN_DECAY / inner_rate, _MARGIN_DECAY / math.sqrt(system.edge.rate_squared(high))


def _solve_on(system: System, breaks: Array, guess: Array, at_ends: Array) -> tuple[Array, Array]:
    """Add the margins and solve. Return the state and the rows, between `breaks` only."""
    inner, outer = _margins(system, breaks[0], breaks[-1], at_ends[:, 0])
    lengths = np.concatenate([[inner], np.diff(breaks), [outer]])
    frame = system.frame(_nodes(np.append(breaks[0] - inner, breaks), lengths))
    margins = np.repeat(at_ends[..., None], guess.shape[-1], axis=-1)
    padded = np.concatenate([margins[:, :1], guess, margins[:, 1:]], axis=1)

    u, w = state = collocation.solve(partial(system.rates, frame), padded, lengths)
    w_rate = system.rates(frame, state)[0][1]
    w_slope = np.where(u < _RATE_CANCELS, collocation.slope(w, lengths), w_rate)
    sigma = system.sigma_over_d(frame, state, w_slope)
    minus_log_gap = collocation.integral_beyond(u, sigma, lengths)
    rows = np.array([u + np.log(minus_log_gap), u + np.log(sigma), u])
    return state[:, 1:-1], rows[:, 1:-1]


def _solve_window(system: System, low: float, high: float) -> Callable[[Array], Array]:
    """Return the rows as a function of y, halving each panel that does not resolve them."""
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


class Hazards:
    """The rows log(-log E), log(d log E/dy) and u of one problem, as a function of y."""

    def __init__(self, problem: Problem) -> None:
        self.system, self.edge = system_of(problem), problem.edge
        # The main window ends at whole angles arcsinh(y / STRETCH), as the law's table does.
        low, high = np.arcsinh(np.array(problem.underflow) / STRETCH)
        self.angles = np.array([math.floor(low), math.ceil(high)])
        self.last = {end: self._power_law_start(end) for end in (-1, 1)}
        self.windows: dict[int, Callable[[Array], Array]] = {}
        self._window(0)

    def _is_exponential(self, end: int) -> bool:
        """Tell whether s grows exponentially with y towards one end."""
        return self.edge.chart == (0, math.inf) and end * self.edge.scale > 0

    def _power_law_start(self, end: int) -> float:
        if self._is_exponential(end):
            return (math.log(_POWER_LAW_FROM) - self.edge.origin) / self.edge.scale
        return end * _POWER_LAW_FROM

    def _window(self, level: int) -> Callable[[Array], Array]:
        """Return the main window for level 0. Each level outward, or inward, doubles the extra."""
        if level not in self.windows:
            angles = self.angles.astype(float)
            if level:
                angles[int(level > 0)] += math.copysign(2 ** abs(level), level)
            low, high = (STRETCH * np.sinh(angles)).clip(self.last[-1], self.last[1])
            self.windows[level] = _solve_window(self.system, low, high)
        return self.windows[level]

    def _solved(self, y: Array) -> Array:
        angle = np.arcsinh(y / STRETCH)
        extra = angle - angle.clip(*(self.angles + [-_SLACK, _SLACK]))
        levels = (np.sign(extra) * np.ceil(np.log2(abs(extra).clip(min=2)))).astype(int)
        rows = np.empty((3, len(y)))
        for level in set(levels.tolist()):
            rows[:, levels == level] = self._window(level)(y[levels == level])
        return rows

    def _power_law(self, y: Array, end: int) -> Array:
        """Continue the rows, or in the outer tail their logarithms, linearly in log s or log y."""
        last, scale = self.last[end], self.edge.scale
        if self._is_exponential(end):
            before, beyond = last - 1 / scale, scale * (y - last)
        else:
            before, beyond = last / math.e, np.log(y / last)
        earlier, final = self._solved(np.array([before, last])).T[..., None]
        rise = final - earlier if end < 0 else np.log(final / earlier)
        power = np.round(2 * rise) / 2  # each is a whole number or a half
        return np.asarray(final + power * beyond if end < 0 else final * np.exp(power * beyond))

    def __call__(self, y: Array) -> Array:
        """Return the three rows at finite y."""
        rows = self._solved(y.clip(self.last[-1], self.last[1]))
        for end, last in self.last.items():
            if (far := end * y > end * last).any():
                rows[:, far] = self._power_law(y[far], end)
        return rows
