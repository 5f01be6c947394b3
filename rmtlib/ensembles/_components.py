"""The test of each principal component against white noise of unknown variance.

The largest eigenvalue's share U of the trace T is independent of T, so the mean of U^z is that of
ℓ^z over that of T^z. The saddlepoint formula of Barndorff-Nielsen (1986) turns this into a normal
score, as the chapter "Real data" explains. The matrix has n eigenvalues, and N is its longer side.
"""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np
import scipy
from numpy.typing import ArrayLike
from scipy import special

from rmtlib._core.checks import number_above, real_array
from rmtlib._core.recurrence import log_gamma_density
from rmtlib._core.types import Array, Number
from rmtlib.distributions import Law

_SCORES = np.linspace(-3, 38.6, 400)  # from a p-value of 0.999 to underflow
_LEAST_FREEDOM = 4  # β(n - 1)(N - 1), below which the formula can be off by over 5%
_FAR = 0.05  # below this ratio of the rest to ℓ, the far tail's formula is within 0.5%
_DECAY = 8000  # of the log density of ℓ; by then U has reached `_FAR`, or its tail has underflowed
_SIZE_STEP = 0.2  # in log n, between the sizes that get a law; the others are interpolated
_ROUNDINGS = 16  # an eigenvalue within so many roundings of the largest may be a blurred 0
_SLACK = 0.01  # the relative error allowed in a printed trace, and in a 0 beside the least value


def checked_spectrum(eigenvalues: ArrayLike, trace: float | None, n: int) -> tuple[Array, Array]:
    """Return the nonzero eigenvalues, largest first, and for each the sum of all smaller ones."""
    given = real_array("eigenvalues", eigenvalues)
    if given.squeeze().ndim > 1 or not (np.isfinite(given).all() and given.max(initial=0) > 0):
        raise ValueError("eigenvalues must be one list of finite numbers, the largest positive")
    ell, surplus = np.split(np.sort(given, axis=None)[::-1], [n])
    precision = np.float32 if np.asarray(eigenvalues).dtype == np.float32 else np.float64
    blur = _ROUNDINGS * float(np.finfo(precision).eps) * ell[0]
    if zeros := np.count_nonzero(ell <= (blur if n > 2 else 0)):  # of two, only the first is tested
        raise ValueError(
            f"eigenvalues must be positive, but {zeros} of the first {len(ell)} are negative or 0, "
            "to their precision. If they were rounded, give more digits. If columns are constant "
            "or collinear, drop them and lower p. If the data were centred, df is rows - 1"
        )
    if (abs(surplus) > max(blur, _SLACK * ell[-1])).any():
        raise ValueError(f"eigenvalues must be 0 after the first min(p, df) = {n}; check p and df")
    if trace is None and len(ell) < n:
        raise ValueError(
            f"eigenvalues must hold all min(p, df) = {n}, got {len(ell)}; or give the trace too"
        )
    unseen = 0.0 if trace is None else number_above("trace", trace, 0) - ell.sum()
    if len(ell) == n and abs(unseen) <= _SLACK * ell.sum():
        unseen = 0.0
    elif not 0 < unseen <= (n - len(ell)) * ell[-1]:
        raise ValueError(
            f"trace must be the sum of all {n} eigenvalues on the same scale, from {ell.sum():g} "
            f"to {ell.sum() + (n - len(ell)) * ell[-1]:g}, got {trace}"
        )
    return ell, np.append(np.cumsum(ell[:0:-1])[::-1], 0) + unseen


def pvalues(ratios: Array, n: int, N: float, beta: int, law_of: Callable[[int], Law]) -> Array:
    """Return the p-values, given each eigenvalue's ratio: the sum of the smaller ones over it.

    ``law_of(k)`` is the law of the largest eigenvalue with k fewer rows and columns.
    """
    k = np.arange(len(ratios))
    k = k[beta * (n - k - 1) * (N - k - 1) >= _LEAST_FREEDOM]
    scores = np.full(len(ratios), np.nan)
    if len(k):
        count = 4 + math.ceil(math.log(n / (n - k[-1])) / _SIZE_STEP)
        sizes = np.unique(np.geomspace(n - k[-1], n, count).round().astype(int))
        rows = [_quantiles(law_of(n - size), size, N - n + size, beta) for size in sizes.tolist()]
        at_size = scipy.interpolate.make_interp_spline(np.log(sizes), rows, min(3, len(sizes) - 1))
        for j, excess in enumerate(_excess(ratios[k], n - k, N - k)):
            scores[j] = np.interp(excess, at_size(math.log(n - j)), _SCORES, -np.inf, np.inf)
    return np.asarray(special.ndtr(-scores))


def _excess(ratio: Array, n: Number, N: Number) -> Array:
    """Return log(ℓ / mean of the rest - 1), less its limit. Its quantiles are smooth in log n."""
    return np.asarray(np.log(((n - 1) / ratio - 1).clip(min=0) / (2 * np.sqrt(n / N) + n / N)))


@lru_cache(maxsize=256)
def _quantiles(law: Law, n: int, N: float, beta: int) -> Array:
    """Return the excess at each of `_SCORES`."""
    ratio, score = np.hstack([_saddlepoint(law, n, N, beta), _far_tail(n, N, beta)])
    is_needed = score < 2 * _SCORES[-1]
    excess, score = _excess(ratio[is_needed], n, N), score[is_needed]
    curve = scipy.interpolate.CubicSpline(score, excess)
    # A small matrix has too few negative moments to reach p-values near 1: follow the tangent.
    inside = _SCORES.clip(min=score[0])
    return np.asarray(curve(inside) + curve(score[0], 1) * (_SCORES - inside))


def _saddlepoint(law: Law, n: int, N: float, beta: int) -> Array:
    """Return falling ratios down to `_FAR`, and their scores r*."""
    edge, m = law.problem.edge, beta * n * N / 2  # T/(nN) is a gamma variable of shape m, over m
    least = min(6 / edge.scale, 0.7 * m)  # of -z: the moments end at -m
    # That tilt moves the peak of log ℓ down, and leaves a tail that falls as ℓ^(m - least).
    lowest = (math.log1p(-least / m) - 30 / (m - least)) / edge.scale - 20
    y = np.linspace(lowest, edge.reach(0, 2 * _DECAY / beta), 2000)
    t = edge.scale * y  # log ℓ, less its value at the edge
    log_mass = special.log_softmax(law.logpdf(edge.point(y)) + t)
    steepest = -np.gradient(log_mass, t)[-1]
    step = least / 20  # over z = 0, where the formula is 0/0
    z = np.r_[np.linspace(-least, -step, 10), np.geomspace(step, 0.8 * steepest, 70)]

    tilted = log_mass + np.outer(z, t)
    log_moment = special.logsumexp(tilted, axis=1)
    weights = np.exp(tilted - log_moment[:, None])
    mean = weights @ t
    # log Γ(m + z) - log Γ(m) - z log m, without the cancellation of its terms
    densities = np.array([log_gamma_density(shape, m, math.log(m)) for shape in m + z], float)
    log_moment_of_trace = float(log_gamma_density(m, m, math.log(m))) - densities
    K = log_moment - log_moment_of_trace
    K1 = mean - (special.digamma(m + z) - math.log(m))
    K2 = (weights * (t - mean[:, None]) ** 2).sum(axis=1) - special.polygamma(1, m + z)
    r = np.sign(z) * np.sqrt(2 * (z * K1 - K))
    ratio = np.expm1(math.log(n * N) - edge.origin - K1)
    return np.array([ratio, r + np.log(z * np.sqrt(K2) / r) / r])[:, ratio > _FAR]


def _far_tail(n: int, N: float, beta: int) -> Array:
    """Return falling ratios below `_FAR`, and their scores. Here K'' would be lost in rounding.

    By Selberg's integral, x = 1 - U has the density C x^(a-1) (1 - x)^(m-a-1) times the mean of
    ∏(1 - ℓⱼ/ℓ)^β over the other eigenvalues. To first order in x that mean is (1 - x)^β.
    """
    m, a = beta * n * N / 2, beta * (n - 1) * (N - 1) / 2
    ratio = _FAR * np.exp(-np.geomspace(0.2, 400, 40))
    x = ratio / (1 + ratio)
    above, below = [m, beta / 2], [a, beta * n / 2, beta * N / 2]
    log_C = special.gammaln(above).sum() - special.gammaln(below).sum()
    # The incomplete beta function, whose series is nearly geometric.
    log_integral = a * np.log(x) + (m - a + beta) * np.log1p(-x)
    log_integral -= np.log(a * (1 - x * (m + beta) / (a + 1)))
    return np.array([ratio, -special.ndtri_exp(log_C + log_integral)])
