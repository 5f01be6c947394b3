"""The gap probability of a law, by the determinant that suits it."""

import math

import numpy as np
from numpy.typing import ArrayLike

from rmtlib._core.checks import SolverError, number_above, real_array, whole_number
from rmtlib._core.types import Array, quietly
from rmtlib._families.problem import HasProblem, Problem, problem_of
from rmtlib.fredholm._choice import methods_for
from rmtlib.fredholm._gap_rule import default_nodes
from rmtlib.fredholm._strips import function_noise
from rmtlib.fredholm._textbook import MAX_NODES
from rmtlib.fredholm._thinning import thinned_tails

_TOLERANCE = 1e-6  # the most by which rounding may move a log E that is returned
_SURE_GAP = 1e-7  # above it no E is lost, as its absolute error is 1e-13 at most


def _checked(nodes: int | None, xi: float) -> tuple[int | None, float]:
    if isinstance(xi, complex) or number_above("xi", xi) < 0:
        raise ValueError(f"xi must be a real number >= 0, got {xi!r}; det takes any other")
    return None if nodes is None else whole_number("nodes", nodes, most=MAX_NODES), float(xi)


def _by_one_determinant(problem: Problem, y: Array, nodes: int | None, xi: float) -> Array | None:
    """Return log E if it is just one determinant or Pfaffian, for which no eigenvalue is needed."""
    log_gaps = methods_for(problem).log_gaps
    if log_gaps is None or (problem.k, xi) != (1, 1):
        return None
    result = np.select([y <= problem.floor, y > problem.floor], [-np.inf, 0.0], np.nan)
    live = (problem.floor < y) & (y < problem.underflow[1])
    result[live] = log_gaps(problem, y[live], nodes or default_nodes(problem))
    return result


@quietly
def log_gap(law: HasProblem, s: ArrayLike, nodes: int | None = None, *, xi: float = 1) -> Array:
    """Return log E, where E is the probability that the law's gap at s holds no eigenvalue.

    For the k-th eigenvalue, E is the probability that it holds fewer than k. So E is the CDF of a
    largest eigenvalue and the survival function of a smallest. The arguments are those of `cdf`.

    The error of log E is about 1e-13 in the body of the law. It grows as E gets small and I - ξK
    nears a singular operator.

    Raises
    ------
    SolverError
        Where rounding could move log E by about 1e-6. That is never above E = 1e-7, and for most
        laws far lower. The law's own ``logcdf`` and ``logsf`` go further.
    ValueError
        Where ξ > 1 makes E negative.
    """
    problem, points = problem_of(law, "fredholm.cdf"), real_array("s", s)
    nodes, xi = _checked(nodes, xi)
    y = problem.edge.coordinate(points.ravel())
    logs = _by_one_determinant(problem, y, nodes, xi)
    if logs is None:
        logs = np.full_like(y, -np.inf)

    # Only the whole law of the count tells how many digits a small E has.
    small = logs < math.log(_SURE_GAP)
    gap, rest, near = thinned_tails(problem, y[small], xi, nodes)
    logs[small] = np.where(abs(rest) < abs(gap), np.log1p(0.0 - rest), np.log(gap))
    is_lost = ~(function_noise(problem) * near < _TOLERANCE * abs(gap)) & (abs(gap) < _SURE_GAP)
    is_lost &= np.isfinite(y[small])  # outside the support E is exact
    if is_lost.any():
        raise SolverError(
            f"at s = {points.ravel()[small][is_lost][0]:g}, E is so small that a determinant loses "
            "it in rounding; use fredholm.cdf for E, or the law's own logcdf or logsf"
        )
    if (gap < 0).any():
        raise ValueError(
            f"xi = {xi!r} makes E negative at s = {points.ravel()[small][gap < 0][0]:g}, where it "
            "has no logarithm; use fredholm.cdf"
        )
    return logs.reshape(points.shape)[()]


@quietly
def cdf(law: HasProblem, s: ArrayLike, nodes: int | None = None, *, xi: float = 1) -> Array:
    """Return the CDF of a law, with one Fredholm determinant for each point.

    Parameters
    ----------
    law : Law
        Any law with n up to 5,000, such as ``GUE(20).largest()`` or ``TracyWidom(1, k=2)``.
    s : array_like
        The points.
    nodes : int, optional
        The size of the Gauss rule, up to 50,000. The default, from about 50 up, is converged to
        rounding error.
    xi : float
        Keep each eigenvalue with probability ξ, and give the law of the largest or smallest, or
        the k-th, of those that remain. For beta = 2 and k = 1 then E = det(I - ξK). Too few may
        remain, so an ensemble's thinned CDF need not run from 0 to 1. Above 1, ξ gives the same
        formula's continuation, which is no probability and can be negative. In a limit law the
        gap may hold up to about 400 eigenvalues, unless E is negligible.

    Examples
    --------
    >>> import rmtlib as rmt
    >>> print(f"{rmt.fredholm.cdf(rmt.TracyWidom(beta=2), -2):.12f}")
    0.413224142505
    >>> print(f"{rmt.fredholm.cdf(rmt.TracyWidom(beta=2), -2, xi=0.5):.12f}")
    0.703131932842
    """
    problem, points = problem_of(law, "fredholm.cdf"), real_array("s", s)
    nodes, xi = _checked(nodes, xi)
    y = problem.edge.coordinate(points.ravel())
    if (logs := _by_one_determinant(problem, y, nodes, xi)) is not None:
        values = problem.probability(logs)
    else:
        values = thinned_tails(problem, y, xi, nodes)[0 if problem.side > 0 else 1].astype(float)
    return values.reshape(points.shape)[()]
