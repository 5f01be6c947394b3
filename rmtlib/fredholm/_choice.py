"""Which determinant serves a law: its kernel's, de Bruijn's Pfaffian, or the soft edge's."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from rmtlib._core.types import Array, Numbers, to_extended
from rmtlib._families.airy import Airy
from rmtlib._families.family import PolynomialFamily
from rmtlib._families.problem import Problem
from rmtlib.fredholm import _cholesky, _counts, _pfaffian, _pfaffian_counts, _ranks, _soft_edge
from rmtlib.fredholm._bernoulli import Tails, bernoulli_counts
from rmtlib.fredholm._textbook import check_interval


class Methods(NamedTuple):
    """What can be computed of a problem's gap, at edge coordinates y and by a size of rule."""

    log_gaps: Callable[[Problem, Array, int], Array] | None  # for k = 1, if no eigenvalue is needed
    gap_counts: Callable[[Problem, float, int | None], Numbers]
    tails: Callable[[Problem, Array], Tails]  # of the k-th eigenvalue


def _no_method(family: object, beta: int) -> ValueError:
    return ValueError(f"beta must be 1 or 2 for a determinant of {family}, got {beta}")


def methods_for(problem: Problem) -> Methods:
    """Return the methods of a problem, or raise an error if it has none."""
    match problem.family, problem.beta:
        case Airy(), 1 | 2 | 4:
            log_gaps = _cholesky.log_gaps if problem.beta == 2 else None
            return Methods(log_gaps, _soft_edge.soft_edge_counts, _soft_edge.soft_edge_tails)
        case _, 2:
            return Methods(_cholesky.log_gaps, _counts.gap_counts, _ranks.determinantal_tails)
        case PolynomialFamily(), 1:
            return Methods(
                _pfaffian.log_gaps, _pfaffian_counts.gap_counts, _pfaffian_counts.pfaffian_tails
            )
    raise _no_method(problem.family, problem.beta)


def ensemble_counts(family: PolynomialFamily, beta: int, low: float, high: float) -> Array:
    """Return the probabilities of 0, 1, ..., n eigenvalues between two values of s."""
    low, high = check_interval(low, high)
    if beta == 2:
        counts = bernoulli_counts(*_counts.interval_occupation(family, low, high))
    elif beta == 1:
        ends = family.chart.coordinate(to_extended([low, high]))
        counts = _pfaffian_counts.interval_counts(family, *ends)
    else:
        raise _no_method(family, beta)
    return np.pad(counts.astype(float), (0, family.n + 1 - len(counts)))
