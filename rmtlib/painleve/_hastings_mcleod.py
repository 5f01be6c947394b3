"""The solution of q'' = xq + 2q³ that is asymptotic to Ai (Hastings and McLeod, 1980).

It is a separatrix: on the left its neighbours either oscillate or meet a pole. So an initial-value
problem loses it, while a boundary-value problem is well conditioned (Dieng, 2006). Both are here,
and the chapter "Painlevé II benchmark" compares them.
"""

import math
from functools import cache, cached_property, partial

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import airy

from rmtlib._core.checks import number_above, real_array, warn
from rmtlib._core.stepper import LEAST_RTOL
from rmtlib._core.types import Array, quietly
from rmtlib._engine.hazards import Hazards
from rmtlib._families.airy import Airy
from rmtlib._families.problem import Problem
from rmtlib.painleve._trajectory import Trajectory, integrate

_AIRY_FROM = 8.0  # right of here q is Ai to rounding error
_LAST_START = 30  # beyond it, the data approach the least absolute tolerance
_LOST = 1e-3  # the relative error in q from which reading it warns
_NUDGE = 2e-13  # on xi in a reference run: about its own error, whose growth thus shows


@cache
def _airy_hazards() -> Hazards:
    return Hazards(Problem(Airy(), side=1))


@quietly
def hastings_mcleod_q(x: ArrayLike) -> Array:
    """Return the Hastings-McLeod solution q of Painlevé II, to a relative 1e-12 for any real `x`.

    It is the root of the unknown d in the boundary-value problem of ``TracyWidom(2)``. On the right
    it is the Airy function, which underflows near x = 104.

    Examples
    --------
    >>> import rmtlib as rmt
    >>> print(rmt.painleve.hastings_mcleod_q([-12, 0]).round(10))
    [2.44931208 0.36706155]
    """
    points = real_array("x", x)
    log_d, finite = np.array(-points), np.isfinite(points)  # -x is right at the two ends
    log_d[finite] = _airy_hazards()(points[finite])[2]
    q: Array = np.exp(log_d / 2)
    return q[()]


class _WatchedRun(Trajectory):
    """A run of Painlevé II that warns when its q is read beyond the point where it was lost."""

    def __init__(self, xi: float, *fields: object) -> None:
        super().__init__(*fields)  # type: ignore[arg-type]
        vars(self)["_xi"] = xi

    @property
    def values(self) -> Array:
        self._warn_if_lost(self.s)
        return self._values

    @values.setter
    def values(self, values: Array) -> None:
        vars(self)["_values"] = values

    _xi: float
    _values: Array

    def at(self, s: ArrayLike) -> Array:
        points = real_array("s", s)
        self._warn_if_lost(points)
        return super().at(points)

    @cached_property
    @quietly
    def _first_lost(self) -> int | None:
        """The first accepted step at which q has left the solution that is asymptotic to √ξ Ai."""
        _, _, q, q1 = self._values
        if self._xi == 1:
            true = hastings_mcleod_q(self.s)
        else:
            start = min(max(self.s.max(), _AIRY_FROM), _LAST_START)
            nudged = self._xi * (1 + _NUDGE)
            run = _run(Trajectory, (start, self.s.min()), nudged, "DOP853", LEAST_RTOL, 0)
            true = run.at(self.s)[2]
        # The slope counts towards the size, since q may pass through 0 or run up to a pole.
        size = abs(q) + abs(q1) / np.sqrt(1 + abs(self.s))
        lost = np.flatnonzero(abs(q - true) > _LOST * size)
        return int(lost[0]) if len(lost) else None

    def _warn_if_lost(self, points: Array) -> None:
        if self._first_lost is not None:
            doubtful = self.s[max(self._first_lost - 1, 0) :]
            if ((doubtful.min() <= points) & (points <= doubtful.max())).any():
                warn(
                    f"this run has lost q from x = {doubtful[0]:.4g} on, where its relative error "
                    f"passes {_LOST:g}; use hastings_mcleod_q for q, and gap() for the determinant"
                )


def _run(
    record: "type[Trajectory] | partial[_WatchedRun]",
    span: tuple[float, float],
    xi: float,
    method: str,
    rtol: float,
    atol: float,
) -> Trajectory:
    x = span[0]
    q, q1 = math.sqrt(xi) * np.array(airy(x)[:2])
    sigma = q1 * q1 - x * q * q
    first = [(2 * x * sigma + q * q1) / 3, sigma, q, q1]  # closed forms of the integrals of Ai²

    def rates(x: float, state: Array) -> list[float]:
        _, sigma, q, q1 = state
        return [sigma, -q * q, q1, q * (x + 2 * q * q)]

    return integrate(record, rates, span, first, method, rtol, atol)


@quietly
def hastings_mcleod(
    start: float,
    stop: float,
    *,
    xi: float = 1.0,
    method: str = "DOP853",
    rtol: float = 1e-12,
    atol: float = 0.0,
) -> Trajectory:
    """Integrate q″ = xq + 2q³ from q = √ξ Ai at `start`, carrying (log F₂, σ, q, q′).

    Here σ = (log F₂)′ and σ′ = -q². The Airy data are exact to rounding from a `start` of about
    7.5 on. With `xi` other than 1 the run gives det(I - ξK). The other options are `direct`'s.

    Errors in q grow so fast that a run in double precision loses it near x = -9. F₂ is tiny by
    then, so ``gap`` stays right in absolute terms and the status is "ok". But ``at`` and ``values``
    give a `RuntimeWarning` where q is off by over a thousandth: use `hastings_mcleod_q` there.

    Examples
    --------
    >>> import rmtlib as rmt
    >>> print(rmt.painleve.hastings_mcleod(8.0, -2.0).gap(-2.0).round(9))
    0.413224143
    """
    if number_above("start", start) > _LAST_START:
        raise ValueError(f"start must be a finite number <= {_LAST_START}, got {start!r}")
    xi = number_above("xi", xi, 0)
    return _run(partial(_WatchedRun, xi), (float(start), stop), xi, method, rtol, atol)
