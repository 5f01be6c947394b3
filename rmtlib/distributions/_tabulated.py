"""An extreme eigenvalue's functions, from the engine's log(-log E) and log(d log E/dy).

The main table covers the range in which neither tail underflows. Only the logarithms see further.
"""

import math

import numpy as np

from rmtlib._core.types import Array
from rmtlib._engine.hazards import Hazards
from rmtlib._families.problem import Problem

_LOG_UNDERFLOW = -746  # exp gives 0 below it
_LOG_NEGLIGIBLE = -40  # below this log(-log E), 1 - E equals -log E to rounding error
# Two distances in u past the spectrum, at which the density is a plain power of that to a hard
# edge, and the change in its logarithm between them that is taken for rounding.
_AT_HARD_EDGE, _FLAT = np.array([60, 160]), 1e-9


class TabulatedCurves:
    """The `Curves` of a law with k = 1."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.edge, self.hazards = problem, problem.edge, Hazards(problem)
        self.table = self.hazards.table

    def probability(self, s: Array, side: int) -> Array:
        log_gap = -np.exp(self.table(self.edge.coordinate(s), 0))
        return self.problem.probability(log_gap, side)

    def log_probability(self, s: Array, side: int) -> Array:
        y, wants_gap = self.edge.coordinate(s), side == self.problem.side
        # Past its other end the table gives 0, which is right to the last digit of a double.
        y = np.minimum(y, self.table.high) if wants_gap else np.maximum(y, self.table.low)
        log_minus_log = self.hazards(y, 0)
        minus_log = np.exp(log_minus_log)
        if wants_gap:
            return np.asarray(0.0 - minus_log)
        # log(1 - E), by whichever formula keeps its digits.
        if_near_one = np.log(-np.expm1(-minus_log))
        if_near_one = np.where(log_minus_log < _LOG_NEGLIGIBLE, log_minus_log, if_near_one)
        return np.where(minus_log > 1, np.log1p(0.0 - np.exp(-minus_log)), if_near_one)

    def edge_quantile(self, log_gap: Array) -> Array:
        targets = np.log(-log_gap)
        y, inside = -targets, np.isfinite(targets)  # -targets is right at the two ends
        y[inside] = self.table.solve(targets[inside])
        return y

    def quantile(self, probability: Array, side: int) -> Array:
        log_gap = np.log(probability) if side == self.problem.side else np.log1p(-probability)
        return self.edge.point(self.edge_quantile(log_gap))

    def log_edge_density(self, y: Array) -> Array:
        log_density = self.hazards(y, 1) - np.exp(self.hazards(y, 0))
        return np.where(np.isinf(y), -np.inf, log_density)

    def log_density(self, s: Array) -> Array:
        y = self.edge.coordinate(s)
        return self._at_the_ends(s, y, self.log_edge_density(y) + self.edge.log_slope(y))

    def density(self, s: Array) -> Array:
        y = self.edge.coordinate(s)
        logs = self.table(y, 1) - np.exp(self.table(y, 0)) + self.edge.log_slope(y)
        # Beyond the table that is an upper bound, which is above 0 only next to a hard edge.
        far = ((y < self.table.low) | (y > self.table.high)) & (logs > _LOG_UNDERFLOW)
        logs[far] = self.log_edge_density(y[far]) + self.edge.log_slope(y[far])
        return np.exp(self._at_the_ends(s, y, logs))

    def _at_the_ends(self, s: Array, y: Array, log_density: Array) -> Array:
        """Set the log density outside the support, and at a hard edge to its limit."""
        log_density[np.isinf(y)] = -np.inf
        for side in self.problem.family.exponents:
            if (at_edge := s == self.edge.chart.end(side)).any():
                u = side * (abs(self.edge.origin) + _AT_HARD_EDGE)
                probes = (u - self.edge.origin) / self.edge.scale
                near, nearer = self.log_edge_density(probes) + self.edge.log_slope(probes)
                flat = abs(nearer - near) < _FLAT
                log_density[at_edge] = near if flat else math.copysign(math.inf, nearer - near)
        return log_density
