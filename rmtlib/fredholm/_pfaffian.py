"""The gap probability of a real ensemble, as a Pfaffian whose cost is linear in n.

The joint density of real eigenvalues is |det f_k(u_i)|, with the orthonormal functions f_k of the
complex ensemble. De Bruijn's identity integrates it over any set to the Pfaffian of

    S[j, k] = ∫∫ sign(v - u) f_j(u) f_k(v) du dv.

Three facts make that cheap.

* The derivative acts as f_k' = d[k-1] f_(k-1) - d[k] f_(k+1), and sign/2 is its inverse. So over
  the whole support, S⁻¹ is tridiagonal, with d/2 below the diagonal.
* An odd n gets one more function, a unit mass beyond every eigenvalue. S⁻¹ stays tridiagonal.
* Taking a gap away lowers S by Zᵀ sgn Z. The rows of Z are the weighted f_k at the nodes of a rule
  on the gap, and their integrals over the rest; the matrix sgn holds the sign between those. So
  E² = det(I - sgn ZS⁻¹Zᵀ), which has the size of the rule.

The chapter "Real data" states the identity, with φ_k for f_k and S(∞) for the whole support's S.
"""

from functools import lru_cache

import numpy as np
from numpy.polynomial.legendre import legvander
from scipy.linalg.lapack import dgetrf

from rmtlib._core.types import Array, Extended, to_double
from rmtlib._families.family import PolynomialFamily
from rmtlib._families.problem import Problem
from rmtlib.fredholm._gap_rule import gap_rule
from rmtlib.quadrature import gauss_legendre

_BATCH = 48  # points at a time: more share the recurrence's overhead, and take more memory


class WholeSupport:
    """De Bruijn's matrix over the whole support, S(∞), held as its tridiagonal inverse."""

    def __init__(self, family: PolynomialFamily) -> None:
        n = family.n
        d = family.derivative_factors()[:-1] * np.exp(family.log_off_diagonal())
        # Every f_k' integrates to 0, so the odd f_k do, and each even one gives the next.
        masses = np.zeros(n, Extended)
        masses[::2] = family.first_mass() * np.cumprod(np.append(1, d[:-1:2] / d[1::2]))
        couplings = np.append(d / 2, 1 / masses[-1]) if n % 2 else d / 2

        self.masses: Array = to_double(masses)  # the integrals m_k of the f_k
        self._couplings = to_double(couplings)

    def pairings(self, rows: Array, side: int = 1) -> Array:
        """Return ZS⁻¹Zᵀ. Row 0 of Z stands for the rest of the support, and so has the extra mass.

        With `side` = -1 the points are ordered from right to left.
        """
        n = len(self.masses)
        couplings = side * self._couplings[: n - 1]
        # ZS⁻¹ comes first: its two terms nearly cancel, by a factor of n next to a hard edge.
        derivatives = np.zeros_like(rows)
        derivatives[:, :-1] = rows[:, 1:] * couplings
        derivatives[:, 1:] -= rows[:, :-1] * couplings
        half = derivatives @ rows.T / 2
        if n % 2:
            half[0] -= self._couplings[-1] * rows[:, -1]
        return np.asarray(half - half.T)


whole_support = lru_cache(maxsize=128)(WholeSupport)


@lru_cache(maxsize=16)
def sign_matrix(size: int) -> Array:
    """Return what stands for sign(v - u) between the nodes of a Gauss-Legendre rule.

    The sign itself would converge slowly. But its Legendre series is the sum of
    P_i(u) P_(i+1)(v) - P_(i+1)(u) P_i(v), and the rule integrates those terms to rounding error.
    """
    legendre = legvander(gauss_legendre(size, -1, 1)[0], size - 1)
    half = legendre[:, :-1] @ legendre[:, 1:].T
    return np.asarray(half - half.T)


def log_gaps(problem: Problem, y: Array, nodes: int) -> Array:
    """Return log E at finite y above the problem's floor, with the relative accuracy of 1 - E."""
    whole = whole_support(problem.family)
    signs = np.pad(sign_matrix(nodes), (1, 0))
    signs[0, 1:], signs[1:, 0] = 1, -1  # the rest of the support comes before every node

    logs = []
    for start in range(0, len(y), _BATCH):
        points, weights = gap_rule(problem, y[start : start + _BATCH], nodes)
        values, log_scale = problem.family.functions(problem.edge.chart_coordinate(points))
        values *= np.exp(to_double(log_scale + np.log(abs(problem.edge.scale) * weights)))
        for in_gap in values.transpose(1, 2, 0):  # a row of w[i] f_k(u[i]) for each node
            rows = np.vstack([whole.masses - in_gap.sum(axis=0), in_gap])
            logs.append(_log_determinant(signs @ whole.pairings(rows, problem.side)) / 2)
    return np.array(logs)


def _log_determinant(M: Array) -> float:
    """Return log det(I - M); -inf if that is singular to rounding."""
    factors, swaps, _ = dgetrf(np.eye(len(M)) - M)
    # In the tail no rows are swapped, and each pivot is 1 less a small deficit that has its digits.
    deficits = M.diagonal() + np.einsum("ij,ji->i", np.tril(factors, -1), factors)
    if (swaps == np.arange(len(M))).all() and deficits.max() < 1:
        return min(float(np.log1p(-deficits).sum()), 0)
    return min(float(np.log(abs(factors.diagonal())).sum()), 0)
