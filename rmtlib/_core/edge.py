"""The edge coordinate y, in which every ensemble and either end pose the same problem.

y covers the support with the whole real line, the gap is always (y, inf), and the edge of the
spectrum is near 0 with unit scale.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy.special import expit

from rmtlib._core.chart import Chart
from rmtlib._core.types import Array, Extended, Number, Numbers, to_double, to_extended

#: Nodes and tables are even in arcsinh(y / STRETCH). A smaller value reaches a long tail with
#: fewer of them, and leaves fewer for the edge, which is about this wide.
STRETCH = 4.0

# The distances at which a walk samples the rate, in units of the rate's own length at the start.
# Each is a tenth above the last, which places the end within a few per cent.
_WALK = np.append(0, np.geomspace(0.2, 1e6, 160))


class EdgeCoordinate:
    """The map u = origin + scale y, and distances in y measured by the density of eigenvalues.

    `rate_squared` is the family's function of that name. `unit` is the ratio of the family's
    variable to the law's s, which is 1 for all laws but one.
    """

    def __init__(
        self,
        chart: Chart,
        origin: float,
        scale: float,
        rate_squared: Callable[[Array], Array],
        unit: float = 1.0,
    ) -> None:
        self.chart, self.origin, self.scale, self.unit = chart, origin, scale, unit
        self._rate_squared = rate_squared

    def coordinate(self, s: Array) -> Array:
        """Return y, which is -inf or inf outside the support."""
        with np.errstate(over="ignore"):
            return self.chart.coordinate(s, self.origin) * (self.unit / self.scale)

    def chart_coordinate(self, y: Number) -> Numbers:
        """Return u, in extended precision."""
        return np.asarray(self.origin + Extended(self.scale) * to_extended(y))

    def precise_point(self, y: Number) -> Numbers:
        """Return s, in extended precision."""
        return self.chart.point(self.chart_coordinate(y)) / self.unit

    def point(self, y: Number) -> Array:
        """Return s."""
        with np.errstate(over="ignore", under="ignore"):
            return to_double(self.precise_point(y))

    def offset(self, y: Numbers) -> Numbers:
        """Return s less its value at y = 0, with all its digits however narrow the edge is."""
        (low, high), origin, shift = self.chart, self.origin, self.scale * y
        if low == -math.inf:
            return shift / self.unit
        if high == math.inf:
            return np.asarray(math.exp(origin) * np.expm1(shift))
        lower, upper = origin + shift.clip(max=0), origin + shift.clip(min=0)
        share = expit(-lower) * expit(upper) * np.expm1(-abs(shift))
        return np.asarray(np.copysign((high - low) * share, shift))

    def log_slope(self, y: Array) -> Array:
        """Return log |dy/ds|."""
        in_chart = self.chart.log_slope(self.origin + self.scale * y)
        return in_chart + math.log(self.unit / abs(self.scale))

    def rate_squared(self, y: Number) -> Array:
        """Return Q: the density falls at the rate sqrt(Q) outside, and is sqrt(-Q)/2π inside."""
        return (
            self.scale * self.scale * self._rate_squared(self.origin + self.scale * np.asarray(y))
        )

    def tail_length(self, y: Array, decay: float) -> Array:
        """Return the distance from y to `reach(y, decay)`, which keeps its digits far out."""
        return np.asarray(self._walk(y.clip(min=0), 1, decay, math.inf) - y.clip(max=0))

    def reach(self, y: Number, decay: float) -> Array:
        """Return the point where the density beyond y and the edge has fallen by exp(-decay)."""
        start: Array = np.asarray(y, float)
        return start + self.tail_length(start, decay)

    def depth(self, count: float, decay: float) -> float:
        """Return the y < 0 that has `count` eigenvalues between it and the edge, on average.

        A spectrum that has fewer is crossed, and the walk ends in the tail on its other side,
        where the density has fallen by up to exp(-decay).
        """
        return -float(self._walk(np.zeros(()), -1, decay, count))

    def _walk(self, start: Array, direction: int, decay: float, count: float) -> Array:
        """Return how far to go for the density to fall by exp(-decay), or to pass `count` levels.

        Each step earns a share of the one goal or of the other, and the walk ends when the shares
        add up to 1.
        """
        local_length = 1 / np.sqrt(self.rate_squared(start).clip(min=1))
        distances = local_length[..., None] * _WALK
        squared = self.rate_squared(start[..., None] + direction * distances)
        share_rate = np.sqrt(abs(squared)) / np.where(squared > 0, decay, 2 * np.pi * count)
        steps = np.diff(distances)
        shares = (share_rate[..., 1:] + share_rate[..., :-1]) / 2 * steps
        still_needed = 1 - (np.cumsum(shares, axis=-1) - shares)
        taken = (still_needed / (shares + 1e-30)).clip(0, 1)  # the fraction of each step
        return np.asarray((steps * taken).sum(axis=-1))
