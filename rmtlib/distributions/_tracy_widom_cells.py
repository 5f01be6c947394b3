"""A quicker way to the Tracy-Widom laws' values, which are asked for in millions.

The table of any law costs an arcsinh, seven look-ups and two exponentials a point. Here it fills
quartics on cells that are even in the argument itself, which cost five look-ups and no more.
"""

import math
from collections.abc import Callable
from functools import cache, cached_property

import numpy as np
from scipy.special import log_ndtr, ndtri

from rmtlib._core import cells
from rmtlib._core.types import Array
from rmtlib._families.problem import Problem
from rmtlib.distributions._tabulated import TabulatedCurves

_NODES = cells.cell_nodes(4)
# A range, and the fewest cells in a unit of it at which quartics add only rounding error. The first
# is of y, which is s but for beta = 4. The second is of the normal quantile, out to about 1e-300.
_VALUE_CELLS, _QUANTILE_CELLS = (-10, 10, 1024), (-37, 37, 64)


class _Cells:
    """Quartics through a function, which is itself called outside their range."""

    def __init__(
        self, function: Callable[[Array], Array], low: int, high: int, density: int
    ) -> None:
        self.function, self.density = function, density
        self.first, self.end = low * density, high * density
        points = (np.arange(self.first, self.end) + _NODES[:, None]) / density
        self.coefficients = cells.interpolate(function(points.ravel()).reshape(points.shape))

    def __call__(self, x: Array, stretch: float) -> Array:
        """Return the function at stretch * x."""
        scale, result = stretch * self.density, np.empty(len(x))
        if len(x) == 1 and self.first <= (position := x.item() * scale) < self.end:
            cell, total = math.floor(position), 0.0  # for one point, plain Python is faster
            for coefficient in self.coefficients[::-1, cell - self.first].tolist():
                total = total * (position - cell) + coefficient
            return np.array([total])
        for start in range(0, len(x), cells.CHUNK):
            chunk, out = x[start : start + cells.CHUNK], result[start : start + cells.CHUNK]
            positions, beyond = chunk * scale, None
            if not self.first <= positions.min() <= positions.max() < self.end:
                beyond = np.flatnonzero(~((self.first <= positions) & (positions < self.end)))
                positions[beyond] = 0
            cells.evaluate(self.coefficients, self.first, positions, out)
            if beyond is not None:
                out[beyond] = self.function(stretch * chunk[beyond])
        return result


class TracyWidomCurves(TabulatedCurves):
    """The `Curves` of a Tracy-Widom law."""

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self._cells_of = cache(self._fill)

    def _fill(self, method: Callable[..., Array], *side: int) -> _Cells:
        return _Cells(lambda y: method(y / self.edge.unit, *side), *_VALUE_CELLS)

    @cached_property
    def _quantiles(self) -> _Cells:
        """The quantile y as a function of the normal quantile, in which it is smooth."""

        def quantile(z: Array) -> Array:
            log_tail = log_ndtr(-abs(z))  # log_ndtr itself rounds a subnormal tail to 0
            return self.edge_quantile(np.where(z < 0, log_tail, np.log1p(-np.exp(log_tail))))

        return _Cells(quantile, *_QUANTILE_CELLS)

    def _by_smaller_tail(self, s: Array, side: int) -> Array:
        """Round a value near 1 only once, or its cell would wobble. NumPy 1's expm1 is rougher."""
        wanted, other = super().probability(s, side), super().probability(s, -side)
        return np.where(other < wanted, 1 - other, wanted)

    def probability(self, s: Array, side: int) -> Array:
        return self._cells_of(self._by_smaller_tail, side)(s, self.edge.unit)

    def log_probability(self, s: Array, side: int) -> Array:
        return self._cells_of(super().log_probability, side)(s, self.edge.unit)

    def density(self, s: Array) -> Array:
        return self._cells_of(super().density)(s, self.edge.unit)

    def log_density(self, s: Array) -> Array:
        return self._cells_of(super().log_density)(s, self.edge.unit)

    def quantile(self, probability: Array, side: int) -> Array:
        return self._quantiles(ndtri(probability), side) / self.edge.unit
