"""The public ensembles. Each turns its parameters into a family of weights and an index β."""

import math
from dataclasses import KW_ONLY, dataclass

from numpy.typing import ArrayLike

from rmtlib._core.checks import number_above, whole_number
from rmtlib._core.types import Array, quietly
from rmtlib._families.family import MIN_EXPONENT
from rmtlib._families.hermite import Hermite
from rmtlib._families.jacobi import Jacobi
from rmtlib._families.laguerre import Laguerre
from rmtlib.ensembles import _components
from rmtlib.ensembles._ensemble import Ensemble
from rmtlib.ensembles._scaling import Scaling

__all__ = [
    "GOE",
    "GUE",
    "JUE",
    "LUE",
    "ComplexManova",
    "ComplexWishart",
    "Ensemble",
    "RealManova",
    "RealWishart",
    "Scaling",
]


def _degrees_of_freedom(name: str, value: float, p: int) -> float:
    """Check degrees of freedom: a whole number, or any number above p - 1, as in SciPy."""
    df = number_above(name, value, 0)
    if df.is_integer():
        return whole_number(name, value)
    if df < p - 1:
        raise ValueError(f"{name} must be a whole number >= 1 or above p - 1 = {p - 1}, got {df}")
    return df


def _excess(df: float, p: int) -> float:
    """Return df - p. Rounding must not push it past the least exponent, as it does 4.01 - 5."""
    is_least = df < p and math.isclose(df, p + MIN_EXPONENT, rel_tol=1e-15)
    return MIN_EXPONENT if is_least else df - p


def _size_and_exponent(p: int, df: float) -> tuple[int, float]:
    """Return the rank of a Wishart matrix, and the exponent at 0 of its nonzero eigenvalues."""
    return (p, _excess(df, p)) if df > p - 1 else (int(df), p - df)


@dataclass(frozen=True, repr=False)
class _Gaussian(Ensemble):
    n: int

    def __post_init__(self) -> None:
        self._store(n=whole_number("n", self.n))

    @property
    def _family(self) -> Hermite:
        return Hermite(self.n)


@dataclass(frozen=True, repr=False)
class _Wishart(Ensemble):
    p: int
    df: float
    _size_name = "min(p, df)"
    _exponent_names = {-1: "abs(df - p)"}

    def __post_init__(self) -> None:
        p = whole_number("p", self.p)
        self._store(p=p, df=_degrees_of_freedom("df", self.df, p))

    @property
    def _family(self) -> Laguerre:
        return Laguerre(*_size_and_exponent(self.p, self.df))

    @quietly
    def component_pvalues(self, eigenvalues: ArrayLike, trace: float | None = None) -> Array:
        """Test each principal component against white noise of unknown variance.

        Each eigenvalue is judged by its share of itself and all the smaller ones, with one fewer
        variable and degree of freedom than the one before. Count the components before the first
        p-value that is not below your level.

        Parameters
        ----------
        eigenvalues : array_like
            Those of the covariance matrix of `p` variables, in any order and on any scale. For
            centred data, `df` is the number of observations less 1. Zeros after the first
            min(p, df) are dropped. Rounded values are taken as they stand.
        trace : float, optional
            The sum of all the eigenvalues, on the same scale, if only the leading ones are given.

        Returns
        -------
        ndarray
            A p-value for each nonzero eigenvalue, largest first. It is within 5% of the truth from
            0.9 to 1e-100, and within 0.05 above 0.9. It is NaN where too little is left to compare
            with: for the last, and once (p - 1)(df - 1) is below 4, or 2 for complex data.

        Raises
        ------
        ValueError
            If the number of nonzero eigenvalues, or the trace, does not fit `p` and `df`.

        Examples
        --------
        >>> import rmtlib as rmt
        >>> antennas = rmt.ComplexWishart(p=4, df=100)
        >>> print(antennas.component_pvalues([1.42, 1.03, 0.85, 0.70]).round(2))
        [0.01 0.45 0.61  nan]
        """
        self.largest()  # which refuses sizes beyond the laws
        n, alpha = _size_and_exponent(self.p, self.df)
        ell, rest = _components.checked_spectrum(eigenvalues, trace, n)
        return _components.pvalues(
            rest / ell,
            n,
            n + alpha,
            self._beta,
            law_of=lambda k: type(self)(self.p - k, self.df - k).largest(),
        )


@dataclass(frozen=True, repr=False)
class _Manova(Ensemble):
    p: int
    df_error: float
    df_hypothesis: float
    _size_name = "min(p, df_hypothesis)"
    _exponent_names = {1: "df_error - p", -1: "abs(df_hypothesis - p)"}

    def __post_init__(self) -> None:
        p = whole_number("p", self.p)
        if number_above("df_error", self.df_error) <= p - 1:
            raise ValueError(
                f"df_error must be at least p = {p}, or a fraction above p - 1, got {self.df_error}"
            )
        self._store(
            p=p,
            df_error=_degrees_of_freedom("df_error", self.df_error, p),
            df_hypothesis=_degrees_of_freedom("df_hypothesis", self.df_hypothesis, p),
        )

    @property
    def _family(self) -> Jacobi:
        n, b = _size_and_exponent(self.p, self.df_hypothesis)
        return Jacobi(n, _excess(self.df_error, self.p), b, low=0.0)


class GUE(_Gaussian):
    """The Gaussian unitary ensemble of size `n`, with weight exp(-x²).

    Examples
    --------
    >>> import rmtlib as rmt
    >>> print(f"{rmt.GUE(20).largest().cdf(40**0.5):.6f}")
    0.970619
    """


@dataclass(frozen=True, repr=False)
class LUE(Ensemble):
    """The Laguerre unitary ensemble of size `n`, with weight x^alpha exp(-x) and `alpha` > -1."""

    n: int
    alpha: float = 0
    _exponent_names = {-1: "alpha"}

    def __post_init__(self) -> None:
        self._store(n=whole_number("n", self.n), alpha=number_above("alpha", self.alpha, -1))

    @property
    def _family(self) -> Laguerre:
        return Laguerre(self.n, self.alpha)


@dataclass(frozen=True, repr=False)
class JUE(Ensemble):
    """The Jacobi unitary ensemble of size `n`, with weight (1-x)^a (1+x)^b and `a`, `b` > -1."""

    n: int
    _: KW_ONLY
    a: float = 0
    b: float = 0
    _exponent_names = {1: "a", -1: "b"}

    def __post_init__(self) -> None:
        n = whole_number("n", self.n)
        self._store(n=n, a=number_above("a", self.a, -1), b=number_above("b", self.b, -1))

    @property
    def _family(self) -> Jacobi:
        return Jacobi(self.n, self.a, self.b, low=-1.0)


class ComplexWishart(_Wishart):
    """The nonzero eigenvalues of XX*, where X is `p` by `df` and complex normal with E|x|² = 1.

    They are the LUE with n = min(p, df) and alpha = abs(df - p). Above p - 1, `df` need not be
    whole: then n = p and alpha = df - p.

    Examples
    --------
    >>> import rmtlib as rmt
    >>> print(f"{rmt.ComplexWishart(p=5, df=20).largest().isf(0.05):.4f}")
    43.3485
    """


class ComplexManova(_Manova):
    """The nonzero eigenvalues of (A + B)⁻¹B, for independent `p` by `p` complex Wishart matrices.

    A has `df_error` ≥ p degrees of freedom and B has `df_hypothesis`; above p - 1, neither need be
    whole. The eigenvalues are the JUE mapped to (0, 1), with n = min(p, df_hypothesis),
    a = df_error - p and b = abs(df_hypothesis - p).
    """


class GOE(_Gaussian):
    """The Gaussian orthogonal ensemble of size `n`, with weight exp(-x²/2).

    Its matrices are (X + Xᵀ)/2, where the entries of X are real and standard normal.

    Examples
    --------
    The chance that a 2 by 2 matrix is positive definite is (2 - √2)/4.

    >>> import rmtlib as rmt
    >>> print(f"{rmt.GOE(2).smallest().sf(0):.12f} {(2 - 2**0.5) / 4:.12f}")
    0.146446609407 0.146446609407
    """

    _beta = 1


class RealWishart(_Wishart):
    """The nonzero eigenvalues of XXᵀ, where X is `p` by `df` and real standard normal.

    For N observations of p independent variables with variance σ², these are the eigenvalues of
    the sample covariance matrix times (N - 1)/σ², with df = N - 1. Above p - 1, `df` need not be
    whole.

    Examples
    --------
    >>> import rmtlib as rmt
    >>> print(f"{rmt.RealWishart(p=5, df=10).largest().isf(0.05):.6f}")
    31.576407
    """

    _beta = 1


class RealManova(_Manova):
    """The nonzero eigenvalues θ of (A + B)⁻¹B, for independent `p` by `p` real Wishart matrices.

    A has `df_error` ≥ p degrees of freedom and B has `df_hypothesis`; above p - 1, neither need be
    whole. The largest is the statistic of Roy's test.

    Many packages print Roy's root as the largest eigenvalue λ of A⁻¹B, which may exceed 1.
    Convert it first, by **θ = λ / (1 + λ)**.

    Examples
    --------
    >>> import rmtlib as rmt
    >>> root = 1.724738  # λ, as a package prints it
    >>> law = rmt.RealManova(p=3, df_error=16, df_hypothesis=3).largest()
    >>> print(f"{law.sf(root / (1 + root)):.6f}")
    0.020547
    """

    _beta = 1
