"""The functions of the k-th eigenvalue's law, for k >= 2, from a table of its log odds.

The absolute error is about 1e-13 everywhere. The relative error grows along each tail, and the
table ends where it would pass 1e-5. Past that a tail is overestimated, and the methods that would
show it warn. The chapter "Counting eigenvalues" measures the range.
"""

import math
from functools import partial

import numpy as np
from scipy.special import expit, log_expit, logit

from rmtlib._core.checks import warn
from rmtlib._core.types import Array
from rmtlib._families.problem import Problem
from rmtlib.distributions._odds_table import OddsTable
from rmtlib.fredholm._choice import methods_for
from rmtlib.fredholm._panels import level_positions

# The k-th eigenvalue has k - 1/2 levels beyond it, and a spread of about half a level.
_LEVEL_OFFSETS = np.array([0.75, 0.5, 0.25])


class RankedCurves:
    """The `Curves` of a law, from its tails at about 20 rising y at a time."""

    def __init__(self, problem: Problem) -> None:
        tails = methods_for(problem).tails
        self.problem, self.edge = problem, problem.edge
        outer, centre, inner = level_positions(problem, problem.level - _LEVEL_OFFSETS).tolist()
        self.table = OddsTable(partial(tails, problem), centre, outer - inner)

    def warn_past_range(self, y: Array, tail: int = 0) -> None:
        """Warn of the first y past the table: at its low end if `tail` is -1, its high end if 1."""
        ends = self.table.is_beyond(y)
        if (is_past := ends == tail if tail else ends != 0).any():
            first = int(is_past.argmax())
            last_y, log_odds = self.table.end(int(ends[first]))
            warn(
                f"x = {self.edge.point(y[first]):.6g} is past the range in which this law has "
                f"relative accuracy, which ends at x = {self.edge.point(last_y):.6g} with a tail "
                f"of about 1e-{abs(log_odds) / math.log(10):.0f}; beyond, the tail is overestimated"
            )

    def _log_odds(self, y: Array, side: int) -> Array:
        """Return the log odds of the probability on that side of the point."""
        return self.table(y, 0) * (side * self.problem.side)

    def probability(self, s: Array, side: int) -> Array:
        return np.asarray(expit(self._log_odds(self.edge.coordinate(s), side)))

    def log_probability(self, s: Array, side: int) -> Array:
        y = self.edge.coordinate(s)
        self.warn_past_range(y, tail=-side * self.problem.side)  # the other's log is 0 to rounding
        return np.asarray(log_expit(self._log_odds(y, side)) + 0.0)

    def quantile(self, probability: Array, side: int) -> Array:
        y = logit(probability) * (side * self.problem.side)  # which is right at the two ends
        inside = np.isfinite(y)
        y[inside] = self.table.solve(y[inside])
        self.warn_past_range(y)
        return self.edge.point(y)

    def log_edge_density(self, y: Array) -> Array:
        log_odds = self.table(y, 0)
        return np.asarray(self.table(y, 1) + log_expit(log_odds) + log_expit(-log_odds))

    def _log_density(self, y: Array) -> Array:
        # Two eigenvalues seldom lie together next to a hard edge, so the density there is 0.
        return np.where(np.isinf(y), -np.inf, self.log_edge_density(y) + self.edge.log_slope(y))

    def log_density(self, s: Array) -> Array:
        y = self.edge.coordinate(s)
        self.warn_past_range(y)
        return self._log_density(y)

    def density(self, s: Array) -> Array:
        return np.exp(self._log_density(self.edge.coordinate(s)))
