"""The one record through which a route reads a law."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from rmtlib import equations
from rmtlib._core.edge import EdgeCoordinate
from rmtlib._core.types import Array
from rmtlib._families.family import MAX_EXPONENT, MAX_SIZE, Family, Phase

# Added to the exponents in placing the edge, so that a hard edge gets a position and a scale too.
_PADDING = 2
# Eigenvalues that a gap must keep out, or e-folds into the far tail, for E to be below rounding
# error, and to underflow. Too few would cut a law short, and too many waste nodes.
_FLOOR = {"count": 7, "decay": 45}
_UNDERFLOW = {"count": 21, "decay": 900}
_UNDERFLOW_DECAY = 800  # the same for 1 - E; doubles end at exp(-745)


@dataclass(frozen=True)
class Problem:
    """The law of the k-th eigenvalue from one end of a family's spectrum.

    E is the probability that the gap holds fewer than k eigenvalues. With `side` = +1 the gap is
    to the right of s and E is the CDF; with -1 it is to the left and E is the survival function.
    `beta` is 1 for real, 2 for complex and 4 for quaternion matrices. Equal problems share their
    tables.
    """

    family: Family
    side: int
    beta: int = 2
    k: int = 1

    @cached_property
    def edge(self) -> EdgeCoordinate:
        """The coordinate y, in which the gap is (y, inf)."""
        family = self.family
        origin, scale = family.edge(self.side, padding=_PADDING)
        return EdgeCoordinate(
            family.chart, origin, self.side * scale, family.rate_squared, family.unit(self.beta)
        )

    @property
    def level(self) -> int:
        """Which eigenvalue of the family's kernel it lies near: beta = 4 has every second one."""
        return 2 * self.k if self.beta == 4 else self.k

    def from_nearer_end(self) -> "Problem":
        """Return the problem of the same eigenvalue with the lesser k."""
        if 2 * self.k > self.family.size + 1:
            return Problem(self.family, -self.side, self.beta, int(self.family.size) + 1 - self.k)
        return self

    @property
    def has_kernel(self) -> bool:
        """Whether the family's kernel describes the law: for beta = 2, and in a limit."""
        return self.beta == 2 or self.family.size == math.inf

    @property
    def equation(self) -> equations.SigmaForm | None:
        """The σ-form from which E follows, if there is one."""
        return self.family.equation(self.side) if self.has_kernel and self.k == 1 else None

    @cached_property
    def phase(self) -> Phase | None:
        """The phase of the Riemann-Hilbert problem whose determinant is E, if there is one."""
        return self.family.phase(self.side) if self.beta == 2 and self.k == 1 else None

    @cached_property
    def routes(self) -> tuple[str, ...]:
        """The names of the functions that can give this law's CDF."""
        is_moderate = all(exponent <= MAX_EXPONENT for exponent in self.family.exponents.values())
        is_small = not MAX_SIZE < self.family.size < math.inf
        applies = {
            "painleve.cdf": self.k == 1,
            "fredholm.cdf": is_moderate and is_small,
            "painleve.from_tail": is_moderate and is_small and self.equation is not None,
            "riemann_hilbert.cdf": is_moderate and self.phase is not None,
        }
        return tuple(route for route in applies if applies[route])

    @property
    def decay_factor(self) -> int:
        """How many e-folds of the kernel's diagonal make one of this law.

        A Pfaffian is the root of a determinant, and its tails fall half as fast.
        """
        return 1 if self.has_kernel else 2

    def _depth(self, count: float, decay: float, factor: int) -> float:
        """Return `EdgeCoordinate.depth` for a law whose tails fall `factor` times more slowly."""
        return self.edge.depth(count * math.sqrt(factor), decay * factor)  # log E is as count²

    @cached_property
    def floor(self) -> float:
        """A point to the left of which E is below rounding error."""
        return self._depth(**_FLOOR, factor=self.decay_factor)

    @cached_property
    def underflow(self) -> tuple[float, float]:
        """Points beyond which E on the left, and 1 - E on the right, underflow."""
        # Not `decay_factor`: F₁ and F₄ have the Airy kernel, but underflow later than F₂.
        factor = 1 if self.beta == 2 else 2
        outer = self.edge.reach(0, _UNDERFLOW_DECAY * factor)
        return self._depth(**_UNDERFLOW, factor=factor), float(outer)

    def probability(self, log_gap: Array, side: int = 1) -> Array:
        """Turn log E into the CDF, or with `side` = -1 into the survival function."""
        # Subtracting from 0 avoids -0.0.
        values: Array = np.exp(log_gap) if side == self.side else 0.0 - np.expm1(log_gap)
        return values


class HasProblem(Protocol):
    """A law, as the routes see it."""

    @property
    def problem(self) -> Problem:
        """What is to be solved."""


def problem_of(law: HasProblem, route: str | None = None) -> Problem:
    """Return the problem of a law, refusing anything else, and a law that lacks `route`."""
    problem = getattr(law, "problem", None)
    if not isinstance(problem, Problem):
        raise TypeError(f"law must be a law, such as GUE(5).largest() or HardEdge(0), got {law!r}")
    if route is not None and route not in problem.routes:
        raise ValueError(f"law must be one that rmt.{route} can solve; {alternatives(law)}")
    return problem


def alternatives(law: HasProblem) -> str:
    """Say what does apply to a law, for the end of an error message."""
    routes = " or ".join(f"rmt.{route}" for route in law.problem.routes)
    return f"for {law!r}, use its own methods or {routes}"
