"""The Bessel kernel, the limit at a hard edge. Here u = log x."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from rmtlib import equations
from rmtlib._core.chart import Chart
from rmtlib._core.types import Array, Extended, Numbers, to_double
from rmtlib._families.family import Coefficients, Family

MAX_POINT = 1e8  # the number of terms grows as sqrt(x)
_PLAIN_POWER = -400  # below this u each J_v is a plain power, which is applied to its logarithm
_LARGEST_U = 700  # at which x is still a double


def _orders_needed(turning_point: float) -> int:
    """Return how many orders it takes for J_v to fall to rounding error, past v = z."""
    return math.ceil(turning_point + 12 * math.cbrt(turning_point) + 20)


def _ratios(orders: Numbers, z: Numbers) -> Numbers:
    """Return J at the lowest order, then the ratio of J at each order to the one below.

    This is Miller's backward recurrence. Unlike SciPy's `jv`, it survives underflow.
    """
    ratios = np.ones((len(orders), *z.shape), z.dtype)
    ratio = np.zeros_like(z)
    for j in range(len(orders) - 1, 0, -1):
        ratios[j] = ratio = z / (2 * orders[j] - z * ratio)
    # Neumann's series (z/2)^v = sum of (v + 2k) Gamma(v + k) / k! J_(v+2k) sets the scale.
    lowest, k = orders[0], np.arange(1, len(orders[::2]))
    factors = orders[::2] * math.gamma(lowest) * np.cumprod(np.append(1, (k - 1 + lowest) / k))
    ratios[0] = (z / 2) ** lowest / np.tensordot(factors, np.cumprod(ratios, axis=0)[::2], 1)
    return ratios


@dataclass(frozen=True)
class Bessel(Family):
    """K(x, y) is the sum of v J_v(√x) J_v(√y) / √(xy) over v = alpha + 1, alpha + 3, ..."""

    alpha: float

    @property
    def chart(self) -> Chart:
        return Chart(0.0, math.inf)

    @property
    def exponents(self) -> dict[int, float]:
        return {-1: self.alpha}

    @property
    def terms(self) -> int:
        return _orders_needed(math.sqrt(MAX_POINT))

    def functions(self, u: Numbers) -> tuple[Numbers, Numbers]:
        if u.real.max(initial=0) > math.log(MAX_POINT):
            raise ValueError(f"x must be at most {MAX_POINT:.0e} for the Bessel kernel")
        held_back = np.minimum(u.real - _PLAIN_POWER, 0)
        z = to_double(np.exp((u - held_back) / 2))
        # The recurrence runs down to an order near 1, of which alpha + 1 is the `first` above.
        first = max(round(self.alpha), 0)
        count = _orders_needed(max(np.abs(z).max(initial=0), first))
        orders = self.alpha + 1 - first + np.arange(count)
        ratios = _ratios(orders, z)

        # J_(alpha+1) is a product that may underflow: its size goes to the scale, its sign stays.
        factors = ratios[: first + 1]
        log_size = np.log(abs(factors)).sum(axis=0, dtype=Extended)
        ratios[first] = (factors / abs(factors)).prod(axis=0)
        values = np.cumprod(ratios[first:], axis=0)[::2]
        return (values.T * np.sqrt(orders[first::2])).T, log_size + (self.alpha + 1) * held_back / 2

    def rate_squared(self, u: Array) -> Array:
        return np.asarray((self.alpha + 1) ** 2 - np.exp(u.clip(max=_LARGEST_U)))

    def edge(self, side: int, padding: float = 0, shortfall: float = 0) -> tuple[float, float]:
        order = self.alpha + padding
        return 2 * math.log(order), (2 / order) ** (2 / 3)

    def equation(self, side: int) -> equations.PIII:
        return equations.PIII(self.alpha)

    def coefficients(self) -> Coefficients:
        quarter, two_L = Fraction(1, 4), (Fraction(self.alpha), 0)
        return Coefficients(rho=(0, 1, 0), two_L=two_L, mu=quarter, lam=quarter, c=0)
