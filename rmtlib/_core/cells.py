"""Polynomials on even cells, which every table is made of. Finding a cell needs no search."""

import numpy as np
from numpy.polynomial import chebyshev, polynomial

from rmtlib._core.types import Array, Numbers

CHUNK = 2**15  # points at a time, to stay in the processor's cache
DEGREE = 6  # of a cell; with 128 or more to a unit of the angle, it adds only rounding error
_NEWTON_STEPS = 4  # a cell is nearly straight, so these reach rounding error from its middle


def cell_nodes(degree: int) -> Array:
    """Return Chebyshev points of [0, 1], ends included, so that neighbouring cells meet."""
    return (1 + chebyshev.chebpts2(degree + 1)) / 2


def interpolate(values: Numbers) -> Array:
    """Turn a row of values for each of `cell_nodes` into a row of coefficients for each power."""
    degree = values.shape[-2] - 1
    inverse = np.linalg.inv(polynomial.polyvander(cell_nodes(degree), degree))
    coefficients: Array = inverse @ (values - values[..., :1, :])  # small rises keep their digits
    coefficients[..., 0, :] = values[..., 0, :]
    return coefficients


def evaluate(coefficients: Array, first: int, position: Array, out: Array) -> None:
    """Fill `out` from the cells [first + j, first + j + 1), using `position` as scratch space."""
    scratch = np.floor(position)
    position -= scratch
    cells = scratch.astype(np.intp)
    cells -= first
    coefficients[-1].take(cells, out=out, mode="clip")  # "raise" would buffer
    for row in coefficients[-2::-1]:
        out *= position
        out += row.take(cells, out=scratch, mode="clip")


def solve(coefficients: Array, targets: Array) -> Array:
    """Return where in (0, 1) each column's polynomial takes its target, by Newton's method."""
    x = np.full_like(targets, 0.5)
    for _ in range(_NEWTON_STEPS):
        value, slope = coefficients[-1], 0.0
        for coefficient in coefficients[-2::-1]:
            value, slope = value * x + coefficient, slope * x + value
        x -= (value - targets) / slope
    return x
