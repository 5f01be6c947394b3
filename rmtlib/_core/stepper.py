"""The one loop that steps an ODE, and the words in which a run reports how it ended.

SciPy's solvers take the steps. The loop is ours because each route looks at every accepted step,
and must be able to stop with a reason.
"""

from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np
import scipy
from numpy.typing import ArrayLike

from rmtlib._core.checks import number_above, one_of
from rmtlib._core.types import Array

OK = "ok"
COLLAPSED = "step collapsed"  # the step fell to the spacing of the floats, as it does at a pole
TOO_MUCH_WORK = "too much work"
OVERFLOW = "overflow"
POLE, DRIFT, PLATEAU, LOST = "pole", "drift", "plateau", "lost"  # seen by watching the solution
STALLED = "stalled"  # a tail run's word for COLLAPSED and TOO_MUCH_WORK

METHODS = ("DOP853", "RK45", "RK23", "Radau", "BDF")
LEAST_RTOL = 2.3e-14  # SciPy overrides anything below 100 units of rounding
_LEAST_ATOL = 1e-150  # SciPy divides by the tolerance, and squares the quotient


class Stop(Exception):
    """Ends a run from inside its right-hand side. Its argument is the status."""


class Step(Protocol):
    """An accepted step, from `t_old` to `t`, where the state is `y`."""

    t_old: float
    t: float
    y: Array

    def dense_output(self) -> Callable[[Array], Array]:
        """Return the solution within the step, with one unknown to a row."""


class Ending(NamedTuple):
    """Why a run ended, and its last accepted point and state."""

    status: str
    t: float
    state: Array
    steps: int


def check_tolerances(rtol: float, atol: float = 0.0) -> tuple[float, float]:
    """Return the two tolerances as floats."""
    if not LEAST_RTOL <= number_above("rtol", rtol) < 1:
        raise ValueError(f"rtol must be from {LEAST_RTOL:g} to below 1, got {rtol!r}")
    if number_above("atol", atol) < 0:
        raise ValueError(f"atol must be a finite number >= 0, got {atol!r}")
    return float(rtol), float(atol)


def march(
    rates: Callable[[float, Array], ArrayLike],
    span: tuple[float, float],
    state: ArrayLike,
    watch: Callable[[Step], str | None],
    *,
    rtol: float,
    atol: Callable[[Array], Array | float],
    method: str = "DOP853",
    max_steps: float = np.inf,
    first_step: float | None = None,
) -> Ending:
    """Step from `state` over `span`, until `watch`, which sees each step, returns a status.

    `atol` gives the absolute tolerance for the next step from the current state.
    """
    solver_type = getattr(scipy.integrate, one_of("method", method, METHODS))
    (t, stop), y, steps, status = span, np.array(state, float), 0, None
    try:
        if not np.isfinite(y).all():
            raise Stop(OVERFLOW)
        tolerances = {"rtol": rtol, "atol": np.maximum(atol(y), _LEAST_ATOL)}
        solver = solver_type(rates, t, y, stop, first_step=first_step, **tolerances)
        while status is None and t != stop:
            if steps >= max_steps:
                raise Stop(TOO_MUCH_WORK)
            solver.atol = np.maximum(atol(y), _LEAST_ATOL)
            solver.step()
            if solver.status == "failed":
                raise Stop(COLLAPSED)
            status = watch(solver)
            t, y, steps = solver.t, solver.y, steps + 1
    except Stop as reason:
        status = str(reason)
    return Ending(status or OK, t, y, steps)
