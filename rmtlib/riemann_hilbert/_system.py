"""The singular integral equation of a Riemann-Hilbert problem, by the trapezoid rule.

With a and b the weights of the outer nodes z and the inner nodes w, jumps included, the columns
of Y are  Y1(x) = e1 + sum b Y2(w)/(x - w)  and  Y2(x) = e2 + sum a Y1(z)/(z - x).
Setting x to the nodes of the other contour closes the system: (I - M) Y2(w) = right-hand side.
Its determinant is E (Its, Izergin, Korepin and Slavnov, 1990). The chapter "Riemann-Hilbert"
derives it.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import pairwise

import numpy as np

from rmtlib._core.checks import SolverError
from rmtlib._core.types import Array, Complex
from rmtlib._families.family import Phase
from rmtlib.riemann_hilbert._contours import Path, Shape
from rmtlib.riemann_hilbert._rise import rise_between

_LADDER = (32, 48, 72, 108, 162, 243)  # nodes on each half of each contour; most stop at 48
SHAPING_NODES = 24  # for which the first contours are shaped: few, as every shape is tried
_STALLED = 10  # a refinement that gains less than this factor has reached rounding error


def _split(values: Complex) -> Array:
    return np.concatenate([values.real, values.imag])


def _real_form(direct: Complex, mirrored: Complex) -> Array:
    """Return the matrix of g -> direct g + mirrored conj(g), acting on (Re g, Im g)."""
    return np.hstack([_split(direct + mirrored), _split(1j * (direct - mirrored))])


class System:
    """The equation at one s. Y(conj z) = conj Y(z), so only the upper halves are kept.

    M is exp(level) times `matrix`, so that nothing underflows where the gap is almost sure.
    """

    def __init__(self, phase: Phase, s: float, contours: tuple[Path, Path], nodes: int) -> None:
        outer, inner = contours
        (z, self.a), (w, self.b) = outer.rule(s, nodes), inner.rule(s, nodes)
        self.phase, self.s, self.origin = phase, s, inner.vertex
        self.z, self.w = z + (outer.vertex - inner.vertex), w  # both measured from `origin`
        self.level = rise_between(phase, inner.vertex, outer.vertex, s)
        direct, mirrored = 1 / (self.z[:, None] - w), 1 / (self.z[:, None] - w.conj())
        self.inward = _real_form(direct.T * self.a, (mirrored.T * self.a).conj())
        self.outward = _real_form(direct * self.b, mirrored * self.b.conj())
        self.matrix = self.inward @ self.outward

    def operator(self, xi: float = 1.0) -> Array:
        """Return I - xi M."""
        return np.asarray(np.eye(len(self.matrix)) - xi * np.exp(self.level) * self.matrix)

    def determinant(self, xi: float = 1.0) -> float:
        """Return det(I - xi M)."""
        return float(np.linalg.det(self.operator(xi)))

    def scaled_sigma(self, xi: float = 1.0) -> float:
        """Return exp(-level) d/ds log det(I - xi M); dM/ds has rank one."""
        rate, k = self.phase.drift(self.s)
        on_outer, on_inner = (1 / (1 + k * (self.origin + x)) for x in (self.z, self.w))
        values = np.linalg.solve(self.operator(xi), self.inward @ _split(on_outer))
        return float(2 * xi * rate * _split((self.b * on_inner).conj()) @ values)


@contextmanager
def reporting_failure(s: float) -> Iterator[None]:
    """Turn a breakdown, such as an overflow or a singular matrix, into a SolverError."""
    try:
        with np.errstate(all="ignore"):  # trial contours overflow; the refinement is the check
            yield
    except (ArithmeticError, ValueError) as reason:
        message = f"the Riemann-Hilbert problem was not solved at s = {float(s)!r}: {reason}"
        raise SolverError(message) from None


def refine(
    phase: Phase,
    s: float,
    change: Callable[[System, System], float],
    goal: float,
    limit: float,
    shape: Shape,
) -> tuple[System, float]:
    """Add nodes until `change` between two systems is below `goal`, or stalls below `limit`.

    `shape` gives the contours. Return the last system and that change.
    """
    with reporting_failure(s):
        contours, error = shape(s, SHAPING_NODES), math.inf
        coarse = System(phase, s, contours, _LADDER[0])
        for before, nodes in pairwise(_LADDER):
            if before > _LADDER[0]:  # a shape chosen with few nodes may be what is at fault
                contours = shape(s, before)
            fine = System(phase, s, contours, nodes)
            previous, error = error, change(coarse, fine)
            has_stalled = _STALLED * error > previous or nodes == _LADDER[-1]
            if error <= goal or (has_stalled and error <= limit):
                return fine, error
            coarse = fine
        raise ArithmeticError(f"{2 * nodes} nodes on each contour leave an error of {error:.0e}")
