"""The gap probability from the whole law of the count: for the k-th eigenvalue, and with thinning.

Keeping each eigenvalue with probability ξ turns the generating function G(z) of the number in the
gap into G(1 - ξ + ξz). For beta = 2 its constant term is det(I - ξK). The chapter "Counting
eigenvalues" explains it.
"""

import math

import numpy as np

from rmtlib._core.types import Array, Extended, Numbers
from rmtlib._families.problem import Problem
from rmtlib.fredholm._bernoulli import thin
from rmtlib.fredholm._choice import methods_for

_MOST_LEVELS = 400  # in the gap of a limit law, where a point then takes about a second
_CHEAP_LEVELS = 150  # up to which a thinned E is computed even if it is negligible, for its log
_RIGIDITY = 7  # the chance that the count is this far below its mean is lost in rounding
_WALK_MARGIN, _LONGEST_WALK = 1.2, 1e6  # the error of `EdgeCoordinate.depth`, and its most levels


def _floor(problem: Problem, xi: float) -> float:
    """Return a y to the left of which E is below rounding error, or -inf."""
    if not 0 < xi <= 1:
        return -math.inf
    levels: float = problem.level
    if xi < 1:  # Poisson's law with this mean puts less than 1e-20 below k, and the binomial less
        mean = problem.k + 40 + 10 * math.sqrt(problem.k)
        levels = max(mean / xi * problem.level / problem.k, _CHEAP_LEVELS)
    levels = _WALK_MARGIN * levels + _RIGIDITY
    if levels > min(problem.family.size - 1, _LONGEST_WALK):
        return -math.inf
    return problem.edge.depth(levels, decay=math.inf)


def _check_depth(problem: Problem, y: Array, xi: float) -> None:
    deepest = problem.edge.depth(_MOST_LEVELS, decay=math.inf)
    if problem.family.size == math.inf and (y < deepest).any():
        bound, point = problem.edge.point(np.array([deepest, y.min()]))
        raise ValueError(
            f"s must be at {'least' if problem.side > 0 else 'most'} {bound:.4g} for this law with "
            f"xi = {xi!r}, got {point:g}"
        )


def thinned_tails(problem: Problem, y: Array, xi: float, nodes: int | None) -> Numbers:
    """Return three rows: the chances E that fewer than k survive beyond y, 1 - E, and that k do.

    An error in the μ moves E by that error times the third row. The ν of real matrices count
    eigenvalues in pairs, so there the row includes k + 1.
    """
    is_empty = (y >= problem.underflow[1]) | ((xi == 0) & ~np.isnan(y))
    is_full = y < _floor(problem, xi)
    if 0 < xi <= 1 and problem.family.size == math.inf:
        is_full |= y == -math.inf
    live = ~(is_empty | is_full | np.isnan(y))
    _check_depth(problem, y[live], xi)

    tails = np.where(np.isnan(y), np.nan, [is_empty, is_full, np.zeros_like(y)]).astype(Extended)
    counts_beyond = methods_for(problem).gap_counts
    for j in np.flatnonzero(live):
        if y[j] == -math.inf:  # only an ensemble gets here
            counts = np.append(np.zeros(problem.family.terms), 1.0)
        else:
            counts = counts_beyond(problem, y[j], nodes)
        counts = counts if xi == 1 else thin(np.trim_zeros(counts, "b"), xi)
        fewer, others = counts[: problem.k], counts[problem.k :]
        tails[:, j] = fewer.sum(), others.sum(), abs(others[: 2 if problem.beta == 1 else 1]).sum()
    return tails.clip(0, 1) if xi <= 1 else tails
