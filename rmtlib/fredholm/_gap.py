"""The gap probability of a law, by the determinant that suits it."""

import numpy as np
from numpy.typing import ArrayLike

from rmtlib._core.checks import number_above, real_array, warn, whole_number
from rmtlib._core.types import Array, quietly
from rmtlib._families.problem import HasProblem, Problem, problem_of
from rmtlib.fredholm._choice import methods_for
from rmtlib.fredholm._gap_rule import default_nodes
from rmtlib.fredholm._textbook import MAX_NODES
from rmtlib.fredholm._thinning import thinned_tails


def _checked(nodes: int | None, xi: float) -> tuple[int | None, float]:
    if isinstance(xi, complex) or number_above("xi", xi) < 0:
        raise ValueError(f"xi must be a real number >= 0, got {xi!r}; det takes any other")
    return None if nodes is None else whole_number("nodes", nodes, most=MAX_NODES), float(xi)


def _is_plain(problem: Problem, xi: float) -> bool:
    """Tell whether E is just one determinant or Pfaffian, for which no eigenvalue is needed."""
    return (problem.k, xi) == (1, 1) and methods_for(problem).log_gaps is not None


def _plain_log_gap(problem: Problem, y: Array, nodes: int | None) -> Array:
    result = np.select([y <= problem.floor, y > problem.floor], [-np.inf, 0.0], np.nan)
    live = (problem.floor < y) & (y < problem.underflow[1])
    log_gaps = methods_for(problem).log_gaps
    assert log_gaps is not None
    result[live] = log_gaps(problem, y[live], nodes or default_nodes(problem))
    return result


@quietly
def log_gap(law: HasProblem, s: ArrayLike, nodes: int | None = None, *, xi: float = 1) -> Array:
    """Return log E, where E is the probability that the law's gap at s holds no eigenvalue.

    For the k-th eigenvalue, E is the probability that it holds fewer than k. So E is the CDF of a
    largest eigenvalue and the survival function of a smallest. It is accurate in absolute terms,
    so log E loses digits as E gets small: a value below -35, which may be -inf, says only that E
    is negligible. The law's own ``logcdf`` and ``logsf`` go further.

    The arguments are those of `cdf`. Where ξ > 1 makes E negative, the result is NaN, with a
    RuntimeWarning.
    """
    problem, points = problem_of(law, "fredholm"), real_array("s", s)
    nodes, xi = _checked(nodes, xi)
    y = problem.edge.coordinate(points.ravel())
    if _is_plain(problem, xi):
        return _plain_log_gap(problem, y, nodes).reshape(points.shape)[()]
    gap, rest = thinned_tails(problem, y, xi, nodes)
    if (gap < 0).any():
        first = points.ravel()[gap < 0][0]
        warn(f"with xi = {xi!r}, E is negative at s = {first:g} and has no logarithm; use cdf")
    logs: Array = np.where(abs(rest) < abs(gap), np.log1p(0.0 - rest), np.log(gap)).astype(float)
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
    problem, points = problem_of(law, "fredholm"), real_array("s", s)
    nodes, xi = _checked(nodes, xi)
    y = problem.edge.coordinate(points.ravel())
    if _is_plain(problem, xi):
        values = problem.probability(_plain_log_gap(problem, y, nodes))
    else:
        values = thinned_tails(problem, y, xi, nodes)[0 if problem.side > 0 else 1].astype(float)
    return values.reshape(points.shape)[()]
