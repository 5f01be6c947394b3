"""The rows of `window` on the whole line, from as few solves as will do.

One solve covers the range in which neither tail underflows. A point beyond it gets a wider window,
chosen by that point alone, so a value never depends on what was asked before.
"""

import math
from collections.abc import Callable

import numpy as np

from rmtlib._core.types import Array
from rmtlib._engine.system import system_of
from rmtlib._engine.table import CELLS, Table, point_at, position_of
from rmtlib._engine.window import solve_window
from rmtlib._families.problem import Problem

_POWER_LAW_FROM = 1e40  # beyond it log E is a plain power to rounding error
_WIDENINGS = CELLS * np.array([0, 2, 4, 8, 16, 32, 64, 128])  # of a window; the last passes 1e40

Rows = Callable[[Array, int], Array]  # one row, at points y


class Hazards:
    """The rows log(-log E), log(d log E/dy) and u of one problem. `table` holds the main window."""

    def __init__(self, problem: Problem) -> None:
        self.system, self.edge = system_of(problem), problem.edge
        low, high = position_of(np.array(problem.underflow)) / CELLS
        ends = [CELLS * math.floor(low) - _WIDENINGS[::-1], CELLS * math.ceil(high) + _WIDENINGS]
        # Piece j lies between positions j - 1 and j. The first and the last piece are power laws.
        self._positions = np.concatenate(ends).clip(self._last(-1), self._last(1))
        self._breaks, self._main = point_at(self._positions), len(_WIDENINGS)
        self.table = self._table(self._main)
        self._pieces: dict[int, Rows] = {self._main: self.table}

    def __call__(self, y: Array, row: int) -> Array:
        """Return one row. Where y is not finite it is -y, which is right for rows 0 and 2."""
        if self.table.low <= y.min(initial=0) and y.max(initial=0) <= self.table.high:
            return self.table(y, row)
        values, finite = np.negative(y), np.isfinite(y)
        ends = y.min(initial=0, where=finite), y.max(initial=0, where=finite)
        first, last = np.searchsorted(self._breaks, ends).tolist()
        bounds = [-math.inf, *self._breaks.tolist(), np.finfo(float).max]
        for index in range(first, last + 1):
            inside = (bounds[index] < y) & (y <= bounds[index + 1])
            if inside.any():
                values[inside] = self._piece(index)(y[inside], row)
        return values

    def _is_exponential(self, end: int) -> bool:
        """Tell whether s grows exponentially with y towards one end."""
        return self.edge.chart == (0, math.inf) and end * self.edge.scale > 0

    def _last(self, end: int) -> int:
        """Return the position from which the power law holds."""
        y = end * _POWER_LAW_FROM
        if self._is_exponential(end):
            y = (math.log(_POWER_LAW_FROM) - self.edge.origin) / self.edge.scale
        return int(position_of(np.array(y)))

    def _piece(self, index: int) -> Rows:
        if index not in self._pieces:
            if index in (0, len(self._breaks)):
                self._pieces[index] = self._power_law(1 if index else -1)
            elif index < self._main:
                self._pieces[index] = self._table(index)
            else:  # the rows are hugely negative, and only their logarithms are nearly straight
                table = self._table(index, lambda rows: np.log(-rows))
                self._pieces[index] = lambda y, row: -np.exp(table(y, row))
        return self._pieces[index]

    def _table(self, index: int, stored: Callable[[Array], Array] = np.asarray) -> Table:
        """Solve on a window that holds one piece and the main one, and tabulate that piece."""
        low, high = self._breaks[min(index, self._main) - 1], self._breaks[max(index, self._main)]
        rows = solve_window(self.system, low, high)
        return Table(lambda y: stored(rows(y)), *self._positions[index - 1 : index + 1].tolist())

    def _power_law(self, end: int) -> Rows:
        """Continue the rows, or in the outer tail their logarithms, linearly in log s or log y."""
        last, scale = float(self._breaks[0 if end < 0 else -1]), self.edge.scale

        def distance(y: Array) -> Array:
            return scale * (y - last) if self._is_exponential(end) else np.log(y / last)

        before = last - 1 / scale if self._is_exponential(end) else last / math.e
        points = np.array([before, np.nextafter(last, 0)])
        earlier, final = np.transpose([self(points, row) for row in range(3)])
        rise = final - earlier if end < 0 else np.log(final / earlier)
        power = np.round(2 * rise) / 2  # each is a whole number or a half
        if end < 0:
            return lambda y, row: final[row] + power[row] * distance(y)
        return lambda y, row: final[row] * np.exp(power[row] * distance(y))
