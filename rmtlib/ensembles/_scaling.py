"""The centring and scaling of an extreme eigenvalue to its limit, and how well the limit fits."""

from typing import NamedTuple

import numpy as np

from rmtlib._core.chart import Chart
from rmtlib._core.types import Array
from rmtlib._engine.hazards import Hazards
from rmtlib._families.family import MAX_EXTREME_SIZE, PolynomialFamily
from rmtlib._families.problem import Problem
from rmtlib.distributions import HardEdge, Law, TracyWidom

#: The true level that a limit's 5% point may have: within a factor of 2.
LEAST_LEVEL, MOST_LEVEL = 0.025, 0.1
_GAPS = np.linspace(0.001, 0.999, 500)  # the values of E between which a level is interpolated


class Scaling(NamedTuple):
    """An extreme eigenvalue is about ``centre + scale * X``, where X has the law `limit`.

    `scale` is negative where large values of X mean small eigenvalues.
    """

    centre: float
    scale: float
    limit: Law


def _edge(family: PolynomialFamily, side: int, beta: int) -> tuple[float, float]:
    return family.edge(side, shortfall=0.5 if beta == 1 else 0)


def soft(family: PolynomialFamily, side: int, beta: int) -> Scaling:
    """Return the scaling to Tracy-Widom."""
    u, scale_in_u = map(np.asarray, _edge(family, side, beta))
    scale = side * np.exp(np.log(scale_in_u) - family.chart.log_slope(u))
    return Scaling(float(family.chart.point(u)), float(scale), TracyWidom(beta))


def hard(family: PolynomialFamily, side: int) -> Scaling:
    """Return the scaling to the Bessel limit."""
    limit = HardEdge(family.exponents[side])
    return Scaling(family.chart.end(side), -side * family.bessel_scale(), limit)


def true_levels(family: PolynomialFamily, side: int, beta: int, is_hard: bool) -> Array:
    """Return the exact law's tails beyond the limit's outer and its inner 5% point.

    Past the largest size of an exact law the levels have long stopped changing, and that size
    stands in. Distances are taken from the edge, since s itself may round to one double.
    """
    family = type(family)(*(min(size, MAX_EXTREME_SIZE) for size in vars(family).values()))
    _, scale, limit = hard(family, side) if is_hard else soft(family, side, beta)

    hazards = Hazards(Problem(family, side, beta))
    edge, y = hazards.edge, hazards.table.solve(np.log(-np.log(_GAPS)))
    if is_hard:
        from_wall = Chart(0, family.chart.high - family.chart.low)
        outward = -from_wall.point(-side * (edge.origin + edge.scale * y))
    else:
        centre = (_edge(family, side, beta)[0] - edge.origin) / edge.scale
        outward = side * (edge.offset(y) - edge.offset(np.array(centre)))
    points = np.sort(limit.problem.side * limit.ppf([0.05, 0.95]))
    inner, outer = np.interp(points, outward / abs(scale), _GAPS)
    return np.array([1 - outer, inner])
