"""What the routes and the laws may ask of a family."""

import math
from abc import ABC, abstractmethod
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from rmtlib import equations, sampling
from rmtlib._core.chart import Chart
from rmtlib._core.types import Array, Complex, Number, Numbers

#: The largest n and exponent of a method that evaluates the kernel. Its time grows with n, and
#: above that exponent the weight's logarithm is rounded by more than 1e-12.
MAX_SIZE, MAX_EXPONENT = 5000, 1e7
#: The same for an extreme eigenvalue. Beyond, rounding s to a double moves the CDF by over 1e-10.
MAX_EXTREME_SIZE, MAX_EXTREME_EXPONENT = 10**9, 1e9
#: Nearer to -1, over a thousandth of a complex law lies closer to the edge than the least double.
MIN_EXPONENT = -0.99

Quadratic = tuple[Fraction | int, Fraction | int, Fraction | int]  # highest coefficient first


class Phase(ABC):
    """The function f(z; s) in the jumps exp(f) and exp(-f) of a Riemann-Hilbert problem.

    Every phase has two saddles. The outer contour, which carries exp(f), crosses the real axis to
    the right of the inner one, which carries exp(-f). Each can end at a *sink*, where its jump
    vanishes. A phase uses none of the kernel's functions, which makes its route independent.
    """

    side: int  # +1 for a largest eigenvalue, -1 for a smallest
    pole_order: float  # of exp(-f) at 0; inf if there is no pole
    line_height: float = 0  # where to cut off a vertical outer contour; 0 if there is none

    @abstractmethod
    def rise(self, c: float, step: Number, s: Number) -> Complex:
        """Return f(c + step) - f(c) for real c, in closed form, whose large terms may cancel."""

    @abstractmethod
    def saddle_equation(self, s: Fraction) -> Quadratic:
        """Return the numerator of f', exactly.

        The denominator is the product of 1 - z/sink over the sinks, times z if there is a pole.
        """

    def drift(self, s: float) -> tuple[float, float]:
        """Return (r, k) such that df/ds = -rz/(1 + kz), up to a constant."""
        return self.side, 0

    def sinks(self, s: float) -> tuple[float, float]:
        """Return the real points at which the outer and the inner contour may end."""
        return -math.inf, -math.inf


class Coefficients(NamedTuple):
    """The exact coefficients of a family's Hamiltonian system, on (0, 1) if the support is bounded.

    ρ vanishes at the finite ends, and 2L is ρ times the weight's logarithmic derivative. Each is a
    polynomial, with its constant term first. The orthogonal polynomial of degree n - 1 solves
    ρP'' + (2L + ρ')P' + λP = 0, and μ is λ for degree n, plus nρ''/2. The difference between
    D log E for n and for n - 1 is c d, where c = -2L' - (2n - 1)ρ''/2.
    """

    rho: tuple[int, int, int]
    two_L: tuple[Fraction | int, Fraction | int]
    mu: Fraction | int
    lam: Fraction | int
    c: Fraction | int


class Family(ABC):
    """A determinantal process whose kernel is a sum of products f_k(x) f_k(y).

    A family is a frozen dataclass of its parameters. Its methods work in its chart's coordinate u,
    and `side` is +1 for the upper end of the spectrum and -1 for the lower.
    """

    @property
    @abstractmethod
    def chart(self) -> Chart:
        """The support, and the coordinate u on it."""

    @property
    @abstractmethod
    def exponents(self) -> dict[int, float]:
        """For each side that has a hard edge, the power of the distance to it in the kernel."""

    @property
    def size(self) -> float:
        """The number of eigenvalues, which is infinite in a limit."""
        return math.inf

    @property
    @abstractmethod
    def terms(self) -> int:
        """The number of the f_k, or a bound on it."""

    @abstractmethod
    def functions(self, u: Numbers) -> tuple[Numbers, Numbers]:
        """Return the f_k, as densities in u, in the form values[k] times exp(log_scale)."""

    @abstractmethod
    def rate_squared(self, u: Array) -> Array:
        """Return the WKB function Q of the kernel's diagonal.

        Outside the spectrum the diagonal decays at the rate sqrt(Q); inside it is sqrt(-Q)/2π.
        """

    @abstractmethod
    def edge(self, side: int, padding: float = 0, shortfall: float = 0) -> tuple[float, float]:
        """Return the u at which the spectrum ends, and the scale of the Airy kernel there.

        `padding` is added to the exponents, and `shortfall` is taken from n.
        """

    @abstractmethod
    def equation(self, side: int) -> equations.SigmaForm:
        """Return the σ-form of the gap probability."""

    @abstractmethod
    def coefficients(self) -> Coefficients:
        """Return the system whose boundary-value problem gives the gap probability."""

    def phase(self, side: int) -> Phase | None:
        """Return the phase of the Riemann-Hilbert problem, if one is known."""
        return None

    def unit(self, beta: int) -> float:
        """Return the ratio of the family's variable to that of its law with this `beta`."""
        return 1.0


class PolynomialFamily(Family):
    """n eigenvalues, whose f_k are the first n orthonormal functions of a weight of unit mass.

    A member that shapes a law has no default, so a new family cannot inherit a wrong one.
    """

    n: int

    @property
    @abstractmethod
    def stride(self) -> int:
        """The steps of the recurrence for each degree: 1 if it runs in x, and 2 if in sqrt(x).

        Next to a hard edge only the second form keeps its relative accuracy. Its polynomials are
        the even ones of a symmetric weight.
        """

    @property
    def size(self) -> float:
        """The number of eigenvalues."""
        return self.n

    @property
    def terms(self) -> int:
        """The number of the f_k."""
        return self.n

    @abstractmethod
    def squares(self) -> Numbers:
        """Return the `stride` (n - 1) squared recurrence coefficients that lead to degree n - 1."""

    def log_off_diagonal(self) -> Numbers:
        """Return the logarithms of the n - 1 entries beside the Jacobi matrix's diagonal."""
        return np.asarray(np.log(self.squares()).reshape(self.n - 1, self.stride).sum(axis=1) / 2)

    @abstractmethod
    def model(self, beta: int) -> sampling.Model:
        """Return the random matrices, on (0, 1) if the support is bounded."""

    def bessel_scale(self) -> float:
        """Return the length that is 1 in the hard-edge limit, with an error of order 1/n²."""
        raise NotImplementedError("only a family with a hard edge has this scale")

    @abstractmethod
    def derivative_factors(self) -> Numbers:
        """Return, for k < n, the ratio of d[k] to the Jacobi matrix's entry (k, k + 1).

        The d[k] are those of df_k/du = d[k-1] f_(k-1) - d[k] f_(k+1).
        """

    @abstractmethod
    def first_mass(self) -> Number:
        """Return the integral of f_0 over u. Divided by it, f_0 is the real ensemble's weight."""


def turning_point(p: float, q: float, size: float, side: int) -> tuple[float, float]:
    """Return a root r of (p - qr)² = 4 size r, and the size of that polynomial's slope there.

    That is the equation Q = 0 of the Laguerre family in x, and of the Jacobi family in the odds.
    The root comes as its logarithm, which survives a tiny exponent.
    """
    log_outer = math.log(math.sqrt(size + p * q) + math.sqrt(size))
    log_root = log_outer - math.log(q) if side > 0 else math.log(p) - log_outer
    return 2 * log_root, 4 * math.sqrt(size * (size + p * q))
