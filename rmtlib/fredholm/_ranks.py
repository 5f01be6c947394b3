"""The law of the k-th eigenvalue for beta = 2, with relative accuracy in both tails.

The eigenvalues μ of K on the gap are the squared singular values of Φ, the kernel's functions at
the gap's nodes, and in that form a small μ keeps twice the digits. The n functions of an ensemble
are orthonormal, so the 1 - μ come in the same way from the rest of the support. Moving the gap's
end changes ΦᵀΦ by a matrix of rank one, so dμ/dy = -(v·f(y))² for the singular vector v.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy.linalg import svd

from rmtlib._core.types import Array, Extended, Numbers
from rmtlib._families.problem import Problem
from rmtlib.fredholm._bernoulli import COMPLEX_STEP, Tails, bernoulli_counts, tails_of
from rmtlib.fredholm._panels import function_blocks, gap_ends, panel_rule
from rmtlib.fredholm._strips import Strips, cut_into_strips, recurrence_noise

# The rest of the support has nodes in proportion to n. It is left out while the k-th 1 - μ is above
# this, as subtracting μ from 1 then loses little.
_NEEDS_COMPLEMENT = 1e-3


class _Spectrum(NamedTuple):
    """The eigenvalues of K on one side of the points: a row a point, in falling order of μ."""

    roots: Numbers  # of the μ on the gap, or of the 1 - μ on the rest of the support
    rates: Numbers  # -dμ/dy


def _running_factors(blocks: Iterable[Array], rank: int) -> Array:
    """Return, at first and after each block, a square R whose RᵀR is ΦᵀΦ for the rows so far."""
    factors = [np.zeros((rank, rank))]
    for block in blocks:
        factors.append(np.asarray(np.linalg.qr(np.vstack([block, factors[-1]]), mode="r")))
    return np.array(factors)


def _spectrum(factors: Array, at_points: Array) -> _Spectrum:
    """Return each factor's singular values, and the rates (v·f(y))² of their squares."""
    # LAPACK's default, divide and conquer, can fail on a cluster of values at 1.
    each = [svd(factor, lapack_driver="gesvd")[1:] for factor in factors]
    singular_values, vectors = map(np.array, zip(*each, strict=True))
    overlaps = np.einsum("pjk,pk->pj", vectors, at_points)
    return _Spectrum(singular_values.astype(Extended), overlaps.astype(Extended) ** 2)


def _on_the_gap(strips: Strips) -> _Spectrum:
    """Return the roots of the μ. Each gap is one strip more than the next."""
    factors = _running_factors(strips.rows[::-1], strips.basis.shape[1])
    return _spectrum(factors[:0:-1], strips.at_points)


def _on_the_rest(problem: Problem, first: float, strips: Strips) -> _Spectrum:
    """Return the roots of the 1 - μ, from all before the `first` point and each further strip."""
    (low, high), rank = gap_ends(problem, first), strips.basis.shape[1]
    rest = (-math.inf, low) if problem.side > 0 else (high, math.inf)
    blocks = function_blocks(problem.family, *panel_rule(problem.family, *rest))
    before = _running_factors((block @ strips.basis for block in blocks), rank)[-1]
    factors = _running_factors([before, *strips.rows[:-1]], rank)
    roots, rates = _spectrum(factors[1:], strips.at_points)
    return _Spectrum(roots[:, ::-1], rates[:, ::-1])


def determinantal_tails(problem: Problem, y: Array) -> Tails:
    """Return the k-th law at edge coordinates y that rise and lie close together."""
    strips, kth = cut_into_strips(problem, y), problem.k - 1
    terms, rank = strips.basis.shape
    if rank < problem.k:  # the k-th μ is lost in the noise
        return Tails(np.ones_like(y), np.zeros_like(y), np.zeros_like(y), np.full_like(y, math.inf))

    # Each root has an absolute error: the noise of the functions, times the largest root.
    roots, rates = _on_the_gap(strips)
    present = roots.clip(max=1) ** 2
    absent = 1 - present
    outer_loss, inner_loss = roots[:, 0] / roots[:, kth], 1 / absent[:, kth]

    # Of μ and 1 - μ, the smaller is the better known.
    if problem.family.size < math.inf and absent[0, kth] < _NEEDS_COMPLEMENT:
        rest, is_better = _on_the_rest(problem, y[0], strips), present > 0.5
        absent = np.where(is_better, rest.roots**2, absent)
        present = np.where(is_better, 1 - absent, present)
        rates = np.where(is_better, rest.rates, rates)
        inner_loss = rest.roots[:, -1] / rest.roots[:, kth]

    step = 1j * COMPLEX_STEP * rates
    error = 2 * recurrence_noise(terms) * np.maximum(outer_loss, inner_loss)
    return tails_of(bernoulli_counts(present - step, absent + step), problem.k, error.astype(float))
