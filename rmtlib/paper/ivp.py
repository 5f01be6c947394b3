"""Sections 2, 3.1, 8.1 and 8.2 as published: the initial-value problems and the other equations."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike
from scipy.integrate import cumulative_trapezoid
from scipy.special import airy

from rmtlib._core.checks import number_above, real_array, whole_number
from rmtlib._core.types import Array, Number, quietly
from rmtlib.equations import PIV
from rmtlib.fredholm._textbook import MAX_NODES
from rmtlib.painleve import Trajectory, direct, fitted_anchors
from rmtlib.paper._checks import grid, instance
from rmtlib.quadrature import gauss_legendre

__all__ = [
    "FIGURE_2",
    "FIGURE_3",
    "SECTION_2",
    "SECTION_8",
    "FirstAlternative",
    "SecondAlternative",
    "airy_cdf",
    "differenced_data",
    "dome",
    "trapezoid_cdf",
]

#: The height of each lobe by its position, read from the figure.
FIGURE_2 = {-2.75: 3.8e-4, -1.0: 3.55e-4}
#: The ends of each dome by n, read from the figure.
FIGURE_3 = {20: (6.065, 6.69), 100: (14.015, 14.298)}
#: The text's bound on the difference in Figure 2, and its order for amplified rounding at x = 0.
SECTION_2 = {"bound": 3e-4, "rounding": 1e-4}
#: The orders of section 8.1's two effects, and where section 8.2's run starts and aborts.
SECTION_8 = {"shift": 1e-6, "alternative": 1e-2, "start": 6.4, "abort": 5.65}

_FARTHEST = 1e4  # far outside the paper's range; further out the nodes merge, or Ai is lost


class FirstAlternative(PIV):
    """Section 8.1's σ″² = 4(sσ′ - σ)² - 4σ′(σ′ - n)(σ′ - n - 1), which no GUE law solves."""

    def terms(self, t: Number, rest: Number, h: Number, ph1: Number) -> tuple[Number, ...]:
        return 4 * (t * ph1 - h) ** 2, -4 * ph1 * (ph1 - self.n) * (ph1 - self.n - 1)

    def force(self, t: Number, rest: Number, h: Number, ph1: Number) -> Number:
        n = self.n
        return 4 * t * (t * ph1 - h) - 6 * ph1 * ph1 + (8 * n + 4) * ph1 - 2 * n * (n + 1)


class SecondAlternative(PIV):
    """Section 8.1's σ″² = 4(sσ′ - σ + n)² - 4σ′²(σ′ + 2n + 1) + 3σ′⁴, likewise."""

    def terms(self, t: Number, rest: Number, h: Number, ph1: Number) -> tuple[Number, ...]:
        return 4 * (t * ph1 - h + self.n) ** 2, -4 * ph1 * ph1 * (ph1 + 2 * self.n + 1), 3 * ph1**4

    def force(self, t: Number, rest: Number, h: Number, ph1: Number) -> Number:
        return 4 * t * (t * ph1 - h + self.n) - ph1 * (6 * ph1 + 8 * self.n + 4) + 6 * ph1**3


@quietly
def airy_cdf(x: ArrayLike, nodes: int = 80) -> Array:
    """Return F₂ by section 2's determinant, whose Gauss rule is mapped by t = x + z / (1 - z)."""
    nodes, points = whole_number("nodes", nodes, most=MAX_NODES), real_array("x", x)
    if (abs(points) > _FARTHEST).any():
        raise ValueError(f"x must be from {-_FARTHEST:g} to {_FARTHEST:g}")
    z, weights = gauss_legendre(nodes, 0, 1)
    roots = np.sqrt(weights) / (1 - z)

    def at(point: float) -> float:
        t = point + z / (1 - z)
        ai, slope = airy(np.minimum(t, 50))[:2] * roots  # beyond 50 the kernel is below 1e-200
        A = (np.outer(ai, slope) - np.outer(slope, ai)) / (t[:, None] - t + np.eye(nodes))
        return float(np.linalg.det(np.eye(nodes) - A - np.diag(slope**2 - t * ai**2)))

    return np.reshape([at(point) for point in points.flat], points.shape)[()]


@quietly
def trapezoid_cdf(run: Trajectory, x: ArrayLike) -> Array:
    """Return F₂ on the ascending grid `x` by trapezoid sums of q² and xq², from a PII `run`.

    The part of the integrals beyond the grid is the run's own, as the paper's is that of Ai².
    """
    x = grid("x", x, rising=True)[::-1]
    log_cdf, sigma, q, _ = instance("run", run, Trajectory).at(x)
    mass, moment = -cumulative_trapezoid([q * q, x * q * q], x, initial=0)
    return np.asarray(np.exp(x * mass - moment + log_cdf[0] + (x - x[0]) * sigma[0]))[::-1]


@quietly
def dome(equation: PIV, log_gap: Callable[[Array], Array]) -> list[Trajectory]:
    """Run one unit each way from √(2n), as we infer that Figure 3 was made.

    σ and σ′ come from a fit to `log_gap` at points 0.02 apart, and σ″ is the positive root.
    """
    start = (2 * instance("equation", equation, PIV).n) ** 0.5
    data = fitted_anchors(log_gap, start, step=0.02).derivatives[:, 0]
    data[3] = max(equation.radicand(start, *data[1:3]), 0) ** 0.5
    return [direct(equation, start, data, start + way, rtol=1e-10) for way in (-1, 1)]


@quietly
def differenced_data(log_gap: Callable[[Array], Array], s: float, step: float = 0.02) -> Array:
    """Return section 8.2's data: log E, three-point differences for H and H′, and H″ > 0.

    Only the sign of H″ is used, to choose the root for q, so the last entry is 1.
    """
    s, step = number_above("s", s), number_above("step", step, 0)
    if not callable(log_gap):
        raise TypeError(f"log_gap must be a function, got {log_gap!r}")
    left, centre, right = log_gap(s + step * np.array([-1.0, 0.0, 1.0]))
    return np.array(
        [centre, (right - left) / (2 * step), (right - 2 * centre + left) / step / step, 1]
    )
