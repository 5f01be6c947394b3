"""A table of the k-th law's log odds, which ends where its values stop being accurate.

Row 0 is L = log(E / (1 - E)) and row 1 is log(dL/dy). An absolute error in them is a relative error
in either tail. The table marches outward from the law's centre in pieces, each fixed by those
before it, so a value never depends on what was asked earlier.

Past an end, L follows its tangent. The law is log-concave in y, so that overestimates the tail.
"""

import math
import threading
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from rmtlib._core import cells as _cells
from rmtlib._core.checks import SolverError
from rmtlib._core.edge import STRETCH
from rmtlib._core.types import Array
from rmtlib.fredholm._bernoulli import COMPLEX_STEP, Tails

#: The estimated relative error at which the table ends.
TOLERANCE = 1e-5
_LAST_ODDS = 850  # or else it ends here, a safe way past the least double, exp(-745)

# The table is even in the angle arcsinh(z / STRETCH), where z is y in units of the law's width.
_CELLS_PER_UNIT = 128
_MOST_CELLS = 14 * _CELLS_PER_UNIT  # on either side: the slowest tail has underflowed by then
_PIECE_CELLS = 64  # the first piece is two widths long
_PIECE_NODES = _cells.cell_nodes(21)
# A series spreads its worst node's noise over the piece, so that may be only this many times the
# noise at its inner end. A lower ratio takes more pieces.
_NOISE_RATIO = 1e3
_RESOLVED = 5e-14  # the size of the last coefficients of a series that has converged
_MOST_NOISE = 1e-9  # the size up to which they may be noise that the estimated errors have missed


@dataclass
class _Front:
    """How far the table has come in one direction."""

    direction: int
    cells: int = 0
    is_final: bool = False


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
        self.cells = np.zeros((2, _cells.DEGREE + 1, 2 * _MOST_CELLS))
        self.fronts = _Front(-1), _Front(1)
        self._lock = threading.Lock()

    def point(self, position: Array | float) -> Array:
        """Return y at a position, which counts cells from the centre."""
        return np.asarray(self.centre + self.width * STRETCH * np.sinh(position / _CELLS_PER_UNIT))

    def _position(self, y: Array) -> Array:
        return np.arcsinh((y - self.centre) / (self.width * STRETCH)) * _CELLS_PER_UNIT

    def _advance(self, front: _Front) -> None:
        """Add the longest piece that one series resolves, or find that there is none."""
        count, is_last = min(_PIECE_CELLS, _MOST_CELLS - front.cells), False
        while count > 0:
            first = front.cells if front.direction > 0 else -front.cells - count
            y = self.point(first + count * _PIECE_NODES)
            values, errors = _rows(self.tails(y))
            outward = errors[:: front.direction]
            allowed = min(_NOISE_RATIO * outward[0], TOLERANCE)
            if (outward > allowed).any():
                first_bad = int(np.argmax(outward > allowed))
                count = int(count * _PIECE_NODES[max(first_bad - 1, 0)])
                is_last = outward[first_bad] > TOLERANCE
                continue
            series = _cells.fit_series(values)
            negligible = max(_RESOLVED, errors.mean() / len(errors))
            if _cells.is_resolved(series, values, negligible, max(_MOST_NOISE, errors.max())):
                start = first + _MOST_CELLS
                self.cells[:, :, start : start + count] = _cells.cut(series, count)
                front.cells += count
                break
            count, is_last = count // 2, False
        if front.cells == 0:
            raise SolverError(f"the law is not resolved near the edge coordinate {self.centre:.3g}")
        front.is_final = is_last or count == 0

    def _last_value(self, front: _Front, row: int) -> float:
        """Return a row's value at the end of the table so far."""
        if front.direction < 0:
            return float(self.cells[row, 0, _MOST_CELLS - front.cells])
        return float(self.cells[row, :, _MOST_CELLS + front.cells - 1].sum())

    def end(self, direction: int) -> tuple[Array, float]:
        """Return y and L at the low (-1) or the high (+1) end of the table so far."""
        front = self.fronts[direction > 0]
        return self.point(direction * front.cells), self._last_value(front, 0)

    def _cover(self, positions: Array) -> None:
        """Extend the table past all finite `positions`, as far as it goes."""
        finite = positions[np.isfinite(positions)]
        with self._lock:
            for front in self.fronts:
                farthest = (front.direction * finite).max(initial=-1)
                while front.cells <= farthest and not front.is_final:
                    self._advance(front)

    def is_beyond(self, y: Array) -> Array:
        """Return -1 or +1 where a finite y is past the table's low or high end, and else 0."""
        position = np.where(np.isfinite(y), self._position(y), 0)
        self._cover(position)
        low, high = self.fronts
        return np.where(position < -low.cells, -1.0, np.where(position > high.cells, 1.0, 0.0))

    def __call__(self, y: Array, row: int) -> Array:
        """Return one row at y. At an infinite y it is only good for a tail of 0."""
        result = np.empty_like(y)
        for start in range(0, len(y), _cells.CHUNK):
            chunk, out = y[start : start + _cells.CHUNK], result[start : start + _cells.CHUNK]
            position = self._position(chunk)
            self._cover(position)
            # Another thread may move a front, but only away from these points.
            is_past = [front.direction * position > front.cells for front in self.fronts]
            inside = position.clip(-self.fronts[0].cells, self.fronts[1].cells - 1e-12)
            _cells.evaluate(self.cells[row], -_MOST_CELLS, inside, out)
            for front, past in zip(self.fronts, is_past, strict=True):
                if row == 0 and past.any():
                    distance = chunk[past] - self.point(front.direction * front.cells)
                    out[past] += math.exp(self._last_value(front, 1)) * distance
        return result

    def solve(self, targets: Array) -> Array:
        """Return the y at which L takes the finite values `targets`."""
        with self._lock:
            for front in self.fronts:
                farthest = (front.direction * targets).max(initial=-math.inf)
                while not front.is_final and (
                    front.cells == 0 or front.direction * self._last_value(front, 0) <= farthest
                ):
                    self._advance(front)
            low, high = (_Front(front.direction, front.cells) for front in self.fronts)
        cells = self.cells[0, :, _MOST_CELLS - low.cells : _MOST_CELLS + high.cells]
        inside = targets.clip(self._last_value(low, 0), self._last_value(high, 0))
        cell = np.searchsorted(cells[0, 1:], inside)
        x = _cells.solve(cells.take(cell, axis=1), inside)
        log_slope = np.where(targets < inside, self._last_value(low, 1), self._last_value(high, 1))
        return np.asarray(self.point(cell - low.cells + x) + (targets - inside) / np.exp(log_slope))
