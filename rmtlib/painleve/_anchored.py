"""The anchored, branch-locked solver: a σ-form integrated from each anchor to the next.

This is the method of Gu's paper, a kind of multiple shooting in which the state at each anchor is
given and not solved for. The chapter "Anchored Painlevé IV" explains it.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rmtlib._core.checks import number_above, one_of, real_array
from rmtlib._core.types import Array, quietly
from rmtlib._families.problem import HasProblem, Problem, alternatives, problem_of
from rmtlib.equations import SigmaForm
from rmtlib.painleve._anchors import Anchors, distinct_points
from rmtlib.painleve._direct import run_sigma_form
from rmtlib.painleve._trajectory import OK, Trajectory, check_tolerances

# A fixed atol would swamp h in the tail, and none at all stalls where h'' vanishes. So it is this
# share of rtol times the solution's size at the anchor, which is taken as at least the second.
_ATOL_SHARE, _LEAST_SIZE = 1e-3, 1e-100


@dataclass(frozen=True)
class AnchoredSolution:
    """The record of an anchored run.

    Attributes
    ----------
    s, cdf, log_gap : ndarray
        The points, and there the CDF, kept within [0, 1], and log E. Both are NaN where the
        solver did not arrive.
    status : str
        ``"ok"``, or why the first failed interval could not be crossed. It speaks for the
        integrator alone: poor or distant anchors give a poor curve with status ``"ok"``.
    reached : float
        Where that interval stopped, or else the last point of the march.
    clamps : int
        How many accepted steps ended on a negative radicand, with h″ set to 0.
    """

    s: Array
    cdf: Array
    log_gap: Array
    status: str
    reached: float
    clamps: int


@quietly
def anchored(
    law: HasProblem,
    s: ArrayLike,
    anchors: Anchors,
    *,
    form: str = "square-root",
    summation: str = "ode",
    start: float | None = None,
    equation: SigmaForm | None = None,
    rtol: float = 1e-10,
) -> AnchoredSolution:
    """Integrate the σ-form of `law` between anchors, restarting from the data at each.

    Parameters
    ----------
    law : law
        The distribution of an extreme eigenvalue, with β = 2.
    s : array_like
        The points, in any order. Past the outermost anchors the integration runs on, which is
        unstable towards the tail in which E is 1.
    anchors : Anchors
        From `fitted_anchors` or `exact_anchors`.
    form : {"square-root", "third-order", "linear"}
        The square-root form takes h″ = ±√radicand with the sign of the last anchor's h″, and 0
        for a negative radicand. The third-order form has no branch.
        ``"linear"`` is the control h″ = 0, in which the equation plays no part.
    summation : {"ode", "trapezoid"}
        ``"ode"`` carries log E as a component of the system, and resets it at each anchor.
        ``"trapezoid"`` sums its derivative over the points `s` and the first anchor and never
        resets it, as the paper does; the spacing of `s` then limits the accuracy.
    start : float, optional
        March outward both ways from the anchor nearest this point. By default the march runs
        inward from the tail in which E is 1, the stable direction.
    equation : SigmaForm, optional
        An equation to use in place of the law's own.
    rtol : float, optional
        The integrator's relative tolerance, from 2.3e-14 to below 1.

    Examples
    --------
    >>> import rmtlib as rmt
    >>> law = rmt.GUE(20).largest()
    >>> anchors = rmt.painleve.exact_anchors(law, [6, 7, 8])
    >>> run = rmt.painleve.anchored(law, 40**0.5, anchors, form="third-order")
    >>> run.status, f"{run.cdf:.4f}"
    ('ok', '0.9706')
    """
    problem, s = problem_of(law), real_array("s", s).copy()
    form = one_of("form", form, ("square-root", "third-order", "linear"))
    one_of("summation", summation, ("ode", "trapezoid"))
    rtol, _ = check_tolerances(rtol)
    if problem.beta != 2 or problem.k != 1:
        raise ValueError(f"law must have beta = 2 and k = 1; {alternatives(law)}")
    equation = problem.equation if equation is None else equation
    if not isinstance(equation, SigmaForm):
        raise TypeError(f"equation must be a SigmaForm, got {equation!r}")
    at, data = _checked(anchors, problem, s)
    first = _first_anchor(at, start, problem.side)

    # The first anchor joins the points, as the origin of the trapezoid sum.
    points, position = np.unique(np.append(s, at[first]), return_inverse=True)
    states = np.transpose([data[0], *equation.state(at, *data[1:])])

    # Restart from each anchor. The status is that of the first interval to fail.
    log_gap, h = np.full((2, points.size), np.nan)
    status, reached, clamps = OK, float(at[first]), 0
    for j, inside in _intervals(at, first, points, problem.side):
        stop = points[inside[-1]]
        run = _cross(equation, form, (at[j], stop), states[j], rtol)
        log_gap[inside], h[inside] = run.at(points[inside])[:2]
        if run.clamps:  # which counts trial points too
            steps = zip(equation.variable(run.s[1:]), *run.values[1:, 1:], strict=True)
            clamps += sum(int(equation.radicand(*step) < 0) for step in steps)
        if status == OK and stop != at[first]:
            status, reached = run.status, run.reached

    if summation == "trapezoid":
        log_gap = data[0, first] + _trapezoid_sums(equation, points, h, origin=position[-1])
    log_gap = log_gap[position[:-1]].reshape(s.shape)
    cdf = problem.probability(np.minimum(log_gap, 0))
    return AnchoredSolution(s, cdf, log_gap, status, reached, clamps)


def _checked(anchors: Anchors, problem: Problem, s: Array) -> Anchors:
    if not isinstance(anchors, Anchors):
        raise TypeError("anchors must come from fitted_anchors or exact_anchors")
    at = distinct_points("anchors.s", anchors.s)
    data = real_array("anchors.derivatives", anchors.derivatives)
    if data.shape != (4, at.size) or not np.isfinite(data).all():
        raise ValueError(f"anchors.derivatives must be finite, with shape (4, {at.size})")
    if not np.isfinite(problem.edge.coordinate(np.append(s, at))).all():
        raise ValueError("s and anchors.s must be finite, and strictly inside the support")
    return Anchors(at, data)


def _first_anchor(at: Array, start: float | None, side: int) -> int:
    """Return the anchor nearest `start`, or else the one furthest into the tail where E is 1."""
    distances = -side * at if start is None else abs(at - number_above("start", start))
    return int(distances.argmin())


def _intervals(
    at: Array, first: int, points: Array, side: int
) -> Iterator[tuple[int, NDArray[np.intp]]]:
    """Yield each anchor with the points between it and the next, going both ways from the first.

    The `points` rise, and come as their indices, in the order in which the march meets them.
    """
    for way in (side, -side):
        ahead = [int(j) for j in np.argsort(way * at) if way * at[j] >= way * at[first]]
        cuts = np.searchsorted(way * points[::way], way * at[ahead])
        _behind, *stretches = np.split(np.arange(points.size)[::way], cuts)
        yield from ((j, part) for j, part in zip(ahead, stretches, strict=True) if part.size)


def _trapezoid_sums(equation: SigmaForm, s: Array, h: Array, origin: int) -> Array:
    """Integrate d log E/dt = h / factor outward from s[origin]. A NaN spoils what lies beyond."""
    t = equation.variable(s)
    slopes = h / equation.factor(t)
    areas = np.diff(t) * (slopes[1:] + slopes[:-1]) / 2
    before, after = -areas[:origin][::-1].cumsum()[::-1], areas[origin:].cumsum()
    return np.concatenate([before, [0], after])


def _cross(
    equation: SigmaForm, form: str, span: tuple[float, float], state: Array, rtol: float
) -> Trajectory:
    """Cross one interval from an anchor's state, with a tolerance for each unknown's size."""
    # Those sizes follow from that of h, by powers of the interval's length in t.
    start, stop = equation.variable(np.array(span))
    length = abs(stop - start) or 1.0
    powers = length ** np.arange(3)
    size = max(np.max(abs(state[1:]) * powers), _LEAST_SIZE)
    atol = _ATOL_SHARE * rtol * size * np.append(length / abs(equation.factor(start)), 1 / powers)
    return run_sigma_form(equation, form, span, state, rtol, atol)
