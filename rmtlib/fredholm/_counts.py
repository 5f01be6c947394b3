"""The probabilities of exactly 0, 1, 2, ... eigenvalues in an interval, for beta = 2.

They follow from the eigenvalues μ of K on the interval: see `_bernoulli`.
"""

import math

import numpy as np

from rmtlib._core.types import Array, Number, Numbers, to_extended
from rmtlib._families.airy import MAX_DEPTH, Airy
from rmtlib._families.bessel import MAX_POINT, Bessel
from rmtlib._families.family import MAX_EXPONENT, MAX_SIZE, MIN_EXPONENT, Family
from rmtlib._families.problem import Problem
from rmtlib.fredholm._bernoulli import bernoulli_counts
from rmtlib.fredholm._gap_rule import gap_rule
from rmtlib.fredholm._panels import (
    function_blocks,
    gap_ends,
    joined,
    mean_counts,
    panel_rule,
    panels,
)

# Up to this size of matrix the μ are squared singular values, of which the small ones keep twice
# the digits. Beyond, they are eigenvalues, which take a fraction of the time and memory.
_MOST_SINGULAR_VALUES = 500
_ROOT_NOISE = 1e-15  # a singular value below this share of the largest is taken for 0


def kernel_eigenvalues(family: Family, nodes: Numbers, weights: Array) -> Array:
    """Return the eigenvalues μ of Nyström's matrix ΦΦᵀ, in falling order."""
    if len(nodes) == 0:
        return np.empty(0)
    terms = len(family.functions(nodes[[0, -1]])[0])
    if len(nodes) > terms > _MOST_SINGULAR_VALUES:
        gram = np.zeros((terms, terms))
        for block in function_blocks(family, nodes, weights):
            gram += block.T @ block
        eigenvalues = np.linalg.eigvalsh(gram)[::-1]
    else:
        rows = np.vstack(list(function_blocks(family, nodes, weights)))
        if min(rows.shape) <= _MOST_SINGULAR_VALUES:
            roots = np.linalg.svd(rows, compute_uv=False)
            return snap(np.where(roots > _ROOT_NOISE * roots[0], roots, 0) ** 2)
        eigenvalues = np.linalg.eigvalsh(rows @ rows.T)[::-1]
    return snap(eigenvalues)


def snap(eigenvalues: Numbers) -> Array:
    """Put at 0 or 1 the eigenvalues that are within rounding error of them.

    How far some stray outside shows that error. Clipping only those would leave the errors of one
    sign, which add up when thousands of eigenvalues are 0 or 1.
    """
    below, above = -eigenvalues.min(initial=0), eigenvalues.max(initial=1) - 1
    return np.select([eigenvalues <= below, eigenvalues >= 1 - above], [0.0, 1.0], eigenvalues)


def _padded(eigenvalues: Array, size: int) -> Array:
    return np.append(eigenvalues, np.zeros(size - len(eigenvalues)))


def occupation(family: Family, low: Number, high: Number, both_sides: bool) -> tuple[Array, Array]:
    """Return the μ and the 1 - μ on an interval of the chart's coordinate u.

    The n functions of an ensemble are orthonormal, so the 1 - μ are the eigenvalues on the rest of
    the support. With `both_sides`, each is taken from the side on which it is small and so has more
    digits. Otherwise all come from the side with fewer eigenvalues, which is quicker.
    """
    inside = panel_rule(family, low, high)
    is_mostly_full = mean_counts(family, *inside).sum() > family.size / 2
    if not (is_mostly_full or (both_sides and family.size < math.inf)):
        present = kernel_eigenvalues(family, *inside)
        return present, 1 - present
    outside = joined(panels(family, -math.inf, low) + panels(family, high, math.inf))
    absent = _padded(kernel_eigenvalues(family, *outside), family.terms)[::-1]
    if not both_sides:
        return 1 - absent, absent
    present = _padded(kernel_eigenvalues(family, *inside), family.terms)
    is_mostly_in = present > absent
    return np.where(is_mostly_in, 1 - absent, present), np.where(is_mostly_in, absent, 1 - present)


def obstacle(family: Family, low: float, high: float) -> str | None:
    """Say why a kernel of the library has too many terms, or too many points, to count."""
    if family == Airy() and low < -MAX_DEPTH:
        return f"low must be at least -{MAX_DEPTH} for the Airy kernel, got {low!r}"
    if isinstance(family, Bessel) and high > MAX_POINT:
        return f"high must be at most {MAX_POINT:g} for the Bessel kernel, got {high!r}"
    is_moderate = all(MIN_EXPONENT <= e <= MAX_EXPONENT for e in family.exponents.values())
    if family.size < math.inf and not (family.size <= MAX_SIZE and is_moderate):
        return (
            f"kernel must have n at most {MAX_SIZE} and exponents from {MIN_EXPONENT} to "
            f"{MAX_EXPONENT:g}, got {family}"
        )
    return None


def gap_counts(problem: Problem, y: float, nodes: int | None) -> Numbers:
    """Return the probabilities of 0, 1, 2, ... eigenvalues beyond y, by a given size of rule."""
    family, edge = problem.family, problem.edge
    if nodes is None:
        present, absent = occupation(family, *gap_ends(problem, y), both_sides=False)
    else:
        (points,), (weights,) = gap_rule(problem, np.array([y]), nodes)
        u = edge.chart_coordinate(points)
        present = kernel_eigenvalues(family, u, weights * abs(edge.scale))
        absent = 1 - present
    return bernoulli_counts(present[present > 0], absent[present > 0])


def interval_occupation(family: Family, low: float, high: float) -> tuple[Array, Array]:
    """Return the μ and the 1 - μ between two values of s."""
    u_low, u_high = family.chart.coordinate(to_extended([low, high]))
    return occupation(family, u_low, u_high, both_sides=family.terms <= _MOST_SINGULAR_VALUES)
