"""The functions behind a law, and the choice of the method that makes them."""

import threading
from functools import lru_cache
from typing import Protocol

from rmtlib._core.types import Array
from rmtlib._families.airy import Airy
from rmtlib._families.problem import Problem
from rmtlib.distributions._ranked import RankedCurves
from rmtlib.distributions._tabulated import TabulatedCurves
from rmtlib.distributions._tracy_widom_cells import TracyWidomCurves

_KEPT_LAWS = 128  # each holds about 200 kB of tables
_LOCK = threading.RLock()  # so that threads on a cold law share one table


class Curves(Protocol):
    """The functions of a law, on flat arrays that may hold NaN and infinities.

    `side` is +1 for the probability to the left of s, and -1 for that to the right.
    """

    def probability(self, s: Array, side: int) -> Array: ...

    def log_probability(self, s: Array, side: int) -> Array: ...

    def quantile(self, probability: Array, side: int) -> Array: ...

    def density(self, s: Array) -> Array: ...

    def log_density(self, s: Array) -> Array: ...

    def log_edge_density(self, y: Array) -> Array:
        """Return the logarithm of the density in the edge coordinate, for integrals over a law."""


def curves_of(problem: Problem) -> Curves:
    """Return the functions of a problem's law. Equal problems share them."""
    with _LOCK:
        return make_curves(problem)


@lru_cache(maxsize=_KEPT_LAWS)
def make_curves(problem: Problem) -> Curves:
    if problem.k > 1:
        return RankedCurves(problem)
    return (TracyWidomCurves if problem.family == Airy() else TabulatedCurves)(problem)
