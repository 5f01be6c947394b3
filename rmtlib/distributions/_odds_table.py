"""A table of the k-th law's log odds, which ends where its values stop being accurate.

Row 0 is L = log(E / (1 - E)) and row 1 is log(dL/dy). An absolute error in them is a relative error
in either tail. The table marches outward from the law's centre in pieces, each fixed by those
before it, so a value never depends on what was asked earlier. Past an end, L is infinite.
Each value is costly, so a piece is one Chebyshev series, which is then cut into cells.
"""

import math
import threading
from collections.abc import Callable

import numpy as np
from numpy.polynomial import chebyshev

from rmtlib._core import cells
from rmtlib._core.checks import SolverError
from rmtlib._core.edge import STRETCH
from rmtlib._core.types import Array, Numbers
from rmtlib.fredholm._bernoulli import COMPLEX_STEP, Tails

# The estimated relative error at which the table ends, if the tail is below exp(-_ROUNDING_ODDS).
# A larger tail must not be taken for 0, so there the table goes on while three digits are left.
_TOLERANCE, _NEAR_TOLERANCE, _ROUNDING_ODDS = 1e-5, 1e-3, 39
_LAST_ODDS = 850  # or else it ends here, a safe way past the least double, exp(-745)

# The table is even in the angle arcsinh(z / STRETCH), where z is y in units of the law's width.
_CELLS_PER_UNIT = 128
_MOST_CELLS = 14 * _CELLS_PER_UNIT  # on either side: the slowest tail has underflowed by then
_PIECE_CELLS = 64  # the first piece is two widths long
_PIECE_NODES = cells.cell_nodes(21)
# A series spreads its worst node's noise over the piece, so that may be only this many times the
# noise at its inner end. A lower ratio takes more pieces.
_NOISE_RATIO = 1e3
_RESOLVED = 5e-14  # the size of the last coefficients of a series that has converged
_MOST_NOISE = 1e-9  # the size up to which they may be noise that the estimated errors have missed
# Coefficients that have fallen by less than this factor in six degrees are the noise of the
# values, which a shorter stretch would not lower.
_STILL_FALLING = 20


def _fit_series(values: Array) -> Numbers:
    """Return the Chebyshev series through each column of values at a piece's nodes."""
    return np.linalg.solve(chebyshev.chebvander(2 * _PIECE_NODES - 1, len(values) - 1), values)


def _is_resolved(series: Numbers, values: Array, negligible: float, most_noise: float) -> bool:
    """Tell whether the last coefficients are negligible, or have settled at a plausible noise.

    Both sizes are relative to the values, where those are above 1.
    """
    sizes = abs(series) / abs(values).min(axis=0).clip(min=1)
    last, earlier = sizes[-3:].max(axis=0), sizes[-9:-6].max(axis=0)
    at_noise = (last > earlier / _STILL_FALLING) & (last < most_noise)
    return bool(((last < negligible) | at_noise).all())


def _cut(series: Numbers, count: int) -> Array:
    """Cut each column's Chebyshev series into polynomials on `count` cells."""
    x = 2 * (np.arange(count) + cells.cell_nodes(cells.DEGREE)[:, None]) / count - 1
    return cells.interpolate(chebyshev.chebval(x, series))


def _rows(tails: Tails) -> tuple[Array, Array]:
    """Return the table's rows as columns, and their errors, which are inf where there is none."""
    smaller, larger = np.sort([tails.fewer, tails.at_least], axis=0)
    log_odds = np.log(tails.fewer) - np.log(tails.at_least)
    values = np.column_stack([log_odds, np.log(tails.density / smaller / larger)]).astype(float)
    has_underflowed = smaller < np.finfo(smaller.dtype).tiny / COMPLEX_STEP
    has_underflowed |= abs(values[:, 0]) > _LAST_ODDS
    is_sound = np.isfinite(values).all(axis=1) & (tails.error >= 0) & ~has_underflowed
    return values, np.where(is_sound, tails.error, math.inf)


class OddsTable:
    """Interpolates ``tails(y)`` round `centre`, for a law whose spread is about `width`."""

    def __init__(self, tails: Callable[[Array], Tails], centre: float, width: float) -> None:
        self.tails, self.centre, self.width = tails, centre, width
        self.cells = np.zeros((2, cells.DEGREE + 1, 2 * _MOST_CELLS))
        self._reach = {-1: 0, 1: 0}  # the cells so far in each direction
        self._is_final = {-1: False, 1: False}
        self._lock = threading.Lock()

    def point(self, position: Array | float) -> Array:
        """Return y at a position, which counts cells from the centre."""
        return np.asarray(self.centre + self.width * STRETCH * np.sinh(position / _CELLS_PER_UNIT))

    def _advance(self, direction: int) -> None:
        """Add the longest piece that one series resolves, or find that there is none."""
        reach = self._reach[direction]
        count = min(_PIECE_CELLS, _MOST_CELLS - reach)
        while count > 0:
            first = reach if direction > 0 else -reach - count
            values, errors = _rows(self.tails(self.point(first + count * _PIECE_NODES)))
            tolerances = np.where(abs(values[:, 0]) < _ROUNDING_ODDS, _NEAR_TOLERANCE, _TOLERANCE)
            allowed = tolerances.clip(max=_NOISE_RATIO * errors[::direction][0])
            if (is_bad := (errors > allowed)[::direction]).any():
                count = int(count * _PIECE_NODES[max(int(is_bad.argmax()) - 1, 0)])
                continue
            series = _fit_series(values)
            negligible = max(_RESOLVED, errors.mean() / len(errors))
            if _is_resolved(series, values, negligible, max(_MOST_NOISE, errors.max())):
                start = first + _MOST_CELLS
                self.cells[:, :, start : start + count] = _cut(series, count)
                self._reach[direction] += count
                break
            count //= 2
        if self._reach[direction] == 0:
            raise SolverError(f"the law is not resolved near the edge coordinate {self.centre:.3g}")
        self._is_final[direction] = count == 0

    def end(self, direction: int) -> tuple[int, float]:
        """Return the position and L at the low (-1) or the high (+1) end of the table so far."""
        position = direction * self._reach[direction]
        if direction < 0:
            return position, float(self.cells[0, 0, _MOST_CELLS + position])
        return position, float(self.cells[0, :, _MOST_CELLS + position - 1].sum())

    def _cover(self, values: Array, column: int) -> list[tuple[int, float]]:
        """Extend the table past the finite positions (`column` 0) or L (1), and return its ends."""
        finite = values[np.isfinite(values)]
        with self._lock:
            for direction in (-1, 1):
                goal = (direction * finite).max(initial=-math.inf)
                if column == 1 and self._reach[direction] == 0:  # L has no value yet at this end
                    self._advance(direction)
                while (
                    not self._is_final[direction]
                    and direction * self.end(direction)[column] <= goal
                ):
                    self._advance(direction)
            return [self.end(-1), self.end(1)]

    def __call__(self, y: Array, row: int) -> Array:
        """Return one row at y. Past an end, row 1 keeps its last value."""
        result = np.empty_like(y)
        for start in range(0, len(y), cells.CHUNK):
            chunk, out = y[start : start + cells.CHUNK], result[start : start + cells.CHUNK]
            position = np.arcsinh((chunk - self.centre) / (self.width * STRETCH)) * _CELLS_PER_UNIT
            (low, _), (high, _) = self._cover(position, 0)
            cells.evaluate(self.cells[row], -_MOST_CELLS, position.clip(low, high - 1e-12), out)
            if row == 0:
                out[position < low], out[position > high] = -np.inf, np.inf
        return result

    def solve(self, targets: Array) -> Array:
        """Return the y at which L takes the values `targets`, or the table's end if it does not."""
        (low, least), (high, most) = self._cover(targets, 1)
        known, inside = (
            self.cells[0, :, _MOST_CELLS + low : _MOST_CELLS + high],
            targets.clip(least, most),
        )
        cell = np.searchsorted(known[0, 1:], inside)
        return self.point(low + cell + cells.solve(known.take(cell, axis=1), inside))
