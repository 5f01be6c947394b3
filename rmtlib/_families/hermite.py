"""The weight exp(-x²) on the real line: the GUE and the GOE. Here u = x."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from scipy.special import log1p  # NumPy's loses digits on complex numbers

from rmtlib import equations, sampling
from rmtlib._core.chart import Chart
from rmtlib._core.recurrence import recur
from rmtlib._core.types import PI, Array, Complex, Extended, Number, Numbers, to_double
from rmtlib._families.family import Coefficients, Phase, PolynomialFamily, Quadratic

_LARGEST_POINT = 1e150  # whose square is still a double


@dataclass(frozen=True)
class Hermite(PolynomialFamily):
    """The first n Hermite functions."""

    n: int
    stride = 1

    @property
    def chart(self) -> Chart:
        return Chart(-math.inf, math.inf)

    @property
    def exponents(self) -> dict[int, float]:
        return {}

    def squares(self) -> Numbers:
        return np.arange(1, self.n, dtype=Extended) / 2

    def functions(self, u: Numbers) -> tuple[Numbers, Numbers]:
        x = to_double(u)
        values, log_scale = recur(x, self.squares(), self.stride)
        return values, log_scale - x.astype(u.dtype) ** 2 / 2 - np.log(PI) / 4

    def derivative_factors(self) -> Numbers:
        return np.ones(self.n, Extended)

    def first_mass(self) -> Number:
        return np.sqrt(2 * np.sqrt(PI))

    def rate_squared(self, u: Array) -> Array:
        x: Array = u.clip(-_LARGEST_POINT, _LARGEST_POINT)
        return 4 * x**2 - 8 * self.n

    def edge(self, side: int, padding: float = 0, shortfall: float = 0) -> tuple[float, float]:
        n = self.n - shortfall
        return side * math.sqrt(2 * n), n ** (-1 / 6) / math.sqrt(2)

    def equation(self, side: int) -> equations.PIV:
        return equations.PIV(self.n, side)

    def coefficients(self) -> Coefficients:
        n = self.n
        return Coefficients(rho=(1, 0, 0), two_L=(0, -2), mu=2 * n, lam=2 * (n - 1), c=2)

    def phase(self, side: int) -> Phase:
        return HermitePhase(self.n, side)

    def model(self, beta: int) -> sampling.Model:
        return sampling.Hermite(self.n, beta)


_LINE_MARGIN = 12  # above sqrt(2n), where the jump on a vertical line is below rounding error


class HermitePhase(Phase):
    """f = z²/4 - sz + n log z, with -s for the smallest eigenvalue."""

    def __init__(self, n: int, side: int) -> None:
        self.n, self.side, self.pole_order = n, side, n
        self.line_height = math.sqrt(2 * n) + _LINE_MARGIN

    def rise(self, c: float, step: Number, s: Number) -> Complex:
        return np.asarray(step * (c / 2 - self.side * s + step / 4) + self.n * log1p(step / c))

    def saddle_equation(self, s: Fraction) -> Quadratic:
        return Fraction(1, 2), -self.side * s, self.n
