"""The laws, with the methods of a frozen SciPy distribution.

A law is only a name for a `Problem`. `_curves` says how that is computed.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

from rmtlib._core.checks import number_above, one_of, whole_number
from rmtlib._families.airy import Airy
from rmtlib._families.bessel import Bessel
from rmtlib._families.family import MIN_EXPONENT
from rmtlib._families.problem import Problem
from rmtlib.distributions._law import Law

__all__ = ["HardEdge", "Law", "TracyWidom"]

_MAX_ORDER = 1000  # the Bessel kernel's cost grows with it, and Tracy-Widom takes over
_MAX_K = 100  # a first value then takes some seconds, or a minute for beta = 4


@dataclass(frozen=True, eq=False, repr=False)
class TracyWidom(Law):
    """The limit law of the largest eigenvalue at a soft edge (Tracy and Widom, 1994 and 1996).

    For k = 1, ``logcdf``, ``logsf`` and ``logpdf`` are within ``1e-13 * max(1, abs(value))`` of
    the truth for ``abs(x)`` up to 1e40, and three times that beyond. `Law` gives the accuracy for
    other k.

    Parameters
    ----------
    beta : {1, 2, 4}
        1 for real, 2 for complex and 4 for quaternion matrices. Three scalings of ``beta = 4``
        are in use; this is the classical one, with mean -2.3069.
    k : int
        1 for the largest eigenvalue, 2 for the second largest, and so on up to 100.

    Examples
    --------
    >>> import rmtlib as rmt
    >>> law = rmt.TracyWidom(beta=2)
    >>> print(f"{law.cdf(0):.12f} {law.sf(10):.6e} {law.logcdf(-40):.8f}")
    0.969372828355 2.938427e-22 -5333.93098254
    >>> print(f"{rmt.TracyWidom(beta=1).isf(0.05):.6f}")
    0.979316
    """

    beta: int = 2
    k: int = 1

    def __post_init__(self) -> None:
        object.__setattr__(self, "beta", one_of("beta", self.beta, (1, 2, 4)))
        object.__setattr__(self, "k", whole_number("k", self.k, most=_MAX_K))

    @cached_property
    def problem(self) -> Problem:
        """What the routes solve.

        :meta private:
        """
        return Problem(Airy(), 1, self.beta, self.k)

    def __repr__(self) -> str:
        return f"TracyWidom(beta={self.beta}{_rank(self.k)})"

    def __reduce__(self) -> tuple[Callable[..., Law], tuple[int, int]]:
        return TracyWidom, (self.beta, self.k)


@dataclass(frozen=True, eq=False, repr=False)
class HardEdge(Law):
    """The limit of 4n times the smallest eigenvalue of ``LUE(n, alpha)``.

    ``sf(s)`` is the probability that the Bessel process leaves (0, s) empty.

    Parameters
    ----------
    alpha : float
        The exponent of the weight at the edge, from -0.99 to 1000.
    k : int
        1 for the smallest eigenvalue, 2 for the second smallest, and so on up to 100.

    Examples
    --------
    >>> import rmtlib as rmt
    >>> print(f"{rmt.HardEdge(alpha=0).logsf(10):.10f}")  # exactly -s/4
    -2.5000000000
    """

    alpha: float = 0
    k: int = 1

    def __post_init__(self) -> None:
        alpha = number_above("alpha", self.alpha, -1)
        if not MIN_EXPONENT <= alpha <= _MAX_ORDER:
            limit = "; beyond, use alpha^2 - (2 alpha^2)^(2/3) x with x from TracyWidom(beta=2)"
            raise ValueError(
                f"alpha must be from {MIN_EXPONENT} to {_MAX_ORDER}, got {self.alpha!r}"
                + (limit if alpha > 0 else "")
            )
        object.__setattr__(self, "alpha", alpha)
        object.__setattr__(self, "k", whole_number("k", self.k, most=_MAX_K))

    @cached_property
    def problem(self) -> Problem:
        """What the routes solve.

        :meta private:
        """
        return Problem(Bessel(self.alpha), -1, k=self.k)

    def __repr__(self) -> str:
        return f"HardEdge(alpha={self.alpha!r}{_rank(self.k)})"

    def __reduce__(self) -> tuple[Callable[..., Law], tuple[float, int]]:
        return HardEdge, (self.alpha, self.k)


def _rank(k: int) -> str:
    return f", k={k}" if k > 1 else ""
