"""Matrix models: two constructions of each ensemble's eigenvalues, real (beta = 1) or complex (2).

Reflections reduce a Gaussian matrix to a tridiagonal or bidiagonal one with independent entries,
and leave its eigenvalues as they are (Dumitriu and Edelman, 2002; Edelman and Sutton, 2008). The
chapter "MANOVA" explains it. The exponents are those of the complex weight, which for Wishart
matrices are differences of dimensions. The ensembles check them.
"""

from dataclasses import dataclass
from typing import Protocol, runtime_checkable

import numpy as np
from numpy.random import Generator

from rmtlib._core.types import Array, Numbers
from rmtlib.sampling._spectra import bidiagonal, tridiagonal


@runtime_checkable
class Model(Protocol):
    """Two constructions of the same random eigenvalues, which return one draw a row."""

    @property
    def n(self) -> int:
        """The number of eigenvalues."""

    @property
    def beta(self) -> int:
        """1 for real matrices, and 2 for complex ones."""

    def fast(self, rng: Generator, count: int, which: str) -> Array:
        """Draw "all" the eigenvalues, the "largest" or the "smallest" from O(n) variates."""

    def dense_columns(self) -> int:
        """Return the number of columns of the Gaussian matrix that `dense` takes."""

    def dense(self, x: Numbers) -> Array:
        """Return the spectra built from a stack of normal matrices with E|x|² = 1."""


def _adjoint(x: Numbers) -> Numbers:
    return x.conj().swapaxes(1, 2)


def _spectra(matrices: Numbers) -> Array:
    return np.asarray(np.linalg.eigvalsh(matrices), float)


def _whole(name: str, exponent: float) -> int:
    if exponent != int(exponent):
        raise ValueError(
            f"method='dense' needs {name} to be a whole number >= 0, got {exponent:.12g}; whole "
            "degrees of freedom give that, and method='fast' takes any"
        )
    return int(exponent)


def _squared_norms(rng: Generator, lengths: Array, count: int, beta: int) -> Array:
    """Draw |x|² for normal vectors of the given lengths, one length a row."""
    return rng.standard_gamma(beta / 2 * lengths[:, None], (len(lengths), count)) * (2 / beta)


@dataclass(frozen=True)
class Hermite:
    """The GUE or GOE: Dumitriu and Edelman's tridiagonal matrix, or (X + X*)/2."""

    n: int
    beta: int = 2

    def fast(self, rng: Generator, count: int, which: str) -> Array:
        diagonal = rng.normal(scale=np.sqrt(1 / self.beta), size=(self.n, count))
        off_squared = _squared_norms(rng, np.arange(1.0, self.n), count, self.beta) / 2
        return tridiagonal(diagonal, off_squared, which)

    def dense_columns(self) -> int:
        return self.n

    def dense(self, x: Numbers) -> Array:
        return _spectra((x + _adjoint(x)) / 2)


@dataclass(frozen=True)
class Laguerre:
    """Wishart matrices: Dumitriu and Edelman's bidiagonal matrix, or XX* with n + alpha columns."""

    n: int
    alpha: float
    beta: int = 2

    def fast(self, rng: Generator, count: int, which: str) -> Array:
        k = np.arange(self.n, 0.0, -1)
        squared = _squared_norms(rng, self.alpha + k, count, self.beta)
        return bidiagonal(squared, _squared_norms(rng, k[1:], count, self.beta), which)

    def dense_columns(self) -> int:
        return self.n + _whole("alpha", self.alpha)

    def dense(self, x: Numbers) -> Array:
        return _spectra(x @ _adjoint(x)).clip(min=0)


@dataclass(frozen=True)
class Jacobi:
    """MANOVA, on (0, 1): Edelman and Sutton's bidiagonal matrix, or (A + B)⁻¹B."""

    n: int
    a: float
    b: float
    beta: int = 2

    def fast(self, rng: Generator, count: int, which: str) -> Array:
        k, half = np.arange(self.n, 0.0, -1)[:, None], self.beta / 2
        # The squared cosines of the model's two sets of angles.
        squared = rng.beta(half * (self.b + k), half * (self.a + k), (self.n, count))
        between = rng.beta(half * k[1:], half * (self.a + self.b + 1 + k[1:]), (self.n - 1, count))
        off_squared = (1 - squared[:-1]) * between
        squared[1:] *= 1 - between
        return bidiagonal(squared, off_squared, which).clip(max=1)

    def dense_columns(self) -> int:
        return 2 * self.n + _whole("a", self.a) + _whole("b", self.b)

    def dense(self, x: Numbers) -> Array:
        error, hypothesis = np.split(x, [self.n + int(self.a)], axis=2)
        A, B = error @ _adjoint(error), hypothesis @ _adjoint(hypothesis)
        # With A + B = LL*, the matrix (A + B)^-1 B is similar to the Hermitian L^-1 B L^-*.
        inverse = np.linalg.inv(np.linalg.cholesky(A + B))
        return _spectra(inverse @ B @ _adjoint(inverse)).clip(0, 1)
