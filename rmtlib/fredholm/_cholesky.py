"""det(I - A) for a Nyström matrix A, with the relative accuracy of 1 - E.

The determinant is the product of the pivots of Cholesky's factorisation I - A = LLᵀ. A pivot is
near 1 in the tail, so we take its *deficit*, 1 - pivot = A[i,i] + sum of L[i,j]² over j < i. That
is a sum of positive terms, and keeps its digits however small it is.
"""

import numpy as np
from scipy.linalg.blas import dsyrk
from scipy.linalg.lapack import dpotrf

from rmtlib._core.types import Array, to_double
from rmtlib._families.diagonal import edge_functions
from rmtlib._families.problem import Problem
from rmtlib.fredholm._gap_rule import gap_rule

_BATCH = 48  # points at a time: more share the recurrence's overhead, and take more memory


def log_gaps(problem: Problem, y: Array, nodes: int) -> Array:
    """Return log E at finite y above the problem's floor; -inf where I - A is singular."""
    logs = []
    for start in range(0, len(y), _BATCH):
        points, weights = gap_rule(problem, y[start : start + _BATCH], nodes)
        values, log_scale = edge_functions(problem, points)
        values *= np.exp(to_double(log_scale + np.log(weights) / 2))
        logs += [_log_determinant(values[:, gap]) for gap in range(len(points))]
    return np.array(logs)


def _log_determinant(functions: Array) -> float:
    """Return log det(I - A), from sqrt(w[i]) f_k(y[i]) in a row for each k."""
    matrix = dsyrk(-1, functions.T, lower=True)  # the lower triangle of -A
    diagonal = -matrix.diagonal()
    np.fill_diagonal(matrix, 1 - diagonal)
    L, singular = dpotrf(matrix, lower=True, overwrite_a=True)
    np.fill_diagonal(L, 0)
    deficits = diagonal + np.einsum("ij,ij->i", L, L)
    return -np.inf if singular or not deficits.max() < 1 else float(np.log1p(-deficits).sum())
