"""A law's kernel in its edge coordinate y, and the derivatives of its diagonal there."""

import math

import numpy as np

from rmtlib._core import cauchy
from rmtlib._core.types import Array, Complex, Number, Numbers, to_double
from rmtlib._families.problem import Problem

# The radius of a circle for derivatives. A small one magnifies rounding, and on a large one the
# kernel varies by more than this many e-folds, or feels the chart's singularities.
_CIRCLE_DECAY, _CIRCLE_AT_EDGE, _CIRCLE_SHARE_OF_Y = 2, 0.4, 1 / 8


def edge_functions(problem: Problem, y: Number) -> tuple[Numbers, Numbers]:
    """Return the kernel's functions as densities in y: values[k] times exp(log_scale)."""
    values, log_scale = problem.family.functions(problem.edge.chart_coordinate(y))
    return values, log_scale + math.log(abs(problem.edge.scale)) / 2


def circle(problem: Problem, y: float) -> tuple[Numbers, Complex]:
    """Return complex points round y, and the rows that turn values there into f, f', f''."""
    local_length = 1 / math.sqrt(abs(problem.edge.rate_squared(y)) + 1)
    radius = min(max(_CIRCLE_AT_EDGE, _CIRCLE_SHARE_OF_Y * y), _CIRCLE_DECAY * local_length)
    return cauchy.circle(y, radius)


def diagonal_derivatives(problem: Problem, y: float) -> Array:
    """Return the kernel's diagonal in y, and its first two derivatives."""
    points, rows = circle(problem, y)
    values, log_scale = edge_functions(problem, points)
    return np.asarray((rows @ to_double((values**2).sum(axis=0) * np.exp(2 * log_scale))).real)
