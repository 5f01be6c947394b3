"""The solution of q'' = xq + 2q³ that is asymptotic to Ai (Hastings and McLeod, 1980).

It is a separatrix: on the left its neighbours either oscillate or meet a pole. So an initial-value
problem loses it, while a boundary-value problem is well conditioned (Dieng, 2006). Both are here,
and the chapter "Painlevé II benchmark" compares them.
"""

import math
from dataclasses import replace
from functools import cache

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import airy

from rmtlib._core.checks import number_above, real_array
from rmtlib._core.types import Array, quietly
from rmtlib._engine.hazards import Hazards
from rmtlib._families.airy import Airy, airy_function
from rmtlib._families.problem import Problem
from rmtlib.painleve._trajectory import LEAST_RTOL, Trajectory, check_tolerances, integrate

_LOST = "lost"
_AIRY_FROM = 8.0  # right of here q is Ai to rounding error
_LAST_START = 30  # beyond it, the data approach the least absolute tolerance
_MOST_ERROR = 1e-3  # relative, in q; a run is cut off before it. F₂ then has about half as much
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
    q, right = np.empty_like(points), points > _AIRY_FROM
    q[right] = airy_function(points[right])  # its logarithm, as the solver has it, would round it
    q[~right] = np.exp(_airy_hazards()(points[~right], 2) / 2)
    return q[()]


def _airy_data(x: float, xi: float) -> list[float]:
    """Return (log F₂, σ, q, q′) for q = √ξ Ai, from the closed forms of the integrals of Ai²."""
    q, q1 = math.sqrt(xi) * np.array(airy(x)[:2])
    sigma = q1 * q1 - x * q * q
    return [(2 * x * sigma + q * q1) / 3, sigma, q, q1]


def _rates(x: float, state: Array) -> list[float]:
    _, sigma, q, q1 = state
    return [sigma, -q * q, q1, q * (x + 2 * q * q)]


def _true_q(x: Array, xi: float) -> Array:
    """Return the solution that is asymptotic to √ξ Ai at the points of a run, NaN past a pole."""
    if xi == 1:
        return hastings_mcleod_q(x)
    start = max(x[0], _AIRY_FROM)
    first = _airy_data(start, xi * (1 + _NUDGE))
    reference = integrate(_rates, (start, x.min()), first, LEAST_RTOL, lambda _: 0)
    q: Array = np.where(x > start, math.sqrt(xi) * airy(x)[0], reference.at(x)[2])
    return q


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

    Errors in q grow so fast that a run in double precision loses it near x = -9. So each step is
    compared with the true q, and the run ends with the status ``"lost"`` before the two differ by
    a thousandth. Further left, use `hastings_mcleod_q` for q and ``TracyWidom(2)`` for F₂.

    Examples
    --------
    >>> import rmtlib as rmt
    >>> print(rmt.painleve.hastings_mcleod(8.0, -2.0).gap(-2.0).round(9))
    0.413224143
    >>> run = rmt.painleve.hastings_mcleod(8.0, -12.0)
    >>> print(run.status, run.gap(-12.0))
    lost nan
    """
    start, xi = number_above("start", start), number_above("xi", xi, 0)
    rtol, atol = check_tolerances(rtol, atol)
    first = _airy_data(start, xi)
    # The data are the first term of a series in the mean number of eigenvalues beyond the start.
    if not (start <= _LAST_START and -first[0] < _MOST_ERROR):
        raise ValueError(
            f"start must be at most {_LAST_START}, and so far right that q is √ξ Ai (from 1.4 on "
            f"for xi = 1), got {start!r}"
        )

    def watch(x: float, state: Array) -> str | None:
        """Spare a run the endless oscillations of a q that is plainly lost."""
        return _LOST if xi == 1 and state[2] < 0 else None

    run = integrate(_rates, (start, stop), first, rtol, lambda _: atol, method, watch)

    # The slope counts towards the size, since q may pass through 0 or run up to a pole.
    x, (_, _, q, q1) = run.s, run.values
    size = abs(q) + abs(q1) / np.sqrt(1 + abs(x))
    lost = np.flatnonzero(abs(q - _true_q(x, xi))[1:] > _MOST_ERROR * size[1:])
    if not lost.size:
        return run
    kept = slice(lost[0] + 1)
    return replace(run, s=x[kept], values=run.values[:, kept], status=_LOST)
