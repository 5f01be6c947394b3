"""Contours of steep descent, chosen at each point from a family of hyperbolas and circles.

Moving a contour changes nothing in exact arithmetic. Through a saddle and along the descent, its
jump is a narrow bump that does not oscillate, so few nodes resolve it and nothing cancels (as in
Olver and Trogdon, 2012). The chapter "Riemann-Hilbert" draws them.
"""

import cmath
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import NamedTuple, Protocol

import numpy as np

from rmtlib._core.types import Array, Complex, Number
from rmtlib._families.family import Phase
from rmtlib.riemann_hilbert._rise import rise_along

# A contour crosses the real axis where its jump is exp(_CLEARANCE) times that at its saddle:
# more would lose digits to cancellation, and less would bring the two contours together.
_CLEARANCE = 1.5
_NEGLIGIBLE = -40.0  # the logarithm of the jump at which a contour is cut off
# Offsets from a saddle among which a crossing is sought, and parameters among which a cut-off is.
# They are geometric because the scales range from n^(-1/3) to 1/(distance to a hard edge).
_HALF_AXIS = np.geomspace(1e-16, 18, 200)
_AXIS = np.concatenate([-_HALF_AXIS[::-1], _HALF_AXIS])
_PROBE = np.geomspace(0.2, 70, 32)
# The shapes that are tried. A finer grid finds a slightly better one, at a cost to every point.
_WIDTHS, _ANGLES = (
    grid.reshape(-1, 1)
    for grid in np.meshgrid(np.geomspace(1, 30, 6), np.radians(np.linspace(35, 155, 6)))
)
# A hyperbola has begun to descend when it has made this share of the way down to its saddle's
# height. If that happens before it has rounded the saddle, it is used only as a last resort.
_DESCENT_SHARE, _LAST_RESORT = 0.7, 1e12
# The inner contour may be a loop round a pole of lower order than this, which gives too little
# descent. Not a loop wider than the second: its nodes would step over the pole, and settle on a
# wrong value.
_LOOP_BELOW_ORDER, _WIDEST_LOOP = 12, 10
# A loop reaches to the left at most this many times as far as to the right, and this share of the
# way to the sink. Longer ones need more nodes.
_LOOP_STRETCH, _LOOP_SHARE_OF_SINK = 3, 0.8
_CANCELLATION_WEIGHT = 1e-11  # so that among resolved contours a small integrand is preferred


class Path(Protocol):
    """The upper half of a contour, as the linear system sees it."""

    @property
    def vertex(self) -> float:
        """Where it crosses the real axis."""

    def rule(self, s: float, nodes: int) -> tuple[Complex, Complex]:
        """Return its nodes less the vertex, and its weights times the jump."""


#: From s and a number of nodes to the outer and the inner contour.
Shape = Callable[[float, int], tuple[Path, Path]]


@dataclass(frozen=True)
class Contour:
    """The upper half of a contour that carries the jump exp(sign·f); the lower is its mirror.

    It is a hyperbola in the variable 1/(z - sink): it leaves `vertex` upwards, turns within
    `width`, and heads for `sink` at `angle` to the real axis. With no angle it is the circle
    through `vertex` and `sink`. Its parameter runs from 0 to `end`. Columns make a family.
    """

    phase: Phase
    sign: int
    vertex: float
    sink: Number
    width: Number
    angle: Number = None
    end: Number = math.pi

    def path(self, parameter: Array) -> tuple[Complex, Complex]:
        """Return z - vertex, and its derivative in the parameter."""
        if self.angle is None:
            flat, tangent = 1j * np.tan(parameter / 2), 0.5j / np.cos(parameter / 2) ** 2
        else:
            across, up = self.sign * np.cos(self.angle), 1j * np.sin(self.angle)
            flat = across * 2 * np.sinh(parameter / 2) ** 2 + up * np.sinh(parameter)
            tangent = across * np.sinh(parameter) + up * np.cosh(parameter)
        bend = 1 + flat * (self.width / (self.sink - self.vertex))  # sends infinity to the sink
        return self.width * flat / bend, self.width * tangent / bend / bend

    def rule(self, s: float, nodes: int) -> tuple[Complex, Complex]:
        """Return the trapezoid rule's z - vertex, and its dz/(2πi) times the relative jump."""
        spacing = self.end / nodes
        step, tangent = self.path(spacing * (np.arange(nodes) + 0.5))
        jump = np.exp(self.sign * rise_along(self.phase, self.vertex, step, s))
        return step, np.where(np.isnan(jump), 0, jump) * tangent * spacing / (2j * np.pi)

    def member(self, index: int) -> "Contour":
        """Return one contour of a family."""
        shape = {name: x[index].item() for name, x in vars(self).items() if np.ndim(x)}
        return replace(self, **shape)


class _Crossing(NamedTuple):
    """Where a contour crosses the real axis."""

    sign: int  # +1 for the outer contour, -1 for the inner
    vertex: float
    length: float  # on which f changes there
    to_saddle: complex  # f(saddle) - f(vertex)


def _saddles(phase: Phase, s: float) -> tuple[complex, complex]:
    """Return the saddles, with Im z >= 0, that govern the outer and the inner contour."""
    a, b, c = map(float, phase.saddle_equation(Fraction(s)))
    # The roots are half_sum / a and c / half_sum, neither of which cancels.
    half_sum = -(b + math.copysign(1, b) * cmath.sqrt(b * b - 4 * a * c)) / 2
    if half_sum.imag or not half_sum:
        return (complex(half_sum.real, abs(half_sum.imag)) / a,) * 2
    small, large = sorted([c / half_sum.real, half_sum.real / a], key=lambda z: (abs(z), z))
    # A negative saddle that lies beyond both sinks is out of a contour's reach.
    outer_sink, inner_sink = phase.sinks(s)
    return (small if inner_sink < large < 0 else large), (large if small < outer_sink else small)


def _crossing(phase: Phase, s: float, sign: int, saddle: complex) -> _Crossing:
    """Move along the real axis, away from the other contour, until the jump has its clearance."""
    if phase.pole_order < math.inf:  # stay to the right of the pole at 0
        base, steps = abs(saddle), abs(saddle) * np.expm1(sign * _AXIS)
    else:
        base, steps = saddle.real, sign * _AXIS
    rises = phase.rise(base, np.append(steps, saddle - base + 0j), s)
    # The last term keeps the vertex near when f is flat, as it is at a hard edge.
    excess = sign * (rises[:-1] - rises[-1]).real - _CLEARANCE + _AXIS / 2
    below = np.flatnonzero(excess[:-1] < 0).max(initial=0)
    pair = slice(below, below + 2)
    step, rise = (np.interp(0, excess[pair], values[pair].real) for values in (steps, rises))
    length = np.diff(steps[pair]) / np.diff(excess[pair])
    return _Crossing(sign, float(base + step), abs(length.item()), rises[-1] - rise)


def _hyperbolas(
    phase: Phase, s: float, crossing: _Crossing, separation: float
) -> tuple[Contour, Array]:
    """Return the hyperbolas through a crossing, each with its cut-off, and their penalties."""
    sign, vertex, length, to_saddle = crossing
    family = Contour(phase, sign, vertex, phase.sinks(s)[sign < 0], length * _WIDTHS, _ANGLES)
    step, tangent = family.path(_PROBE)
    rise, (_, k) = phase.rise(vertex, step, s), phase.drift(s)

    # The logarithm of the most slowly decaying integrand, that of sigma.
    size = sign * rise.real + np.log(abs(tangent / (separation + step) / (1 + k * (vertex + step))))
    cut = np.argmin(size - size[:, :1] > _NEGLIGIBLE, axis=1)  # 0 if it never gets so small

    # A contour that descends before it has rounded its saddle would meet the other one.
    descent = np.argmax(sign * (rise - _DESCENT_SHARE * to_saddle).real < 0, axis=1)
    too_early = rise.imag[np.arange(len(cut)), descent] < to_saddle.imag
    penalty = np.where(cut == 0, np.inf, 1 + _LAST_RESORT * too_early)
    return replace(family, end=_PROBE[cut, None]), penalty


def _families(
    phase: Phase, s: float, crossing: _Crossing, separation: float
) -> Iterator[tuple[Contour, Array | float]]:
    """Yield each family of contours through a crossing, with a penalty for each member."""
    yield _hyperbolas(phase, s, crossing, separation)
    sign, vertex = crossing.sign, crossing.vertex
    if sign < 0 and phase.pole_order < _LOOP_BELOW_ORDER and vertex < _WIDEST_LOOP:
        longest = min(_LOOP_STRETCH * vertex, -_LOOP_SHARE_OF_SINK * phase.sinks(s)[1])
        shares = (_ANGLES / _ANGLES.max()) ** 1.5  # the same grid serves, from a tenth up to 1
        yield Contour(phase, sign, vertex, -longest * shares, vertex * _WIDTHS / _LOOP_STRETCH), 1.0


def _best(phase: Phase, s: float, crossing: _Crossing, separation: float, nodes: int) -> Contour:
    """Return the contour on which `nodes` best resolve the jump times a pole at the other vertex.

    The trapezoid rule's error is the size of the integrand's highest Fourier coefficients.
    """
    least, contour = 1e100, None
    for family, penalty in _families(phase, s, crossing, separation):
        step, weights = family.rule(s, nodes)
        trial = weights / (1 + step / separation) ** 2
        spectrum = abs(np.fft.fft(np.hstack([trial[:, ::-1].conj(), trial])))
        aliased, mass = spectrum[:, nodes - 2 : nodes + 1].max(axis=1), abs(trial).sum(axis=1)
        cancelled = _CANCELLATION_WEIGHT * mass / crossing.length
        error = np.nan_to_num(penalty * (aliased / mass + cancelled), nan=np.inf)
        if error[best := int(np.argmin(error))] < least:
            least, contour = error[best], family.member(best)
    if contour is None:
        raise ArithmeticError("no contour descends")
    return contour


def deform(phase: Phase, s: float, nodes: int) -> tuple[Contour, Contour]:
    """Return the outer and the inner contour, shaped for `nodes` points on each half."""
    outer_saddle, inner_saddle = _saddles(phase, s)
    outer, inner = _crossing(phase, s, 1, outer_saddle), _crossing(phase, s, -1, inner_saddle)
    separation = outer.vertex - inner.vertex
    if not 0 < separation < math.inf:
        raise ArithmeticError("the contours cannot be kept apart")
    return _best(phase, s, outer, separation, nodes), _best(phase, s, inner, -separation, nodes)


def undeformed(phase: Phase) -> tuple[Contour, Contour]:
    """Return the line Re z = 2 and the unit circle, each with evenly spaced nodes."""
    if not phase.line_height:
        raise ValueError("deformed must be True except for the GUE")
    short = 1e-3  # on so short a stretch of its parameter a hyperbola is evenly spaced
    line = Contour(phase, 1, 2.0, -math.inf, phase.line_height / short, math.pi / 2, short)
    return line, Contour(phase, -1, 1.0, -1.0, 2.0)
