"""Painlevé without anchors: the third-order form, integrated inward from the tail.

Far out, at most one eigenvalue matters, so E = 1 - (the kernel's mass in the gap). The initial data
thus come from the kernel's diagonal, and no determinant is evaluated. Edelman and Persson (2005) do
this for Painlevé II, and Dueñez and others (2010) for the JUE. The chapter "Painlevé without
anchors" explains why the inward direction is stable.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from rmtlib._core.checks import number_above, real_array
from rmtlib._core.types import Array, quietly
from rmtlib._families.problem import HasProblem, problem_of
from rmtlib.painleve._flow import Flow
from rmtlib.painleve._trajectory import OK, check_tolerances, integrate

_POLE, _DRIFT, _PLATEAU = "pole", "drift", "plateau"
_RTOL = 3e-14  # just above the least that SciPy allows
_NEGLIGIBLE = 1e-15  # a smaller E is returned as 0
# How many times rtol the residual, or the noise in E, may be. A sound run stays a hundred times
# below, and a higher alarm would let more error through.
_ALARM = 1e4
_NOISE_SHARE = 0.01  # of the alarm: an E this small may be returned as 0 if the run then drifts
_POLE_SLOPE = 1e6  # d log E/dy is the inverse of the distance to a pole; this places it to 1e-12


@dataclass(frozen=True)
class TailSolution:
    """The record of an integration from the tail.

    Attributes
    ----------
    cdf : ndarray
        The values at the points asked for. It is NaN beyond a failure and, if `xi` is not 1, at
        the far end of the support.
    status : str
        ``"ok"``, or why the integration ended early: ``"pole"``, ``"drift"`` (off the σ-form),
        ``"plateau"`` (E stopped falling well above rounding error) or a `Trajectory`'s status.
    start, reached : float
        Where it began and ended. After ``"pole"``, `reached` is the pole.
    residual : float
        The σ-form's largest relative residual on the way.
    steps : int
        The number of Runge-Kutta steps.
    """

    cdf: Array
    status: str
    start: float
    reached: float
    residual: float
    steps: int


class _Watch:
    """Sees the end of each step, and says when to stop. The run is sound as far as `trusted`."""

    def __init__(self, flow: Flow, alarm: float) -> None:
        self.flow, self.alarm, self.trusted = flow, alarm, flow.start
        self.residual, self.steepest, self.value = 0.0, 0.0, 1.0

    def __call__(self, y: float, state: Array) -> str | None:
        self.residual = max(self.flow.residual(y, state), self.residual)
        if not self.residual < self.alarm:
            # Once E has sunk to its own error, the solution no longer belongs to the law.
            return OK if self.value < _NOISE_SHARE * self.alarm else _DRIFT
        self.trusted = y
        return self._verdict(state)

    def _verdict(self, state: Array) -> str | None:
        """Tell from the slope of log E whether the solution is still the law's."""
        slope = self.flow.slope(state)
        if slope > _POLE_SLOPE:
            return _POLE
        if self.flow.thinned:
            return None
        # An error in the start's amplitude thins the law a little, or thickens it. The true log E
        # is concave in y, so a slope that falls again shows that E has sunk to the size of that
        # error. That is harmless if E is already at the level of noise.
        self.value = value = math.exp(min(self.flow.log_gap(state), 0))
        self.steepest = max(self.steepest, slope)
        if slope < self.steepest / 2:
            return OK if value < self.alarm else _PLATEAU
        # A thickened E dives to 0 at a pole, so a negligible E counts only if it falls gently.
        is_negligible = value < _NEGLIGIBLE and value * slope < self.alarm
        return OK if is_negligible else None


@quietly
def from_tail(
    law: HasProblem,
    s: ArrayLike,
    *,
    start: float | None = None,
    rtol: float = _RTOL,
    atol: float = 0.0,
    xi: float = 1.0,
) -> TailSolution:
    """Integrate a law's Painlevé equation inward from its tail, with no determinant.

    One run serves all the points, and a failure is a status in its record. The error is absolute,
    of order 1e-13, and a gap probability below that may come out as 0: `cdf` has relative accuracy.
    Rounding costs two digits at exponents of 1e5, and ends the run early from about 1e6.

    Parameters
    ----------
    law : Law
        An extreme eigenvalue of a complex ensemble with n up to 5,000, such as
        ``GUE(20).largest()``, or a limit law with k = 1.
    s : array_like
        The points, in any order. NaN gives NaN.
    start : float, optional
        A point in the tail. By default the kernel's mass beyond it is at rounding level.
    rtol, atol : float, optional
        The tolerances of the DOP853 method.
    xi : float, optional
        The chance that each eigenvalue is kept, which gives the thinned law. For beta = 2 it is a
        factor on the kernel: E is then det(I - `xi` K), whose σ has a real pole if `xi` > 1. For
        beta = 1 it is at most 1. A thinned run ends in ``"drift"`` once the gap holds nearly all
        of a finite spectrum, and can do so far from a hard edge; `rmtlib.fredholm.cdf` goes on.

    Examples
    --------
    >>> import rmtlib as rmt
    >>> print(rmt.painleve.from_tail(rmt.TracyWidom(beta=2), -2).cdf.round(11))
    0.41322414251
    >>> run = rmt.painleve.from_tail(rmt.GUE(20).largest(), [4.0, 6.0], xi=1.001)
    >>> print(run.status, f"{run.reached:.8f}", run.cdf.round(6))
    pole 4.20558334 [     nan 0.871942]
    """
    problem, points = problem_of(law, "painleve.from_tail"), real_array("s", s)
    (rtol, atol), xi = check_tolerances(rtol, atol), number_above("xi", xi, 0)
    if problem.beta == 1 and xi > 1:
        raise ValueError(f"xi must be above 0 and at most 1 for beta = 1, got {xi}")
    flow = Flow(problem, None if start is None else number_above("start", start), xi)

    # Points beyond the start need no integration, and nor do those where E is negligible.
    y = problem.edge.coordinate(points.ravel())
    log_gap = np.full(y.shape, np.nan)
    log_gap[y >= flow.start] = flow.log_gap_beyond_start(y[y >= flow.start])
    floor = problem.floor if xi == 1 else -math.inf
    inside = (floor < y) & (y < flow.start)

    watch = _Watch(flow, _ALARM * rtol)
    span = flow.start, y[inside].min(initial=flow.start)
    run = integrate(
        flow, span, flow.initial, rtol, lambda state: atol + rtol * flow.sizes(state), watch=watch
    )
    passed = inside & (y >= watch.trusted)
    log_gap[passed] = flow.log_gap(run.at(y[passed]))
    if xi == 1:  # a run that is "ok" stops early only because E is negligible
        log_gap[(y <= floor) | ((y < watch.trusted) & (run.status == OK))] = -np.inf

    last = run.reached - (1 / flow.slope(run.values[:, -1]) if run.status == _POLE else 0)
    began, reached = problem.edge.point(np.array([flow.start, last])).tolist()
    values = problem.probability(np.minimum(log_gap, 0)).reshape(points.shape)[()]
    return TailSolution(values, run.status, began, reached, watch.residual, len(run.s) - 1)
