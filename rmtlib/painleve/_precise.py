"""PII and PIV integrated inward from the tail by Taylor series, in any precision.

Both third-order forms read σ''' = A σ' - A' σ / 2 - 6 σ'², with A = 4t for PII and A = 4t² - 8n for
PIV, so each Taylor coefficient costs one convolution. Prähofer and Spohn (2004) solve Painlevé II
in high precision too. The chapter "Painlevé without anchors" uses it. Throughout, `mp` is a context
of mpmath, which has no type.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from rmtlib._core.checks import SolverError, real_array, whole_number
from rmtlib._core.types import Array, Number, quietly
from rmtlib._families.airy import Airy
from rmtlib._families.hermite import Hermite
from rmtlib._families.problem import HasProblem, Problem, alternatives, problem_of
from rmtlib.painleve._flow import log_gap_from_pii, thinning

_MOST_DIGITS = 300  # with the guard digits; a run then takes about a minute
_LARGEST_N = 10_000  # each value of the kernel takes n steps in mpmath
_SPARE_DIGITS = 8  # against rounding in the steps
_TERMS_PER_DIGIT = 1.3  # of a Taylor series: more allow longer steps, at a quadratic cost
_LEAST_STEP = 1e-4  # of the solution's local length; a shorter one means a pole


class _AiryForm:
    """What the stepper needs of PII."""

    edge, scale = 0.0, 1.0

    def coefficient(self, t: Number) -> list[Number]:
        """Return the Taylor coefficients of A about t."""
        return [4 * t, 4, 0]

    def diagonal(self, mp: Number, t: Number) -> list[Number]:
        """Return the first three Taylor coefficients of K(t, t)."""
        ai, slope = mp.airyai(t), mp.airyai(t, derivative=1)
        return [slope**2 - t * ai**2, -(ai**2), -ai * slope]

    def bulk_slope(self, t: Array) -> Array:
        """Return σ' left of the edge, to leading order."""
        return t / 2


class _HermiteForm:
    """The same for PIV."""

    def __init__(self, family: Hermite) -> None:
        self.n, (self.edge, self.scale) = family.n, family.edge(1)

    def coefficient(self, t: Number) -> list[Number]:
        return [4 * t**2 - 8 * self.n, 8 * t, 4]

    def diagonal(self, mp: Number, t: Number) -> list[Number]:
        n, below, top = self.n, 0, 1  # the monic Hermite polynomials of degrees n - 1 and n
        for k in range(n):
            below, top = top, t * top - k * below / mp.mpf(2)
        weight = mp.exp(-(t**2)) * 2**n / (mp.sqrt(mp.pi) * mp.factorial(n - 1))
        squares, product = weight * n * below**2 / 2, weight * top * below
        return [weight * top**2 + squares - t * product, -product, weight * top**2 - squares]

    def bulk_slope(self, t: Array) -> Array:
        return np.asarray((t + np.sqrt(t**2 + 6 * self.n)) ** 2 / 9 - 2 * self.n)


_Form = _AiryForm | _HermiteForm


class _Row(NamedTuple):
    """The solution at a point. For PII, q = sqrt(-σ') and mu is its integral to infinity."""

    log_gap: Number
    sigma: Number
    mu: Number = 0
    q: Number = 0


def _digits_lost(mp: Number, form: _Form, points: Sequence[Number]) -> float:
    """Return the digits that an error gains on the way in, by the linearised equation.

    Far out the kernel's terms cancel to t², and a step is shorter than t by as much again.
    """
    innermost = np.clip(float(min(points)), -1e6, form.edge)
    t, step = np.linspace(innermost, form.edge, 200, retstep=True)
    rate = np.sqrt(np.abs(form.coefficient(t)[0] - 12 * form.bulk_slope(t)))
    far_out = 4 * float(mp.log10(max(max(points) - form.edge, 100) / 100))
    return float(rate.sum() * step / math.log(10)) + far_out


def _local_length(form: _Form, t: Number) -> Number:
    """Return the length on which the solution changes near t."""
    return min(form.scale, 10 / (abs(form.coefficient(t)[0]) + 1) ** 0.5)


def _reach(mp: Number, form: _Form, t: Number, diagonal: Number) -> Number:
    """Return a point right of t at which K(t, t) is below `diagonal`."""
    step = _local_length(form, t)
    while form.diagonal(mp, t)[0] > diagonal:
        t, step = t + step, step * 1.1
    return t


def _taylor(
    mp: Number, A: list[Number], start: list[Number], order: int
) -> tuple[list[Number], list[Number]]:
    """Extend three Taylor coefficients of σ to `order`; return those of σ and σ'."""
    sigma, slope = list(start), [start[1], 2 * start[2]]
    for k in range(order - 2):
        third = mp.fdot(A, slope[k::-1]) - mp.fdot([A[1] / 2, A[2]], sigma[k::-1])
        third -= 6 * mp.fdot(slope, slope[k::-1])
        slope.append(third / ((k + 1) * (k + 2)))
        sigma.append(slope[-1] / (k + 3))
    return sigma, slope


def _square_root(mp: Number, series: list[Number]) -> list[Number]:
    root = [mp.sqrt(series[0])]
    for term in series[1:]:
        root.append((term - mp.fdot(root[1:], root[:0:-1])) / (2 * root[0]))
    return root


def _value(series: list[Number], offset: Number) -> Number:
    total = 0
    for term in reversed(series):
        total = total * offset + term
    return total


def _integral(series: list[Number], constant: Number) -> list[Number]:
    return [constant, *(term / k for k, term in enumerate(series, 1))]


def _step_length(slope: list[Number], tolerance: Number) -> Number:
    """Return the step at which the last two terms of σ' reach the tolerance."""
    last_two = range(len(slope) - 2, len(slope))
    return min(abs(tolerance * slope[0] / slope[k]) ** (1 / k) for k in last_two if slope[k])


def _solve(
    mp: Number, form: _Form, points: Sequence[Number], digits: int, with_q: bool
) -> dict[Number, _Row]:
    """Return the solution at each point, every entry to `digits` significant digits."""
    working = digits + _SPARE_DIGITS + _digits_lost(mp, form, points)
    if working > _MOST_DIGITS:
        raise ValueError(
            f"s and digits must need at most {_MOST_DIGITS} working digits, but need {working:.0f}:"
            " ask for fewer digits, or for points nearer the edge"
        )
    with mp.workdps(math.ceil(working)):
        tolerance, order = +mp.eps, math.ceil(_TERMS_PER_DIGIT * working)
        # Start where σ = K(t, t) to rounding, and the integrals of σ and q are negligible.
        outermost = mp.mpf(max(*points, form.edge))
        negligible = form.diagonal(mp, outermost)[0] / 10 ** ((digits + 3) * (1 + with_q))
        t = _reach(mp, form, outermost, min(tolerance, negligible))
        with mp.extradps(_SPARE_DIGITS):
            state = form.diagonal(mp, t)

        here, waiting, found = _Row(0, state[0]), sorted(set(points)), {}
        while waiting:
            sigma, slope = _taylor(mp, form.coefficient(t), state, order)
            series = [_integral(sigma, here.log_gap), sigma]  # in the order of `_Row`
            if with_q:
                q = _square_root(mp, [-term for term in slope])
                series += [_integral([-term for term in q], here.mu), q]
            step = -_step_length(slope, tolerance)
            if -step < _LEAST_STEP * _local_length(form, t):
                raise SolverError(f"the step size collapsed at t = {float(t):.6g}")
            while waiting and waiting[-1] >= t + step:
                point = waiting.pop()
                found[point] = _Row(*(_value(terms, point - t) for terms in series))
            here = _Row(*(_value(terms, step) for terms in series))
            curvature = [k * term for k, term in enumerate(slope)][1:]
            state, t = [here.sigma, _value(slope, step), _value(curvature, step) / 2], t + step
    return found


def _log_gap(mp: Number, beta: int, row: _Row) -> Number:
    if beta == 2:
        return row.log_gap
    return log_gap_from_pii(row.log_gap, row.mu, thinning(beta, 1)[1], mp)


def _form_of(law: HasProblem) -> _Form:
    problem = problem_of(law)
    if problem.equation is not None:
        if isinstance(problem.family, Airy):
            return _AiryForm()
        if isinstance(problem.family, Hermite) and problem.family.n <= _LARGEST_N:
            return _HermiteForm(problem.family)
    raise ValueError(
        f"law must be Tracy-Widom or of a GUE with n <= {_LARGEST_N}, and have k = 1; "
        + alternatives(law)
    )


def _cdf(mp: Number, problem: Problem, form: _Form, s: list[Number], digits: int) -> list[Number]:
    stretch = mp.sqrt(2) if problem.beta == 4 else problem.side
    points = [stretch * mp.convert(point) for point in s]
    # Past this point E is 1 to every digit asked for. That settles the CDF of a largest
    # eigenvalue, but that of a smallest is 1 - E, and each such point gets a short run of its own.
    least_diagonal = mp.mpf(10) ** (-2 * digits / min(problem.beta, 2) - 4)
    far = _reach(mp, form, mp.mpf(form.edge), least_diagonal)
    if problem.side > 0:
        points = [min(t, far) for t in points]
    runs = [[t for t in points if t <= far], *([t] for t in set(points) if t > far)]
    rows: dict[Number, _Row] = {}
    for run in filter(None, runs):
        rows |= _solve(mp, form, run, digits, with_q=problem.beta != 2)
    logs = [_log_gap(mp, problem.beta, rows[t]) for t in points]
    return [mp.exp(log) if problem.side > 0 else -mp.expm1(log) for log in logs]


@quietly
def precise_cdf(law: HasProblem, s: ArrayLike, digits: int = 30) -> Number:
    """Return the CDF by Painlevé II or IV in mpmath, with no determinant.

    The third-order sigma-form is integrated inward from the tail by Taylor series. Errors grow
    on the way in, and the working precision is raised beforehand by the digits that they cost.
    Each call has an mpmath context of its own, so it leaves the global precision alone.

    Parameters
    ----------
    law : law
        A Tracy-Widom law, or an extreme eigenvalue of the GUE with n up to 10,000.
    s : array_like
        Finite points, in any order: floats, which are taken exactly, or mpmath numbers.
    digits : int
        Significant digits of the CDF. For a smallest eigenvalue, 1 - CDF has as many.

    Returns
    -------
    mpmath.mpf, or an array of them with the shape of `s`
        Arithmetic on them rounds to mpmath's current precision: use `mpmath.workdps`.

    Raises
    ------
    ValueError
        If the law has another equation, or the work would need more than 300 digits.

    Examples
    --------
    >>> import mpmath
    >>> import rmtlib as rmt
    >>> mpmath.nstr(rmt.painleve.precise_cdf(rmt.TracyWidom(2), -2), 25)
    '0.4132241425051225546880808'
    """
    import mpmath

    form, digits = _form_of(law), whole_number("digits", digits)
    if digits > _MOST_DIGITS - _SPARE_DIGITS:
        raise ValueError(f"digits must be at most {_MOST_DIGITS - _SPARE_DIGITS}, got {digits}")
    if not np.isfinite(real_array("s", s)).all():
        raise ValueError("s must be finite")
    given, mp = np.asarray(s).astype(object), mpmath.MPContext()
    mp.dps = digits + 2 * _SPARE_DIGITS
    values = _cdf(mp, law.problem, form, list(given.flat), digits)
    unrounded = [mpmath.mpf(value, prec=mp.prec) for value in values]
    return np.array(unrounded, dtype=object).reshape(given.shape)[()]
