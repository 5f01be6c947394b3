"""The weight (1-x)^a x^b on (0, 1): the JUE and MANOVA. Here u = log(x / (1 - x)).

The law's variable s is x mapped to (low, 1), where `low` is -1 for the JUE and 0 for MANOVA.
"""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from scipy.special import expit, log1p  # NumPy's log1p loses digits on complex numbers

from rmtlib import equations, sampling
from rmtlib._core.chart import Chart
from rmtlib._core.recurrence import log_gamma_density, recur, rounded_root
from rmtlib._core.types import Array, Complex, Extended, Number, Numbers
from rmtlib._families.family import Coefficients, Phase, PolynomialFamily, Quadratic, turning_point


def _log_beta_density(a: Number, b: Number, log_x: Number, log_rest: Number) -> Number:
    """Return log((1-x)^a x^b / B(a, b)), from log x and log(1 - x).

    It is a product of two gamma densities over a third, and each of those keeps its digits at
    large exponents.
    """

    def gamma(shape: Number, log_share: Number) -> Number:
        return log_gamma_density(shape, (a + b) * np.exp(log_share), np.log(a + b) + log_share)

    return gamma(a, log_rest) + gamma(b, log_x) - gamma(a + b, 0)


@dataclass(frozen=True)
class Jacobi(PolynomialFamily):
    """The first n Jacobi functions."""

    n: int
    a: float
    b: float
    low: float
    stride = 2

    @property
    def chart(self) -> Chart:
        return Chart(self.low, 1.0)

    @property
    def exponents(self) -> dict[int, float]:
        return {1: self.a, -1: self.b}

    def squares(self) -> Numbers:
        k = np.arange(1, self.n, dtype=Extended)
        total = 2 * k + self.a + self.b
        ratio = np.ones_like(k)  # (k + a + b) / (total - 1), which for k = 1 may be 0/0
        ratio[1:] = (total - k)[1:] / (total - 1)[1:]
        odd = (k + self.b) * ratio / total
        even = k * (k + self.a) / (total * (total + 1))
        return np.column_stack([odd, even]).ravel()

    def _log_density(self, log_x: Number, log_rest: Number) -> Number:
        """Return the logarithm of the weight as a density in u, from log x and log(1 - x)."""
        return _log_beta_density(Extended(self.a) + 1, Extended(self.b) + 1, log_x, log_rest)

    def functions_from_left(self, u: Numbers) -> tuple[Numbers, Numbers]:
        """Return `functions` by the recurrence about x = 0, for u <= 0."""
        root, x, log_x = rounded_root(u - np.log1p(np.exp(u)))
        values, log_scale = recur(root, self.squares(), self.stride)
        return values, log_scale + self._log_density(log_x, np.log1p(-x)) / 2

    def functions_from_right(self, u: Numbers) -> tuple[Numbers, Numbers]:
        """Return `functions` for u > 0, as those of the mirror image."""
        values, log_scale = Jacobi(self.n, self.b, self.a, self.low).functions_from_left(-u)
        values[1::2] *= -1  # mirroring changes the sign of the odd degrees
        return values, log_scale

    def functions(self, u: Numbers) -> tuple[Numbers, Numbers]:
        # Each point is reached from its nearer edge, since 1 - x loses digits.
        right = u.real > 0
        if not right.any():
            return self.functions_from_left(u)
        if right.all():
            return self.functions_from_right(u)
        values = np.empty((self.n, *u.shape), complex if np.iscomplexobj(u) else float)
        log_scale = np.empty_like(u)
        values[:, right], log_scale[right] = self.functions_from_right(u[right])
        values[:, ~right], log_scale[~right] = self.functions_from_left(u[~right])
        return values, log_scale

    def derivative_factors(self) -> Numbers:
        return np.arange(1, self.n + 1, dtype=Extended) + (Extended(self.a) + self.b) / 2

    def first_mass(self) -> Number:
        # f_0 is a multiple of the beta density with half the shapes: compare them at their peak.
        a, b = Extended(self.a) + 1, Extended(self.b) + 1
        peak = np.log(b / (a + b)), np.log(a / (a + b))
        return np.exp(_log_beta_density(a, b, *peak) / 2 - _log_beta_density(a / 2, b / 2, *peak))

    def rate_squared(self, u: Array) -> Array:
        x, rest, a, b = expit(u), expit(-u), self.a + 1, self.b + 1
        return np.asarray((b * rest - a * x) ** 2 - 4 * self.n * (self.n + a + b) * x * rest)

    def edge(self, side: int, padding: float = 0, shortfall: float = 0) -> tuple[float, float]:
        n, a, b = self.n - shortfall, self.a + padding, self.b + padding
        u, slope = turning_point(b, a, n * (n + a + b), side)
        log_du_dx = abs(u) + 2 * math.log1p(math.exp(-abs(u)))
        return u, (4 / slope) ** (1 / 3) * math.exp(log_du_dx / 3)

    def bessel_scale(self) -> float:
        return (1 - self.low) / (2 * self.n + self.a + self.b) ** 2

    def equation(self, side: int) -> equations.PVI:
        return equations.PVI(self.n, self.a, self.b, side, self.low)

    def coefficients(self) -> Coefficients:
        n, a, b = self.n, Fraction(self.a), Fraction(self.b)
        mu, lam = n * (n + a + b), (n - 1) * (n + a + b)
        return Coefficients(rho=(0, 1, -1), two_L=(b, -a - b), mu=mu, lam=lam, c=2 * n - 1 + a + b)

    def phase(self, side: int) -> Phase:
        return JacobiPhase(self, side)

    def model(self, beta: int) -> sampling.Model:
        return sampling.Jacobi(self.n, self.a, self.b, beta)


class JacobiPhase(Phase):
    """f = n log z - (n + a) log(1 + z) + (n + a + b) log(1 + rz).

    The gap is the fraction r of the support. For the smallest eigenvalue, a and b change places.
    """

    def __init__(self, family: Jacobi, side: int) -> None:
        self.n, self.chart, self.side, self.pole_order = family.n, family.chart, side, family.n
        self.near, self.far = family.exponents[side], family.exponents[-side]
        self.width = family.chart.high - family.chart.low
        self.sink_order = family.n + family.a + family.b  # of exp(f) at the outer sink

    def _fraction(self, s: float) -> float:
        return self.side * (self.chart.end(self.side) - s) / self.width

    def rise(self, c: float, step: Number, s: Number) -> Complex:
        r = self._fraction(s)
        return np.asarray(
            self.n * log1p(step / c / (1 + c + step))
            - self.near * log1p(step / (1 + c))
            + self.sink_order * log1p(r * step / (1 + r * c))
        )

    def between_sinks(self, s: float) -> float:
        """Return the distance 1/r - 1 between the two sinks, without cancellation."""
        return self.side * (s - self.chart.end(-self.side)) / self.width / self._fraction(s)

    def rise_to_sink(self, c: float, log_offset: Complex, s: float) -> Complex:
        """Return f(z) - f(c) at z = outer sink + exp(log_offset), however small that offset is."""
        sink, offset = self.sinks(s)[0], np.exp(log_offset)
        return np.asarray(
            self.n * np.log((sink + offset) / c)
            - (self.n + self.near) * np.log((offset - self.between_sinks(s)) / (1 + c))
            + self.sink_order * (log_offset - math.log(c - sink))
        )

    def saddle_equation(self, s: Fraction) -> Quadratic:
        near, far = Fraction(self.near), Fraction(self.far)
        r = self.side * (Fraction(self.chart.end(self.side)) - s) / Fraction(self.width)
        return r * (self.n + far), r * (2 * self.n + near + far) - near, self.n

    def drift(self, s: float) -> tuple[float, float]:
        return self.side * self.sink_order / self.width, self._fraction(s)

    def sinks(self, s: float) -> tuple[float, float]:
        return -1 / self._fraction(s), -1
