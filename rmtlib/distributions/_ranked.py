"""The functions of the k-th eigenvalue's law, for k >= 2, from a table of its log odds.

The relative error grows along each tail, and the table ends before it is large. Past that a
probability or a density is 0, and whatever needs the digits of the tail is refused.
"""

from decimal import Decimal
from functools import partial

import numpy as np
from scipy.special import expit, log_expit, logit

from rmtlib._core.types import Array, Numbers
from rmtlib._families.problem import Problem
from rmtlib.distributions._odds_table import OddsTable
from rmtlib.fredholm._choice import methods_for
from rmtlib.fredholm._panels import level_positions

# The k-th eigenvalue has k - 1/2 levels beyond it, and a spread of about half a level.
_LEVEL_OFFSETS = np.array([0.75, 0.5, 0.25])
# The most at the table's end that may be taken for 0, beside the density at the centre.
_NEGLIGIBLE_DENSITY = 1e-6


class PastRangeError(ValueError):
    """A value needs the tail of a k-th eigenvalue's law beyond its table."""


class RankedCurves:
    """The `Curves` of a law, from its tails at about 20 rising y at a time."""

    def __init__(self, problem: Problem) -> None:
        tails = methods_for(problem).tails
        self.side, self.edge = problem.side, problem.edge
        outer, centre, inner = level_positions(problem, problem.level - _LEVEL_OFFSETS).tolist()
        self.table = OddsTable(partial(tails, problem), centre, outer - inner)

    def _refuse(self, is_past: Numbers, direction: int, what: str) -> None:
        if is_past.any():
            position, log_odds = self.table.end(direction)
            raise PastRangeError(
                f"{what} needs this law's tail beyond its range, which ends at x = "
                f"{self.edge.point(self.table.point(position)):.6g} with a probability of "
                f"{Decimal(-abs(log_odds)).exp():.1e}; cdf and sf take that tail for 0"
            )

    def check_range(self, y: Array, what: str, directions: tuple[int, ...] = (-1, 1)) -> None:
        """Refuse any finite y that is past the table's low (-1) or high (+1) end."""
        log_odds = self.table(y[np.isfinite(y)], 0)
        for direction in directions:
            self._refuse(log_odds == direction * np.inf, direction, what)

    def probability(self, s: Array, side: int) -> Array:
        return np.asarray(expit(self.table(self.edge.coordinate(s), 0) * (side * self.side)))

    def log_probability(self, s: Array, side: int) -> Array:
        y = self.edge.coordinate(s)
        self.check_range(y, "the logarithm", (-side * self.side,))  # in the other tail it is 0
        return np.asarray(log_expit(self.table(y, 0) * (side * self.side)) + 0.0)

    def quantile(self, probability: Array, side: int) -> Array:
        log_odds = logit(probability) * (side * self.side)
        y, is_inside = self.table.solve(log_odds), np.isfinite(log_odds)
        for direction in (-1, 1):
            is_past = direction * (log_odds[is_inside] - self.table.end(direction)[1]) > 0
            self._refuse(is_past, direction, "the quantile")
        return self.edge.point(np.where(is_inside, y, log_odds))

    def log_edge_density(self, y: Array) -> Array:
        log_odds = self.table(y, 0)
        return np.asarray(self.table(y, 1) + log_expit(log_odds) + log_expit(-log_odds))

    def _log_density(self, y: Array) -> Array:
        # Two eigenvalues seldom lie together next to a hard edge, so the density there is 0.
        return np.where(np.isinf(y), -np.inf, self.log_edge_density(y) + self.edge.log_slope(y))

    def log_density(self, s: Array) -> Array:
        y = self.edge.coordinate(s)
        self.check_range(y, "the logarithm")
        return self._log_density(y)

    def density(self, s: Array) -> Array:
        y = self.edge.coordinate(s)
        density = np.exp(self._log_density(y))
        # Next to a hard edge a negligible probability can have a density that is not.
        for direction in (-1, 1) if not density.all() else ():
            positions = np.array([0, self.table.end(direction)[0] - direction])
            at_centre, at_end = np.exp(self._log_density(self.table.point(positions)))
            if at_end > _NEGLIGIBLE_DENSITY * at_centre:
                self.check_range(y[density == 0], "the density", (direction,))
        return density
