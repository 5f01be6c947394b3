"""A family's functions on a gap that is cut into strips, for the law of the k-th eigenvalue.

The points of one call lie close together and share their work. The gap beyond the first is cut at
each of the others, and the functions are reduced once to the few combinations that matter there.
"""

import math
import sys
from typing import NamedTuple

import numpy as np
from scipy.linalg.blas import dger

from rmtlib._core.types import Array
from rmtlib._families.problem import Problem
from rmtlib.fredholm._panels import DEEP_DECAY, joined, panels_through, weighted_functions

_TINY = sys.float_info.min


class Strips(NamedTuple):
    """Strip j runs outward from point j to the next. The last goes on to the end of the gap."""

    basis: Array  # the combinations of the f_k, one to a column
    at_points: Array  # their values, as densities in y, with a row for each point
    rows: list[Array]  # for each strip Φ: their values at its nodes, times the roots of the weights
    weights: list[Array]
    panel_sizes: list[list[int]]


def recurrence_noise(terms: int) -> float:
    """Return the relative error in a row of Φ, which grows along the recurrence."""
    return sys.float_info.epsilon * (4 + math.sqrt(terms))


def function_noise(problem: Problem) -> float:
    """Return the same with the rounding of the nodes, which matters if the spectrum is narrow."""
    rounding = 2 * sys.float_info.epsilon / abs(problem.edge.scale)
    return recurrence_noise(problem.family.terms) + rounding


def row_space(rows: Array) -> Array:
    """Return orthonormal columns that span every row, however small, to within its own noise.

    This is Gram-Schmidt with pivoting, which unlike LAPACK's stops when the rank is reached.
    """
    rest = np.ascontiguousarray(rows / abs(rows).max(axis=1, keepdims=True).clip(min=_TINY))
    terms = rest.shape[1]
    floor = recurrence_noise(terms) ** 2 * np.einsum("ik,ik->i", rest, rest).max()
    basis = np.empty((min(rest.shape), terms))
    for rank in range(len(basis)):
        squares = np.einsum("ik,ik->i", rest, rest)
        if np.sum((basis[:rank] @ rest[squares.argmax()]) ** 2) > squares.max() / 2:
            # What is left is mostly the rounding of the earlier steps, and is no new direction.
            rest -= rest @ basis[:rank].T @ basis[:rank]
            squares = np.einsum("ik,ik->i", rest, rest)
        if squares.max() <= floor:
            return basis[:rank].T
        vector = rest[squares.argmax()]
        vector = vector - basis[:rank] @ vector @ basis[:rank]  # again, to undo the rounding
        basis[rank] = vector / np.linalg.norm(vector)
        rest = dger(-1, basis[rank], rest @ basis[rank], a=rest.T, overwrite_a=True).T
    return basis.T


def cut_into_strips(problem: Problem, y: Array) -> Strips:
    """Return the functions at rising edge coordinates y, and on the strip beyond each."""
    edge, side = problem.edge, problem.side
    cuts = edge.chart_coordinate(np.append(y, edge.reach(y[-1], DEEP_DECAY)))
    rules = panels_through(problem.family, cuts)
    nodes, weights = (row[::side] for row in joined(rules))
    sizes = np.array([len(nodes) for nodes, _ in rules])[::side]
    first_nodes = np.searchsorted(side * nodes, side * cuts[:-1])
    first_panels = np.searchsorted(np.cumsum(sizes), first_nodes, side="right")

    du_dy = np.full(len(y), abs(edge.scale))
    Phi = weighted_functions(problem.family, np.append(cuts[:-1], nodes), np.append(du_dy, weights))
    basis = row_space(Phi)
    at_points, *rows = np.split(Phi @ basis, len(y) + first_nodes)
    panel_sizes = [part.tolist() for part in np.split(sizes, first_panels[1:])]
    return Strips(basis, at_points, rows, np.split(weights, first_nodes[1:]), panel_sizes)
