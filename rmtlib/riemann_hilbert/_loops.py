"""Plain loops for a small JUE, whose jumps are too flat to have a path of descent.

With n and the exponents small nothing cancels, so the contours need no shaping. But the outer jump
is then only a low power of the distance to its sink, even a negative one. The outer loop's nodes
crowd double-exponentially towards that point, and are placed by the logarithm of that distance.
"""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from rmtlib._core.types import Complex
from rmtlib._families.family import Phase
from rmtlib._families.jacobi import JacobiPhase
from rmtlib.riemann_hilbert._contours import Contour, Path, Shape, deform

_LARGEST_N = 8  # cancellation grows with n, and from 5 on the contours of descent have sufficed
_LARGEST_EXPONENT = 1000  # beyond it the closed form of f is rounded by over 1e-12
_WIDEST_INNER = 0.5  # halfway from the pole at 0 to the branch point at -1
_APART = 3  # the least ratio of the two vertices; closer ones need more nodes
_LEAN = 0.6  # the loop reaches its sink from the upper left, where a large exponent decays
_MARGIN = 3  # e-folds past the branch point next to the sink, before the nodes begin to thin out
_DECAY = 40  # e-folds of the integrand at which the loop is cut off


@dataclass(frozen=True)
class _OuterLoop:
    """The loop z = sink + diameter / (1 - lean (cosh w - 1) - i sinh w), for w from 0 to infinity.

    With no lean it would be a circle.
    """

    phase: JacobiPhase
    vertex: float

    def rule(self, s: float, nodes: int) -> tuple[Complex, Complex]:
        """Return what `Contour.rule` does."""
        phase = self.phase
        diameter = self.vertex - phase.sinks(s)[0]
        # w is the trapezoid rule's variable v as far as the branch point, and then explodes.
        even_until = max(math.log(diameter / phase.between_sinks(s)), 0) + _MARGIN
        spacing = (even_until + math.log(2 * _DECAY / min(phase.sink_order + 1, 1))) / nodes
        v = spacing * (np.arange(nodes) + 0.5)
        w, dw_dv = v + np.sinh(v) / math.exp(even_until), 1 + np.cosh(v) / math.exp(even_until)

        # These three and the denominator are all divided by exp(w), which may overflow.
        one, cosh, sinh = np.exp(-w), (1 + np.exp(-2 * w)) / 2, -np.expm1(-2 * w) / 2
        denominator = one - _LEAN * (cosh - one) - 1j * sinh
        log_offset = math.log(diameter) - w - np.log(denominator)  # of z - sink
        slope = (_LEAN * sinh + 1j * cosh) / denominator * dw_dv  # of that logarithm
        jump_times_offset = np.exp(phase.rise_to_sink(self.vertex, log_offset, s) + log_offset)
        return np.exp(log_offset) - diameter, jump_times_offset * slope * spacing / (2j * np.pi)


def _loops(phase: JacobiPhase, s: float, nodes: int) -> tuple[Path, Path]:
    """Return an outer loop and an inner circle, each about the size that makes its jump least."""
    near, far = abs(phase.near) + 1, abs(phase.far) + phase.n
    radius = min(_WIDEST_INNER, 2 * phase.n / (near + far))
    vertex = max(_APART * radius, -phase.sinks(s)[0] * near / far)
    return _OuterLoop(phase, vertex), Contour(phase, -1, radius, -radius, 2 * radius)


def shapes_for(phase: Phase) -> list[Shape]:
    """Return the ways to shape a phase's contours, in the order in which to try them."""
    descent = partial(deform, phase)
    if not isinstance(phase, JacobiPhase):
        return [descent]
    if phase.n > _LARGEST_N or max(phase.near, phase.far) > _LARGEST_EXPONENT:
        return [descent]
    # Below 1, the contours of descent converge so slowly that their error is misjudged.
    loops = partial(_loops, phase)
    return [loops, descent] if phase.n + phase.far < 1 else [descent, loops]
