"""One Gauss rule for a law's gap, in the angle arcsinh(y / STRETCH) of its edge coordinate.

It suits a gap that holds a few eigenvalues. `_panels` has a rule for any interval.
"""

import math
from functools import lru_cache

import numpy as np

from rmtlib._core.edge import STRETCH
from rmtlib._core.types import Array, Extended, Numbers
from rmtlib._families.problem import Problem
from rmtlib.quadrature import gauss_legendre

_NEGLIGIBLE_DECAY = 40  # e-folds of the kernel's diagonal: exp(-40) is below rounding error
_NODES_PER_UNIT = 16  # of the angle: the fewest that leave only rounding error
_NODE_MULTIPLE = 8  # so that laws share their cached Gauss rules


@lru_cache(maxsize=128)
def default_nodes(problem: Problem) -> int:
    """Return the size of a rule that resolves the kernel on the longest gap that matters."""
    end = float(problem.edge.reach(0, _NEGLIGIBLE_DECAY * problem.decay_factor))
    span = math.asinh(end / STRETCH) - math.asinh(problem.floor / STRETCH)
    return _NODE_MULTIPLE * math.ceil(_NODES_PER_UNIT * span / _NODE_MULTIPLE)


def gap_rule(problem: Problem, y: Array, nodes: int) -> tuple[Numbers, Array]:
    """Return a row of nodes and a row of weights for each gap (y, inf), up to where it matters."""
    length = problem.edge.tail_length(y, _NEGLIGIBLE_DECAY * problem.decay_factor)
    first_angle = np.arcsinh(y / STRETCH)
    span = np.arcsinh((y + length) / STRETCH) - first_angle
    span = np.maximum(span, length / (STRETCH + abs(y) + length))  # if that cancelled
    unit_nodes, unit_weights = gauss_legendre(nodes, 0, 1)
    turn, first_angle = np.outer(span, unit_nodes), first_angle[:, None]
    # A difference of two sinh, written as a product so that it does not cancel.
    offsets = 2 * STRETCH * np.cosh(first_angle + turn / 2) * np.sinh(turn / 2)
    weights = STRETCH * np.cosh(first_angle + turn) * np.outer(span, unit_weights)
    return y[:, None].astype(Extended) + offsets, weights
