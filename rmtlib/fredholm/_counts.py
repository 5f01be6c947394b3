"""The probabilities of exactly 0, 1, 2, ... eigenvalues in an interval, for beta = 2.

They follow from the eigenvalues μ of K on the interval: see `_bernoulli`. A kernel of the library
gets a rule made for it. Any other gets the textbook's, which is doubled until the result settles.
"""

import math

import numpy as np

from rmtlib._core.types import Array, Number, Numbers, quietly, to_extended
from rmtlib._families.airy import MAX_DEPTH, Airy
from rmtlib._families.bessel import MAX_POINT, Bessel
from rmtlib._families.family import MAX_EXPONENT, MAX_SIZE, MIN_EXPONENT, Family, PolynomialFamily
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
from rmtlib.fredholm._textbook import (
    RULE_SIZES,
    AnyKernel,
    check_interval,
    check_kernel,
    refine,
)
from rmtlib.kernels import Kernel

# Up to this size of matrix the μ are squared singular values, of which the small ones keep twice
# the digits. Beyond, they are eigenvalues, which take a fraction of the time and memory.
_MOST_SINGULAR_VALUES = 500
_ROOT_NOISE = 1e-15  # a singular value below this share of the largest is taken for 0
_NEGLIGIBLE = 1e-16  # the probability below which an endless list of counts is cut off
_SLACK = 1e-6  # how far a kernel's symmetry, or its eigenvalues' bounds, may be missed by rounding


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
            return _snap(np.where(roots > _ROOT_NOISE * roots[0], roots, 0) ** 2)
        eigenvalues = np.linalg.eigvalsh(rows @ rows.T)[::-1]
    return _snap(eigenvalues)


def _snap(eigenvalues: Numbers) -> Array:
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
    is_finite = isinstance(family, PolynomialFamily)
    if not is_finite or not (both_sides or mean_counts(family, *inside).sum() > family.terms / 2):
        present = kernel_eigenvalues(family, *inside)
        return present, 1 - present
    outside = joined(panels(family, -math.inf, low) + panels(family, high, math.inf))
    absent = _padded(kernel_eigenvalues(family, *outside), family.terms)[::-1]
    if not both_sides:
        return 1 - absent, absent
    present = _padded(kernel_eigenvalues(family, *inside), family.terms)
    is_mostly_in = present > absent
    return np.where(is_mostly_in, 1 - absent, present), np.where(is_mostly_in, absent, 1 - present)


def _trimmed(counts: Array) -> Array:
    return counts[: np.flatnonzero(counts > _NEGLIGIBLE)[-1] + 1]


def _check_range(family: Family, low: float, high: float) -> None:
    """Refuse a kernel of the library that has too many terms, or too many points to count."""
    if isinstance(family, PolynomialFamily):
        exponents = family.exponents.values()
        if family.n > MAX_SIZE or not all(MIN_EXPONENT <= e <= MAX_EXPONENT for e in exponents):
            raise ValueError(
                f"kernel must have n at most {MAX_SIZE} and exponents from {MIN_EXPONENT} to "
                f"{MAX_EXPONENT:g}, got {family}"
            )
    elif isinstance(family, Airy) and low < -MAX_DEPTH:
        raise ValueError(f"low must be at least -{MAX_DEPTH} for the Airy kernel, got {low!r}")
    elif isinstance(family, Bessel) and high > MAX_POINT:
        raise ValueError(f"high must be at most {MAX_POINT:g} for the Bessel kernel, got {high!r}")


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


def complex_counts(family: Family, low: float, high: float) -> Array:
    """Return the same between two values of s, which are checked."""
    low, high = check_interval(low, high)
    _check_range(family, low, high)
    u_low, u_high = family.chart.coordinate(to_extended([low, high]))
    both_sides = family.terms <= _MOST_SINGULAR_VALUES
    counts = bernoulli_counts(*occupation(family, u_low, u_high, both_sides)).astype(float)
    if isinstance(family, PolynomialFamily):
        return _padded(counts, family.n + 1)
    return _trimmed(counts)


def _counts_of_callable(kernel: AnyKernel, low: float, high: float) -> Array:
    spectra = []

    def probabilities(A: Numbers) -> Array:
        if abs(A - A.conj().T).max(initial=0) > _SLACK * abs(A).max(initial=0):
            raise ValueError("kernel must be symmetric or Hermitian; det takes any other")
        spectra.append(np.linalg.eigvalsh(A))
        # Not clipped: a rule that is too coarse must give a result that changes.
        counts = bernoulli_counts(spectra[-1], 1 - spectra[-1]).astype(float)
        return _padded(counts, RULE_SIZES[-1] + 1)

    _, error = refine(kernel, low, high, probabilities, "counts")
    eigenvalues = spectra[-1]
    moved = abs(eigenvalues[[0, -1]] - spectra[-2][[0, -1]]).max() if len(eigenvalues) else 0
    if (abs(eigenvalues - 0.5) > 0.5 + _SLACK + moved).any():
        raise ValueError(
            "kernel must have eigenvalues from 0 to 1 to describe random points, but with "
            f"{len(eigenvalues)} nodes they run from {eigenvalues[0]:.3g} to {eigenvalues[-1]:.3g}"
        )
    present = _snap(eigenvalues) if error < _SLACK else eigenvalues.clip(0, 1)
    return _trimmed(bernoulli_counts(present, 1 - present).astype(float))


@quietly
def counts(kernel: AnyKernel, low: float, high: float) -> Array:
    """Return the probabilities of exactly 0, 1, 2, ... points in (low, high).

    The points are those of the determinantal process with this kernel. The result has an absolute
    error of about 1e-12 or less, or else a RuntimeWarning says that it has not converged.

    Parameters
    ----------
    kernel : callable
        K(x, y), symmetric or Hermitian, with eigenvalues from 0 to 1 on the interval. A function
        of your own is treated as in `det`. A kernel of the library gets a rule that allows for its
        singular ends and its oscillation; an ensemble's needs n up to 5,000.
    low, high : float
        The ends of the interval, which may be infinite if the number of points is not.

    Returns
    -------
    ndarray
        Entry j is P(N = j). An ensemble's kernel gives n + 1 entries. For any other, the list ends
        with the last probability above 1e-16.

    Examples
    --------
    >>> import numpy as np
    >>> import rmtlib as rmt
    >>> probabilities = rmt.fredholm.counts(lambda x, y: np.sinc(x - y), 0, 2)
    >>> print(probabilities[:5].round(4))
    [0.0035 0.1927 0.6087 0.1905 0.0046]
    """
    check_kernel(kernel)
    low, high = check_interval(low, high)
    if isinstance(kernel, Kernel):
        return complex_counts(kernel.family, low, high)
    return _counts_of_callable(kernel, low, high)
