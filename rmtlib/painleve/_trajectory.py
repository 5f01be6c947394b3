"""A plain initial-value problem, run once and kept with a record of how it ended."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import scipy
from numpy.typing import ArrayLike

from rmtlib._core.checks import number_above, real_array
from rmtlib._core.stepper import OVERFLOW, TOO_MUCH_WORK, Step, Stop, check_tolerances, march
from rmtlib._core.types import Array, quietly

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


def integrate(
    rates: Callable[[float, Array], ArrayLike],
    span: tuple[float, float],
    first: ArrayLike,
    method: str,
    rtol: float,
    atol: float,
) -> Trajectory:
    """Run from the state `first` over `span`, and keep every step."""
    rtol, atol = check_tolerances(rtol, atol)
    start, stop = number_above("start", span[0]), number_above("stop", span[1])
    points, states, evaluations = [start], [np.array(first, float)], 0
    pieces: list[Callable[[Array], Array]] = []

    def guarded(s: float, state: Array) -> Array:
        nonlocal evaluations
        evaluations += 1
        change = np.asarray(rates(np.float64(s), state))
        if evaluations >= _MAX_EVALUATIONS:
            raise Stop(TOO_MUCH_WORK)
        if not np.isfinite(change).all():
            raise Stop(OVERFLOW)
        return change

    def keep(step: Step) -> None:
        pieces.append(step.dense_output())
        points.append(step.t)
        states.append(step.y.copy())

    ending = march(
        guarded, (start, stop), states[0], keep, rtol=rtol, atol=lambda _: atol, method=method
    )
    values = np.transpose(states)
    interpolant = scipy.integrate.OdeSolution(points, pieces) if pieces else lambda s: values
    return Trajectory(np.array(points), values, ending.status, evaluations, 0, interpolant)
