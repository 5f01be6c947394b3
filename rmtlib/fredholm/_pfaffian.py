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

The chapter "Real data" explains it. It writes φ_k for f_k, and S(∞) for the whole support's S.
"""

from functools import lru_cache
from typing import cast

import numpy as np
from numpy.polynomial.legendre import legvander
from scipy.linalg.lapack import dgetrf, dgetrs

from rmtlib._core.types import Array, Extended, Numbers, to_double
from rmtlib._families.family import PolynomialFamily
from rmtlib._families.problem import Problem
from rmtlib.fredholm._gap_rule import default_nodes, gap_rule
from rmtlib.quadrature import gauss_legendre

_BATCH = 48  # points at a time: more share the recurrence's overhead, and take more memory
_LOG_TINY = -50.0  # the log of an amplitude that is negligible beside 1
_LOG_LEAST = -300  # smaller amplitudes are raised to this, as subnormal numbers are slow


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
        self.log_pfaffian: Numbers = -np.log(couplings[::2]).sum()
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


def log_hazards(problem: Problem, y: Array, nodes: int | None = None) -> Array:
    """Return log(-log E) and log(d log E/dy) at finite y; inf where E is below rounding error.

    Both keep their relative accuracy as E goes to 1, past the underflow of 1 - E.
    """
    whole = whole_support(cast(PolynomialFamily, problem.family))
    nodes = nodes or default_nodes(problem)
    signs = np.pad(sign_matrix(nodes), (1, 0))
    signs[0, 1:], signs[1:, 0] = 1, -1  # the rest of the support comes before every node

    result = np.full((2, len(y)), np.inf)
    live = np.flatnonzero(y > problem.floor)
    for start in range(0, len(live), _BATCH):
        batch = live[start : start + _BATCH]
        functions, log_lifts = _weighted_functions(problem, y[batch], nodes)
        hazards = []
        for j in range(len(batch)):
            rest = whole.masses - functions[:, j, :-1].sum(axis=1)
            rows = np.vstack([rest, functions[:, j].T])
            hazards.append(_hazards(signs, whole.pairings(rows, problem.side)))
        result[:, batch] = np.log(hazards).T - log_lifts
    return result


def log_gaps(problem: Problem, y: Array, nodes: int) -> Array:
    """Return log E alone."""
    return np.asarray(-np.exp(log_hazards(problem, y, nodes)[0]))


def _weighted_functions(problem: Problem, y: Array, nodes: int) -> tuple[Array, Array]:
    """Return w[i] f_k(u[i]) for each gap's nodes, and then f_k at its end, indexed [k, gap, i].

    Values that would underflow are lifted, as log E is linear in them while they are tiny. Also
    return the logarithms of the factors that were put on the nodes and on the end.
    """
    points, weights = gap_rule(problem, y, nodes)
    u = problem.edge.chart_coordinate(np.column_stack([points, y]))
    values, log_scale = problem.family.functions(u)
    log_scale = log_scale + np.log(abs(problem.edge.scale))  # du/dy
    log_amplitudes = log_scale[:, :-1] + np.log(weights)
    largest = log_amplitudes.max(axis=1, keepdims=True)
    lifted = np.maximum(largest, _LOG_TINY)
    values[:, :, :-1] *= np.exp(to_double(log_amplitudes - largest + lifted).clip(min=_LOG_LEAST))
    return values, np.array([(lifted - largest)[:, 0], -log_scale[:, -1]])


def _hazards(signs: Array, pairings: Array) -> tuple[float, float]:
    """Return -log E and the slope of log E; inf if I - sgn ZS⁻¹Zᵀ is singular to rounding.

    The last row of `pairings` is that of the gap's end.
    """
    M = signs @ pairings[:-1, :-1]
    identity = np.eye(len(M))
    factors, swaps, singular = dgetrf(identity - M)
    if singular:
        return np.inf, np.inf
    # In the tail no rows are swapped, and each pivot is 1 less a small deficit that has its digits.
    deficits = M.diagonal() + np.einsum("ij,ji->i", np.tril(factors, -1), factors)
    if (swaps == np.arange(len(M))).all() and deficits.max() < 1:
        log_determinant = np.log1p(-deficits).sum()
    else:
        log_determinant = np.log(abs(factors.diagonal())).sum()
    # Moving the end changes S by a matrix of rank 2, made of the end's row and the rest's.
    slope = pairings[-1, :-1] @ dgetrs(factors, swaps, identity[0])[0]
    return max(-log_determinant / 2, 0), slope if slope > 0 else np.inf
