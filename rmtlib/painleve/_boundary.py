"""The boundary-value problem by its own name. Every extreme law runs on this engine."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from rmtlib._core.checks import real_array
from rmtlib._core.types import Array, quietly, to_extended
from rmtlib._engine.hazards import Hazards
from rmtlib._families.problem import HasProblem, problem_of


class BoundarySolution:
    """The solution of a law's boundary-value problem."""

    def __init__(self, law: HasProblem) -> None:
        self._law, self._hazards = law, Hazards(law.problem)

    def _row(self, s: ArrayLike, row: int) -> tuple[Array, Array]:
        """Return y, which is infinite outside the support, and a row there."""
        # In extended precision y adds no error to that of s, however narrow the edge is.
        points = real_array("s", s)
        y = self._hazards.edge.coordinate(to_extended(points.ravel())).astype(float)
        return y.reshape(points.shape), self._hazards(y, row).reshape(points.shape)

    @quietly
    def log_gap(self, s: ArrayLike) -> Array:
        """Return log E, where E is the probability that the gap at s holds no eigenvalue."""
        _, log_minus_log = self._row(s, 0)
        return np.asarray(0.0 - np.exp(log_minus_log))[()]

    @quietly
    def sigma(self, s: ArrayLike) -> Array:
        """Return the derivative of log E in s; NaN unless s is inside the support."""
        y, log_slope = self._row(s, 1)
        size = np.exp(log_slope + self._hazards.edge.log_slope(y))
        return np.where(np.isfinite(y), self._law.problem.side * size, np.nan)[()]

    def __repr__(self) -> str:
        return f"boundary_value({self._law!r})"

    def __reduce__(self) -> tuple[Callable[[HasProblem], object], tuple[HasProblem]]:
        return boundary_value, (self._law,)


@quietly
def boundary_value(law: HasProblem) -> BoundarySolution:
    """Solve a law's Painlevé equation as a boundary-value problem, with no kernel or determinant.

    The time does not depend on n. The solver checks its own resolution, and raises `SolverError`
    if halving its panels does not reach it.

    Parameters
    ----------
    law : Law
        The largest or the smallest eigenvalue of any ensemble, real or complex, with n and the
        exponents up to 1e9; or a `TracyWidom` or `HardEdge` with k = 1.

    Returns
    -------
    run
        ``run.log_gap(s)`` is log E, where E is the CDF of a largest eigenvalue and the survival
        function of a smallest. ``run.sigma(s)`` is its derivative in s, and is NaN unless s is
        inside the support. Both take arrays, and keep their relative accuracy in both tails.

    Examples
    --------
    >>> import rmtlib as rmt
    >>> run = rmt.painleve.boundary_value(rmt.TracyWidom(beta=2))
    >>> print(f"{run.log_gap(-40):.8f} {run.log_gap(10):.6e}")
    -5333.93098254 -2.938427e-22
    >>> run = rmt.painleve.boundary_value(rmt.LUE(10**9).smallest())  # log E is exactly -ns
    >>> print(f"{run.sigma(1e-9):.10e}")
    -1.0000000000e+09
    """
    problem_of(law, "painleve.cdf")
    return BoundarySolution(law)


@quietly
def cdf(law: HasProblem, s: ArrayLike) -> Array:
    """Return the CDF of a law from its Painlevé equation, solved as a boundary-value problem.

    One solve by `boundary_value` serves all the points, and small values keep their relative
    accuracy. The law's own ``cdf`` reads the same solution, and keeps it for the next call.

    Parameters
    ----------
    law : Law
        As for `boundary_value`.
    s : array_like
        The points, in any order. NaN gives NaN.

    Examples
    --------
    >>> import rmtlib as rmt
    >>> print(f"{rmt.painleve.cdf(rmt.GUE(20).largest(), 2):.1e}")
    2.4e-33
    """
    problem, points = problem_of(law, "painleve.cdf"), real_array("s", s)
    return problem.probability(np.asarray(BoundarySolution(law).log_gap(points)))[()]
