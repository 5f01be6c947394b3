"""The interface of a frozen `scipy.stats` distribution."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Protocol

import numpy as np
import scipy
from numpy.typing import ArrayLike

from rmtlib._core.checks import (
    Seed,
    Size,
    number_between,
    random_source,
    real_array,
    shape_of,
    whole_number,
)
from rmtlib._core.types import Array, Number, quietly
from rmtlib._families.problem import Problem, alternatives
from rmtlib.distributions import _expectation, _integrals, _scipy
from rmtlib.distributions._curves import Curves, curves_of
from rmtlib.equations import SigmaForm
from rmtlib.kernels import Kernel

_BLOCK = 2**20  # points at a time, so that scratch arrays stay small beside a large result
_MAX_ORDER = 100  # of a moment; most laws overflow soon after


def _elementwise(function: Callable[[Array], Array], name: str, values: ArrayLike) -> Array:
    with np.errstate(all="ignore"):  # the tails overflow and underflow by design
        array = real_array(name, values)
        flat = array.ravel()
        if len(flat) <= _BLOCK:
            return function(flat).reshape(array.shape)[()]
        result = np.empty_like(flat)
        for start in range(0, len(flat), _BLOCK):
            result[start : start + _BLOCK] = function(flat[start : start + _BLOCK])
        return result.reshape(array.shape)


class Law(ABC):
    """The law of one eigenvalue, with the methods of a frozen SciPy distribution.

    Laws are immutable, hashable and picklable, and two that describe the same eigenvalue of the
    same weight, counted from the same end, are equal. Their methods take a number or an array of
    any shape, keep their relative accuracy in both tails, and give NaN for NaN or a missing value.

    An eigenvalue that is neither the largest nor the smallest has a *range*, past which its tails
    are lost in rounding. It reaches a probability of 1e-16 in either tail, and often far less. For
    real matrices it may end at 1e-12 next to a hard edge whose exponent is below 1, and at 1e-13 if
    an exponent is above 1e5. Past the range a probability or a density is 0, and a logarithm, a
    quantile or an average that needs that tail raises ValueError. Within it the absolute error is
    below 1e-12, and the relative one below 1e-7 down to probabilities of 1e-9 and about 1e-5 at the
    end. For real matrices with an exponent above 1e4 those two rise, to 5e-6 and 1e-3.

    Examples
    --------
    >>> import rmtlib as rmt
    >>> law = rmt.LUE(4).smallest()  # exponential, with rate 4
    >>> law
    LUE(4, alpha=0).smallest()
    >>> print(f"{law.logsf(1000):.6f} {law.mean():.6f} {law.isf(1e-300):.6f}")
    -4000.000000 0.250000 172.693882
    """

    @property
    @abstractmethod
    def problem(self) -> Problem:
        """What the routes solve.

        :meta private:
        """

    @cached_property
    def _solved(self) -> Problem:
        """The problem behind the methods: the k-th largest of n is the (n + 1 - k)-th smallest."""
        return self.problem.from_nearer_end()

    @cached_property
    def _curves(self) -> Curves:
        with np.errstate(all="ignore"):
            return curves_of(self._solved)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Law) and self.problem == other.problem

    def __hash__(self) -> int:
        return hash(self.problem)

    @property
    def kernel(self) -> Kernel:
        """The correlation kernel of the complex eigenvalues behind the law.

        For beta = 2 and k = 1 its Fredholm determinant on the gap gives the law. Tracy-Widom with
        beta = 1 or 4 has the Airy kernel here too, though that determinant is F₂:
        `rmtlib.fredholm.cdf` gives the law itself. A real ensemble has no such kernel.
        """
        if not self.problem.has_kernel:
            raise ValueError(f"a real ensemble has a Pfaffian, not a kernel; {alternatives(self)}")
        return Kernel(self.problem.family, self)

    @property
    def equation(self) -> SigmaForm:
        """The σ-form that the gap probability satisfies; for every Tracy-Widom law, that of F₂."""
        if (equation := self.problem.equation) is None:
            raise ValueError(f"this law has no σ-form of its own; {alternatives(self)}")
        return equation

    def pdf(self, x: ArrayLike) -> Array:
        """Return the density at `x`."""
        return _elementwise(self._curves.density, "x", x)

    def logpdf(self, x: ArrayLike) -> Array:
        """Return the logarithm of the density, also where the density underflows."""
        return _elementwise(self._curves.log_density, "x", x)

    def cdf(self, x: ArrayLike) -> Array:
        """Return the probability of a value up to `x`."""
        return _elementwise(lambda s: self._curves.probability(s, 1), "x", x)

    def logcdf(self, x: ArrayLike) -> Array:
        """Return the logarithm of `cdf`, also where `cdf` underflows."""
        return _elementwise(lambda s: self._curves.log_probability(s, 1), "x", x)

    def sf(self, x: ArrayLike) -> Array:
        """Return the probability of a value above `x`, without the rounding of ``1 - cdf``."""
        return _elementwise(lambda s: self._curves.probability(s, -1), "x", x)

    def logsf(self, x: ArrayLike) -> Array:
        """Return the logarithm of `sf`, also where `sf` underflows."""
        return _elementwise(lambda s: self._curves.log_probability(s, -1), "x", x)

    def ppf(self, q: ArrayLike) -> Array:
        """Return the inverse of `cdf`; NaN where `q` is outside [0, 1]."""
        return _elementwise(partial(self._curves.quantile, side=1), "q", q)

    def isf(self, q: ArrayLike) -> Array:
        """Return the inverse of `sf`; NaN where `q` is outside [0, 1]."""
        return _elementwise(partial(self._curves.quantile, side=-1), "q", q)

    def rvs(self, size: Size = None, random_state: Seed = None, *, rng: Seed = None) -> Array:
        """Draw from the law by inverting its CDF.

        Parameters
        ----------
        size : int or tuple of ints, optional
            The shape of the result, with at most 1e11 entries; by default, one number.
        random_state, rng : int, SeedSequence, BitGenerator, Generator or RandomState, optional
            The source of randomness, under either name; by default, NumPy's global state. An
            integer seeds ``numpy.random.default_rng``. That is how SciPy reads `rng`, but it
            gives an integer `random_state` to the older ``RandomState``, which draws differently.
        """
        return self.ppf(random_source(random_state, rng).random(shape_of(size)))

    @quietly
    def stats(self, moments: str = "mv") -> Number:
        """Return those of the mean, variance, skewness and excess kurtosis named in "mvsk"."""
        if not (isinstance(moments, str) and moments and set(moments) <= set("mvsk")):
            raise ValueError(f"moments must be made of the letters 'mvsk', got {moments!r}")
        summary = _integrals.summary(self._solved, self._curves)
        values = tuple(value for letter, value in summary.items() if letter in moments)
        return values if len(values) > 1 else values[0]

    def mean(self) -> float:
        """Return the mean."""
        return np.float64(self.stats("m"))

    def var(self) -> float:
        """Return the variance."""
        return np.float64(self.stats("v"))

    def std(self) -> float:
        """Return the standard deviation."""
        return np.float64(np.sqrt(self.var()))

    def median(self) -> float:
        """Return the median."""
        return np.float64(self.ppf(0.5).item())

    @quietly
    def moment(self, order: int) -> float:
        """Return the mean of the eigenvalue to the power `order`, a whole number from 0 to 100."""
        order = whole_number("order", order, 0, _MAX_ORDER)
        return _integrals.moment(self._solved, self._curves, order)

    @quietly
    def entropy(self) -> float:
        """Return the differential entropy, the mean of ``-logpdf``."""
        return _integrals.entropy(self._solved, self._curves)

    @quietly
    def expect(
        self,
        func: Callable[[float], float] | None = None,
        lb: float | None = None,
        ub: float | None = None,
        conditional: bool = False,
        **options: object,
    ) -> float:
        """Return the integral of `func` times the density, by adaptive quadrature.

        It finds any feature of `func` that holds 1/500 of the probability between the limits, and
        far less in a tail. The error is about 1e-11 of the mean of ``abs(func)``. `SolverError` is
        raised if it may pass 1e-7, as when the integral diverges.

        Parameters
        ----------
        func : callable, optional
            A real function of one number; by default, the number itself.
        lb, ub : float, optional
            The limits of the integral; by default, the ends of the support.
        conditional : bool
            Whether to divide by the probability of (`lb`, `ub`), which may itself underflow.
        options : keyword arguments
            ``points`` lists the singularities of `func`, and the ends of any narrower feature.
            ``epsabs``, ``epsrel`` and ``limit`` go to ``scipy.integrate.quad``, which integrates
            next to a singularity.

        Examples
        --------
        >>> import rmtlib as rmt
        >>> law = rmt.LUE(4).smallest()  # exponential, so it has no memory
        >>> print(f"{law.expect(lb=1000, conditional=True):.6f}")
        1000.250000
        """
        if not (func is None or callable(func)):
            raise TypeError(f"func must be a function of one number, got {func!r}")
        low = -np.inf if lb is None else number_between("lb", lb, -np.inf, np.inf)
        high = np.inf if ub is None else number_between("ub", ub, -np.inf, np.inf)
        limits = (low, high)
        return _expectation.expect(
            self._solved, self._curves, func or float, limits, conditional, options
        )

    @quietly
    def interval(self, confidence: ArrayLike) -> tuple[Array, Array]:
        """Return the ends of the interval that holds `confidence`, with equal tails outside."""
        level = real_array("confidence", confidence)
        if ((level < 0) | (level > 1)).any():
            raise ValueError(f"confidence must be from 0 to 1, got {confidence!r}")
        return self.ppf((1 - level) / 2), self.isf((1 - level) / 2)

    def support(self) -> tuple[float, float]:
        """Return the ends of the support."""
        low, high = self.problem.family.chart
        return np.float64(low), np.float64(high)

    def to_scipy(self) -> "scipy.stats.rv_continuous":
        """Return the law as a ``scipy.stats.rv_continuous``, which adds `loc`, `scale` and `fit`.

        It works in ``scipy.stats.fit`` and ``goodness_of_fit``, and reads seeds as SciPy does.
        For k >= 2, ``fit`` raises ValueError if the best fit puts a value past the law's range.

        Examples
        --------
        >>> import rmtlib as rmt
        >>> family = rmt.TracyWidom(beta=1).to_scipy()
        >>> data = 10 + 2 * rmt.TracyWidom(beta=1).rvs(5000, rng=1)
        >>> print("loc {:.0f}, scale {:.0f}".format(*family.fit(data)))
        loc 10, scale 2
        """
        return _scipy.adapter(self)


class Source(Protocol):
    """An ensemble, as its laws see it."""

    def largest(self, k: int = 1) -> Law: ...

    def smallest(self, k: int = 1) -> Law: ...


@dataclass(frozen=True, eq=False, repr=False)
class EigenvalueLaw(Law):
    """The law of one eigenvalue of an ensemble. It is shown and stored as the call that made it."""

    _source: Source
    _problem: Problem

    @property
    def problem(self) -> Problem:
        return self._problem

    @property
    def _maker(self) -> Callable[[int], Law]:
        return self._source.largest if self.problem.side > 0 else self._source.smallest

    def __repr__(self) -> str:
        rank = f"k={self.problem.k}" if self.problem.k > 1 else ""
        return f"{self._source!r}.{self._maker.__name__}({rank})"

    def __reduce__(self) -> tuple[Callable[[int], Law], tuple[int]]:
        return self._maker, (self.problem.k,)
