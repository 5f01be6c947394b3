"""The derivatives of log E from the resolvent R = K (I - K)⁻¹, with no finite difference.

The slope of log E is R(s, s), with the sign of the side (Tracy and Widom, 1994). To differentiate
that, we first hold the gap fixed and move only the point at which R is read, by Cauchy's formula.
Moving the gap as well adds -R(s, s)² each time. The chapter "Background" introduces the resolvent.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from rmtlib._core import cauchy
from rmtlib._core.checks import SolverError, real_array
from rmtlib._core.types import Array, Numbers, quietly, to_double
from rmtlib._families.diagonal import circle
from rmtlib._families.problem import HasProblem, Problem, alternatives, problem_of
from rmtlib.fredholm._cholesky import log_gaps
from rmtlib.fredholm._gap_rule import default_nodes, gap_rule

_SINGULAR = 1e-8  # the least eigenvalue of I - A that leaves five digits in the last derivative


class _Resolvent:
    """The resolvent of one gap, whose diagonal can be read at any real or complex point."""

    def __init__(self, problem: Problem, y: Array) -> None:
        (points,), (weights,) = gap_rule(problem, y, default_nodes(problem))
        self.problem, self.weights = problem, weights
        self.nodes = problem.edge.chart_coordinate(points)

    def diagonal(self, u: Numbers, log_factor: Numbers | float = 0.0) -> Numbers | None:
        """Return exp(log_factor) R(u, u), as a density in u; None if I - K is singular."""
        count, scale = len(self.nodes), abs(self.problem.edge.scale)
        values, log_scale = self.problem.family.functions(np.append(self.nodes, u))
        log_scale = np.append(log_scale[:count], log_scale[count:] + log_factor / 2)
        inner, probes = np.split(values * to_double(np.exp(log_scale)), [count], axis=1)
        inner = inner.real * np.sqrt(scale * self.weights)
        matrix, border = np.eye(count) - inner.T @ inner, inner.T @ probes
        if np.linalg.eigvalsh(matrix)[0] < _SINGULAR:
            return None
        correction = (border * np.linalg.solve(matrix, border)).sum(axis=0)
        return np.asarray((probes**2).sum(axis=0) + correction)


def _with_the_gap_moving(r0: float, r1: float, r2: float) -> tuple[float, float, float]:
    """Turn R and its derivatives for a fixed gap into those of log E as the gap shrinks."""
    second = r1 - r0 * r0
    return r0, second, r2 - r1 * r0 - 2 * r0 * second


def _in_edge_coordinate(resolvent: _Resolvent, s: float, y: float) -> Array | None:
    """Differentiate in y, where a circle of unit size fits, and go over to s by the chain rule."""
    problem, edge = resolvent.problem, resolvent.problem.edge
    points, rows = circle(problem, y)
    diagonal = resolvent.diagonal(edge.chart_coordinate(points), math.log(abs(edge.scale)))
    if diagonal is None:
        return None
    d1, d2, d3 = _with_the_gap_moving(*(rows @ diagonal).real)
    # log|dy/ds| = constant - log(s - low) - log(high - s) gives y''/y' and y'''/y'.
    slope = problem.side * np.exp(edge.log_slope(np.asarray(y)))
    from_low, from_high = 1 / np.array([s - edge.chart.low, edge.chart.high - s])
    bend = from_high - from_low
    twist = bend**2 + from_high**2 + from_low**2
    first, second = d1 * slope, d2 * slope**2
    third = d3 * slope**3 + 3 * second * bend + first * twist
    return np.array([first, second + first * bend, third])


def _hard_edge_radius(problem: Problem) -> float:
    """Return the length on which the kernel changes at the gap's hard edge, but for its power."""
    exponent, edge = problem.family.exponents[problem.side], problem.edge
    to_spectrum = abs(float(edge.precise_point(0.0) - edge.chart.end(problem.side)))
    return 2 * to_spectrum / (exponent + 2)


def _beside_hard_edge(resolvent: _Resolvent, distance: float, radius: float) -> Array | None:
    """Differentiate in the distance d to a hard edge, where R is d^exponent times a smooth g.

    The chain rule from y would subtract terms of size R/d², which cancel if the exponent is 0 or 1.
    So the power is differentiated exactly, and g on a circle that encloses the edge.
    """
    problem, chart = resolvent.problem, resolvent.problem.edge.chart
    exponent = problem.family.exponents[problem.side]
    points, rows = cauchy.circle(distance, radius)
    u = chart.coordinate_near(problem.side, points)
    smooth = resolvent.diagonal(u, chart.log_slope(u) - exponent * np.log(points / radius))
    if smooth is None:
        return None
    g0, g1, g2 = (rows @ smooth).real
    p0, p1, p2 = (
        factor and factor * np.float64(distance / radius) ** (exponent - j) / radius**j
        for j, factor in enumerate([1, exponent, exponent * (exponent - 1)])
    )
    # The gap shrinks as d falls, so the odd derivatives of R change sign.
    d1, d2, d3 = _with_the_gap_moving(p0 * g0, -p0 * g1 - p1 * g0, p0 * g2 + 2 * p1 * g1 + p2 * g0)
    return np.array([problem.side * d1, d2, problem.side * d3])


def derivatives_at(problem: Problem, s: float) -> Array:
    """Return log E and its first three derivatives at one point."""
    chart = problem.edge.chart
    if not chart.low < s < chart.high:
        raise ValueError(f"s must lie inside the support ({chart.low:g}, {chart.high:g}), got {s}")
    y, distance = problem.edge.coordinate(np.array([s])), abs(s - chart.end(problem.side))
    has_hard_edge = problem.side in problem.family.exponents
    if not has_hard_edge and y[0] > problem.underflow[1]:
        return np.zeros(4)
    log_gap = log_gaps(problem, y, default_nodes(problem))[0] if y[0] > problem.floor else -np.inf
    slopes = None
    if log_gap > -np.inf:
        resolvent = _Resolvent(problem, y)
        if has_hard_edge and distance < (radius := _hard_edge_radius(problem)) / 2:
            slopes = _beside_hard_edge(resolvent, distance, radius)
        else:
            slopes = _in_edge_coordinate(resolvent, s, y[0])
    if slopes is None:
        raise SolverError(f"at s = {s:g} the gap is so unlikely that I - K is numerically singular")
    if not np.isfinite(slopes).all():
        raise SolverError(f"at s = {s:g} the derivatives of log E overflow")
    return np.append(log_gap, slopes)


@quietly
def log_gap_derivatives(law: HasProblem, s: ArrayLike) -> Array:
    """Return log E and its first three derivatives in s, stacked along a new first axis.

    They come from the resolvent of the kernel, with no fit and no finite difference. The law must
    have beta = 2 and k = 1. The error of a derivative is relative to its natural size, which is
    set by the spacing of the eigenvalues. They lose digits as E gets small and I - K nears a
    singular operator, and `SolverError` is raised when about five are left in the last.
    """
    problem, points = problem_of(law, "fredholm.cdf"), real_array("s", s)
    if (problem.beta, problem.k) != (2, 1):
        raise ValueError(f"law must have beta = 2 and k = 1; {alternatives(law)}")
    columns = [derivatives_at(problem, point) for point in points.ravel().tolist()]
    return np.array(columns).T.reshape(4, *points.shape)
