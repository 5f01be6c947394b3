"""The Fredholm determinant and the counts of any kernel, by the textbook's Nyström method.

A Gauss rule turns the integral operator into a matrix, and the matrix's determinant tends to the
operator's: geometrically for an analytic kernel, and like a power of the number of nodes for one
with a kink (Bornemann, "On the numerical evaluation of Fredholm determinants", 2010). The chapter
"Counting eigenvalues" uses it, and the library's faster determinant is tested against it.
"""

import cmath
import math
import sys
from collections.abc import Callable
from numbers import Complex
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import norm

from rmtlib._core.checks import SolverError, number_above, number_array, number_between, real_array
from rmtlib._core.types import Array, Number, Numbers, quietly, to_double, to_extended
from rmtlib.fredholm._bernoulli import bernoulli_counts
from rmtlib.fredholm._counts import interval_occupation, obstacle, snap
from rmtlib.kernels import Kernel
from rmtlib.quadrature import gauss_legendre

AnyKernel: TypeAlias = Callable[[Number, Number], ArrayLike]

_RULE_SIZES = (16, 32, 64, 128, 256, 512, 1024, 2048)  # the last takes a few seconds
_TOLERANCE = 1e-12  # above the rounding error of the largest rule
#: The most nodes of a determinant. Its matrix then takes 20 GB, and over ten minutes to factorise.
MAX_NODES = 50_000
_LENGTH = 10.0  # half the nodes on a half-line lie within this distance of its end
# Symmetric rules would all agree on a jump near the midpoint, so we lean them by this much.
_LEAN = 0.1
_NORM_CHANGE = 0.5  # the matrix's norm changes by less once the rules have found the kernel
_NARROW = 1 / 4  # the share of the nodes below which a kernel gets a shorter interval
# The error of a result that settles slowly, as a multiple of its last changes, and the most that
# `det` accepts: it returns that error. `counts` does not, so it accepts less.
_SLOW_MARGIN, _MOST_ERROR, _MOST_COUNT_ERROR = 10, 1e-5, 1e-10
_KERNEL_NOISE = 1e-12  # bounds the error of each μ of a kernel of the library
_NEGLIGIBLE = 1e-16  # the probability below which an endless list of counts is cut off
_SLACK = 1e-6  # how far a kernel's symmetry, or its eigenvalues' bounds, may be missed by rounding
# Where a kernel's matrix is checked against single calls, as shares of its rows and columns, and
# the share of its largest entry by which rounding may part the two.
_PROBES = np.array([[0.5, 0.5], [0.2, 0.2], [0.85, 0.85], [0.3, 0.35], [0.9, 0.1], [0.1, 0.7]])
_SAME_VALUE = 1e-10


def _check_kernel(kernel: AnyKernel) -> None:
    """Refuse what cannot be called."""
    if not callable(kernel):
        raise TypeError(f"kernel must be a function K(x, y), such as GUE(5).kernel, got {kernel!r}")


def check_interval(low: float, high: float) -> tuple[float, float]:
    """Return the ends of an interval as floats. They may be infinite."""
    low = number_between("low", low, -math.inf, math.inf)
    high = number_between("high", high, low, math.inf)
    if math.isfinite(low) and math.isfinite(high) and high - low == math.inf:
        raise ValueError("high - low must be a finite number, unless an end is itself infinite")
    return low, high


def _at_one_pair(kernel: AnyKernel, x: float, y: float) -> ArrayLike:
    try:
        return kernel(x, y)
    except ZeroDivisionError:
        return math.nan


def _is_elementwise(kernel: AnyKernel, nodes: Array, values: Numbers) -> bool:
    """Tell whether `values` holds K at each pair. A norm or a sum in K would have mixed them."""
    if values.shape != (len(nodes), len(nodes)):
        return False
    if len(nodes) == 0 or values.dtype.kind not in "biufc":  # text is refused later
        return True
    sizes = np.nan_to_num(abs(values), posinf=0)
    pairs = [*(_PROBES * len(nodes)).astype(int), divmod(sizes.argmax(), len(nodes))]
    try:
        singly = np.ravel([_at_one_pair(kernel, nodes[i], nodes[j]) for i, j in pairs])
    except (AttributeError, IndexError, TypeError, ValueError):
        return True  # it takes only arrays
    together = [values[i, j] for i, j in pairs]
    return np.allclose(singly, together, rtol=0, atol=_SAME_VALUE * sizes.max(), equal_nan=True)


def _tabulate(kernel: AnyKernel, nodes: Array) -> Numbers:
    """Return K at every pair of nodes: in one call if it takes arrays, or else pair by pair."""
    try:
        values = np.asarray(kernel(nodes[:, None], nodes[None, :]))
    except (TypeError, ValueError):
        values = np.empty(0)
    if not _is_elementwise(kernel, nodes, values):
        values = np.array([[_at_one_pair(kernel, x, y) for y in nodes] for x in nodes])
    values = number_array("kernel(x, y)", values)
    if values.size != len(nodes) ** 2:
        raise ValueError("kernel must return one number for each pair x, y")
    return values.reshape(len(nodes), len(nodes))


def _check_finite(values: Numbers, nodes: Array) -> None:
    rows, columns = np.nonzero(~np.isfinite(values))
    if len(rows) == 0:
        return
    if (rows == columns).all():
        raise ValueError(
            f"kernel must be finite on its diagonal, but gives {values[rows[0], rows[0]]} at "
            f"x = y = {nodes[rows[0]]:g}; where its formula is 0/0, return the limit"
        )
    first = np.argmax(rows != columns)
    row, column = rows[first], columns[first]
    raise ValueError(
        f"kernel must be finite, but gives {values[row, column]} at x = {nodes[row]:g}, "
        f"y = {nodes[column]:g}; if it is negligible there, shorten the interval"
    )


@quietly
def nystrom(kernel: AnyKernel, nodes: ArrayLike, weights: ArrayLike) -> Numbers:
    """Return the matrix A for which det(I - A) approximates the Fredholm determinant.

    Its entries are ``sqrt(w[i] * w[j]) * kernel(t[i], t[j])`` for nodes t and weights w, so it is
    symmetric if the kernel is.

    Parameters
    ----------
    kernel : callable
        K(x, y), such as ``GUE(20).kernel`` or a function of your own.
    nodes, weights : array_like
        A quadrature rule of at most 50,000 nodes, with weights >= 0.
    """
    _check_kernel(kernel)
    nodes, weights = number_array("nodes", nodes), real_array("weights", weights)
    if weights.ndim != 1 or weights.shape != nodes.shape or not (weights >= 0).all():
        raise ValueError("weights must be a list of numbers >= 0, one for each node")
    if len(nodes) > MAX_NODES:
        raise ValueError(f"nodes must hold at most {MAX_NODES} numbers, got {len(nodes)}")
    roots = np.sqrt(weights)
    if isinstance(kernel, Kernel):  # a sum of products, whose matrix is then exactly symmetric
        functions = kernel.functions(nodes) * roots[:, None]
        return np.asarray(functions @ functions.T)
    values = _tabulate(kernel, nodes)
    _check_finite(values, nodes)
    return np.asarray(values * np.outer(roots, roots))


def _gauss_rule(size: int, low: float, high: float) -> tuple[Array, Array]:
    """Return a Gauss-Legendre rule on (low, high), in the angle arctan x if an end is infinite."""
    if low == high:
        return np.empty(0), np.empty(0)
    if math.isfinite(low) and math.isfinite(high):
        t, weights = gauss_legendre(size, 0, 1)
        t, weights = t + _LEAN * t * (1 - t), weights * (1 + _LEAN * (1 - 2 * t))
        return low + (high - low) * t, (high - low) * weights
    origin = low if math.isfinite(low) else high if math.isfinite(high) else 0.0
    angles, weights = _gauss_rule(size, math.atan(low - origin), math.atan(high - origin))
    return origin + _LENGTH * np.tan(angles), _LENGTH * weights / np.cos(angles) ** 2


def _refine(
    kernel: AnyKernel, low: float, high: float, compute: Callable[[Numbers], Numbers], most: float
) -> tuple[Numbers, float]:
    """Double the rule until `compute(A)` settles, and return it with an error of at most `most`.

    One small change can be luck, so two are needed while there is a larger rule to try. Rules that
    all miss a narrow kernel agree too, so the norm of A must also settle, and not at 0.
    """
    values, norms, changes = [], [], [math.inf]
    for size in _RULE_SIZES:
        nodes, weights = _gauss_rule(size, low, high)
        A = nystrom(kernel, nodes, weights)
        values.append(compute(A))
        norms.append(norm(A.ravel(), check_finite=False))
        if len(values) == 1:
            continue
        changes.append(float(abs(values[-1] - values[-2]).max()))
        recent = np.max(changes[-1:] if size == _RULE_SIZES[-1] else changes[-2:])
        scale = max(1.0, float(abs(values[-1]).max()))
        is_found = abs(norms[-1] - norms[-2]) < _NORM_CHANGE * norms[-1] or low == high
        if is_found and recent <= _TOLERANCE * scale < math.inf:
            return values[-1], float(recent + size * sys.float_info.epsilon * scale)

    live = np.flatnonzero(A.any(axis=0) | A.any(axis=1))
    if len(live) and np.ptp(live) < _NARROW * size:  # try again between the nodes next to those
        low, high = np.array([low, *nodes, high])[[live[0], live[-1] + 2]]
        return _refine(kernel, low, high, compute, most)
    error = _SLOW_MARGIN * float(np.max(changes[-2:]))
    if not (is_found and error <= most * scale < math.inf):
        raise SolverError(
            f"the result has not converged with {size} nodes: the kernel may be rough, singular at "
            "an end, or 0 at nearly every node; shorten the interval, or give nystrom a rule for it"
        )
    return values[-1], error


def _product(present: Array, absent: Array, xi: complex) -> tuple[Number, float]:
    """Return the product of the 1 - ξμ, and a bound on its error."""
    factors = to_extended(absent + (1 - xi) * present)
    # A μ that is 0 or 1 to rounding is exact, unless that makes its factor vanish.
    slack = _KERNEL_NOISE * abs(xi) * ((present * absent > _NEGLIGIBLE) | (factors == 0))
    size = np.prod(abs(factors))
    error = float(
        np.prod(abs(factors) + slack) - size * (1 - len(factors) * sys.float_info.epsilon)
    )
    if not size + error < sys.float_info.max:
        raise SolverError(f"with xi = {xi!r} the determinant overflows")
    return to_double(np.asarray(np.prod(factors))).item(), error


def _check_xi(xi: complex) -> complex:
    plain = xi[()] if isinstance(xi, np.ndarray) else xi
    if not (isinstance(plain, Complex) and np.iscomplexobj(plain)):
        return number_above("xi", xi)
    if not cmath.isfinite(plain):
        raise ValueError(f"xi must be a finite number, got {xi!r}")
    return complex(plain)


@quietly
def det(kernel: AnyKernel, low: float, high: float, xi: complex = 1) -> tuple[Number, float]:
    """Return the Fredholm determinant det(I - ξK) on (low, high), and an estimate of its error.

    The Gauss rule is doubled, from 16 nodes to at most 2,048, until the value settles to 1e-12: in
    absolute terms, or relative ones if it is above 1. A kernel with a kink settles more slowly, and
    `SolverError` is raised if its error may pass 1e-5. Like any quadrature, the rule can miss a
    narrow feature beside a broad one: one that falls between its first 64 nodes. A kernel of the
    library with n up to 5,000 gets a rule that allows for its singular ends and its oscillation.

    Parameters
    ----------
    kernel : callable
        K(x, y), real or complex, symmetric or not. It must be finite on the diagonal x = y too.
        One that broadcasts over arrays is much faster than one that takes only numbers. Where the
        two ways of calling it disagree, the second counts.
    low, high : float
        The ends of the interval, which may be infinite.
    xi : float or complex
        The factor ξ.

    Returns
    -------
    value : float or complex
        The determinant.
    error : float
        An estimate of its absolute error.

    Examples
    --------
    The chance that the sine process, of unit density, leaves an interval of length 1 empty:

    >>> import numpy as np
    >>> import rmtlib as rmt
    >>> value, error = rmt.fredholm.det(lambda x, y: np.sinc(x - y), 0, 1)
    >>> print(f"{value:.12f}", error < 1e-13)
    0.170217421379 True
    """
    _check_kernel(kernel)
    (low, high), xi = check_interval(low, high), _check_xi(xi)
    if isinstance(kernel, Kernel) and not obstacle(kernel.family, low, high):
        return _product(*interval_occupation(kernel.family, low, high), xi)

    def determinant(A: Numbers) -> Numbers:
        return np.asarray(np.linalg.det(np.eye(len(A)) - xi * A))

    value, error = _refine(kernel, low, high, determinant, _MOST_ERROR)
    return value.item(), error


def _eigenvalues(kernel: AnyKernel, low: float, high: float) -> Array:
    """Return the μ of a kernel, if they are those of random points."""

    def rising(A: Numbers) -> Array:
        if abs(A - A.conj().T).max(initial=0) > _SLACK * abs(A).max(initial=0):
            raise ValueError("kernel must be symmetric or Hermitian; det takes any other")
        return np.sort(np.pad(np.linalg.eigvalsh(A), (0, _RULE_SIZES[-1] - len(A))))

    mu, _ = _refine(kernel, low, high, rising, _MOST_COUNT_ERROR)
    if (abs(mu - 0.5) > 0.5 + _SLACK).any():
        raise ValueError(
            "kernel must have eigenvalues from 0 to 1 to describe random points, but they run "
            f"from {mu[0]:.3g} to {mu[-1]:.3g}"
        )
    return snap(mu[mu != 0])


@quietly
def counts(kernel: AnyKernel, low: float, high: float) -> Array:
    """Return the probabilities of exactly 0, 1, 2, ... points in (low, high).

    The points are those of the determinantal process with this kernel. The result has an absolute
    error of about 1e-12 or less, and `SolverError` is raised if it may pass 1e-10.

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
    _check_kernel(kernel)
    low, high = check_interval(low, high)
    if not isinstance(kernel, Kernel):
        present = _eigenvalues(kernel, low, high)
        probabilities = bernoulli_counts(present, 1 - present).astype(float)
    elif reason := obstacle(kernel.family, low, high):
        raise ValueError(reason)
    else:
        present, absent = interval_occupation(kernel.family, low, high)
        probabilities = bernoulli_counts(present, absent).astype(float)
        if kernel.family.size < math.inf:
            return np.pad(probabilities, (0, kernel.family.terms + 1 - len(probabilities)))
    return probabilities[: np.flatnonzero(probabilities > _NEGLIGIBLE)[-1] + 1]
