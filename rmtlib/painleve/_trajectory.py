"""The one loop that steps an initial-value problem, and the record of how a run went.

SciPy's solvers take the steps. The loop is ours because a run must be able to stop with a reason
and keep what it has, and to change its absolute tolerance as the solution grows.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np
import scipy
from numpy.typing import ArrayLike

from rmtlib._core.checks import number_above, one_of, real_array
from rmtlib._core.types import Array, quietly

OK = "ok"
COLLAPSED = "step collapsed"  # the step fell to the spacing of the floats, as it does at a pole
TOO_MUCH_WORK = "too much work"
OVERFLOW = "overflow"

LEAST_RTOL = 2.3e-14  # SciPy overrides anything below 100 units of rounding
_LEAST_ATOL = 1e-150  # SciPy divides by the tolerance, and squares the quotient
_METHODS = ("DOP853", "RK45", "RK23", "Radau", "BDF")
_MAX_EVALUATIONS = 200_000  # a few seconds; a run into a pole takes under a tenth of this


@dataclass(frozen=True, eq=False)
class Trajectory:
    """One run of an initial-value problem.

    A run that is "ok" solved the problem as given. From inexact data, that need not be a law.

    Attributes
    ----------
    s : ndarray
        The start, and the end of each accepted step.
    values : ndarray
        The unknowns at `s`, one to a row. The first is log E.
    status : str
        ``"ok"``, ``"step collapsed"`` (as at a pole), ``"overflow"``, ``"too much work"`` or,
        from `hastings_mcleod`, ``"lost"``.
    evaluations : int
        How often the right-hand side was evaluated.
    clamps : int
        How many of those evaluations replaced a negative radicand by 0.
    """

    s: Array = field(repr=False)
    values: Array = field(repr=False)
    status: str
    evaluations: int
    clamps: int
    _interpolant: Callable[[Array], Array] = field(repr=False)

    @property
    def reached(self) -> float:
        """The last point of the run."""
        return float(self.s[-1])

    @property
    def step_sizes(self) -> Array:
        """The length of each accepted step."""
        return np.abs(np.diff(self.s))

    @quietly
    def at(self, s: ArrayLike) -> Array:
        """Return the unknowns at `s`, one to a row, with NaN wherever the run did not go."""
        s = real_array("s", s)
        values = np.full((len(self._interpolant(self.s[:1])), *s.shape), np.nan)
        covered = (self.s.min() <= s) & (s <= self.s.max())
        if covered.any():
            values[:, covered] = self._interpolant(s[covered])
        return values

    @quietly
    def gap(self, s: ArrayLike) -> Array:
        """Return E at `s`, unclipped, with NaN wherever the run did not go."""
        gap: Array = np.exp(self.at(s)[0])
        return gap


class _Stop(Exception):
    """Ends a run, even from inside its right-hand side. Its argument is the status."""


def check_tolerances(rtol: float, atol: float = 0.0) -> tuple[float, float]:
    """Return the two tolerances as floats."""
    if not LEAST_RTOL <= number_above("rtol", rtol) < 1:
        raise ValueError(f"rtol must be from {LEAST_RTOL:g} to below 1, got {rtol!r}")
    if number_above("atol", atol) < 0:
        raise ValueError(f"atol must be a finite number >= 0, got {atol!r}")
    return float(rtol), float(atol)


def integrate(
    rates: Callable[[float, Array], Sequence[float]],
    span: tuple[float, float],
    first: ArrayLike,
    rtol: float,
    atol: Callable[[Array], Array | float],
    method: str = "DOP853",
    watch: Callable[[float, Array], str | None] = lambda s, state: None,
) -> Trajectory:
    """Run from the state `first` over `span`, and keep every step.

    `atol` gives the absolute tolerance for the next step from the current state. `watch` sees the
    end of each step, and ends the run by returning a status.
    """
    solver_type = getattr(scipy.integrate, one_of("method", method, _METHODS))
    start, stop = number_above("start", span[0]), number_above("stop", span[1])
    points, states, evaluations, status = [start], [np.array(first, float)], 0, None
    pieces: list[Callable[[Array], Array]] = []

    def guarded(s: float, state: Array) -> Sequence[float]:
        nonlocal evaluations
        evaluations += 1
        change = rates(np.float64(s), state)
        if evaluations >= _MAX_EVALUATIONS:
            raise _Stop(TOO_MUCH_WORK)
        if not math.isfinite(sum(change)):
            raise _Stop(OVERFLOW)
        return change

    def tolerance() -> Array:
        return np.maximum(atol(states[-1]), _LEAST_ATOL)

    try:
        if not np.isfinite(states[0]).all():
            raise _Stop(OVERFLOW)
        solver = solver_type(guarded, start, states[0], stop, rtol=rtol, atol=tolerance())
        while status is None and solver.t != stop:
            solver.atol = tolerance()
            solver.step()
            if solver.status == "failed":
                raise _Stop(COLLAPSED)
            pieces.append(solver.dense_output())
            points.append(solver.t)
            states.append(solver.y.copy())
            status = watch(solver.t, solver.y)
    except _Stop as reason:
        status = str(reason)
    values = np.transpose(states)
    interpolant = scipy.integrate.OdeSolution(points, pieces) if pieces else lambda s: values
    return Trajectory(np.array(points), values, status or OK, evaluations, 0, interpolant)
