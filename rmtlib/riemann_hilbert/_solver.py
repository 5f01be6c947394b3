"""The public face of the method: the CDF, and the solution Y at one point."""

import math
from dataclasses import dataclass, field
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from rmtlib._core.checks import SolverError, number_above, number_array, real_array, whole_number
from rmtlib._core.types import Array, Complex, quietly
from rmtlib._families.family import Phase
from rmtlib._families.problem import HasProblem, Problem, problem_of
from rmtlib.riemann_hilbert._contours import deform, undeformed
from rmtlib.riemann_hilbert._loops import shapes_for
from rmtlib.riemann_hilbert._system import SHAPING_NODES, System, refine, reporting_failure

_TOLERANCE = 2e-13  # on the change in E from one refinement to the next
# The relative change in sigma at which refinement stops, and the most that it may stall at.
_SIGMA_GOAL, _SIGMA_LIMIT = 1e-12, 1e-6
_LEAST_NODES, _MOST_NODES = 16, 2000  # on a contour; the default never needs a quarter of the most
_CLEAR_SPACINGS = 6  # from a contour, where the trapezoid rule's error exp(-2π d) is at rounding
_ZERO = 1e-15  # a smaller determinant, or jump, is 0 to within the error of the method
_SURE_DECAY = 35  # e-folds of the density of eigenvalues, beyond which 1 - E is below 1e-15
_BISECTIONS = 8  # in the search for a point at which E is that small; each costs a solution


@dataclass(frozen=True, eq=False)
class Solution:
    """The solution of a law's Riemann-Hilbert problem at one point s.

    Attributes
    ----------
    gap : float
        The determinant det(I - xi K), which is the gap probability E when xi = 1.
    sigma : float
        Its logarithmic derivative in s. For a largest eigenvalue of the GUE, and for
        Tracy-Widom, this is the top left entry of Y₁ in Y = I + Y₁/z + ... It keeps its
        relative accuracy in the outer tail, where it is the density but for its sign.
    error : float
        The relative change in `sigma` from a solution with two thirds of the nodes.
    contours : tuple of two complex arrays
        The nodes of the outer contour and of the inner one, each from the bottom upwards.
    """

    gap: float
    sigma: float
    error: float
    contours: tuple[Complex, ...] = field(repr=False)
    _system: System = field(repr=False)
    _xi: float = field(repr=False)

    @quietly
    def phase(self, z: ArrayLike) -> Complex:
        """Return f(z), less the real constant that makes the two jumps equal in size."""
        system = self._system
        step = number_array("z", z).astype(complex) - system.origin
        return system.phase.rise(system.origin, step, system.s) - system.level / 2

    @quietly
    def Y(self, z: ArrayLike) -> Complex:
        """Return Y(z), with shape ``z.shape + (2, 2)``.

        From the right of a contour to its left, Y is multiplied on the right by
        [[1, exp(f)], [0, 1]] (outer) or [[1, 0], [-xi exp(-f), 1]] (inner), f being `phase`.
        The trapezoid rule fails within six node spacings of a contour, so such a z is refused.
        """
        system, x = self._system, number_array("z", z).astype(complex)[..., None]
        root = math.exp(system.level / 2)
        a, b = _mirror(root * system.a), _mirror(self._xi * root * system.b)
        for nodes, weights in zip(self.contours, (a, b), strict=True):
            spacing = abs(np.gradient(nodes))
            matters = abs(weights) > _ZERO * spacing
            if np.any(matters & (abs(x - nodes) < _CLEAR_SPACINGS * spacing)):
                raise ValueError("z must be six node spacings from the contours; use more nodes")
        outer, inner, x = _mirror(system.z), _mirror(system.w), x - system.origin
        cauchy, (e1, e2) = 1 / (outer[:, None] - inner), np.eye(2)
        inward, outward = cauchy.T * a, cauchy * b
        second = np.linalg.solve(
            np.eye(len(b)) - inward @ outward, e2 + np.outer(inward.sum(1), e1)
        )
        first = e1 + outward @ second
        return np.stack([e1 + b / (x - inner) @ second, e2 + a / (outer - x) @ first], axis=-1)


def _mirror(upper: Complex) -> Complex:
    return np.concatenate([upper[::-1].conj(), upper])


def _problem_and_phase(law: HasProblem) -> tuple[Problem, Phase]:
    problem = problem_of(law, "riemann_hilbert.cdf")
    assert problem.phase is not None
    return problem, problem.phase


def _sigma_change(coarse: System, fine: System, xi: float) -> float:
    """Return the relative difference between two values of sigma."""
    shift = math.exp(coarse.level - fine.level)
    return abs(shift * coarse.scaled_sigma(xi) / fine.scaled_sigma(xi) - 1)


def _with_given_nodes(
    phase: Phase, s: float, xi: float, nodes: int | None, deformed: bool
) -> tuple[System, float]:
    """Return the system with `nodes`, and its change from one with two thirds of them."""
    half = (whole_number("nodes", nodes, _LEAST_NODES, _MOST_NODES) + 1) // 2
    fewer, plain = 2 * half // 3, None if deformed else undeformed(phase)
    with reporting_failure(s):
        contours = plain or deform(phase, s, max(fewer, SHAPING_NODES))
        coarse, system = (System(phase, s, contours, count) for count in (fewer, half))
        error = _sigma_change(coarse, system, xi)
        if not math.isfinite(error):
            raise OverflowError("the jumps overflow")
    return system, error


@quietly
def solve(
    law: HasProblem, s: float, *, xi: float = 1.0, nodes: int | None = None, deformed: bool = True
) -> Solution:
    """Solve a law's Riemann-Hilbert problem at one point, with no initial data.

    Parameters
    ----------
    law : law
        As for `cdf`.
    s : float
        The end of the gap.
    xi : float, optional
        A positive factor on the kernel. Above 1 it gives sigma real poles.
    nodes : int, optional
        The number of nodes on each contour, from 16 to 2000, rounded up to even. The result is
        then returned whatever its ``error``. By default nodes are added until ``error`` is below
        1e-12, or stops falling because E is tiny or a pole is near.
    deformed : bool, optional
        If False, keep the GUE's problem on the line Re z = 2 and the unit circle, where
        cancellation costs more digits the larger n is. This needs ``nodes``.

    Returns
    -------
    Solution

    Raises
    ------
    SolverError
        If ``error`` cannot be brought below 1e-6, as happens where the E of xi = 1 is below 1e-20
        to 1e-40, and can happen very close to a hard edge. Just before that, ``error`` may be too
        small by a factor of 100. `rmtlib.fredholm.cdf` reaches there, with any xi.

    Examples
    --------
    >>> import rmtlib as rmt
    >>> round(rmt.riemann_hilbert.solve(rmt.GUE(1).largest(), 0).sigma, 12)  # 2/sqrt(pi)
    1.128379167096
    """
    problem, phase = _problem_and_phase(law)
    s, xi = number_above("s", s), number_above("xi", xi, 0)
    low, high = problem.edge.chart
    if not low < s < high:
        raise ValueError(f"s must lie inside the support ({low:g}, {high:g}), got {s}")
    if nodes is None and deformed:
        change, shape = partial(_sigma_change, xi=xi), partial(deform, phase)
        system, error = refine(phase, s, change, _SIGMA_GOAL, _SIGMA_LIMIT, shape)
    else:
        system, error = _with_given_nodes(phase, s, xi, nodes, deformed)
    sigma = float(np.exp(system.level) * system.scaled_sigma(xi))
    points = tuple(system.origin + _mirror(x) for x in (system.z, system.w))
    return Solution(system.determinant(xi), sigma, error, points, system, xi)


def _gap_probability(phase: Phase, s: float) -> float:
    def change(coarse: System, fine: System) -> float:
        return abs(coarse.determinant() - fine.determinant())

    first, *others = shapes_for(phase)
    try:
        system, _ = refine(phase, s, change, _TOLERANCE, _TOLERANCE, first)
    except SolverError:
        if not others:
            raise
        system, _ = refine(phase, s, change, _TOLERANCE, _TOLERANCE, others[0])
    return min(max(system.determinant(), 0.0), 1.0)


def _vanishing_point(problem: Problem, phase: Phase) -> float:
    """Return a y left of which E is 0 to working accuracy. For a tiny n, `floor` is far beyond."""
    failed, solved = problem.floor, 0.0
    for _ in range(_BISECTIONS):
        y = (failed + solved) / 2
        try:
            if _gap_probability(phase, problem.edge.point(y).item()) < _ZERO:
                return y
            solved = y
        except SolverError:
            failed = y
    return problem.floor


@quietly
def cdf(law: HasProblem, s: ArrayLike) -> Array:
    """Return the CDF from a Riemann-Hilbert problem, solved afresh at each point.

    A point costs a few milliseconds whatever n is. The error is absolute: below 1e-12, and
    typically near 1e-15. (It reaches 3e-11 for a JUE with n = 1, one negative exponent and one in
    the hundreds or more.) For relative accuracy in the tails use the law's own methods.

    Parameters
    ----------
    law : law
        The largest or smallest eigenvalue of a complex ensemble, or ``rmt.TracyWidom(2)``.
    s : array_like
        The points.

    Returns
    -------
    float or ndarray
        The CDF, with the shape of `s`.

    Raises
    ------
    SolverError
        If refining the contours does not settle the value. That can happen for the LUE and JUE with
        n = 1 and an exponent below 1, close to that edge.

    Examples
    --------
    >>> import rmtlib as rmt
    >>> print(f"{rmt.riemann_hilbert.cdf(rmt.TracyWidom(2), -2):.13f}")
    0.4132241425051
    """
    (problem, phase), points = _problem_and_phase(law), real_array("s", s)
    # Far out the contours are pinched together, but E is then 0 or 1 to working accuracy.
    first, last = problem.floor, problem.edge.reach(0, _SURE_DECAY)
    coordinates = problem.edge.coordinate(points)
    gaps = np.where(np.isnan(points), np.nan, coordinates >= last)
    for index, y in np.ndenumerate(coordinates):
        try:
            if first < y < last:
                gaps[index] = _gap_probability(phase, float(points[index]))
        except SolverError:
            if y > (first := _vanishing_point(problem, phase)):
                raise
    return (gaps if problem.side > 0 else 1 - gaps)[()]
