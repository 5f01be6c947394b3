"""Smooth functions of y, as polynomials on cells that are even in the angle arcsinh(y / STRETCH).

The solver's panels are uneven and of high degree, and so are slow to read. A table is filled from
them at once, and adds only rounding error. A *position* is the angle, counted in cells.
"""

import math
from collections.abc import Callable

import numpy as np

from rmtlib._core import cells
from rmtlib._core.edge import STRETCH
from rmtlib._core.types import Array, Numbers

CELLS = 160  # in a unit of the angle; with fewer, the far wall of a huge JUE costs over 1e-12


def position_of(y: Array) -> Array:
    """Return the position of y."""
    return np.arcsinh(y / STRETCH) * CELLS


def point_at(position: Numbers | float) -> Array:
    """Return the y at a position."""
    return np.asarray(STRETCH * np.sinh(position / CELLS))


class Table:
    """Interpolates the rows of ``evaluate(y)`` from the position `first` to `end`."""

    def __init__(self, evaluate: Callable[[Array], Array], first: int, end: int) -> None:
        self.first, self.end = first, end
        self.low, self.high = point_at(first), point_at(end)
        y = point_at(np.arange(first, end)[:, None] + cells.cell_nodes(cells.DEGREE))
        self._cells = cells.interpolate(evaluate(y).swapaxes(1, 2))

    def __call__(self, y: Array, row: int) -> Array:
        """Return one row at y; beyond the table, its value at the nearer end."""
        result, last = np.empty_like(y), np.nextafter(float(self.end), -math.inf)
        for start in range(0, len(y), cells.CHUNK):
            chunk = slice(start, start + cells.CHUNK)
            position = position_of(y[chunk]).clip(self.first, last)
            cells.evaluate(self._cells[row], self.first, position, result[chunk])
        return result

    def solve(self, targets: Array) -> Array:
        """Return the y at which row 0, which falls, takes the finite values `targets`."""
        result, rising = np.empty_like(targets), -self._cells[0, 0, 1:]
        for start in range(0, len(targets), cells.CHUNK):
            chunk = slice(start, start + cells.CHUNK)
            cell = np.searchsorted(rising, -targets[chunk])
            offset = cells.solve(self._cells[0].take(cell, axis=1), targets[chunk])
            result[chunk] = point_at(self.first + cell + offset)
        return result
