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
# Shares of a moment: what is left out, and the largest term that may lie next to an unknown tail.
_NEGLIGIBLE, _UNSEEN = 1e-18, 1e-9
_WIDENING, _MOST_WIDENINGS = 0.25, 60  # of the range's angle: together they pass that of any law


def check_range(curves: Curves, y: Array) -> None:
    """Refuse an average that needs the density at some y past the range of a k-th law."""
    if isinstance(curves, RankedCurves):
        curves.check_range(y, "the average")


def _trapezoid(
    problem: Problem, curves: Curves, step: float = _STEP, margins: Array | float = 0
) -> tuple[Array, Array, Numbers]:
    """Return nodes y, the log density there, and the share of the law that each stands for.

    They are even in an angle. They cover the range of four moments, and `margins` of angle more.
    """
    if isinstance(curves, RankedCurves):  # which lies away from the edge
        centre, width = curves.table.centre, curves.table.width
        ends = curves.table.solve(np.array([-_RANKED_LOG_ODDS, _RANKED_LOG_ODDS]))
    else:
        centre, width = 0, 1
        tail = problem.edge.reach(0, _TAIL_DECAY / min(problem.beta, 2))
        ends = np.array([_FLOOR_MARGIN * problem.floor, tail])
    first, last = np.arcsinh((ends - centre) / (width * STRETCH)) + margins
    angle = np.arange(first, last, step)
    y = centre + width * STRETCH * np.sinh(angle)
    log_density = curves.log_edge_density(y)
    mass = np.exp(log_density.astype(Extended)) * np.cosh(angle)
    return y, log_density, mass / mass.sum()


def mean_and_spread(problem: Problem, curves: Curves) -> tuple[float, float]:
    """Return the mean and the standard deviation of y."""
    y, _, mass = _trapezoid(problem, curves)
    return float(mass @ y), math.sqrt(mass @ (y - mass @ y) ** 2)


def summary(problem: Problem, curves: Curves) -> dict[str, float]:
    """Return the mean, variance, skewness and excess kurtosis, under SciPy's letters."""
    y, _, mass = _trapezoid(problem, curves)
    mean, offset = mass @ problem.edge.precise_point(y), problem.edge.offset(y.astype(Extended))
    second, third, fourth = (mass @ (offset - mass @ offset) ** k for k in (2, 3, 4))
    values = mean, second, third / second**1.5, fourth / second**2 - 3
    return dict(zip("mvsk", map(np.float64, values), strict=True))


def moment(problem: Problem, curves: Curves, order: int) -> float:
    """Return a raw moment. A high power moves the integrand's peak outward, and narrows it."""
    margins, step = np.zeros(2), _STEP / max(1, math.sqrt(order) / 2)
    for _ in range(_MOST_WIDENINGS):
        y, _, mass = _trapezoid(problem, curves, step, margins)
        terms = np.where(mass > 0, mass * problem.edge.precise_point(y) ** order, 0)
        cut_short = abs(terms[[0, -1]]) > _NEGLIGIBLE * abs(terms).sum()
        if not cut_short.any():
            break
        margins += cut_short * np.array([-_WIDENING, _WIDENING])
    matters = ~(abs(terms) < _UNSEEN * abs(terms).sum())
    with_neighbours = np.convolve(matters, [1, 1, 1], "same") > 0
    check_range(curves, y[with_neighbours])
    return np.float64(terms.sum())


def entropy(problem: Problem, curves: Curves) -> float:
    """Return minus the mean of the log density in s."""
    y, log_density, mass = _trapezoid(problem, curves)
    live = mass > 0
    return np.float64(-mass[live] @ (log_density + problem.edge.log_slope(y))[live])
