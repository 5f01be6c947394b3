"""The Airy kernel, the limit at a soft edge: the Tracy-Widom laws. Here u = x."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from scipy import special

from rmtlib import equations
from rmtlib._core.chart import Chart
from rmtlib._core.types import Array, Complex, Number, Numbers, to_double
from rmtlib._families.family import Coefficients, Family, Phase, Quadratic
from rmtlib.quadrature import gauss_legendre

_BESSEL_FROM = 8  # right of here K_(1/3) is several times faster than SciPy's `airy`, and as good
_UNDERFLOWED = 200  # on the real line Ai has underflowed long before
MAX_DEPTH = 100  # the number of terms grows as the depth to the power 3/2
_TAIL_END = 11  # Ai² is below 1e-22 there
_TAIL_LENGTH_FROM = 4  # beyond this x the rule keeps its length, as the integrand falls at once
_AS_IF_INFINITE = 2**200  # stands for n^(1/3), and is felt only beyond |x| = 1e80


def airy_function(x: Numbers) -> Numbers:
    """Return Ai(x)."""
    values, far = np.empty_like(x), x.real > _BESSEL_FROM
    values[~far] = special.airy(x[~far])[0]
    z = np.where((x[far].real > _UNDERFLOWED) & (x[far].imag == 0), _UNDERFLOWED, x[far])
    values[far] = np.sqrt(z / 3) / np.pi * special.kv(1 / 3, 2 / 3 * z**1.5)
    return values


def _nodes(depth: float) -> int:
    """Return 40 nodes for the tail, and about five more for each zero of Ai down to -depth."""
    return 8 * math.ceil(5 + math.pow(max(depth, 0), 1.5) / 8)


@dataclass(frozen=True)
class Airy(Family):
    """K(x, y) is the integral of Ai(x + t) Ai(y + t) over t > 0, taken by a Gauss rule."""

    @property
    def chart(self) -> Chart:
        return Chart(-math.inf, math.inf)

    @property
    def exponents(self) -> dict[int, float]:
        return {}

    @property
    def terms(self) -> int:
        return _nodes(MAX_DEPTH)

    def functions(self, u: Numbers) -> tuple[Numbers, Numbers]:
        depth = -float(u.real.min(initial=_TAIL_LENGTH_FROM))
        if depth > MAX_DEPTH:
            raise ValueError(f"x must be at least -{MAX_DEPTH} for the Airy kernel, got {-depth}")
        t, weights = gauss_legendre(_nodes(depth), 0, _TAIL_END + depth)
        column = (-1, *[1] * u.ndim)
        values = airy_function(to_double(u) + t.reshape(column)) * np.sqrt(weights).reshape(column)
        return values, np.zeros_like(u)

    def rate_squared(self, u: Array) -> Array:
        return 4 * u

    def edge(self, side: int, padding: float = 0, shortfall: float = 0) -> tuple[float, float]:
        return 0.0, 1.0

    def equation(self, side: int) -> equations.PII:
        return equations.PII()

    def coefficients(self) -> Coefficients:
        # The GUE's system at its edge, scaled. As K grows, H tends to (p - K)² - W.
        K = _AS_IF_INFINITE
        c = Fraction(1, K)
        return Coefficients(rho=(1, 0, 0), two_L=(-2 * K, -c), mu=K * K, lam=K * K, c=c)

    def phase(self, side: int) -> Phase:
        return AiryPhase()

    def unit(self, beta: int) -> float:
        return math.sqrt(2) if beta == 4 else 1.0  # the classical scaling of F₄


class AiryPhase(Phase):
    """f = z³/3 - sz."""

    side = 1
    pole_order = math.inf

    def rise(self, c: float, step: Number, s: Number) -> Complex:
        return np.asarray(step * (c * c - s + step * (c + step / 3)))

    def saddle_equation(self, s: Fraction) -> Quadratic:
        return 1, 0, -s
