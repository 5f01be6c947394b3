"""The weight x^alpha exp(-x) on (0, inf): the LUE and Wishart matrices. Here u = log x."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from scipy.special import log1p  # NumPy's loses digits on complex numbers

from rmtlib import equations, sampling
from rmtlib._core.chart import Chart
from rmtlib._core.recurrence import log_gamma_density, recur, rounded_root
from rmtlib._core.types import Array, Complex, Extended, Number, Numbers
from rmtlib._families.family import Coefficients, Phase, PolynomialFamily, Quadratic, turning_point

_LARGEST_U = 350  # at which x² is still a double


@dataclass(frozen=True)
class Laguerre(PolynomialFamily):
    """The first n Laguerre functions."""

    n: int
    alpha: float
    stride = 2

    @property
    def chart(self) -> Chart:
        return Chart(0.0, math.inf)

    @property
    def exponents(self) -> dict[int, float]:
        return {-1: self.alpha}

    def squares(self) -> Numbers:
        k = np.arange(1, self.n, dtype=Extended)
        return np.column_stack([k + self.alpha, k]).ravel()

    def _log_density(self, x: Number, log_x: Number) -> Number:
        """Return the logarithm of the weight as a density in u, which is x times that in x."""
        return log_gamma_density(Extended(self.alpha) + 1, x, log_x)

    def functions(self, u: Numbers) -> tuple[Numbers, Numbers]:
        root, x, log_x = rounded_root(u)
        values, log_scale = recur(root, self.squares(), self.stride)
        return values, log_scale + self._log_density(x, log_x) / 2

    def derivative_factors(self) -> Numbers:
        return np.full(self.n, 0.5, Extended)

    def first_mass(self) -> Number:
        # f_0 is a multiple of a gamma density in x/2, so we compare the two at their peak.
        x = Extended(self.alpha) + 1
        log_real_density = log_gamma_density(x / 2, x / 2, np.log(x / 2))
        return np.exp(self._log_density(x, np.log(x)) / 2 - log_real_density)

    def rate_squared(self, u: Array) -> Array:
        x: Array = np.exp(u.clip(max=_LARGEST_U))
        return (self.alpha + 1 - x) ** 2 - 4 * self.n * x

    def edge(self, side: int, padding: float = 0, shortfall: float = 0) -> tuple[float, float]:
        u, slope = turning_point(self.alpha + padding, 1, self.n - shortfall, side)
        return u, (4 / slope) ** (1 / 3) * math.exp(-u / 3)

    def bessel_scale(self) -> float:
        return 1 / (4 * self.n + 2 * self.alpha)

    def equation(self, side: int) -> equations.PV:
        return equations.PV(self.n, self.alpha)

    def coefficients(self) -> Coefficients:
        two_L = Fraction(self.alpha), -1
        return Coefficients(rho=(0, 1, 0), two_L=two_L, mu=self.n, lam=self.n - 1, c=1)

    def phase(self, side: int) -> Phase:
        return (LargestPhase if side > 0 else SmallestPhase)(self.n, self.alpha)

    def model(self, beta: int) -> sampling.Model:
        return sampling.Laguerre(self.n, self.alpha, beta)


class LargestPhase(Phase):
    """f = n log z + alpha log(1 + z) + s/(1 + z)."""

    side = 1

    def __init__(self, n: int, alpha: float) -> None:
        self.n, self.alpha, self.pole_order = n, alpha, n

    def rise(self, c: float, step: Number, s: Number) -> Complex:
        x = step / (1 + c)
        return np.asarray(self.n * log1p(step / c) + self.alpha * log1p(x) - s * x / (1 + c + step))

    def saddle_equation(self, s: Fraction) -> Quadratic:
        alpha = Fraction(self.alpha)
        return self.n + alpha, 2 * self.n + alpha - s, self.n

    def drift(self, s: float) -> tuple[float, float]:
        return 1, 1

    def sinks(self, s: float) -> tuple[float, float]:
        return -1, -1


class SmallestPhase(Phase):
    """f = n log z - (n + alpha) log(1 + z) + sz."""

    side = -1

    def __init__(self, n: int, alpha: float) -> None:
        self.n, self.alpha, self.pole_order = n, alpha, n

    def rise(self, c: float, step: Number, s: Number) -> Complex:
        in_ratio = log1p(step / c / (1 + c + step))  # the rise of log(z/(1 + z))
        return np.asarray(self.n * in_ratio - self.alpha * log1p(step / (1 + c)) + s * step)

    def saddle_equation(self, s: Fraction) -> Quadratic:
        return s, s - Fraction(self.alpha), self.n

    def sinks(self, s: float) -> tuple[float, float]:
        return -math.inf, -1
