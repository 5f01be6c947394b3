"""A law's moments and entropy, taken in the edge coordinate, where its density is smooth.

The density also decays both ways, and the trapezoid rule converges geometrically for such a
function on the whole line.
"""

import math

import numpy as np

from rmtlib._core.edge import STRETCH
from rmtlib._core.types import Array, Extended, Numbers
from rmtlib._families.problem import Problem
from rmtlib.distributions._curves import Curves
from rmtlib.distributions._ranked import RankedCurves

_STEP = 1 / 64  # in arcsinh(y / STRETCH): the longest that leaves only rounding error
# The range of the first four moments, as a multiple of the problem's floor and in e-folds of the
# kernel. Both leave room for a fourth power, and a wider range would compute more of the table.
_FLOOR_MARGIN, _TAIL_DECAY = 1.2, 110
_RANKED_LOG_ODDS = 50.0  # the same for the k-th eigenvalue, as the log odds of a tail
#: The share of an integral that may come from where it is not known, before we warn.
UNSEEN = 1e-9
#: The share of an integral that is left out.
NEGLIGIBLE = 1e-18
_WIDENING, _MOST_WIDENINGS = 0.25, 60  # of the range's angle: together they pass that of any law


def _centre_and_width(curves: Curves) -> tuple[float, float]:
    """Return the y on which the angle arcsinh(y / STRETCH) is centred, and its unit."""
    if isinstance(curves, RankedCurves):
        return curves.table.centre, curves.table.width
    return 0.0, 1.0


def _bulk(problem: Problem, curves: Curves) -> Array:
    """Return the angles at the ends of the range of the first four moments."""
    if isinstance(curves, RankedCurves):
        ends = curves.table.solve(np.array([-_RANKED_LOG_ODDS, _RANKED_LOG_ODDS]))
    else:
        tail = problem.edge.reach(0, _TAIL_DECAY / min(problem.beta, 2))
        ends = np.array([_FLOOR_MARGIN * problem.floor, tail])
    centre, width = _centre_and_width(curves)
    return np.arcsinh((ends - centre) / (width * STRETCH))


def _trapezoid(curves: Curves, ends: Array, step: float) -> tuple[Array, Array, Numbers]:
    """Return nodes y, the log density there, and the share of the law that each stands for."""
    angle = np.arange(ends[0], ends[1], step)
    centre, width = _centre_and_width(curves)
    y = centre + width * STRETCH * np.sinh(angle)
    log_density = curves.log_edge_density(y)
    mass = np.exp(log_density.astype(Extended)) * np.cosh(angle)
    return y, log_density, mass / mass.sum()


def summary(problem: Problem, curves: Curves) -> dict[str, float]:
    """Return the mean, variance, skewness and excess kurtosis, under SciPy's letters."""
    y, _, mass = _trapezoid(curves, _bulk(problem, curves), _STEP)
    mean, offset = mass @ problem.edge.precise_point(y), problem.edge.offset(y.astype(Extended))
    second, third, fourth = (mass @ (offset - mass @ offset) ** k for k in (2, 3, 4))
    values = mean, second, third / second**1.5, fourth / second**2 - 3
    return dict(zip("mvsk", map(np.float64, values), strict=True))


def moment(problem: Problem, curves: Curves, order: int) -> float:
    """Return a raw moment. A high power moves the integrand's peak outward, and narrows it."""
    ends, step = _bulk(problem, curves), _STEP / max(1, math.sqrt(order) / 2)
    for _ in range(_MOST_WIDENINGS):
        y, _, mass = _trapezoid(curves, ends, step)
        terms = np.where(mass > 0, mass * problem.edge.precise_point(y) ** order, 0)
        cut_short = abs(terms[[0, -1]]) > NEGLIGIBLE * abs(terms).sum()
        if not cut_short.any():
            break
        ends += cut_short * np.array([-_WIDENING, _WIDENING])
    if isinstance(curves, RankedCurves):
        curves.warn_past_range(y[~(abs(terms) < UNSEEN * abs(terms).sum())])
    return np.float64(terms.sum())


def entropy(problem: Problem, curves: Curves) -> float:
    """Return minus the mean of the log density in s."""
    y, log_density, mass = _trapezoid(curves, _bulk(problem, curves), _STEP)
    live = mass > 0
    return np.float64(-mass[live] @ (log_density + problem.edge.log_slope(y))[live])
