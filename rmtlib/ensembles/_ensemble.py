"""What every ensemble offers, given its family and β: laws, counts, limits and draws."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, fields
from typing import ClassVar

from rmtlib import sampling
from rmtlib._core.checks import Seed, Size, one_of, whole_number
from rmtlib._core.types import Array, quietly
from rmtlib._families.family import (
    MAX_EXPONENT,
    MAX_EXTREME_EXPONENT,
    MAX_EXTREME_SIZE,
    MAX_SIZE,
    MIN_EXPONENT,
    PolynomialFamily,
)
from rmtlib._families.problem import Problem
from rmtlib.distributions import Law
from rmtlib.distributions._law import EigenvalueLaw
from rmtlib.ensembles import _scaling
from rmtlib.ensembles._scaling import LEAST_LEVEL, MOST_LEVEL, Scaling
from rmtlib.fredholm._choice import ensemble_counts
from rmtlib.kernels import Kernel

_SIDES = {"largest": 1, "smallest": -1}
_MAX_RANK = 250  # from the nearer end; a law then takes up to a few minutes at n = 5,000
# Below this exponent, for each β, Tracy-Widom's 5% point towards the wall has a level under 4%.
_LEAST_SOFT_EXPONENT = {1: 20, 2: 5}
_MAX_SCALED = 1e75  # the size up to which the formula of an edge does not overflow


@dataclass(frozen=True, repr=False)
class Ensemble(ABC):
    """n eigenvalues with joint density proportional to ∏ w(xᵢ) · ∏ abs(xᵢ - xⱼ)^β, for a weight w.

    β is 2 for complex matrices and 1 for real ones. Exponents must be at least -0.99. The largest
    and the smallest eigenvalue take n and exponents up to 1e9. Any other, and the counts, take n up
    to 5,000 and exponents up to 1e7.
    """

    _beta: ClassVar[int] = 2
    # How errors name n, and the exponent at each side.
    _size_name: ClassVar[str] = "n"
    _exponent_names: ClassVar[dict[int, str]] = {}

    @property
    @abstractmethod
    def _family(self) -> PolynomialFamily:
        """The weight. A real ensemble has that of the complex one of the same dimensions."""

    def __repr__(self) -> str:
        arguments = (f"{f.name}={getattr(self, f.name)!r}".removesuffix(".0") for f in fields(self))
        return f"{type(self).__name__}({', '.join(arguments).removeprefix('n=')})"

    def _store(self, **checked: float) -> None:
        """Replace the arguments by their checked values, which a frozen class cannot assign."""
        for name, value in checked.items():
            object.__setattr__(self, name, value)

    def _check_limits(self, max_size: float, max_exponent: float) -> None:
        """Refuse a size or an exponent that a method does not reach."""
        family, beyond = self._family, "; beyond that there are only the limit laws and sample()"
        if family.n > max_size:
            raise ValueError(
                f"{self._size_name} must be at most {max_size}, got {family.n}{beyond}"
            )
        for side, exponent in family.exponents.items():
            name = self._exponent_names[side]
            if exponent > max_exponent:
                raise ValueError(f"{name} must be at most {max_exponent:g}, got {exponent}{beyond}")
            if exponent < MIN_EXPONENT:  # only a fractional df is below p and keeps its sign
                raise ValueError(
                    f"{name.removeprefix('abs')} must be at least {MIN_EXPONENT}, got {exponent}; "
                    "below that there is only sample()"
                )

    def _law(self, side: int, k: int) -> Law:
        n = self._family.n
        k = whole_number("k", k, most=n)
        if k in (1, n):
            self._check_limits(MAX_EXTREME_SIZE, MAX_EXTREME_EXPONENT)
        else:
            self._check_limits(MAX_SIZE, MAX_EXPONENT)
        if _MAX_RANK < k <= n - _MAX_RANK:
            raise ValueError(
                f"k must be at most {_MAX_RANK}, or at least {n + 1 - _MAX_RANK}, got {k}; "
                "between them use counts(low, high)"
            )
        return EigenvalueLaw(self, Problem(self._family, side, self._beta, k))

    @property
    def kernel(self) -> Kernel:
        """The correlation kernel of a complex ensemble."""
        if self._beta != 2:
            raise ValueError(
                f"{self!r} has a Pfaffian, not a kernel; use counts(), or rmt.fredholm.cdf on a law"
            )
        return Kernel(self._family, self)

    def largest(self, k: int = 1) -> Law:
        """Return the law of the largest eigenvalue, or of the `k`-th largest.

        k runs from 1 to n, and must be within 250 of one of them.
        """
        return self._law(1, k)

    def smallest(self, k: int = 1) -> Law:
        """Return the law of the smallest eigenvalue, or of the `k`-th smallest.

        k runs from 1 to n, and must be within 250 of one of them.
        """
        return self._law(-1, k)

    @quietly
    def counts(self, low: float, high: float) -> Array:
        """Return the probabilities of exactly 0, 1, ..., n eigenvalues between `low` and `high`.

        The ends may be infinite, and n may be up to 5,000. The absolute error is about 1e-12 or
        less, but reaches 1e-11 for thousands of real eigenvalues.

        The time grows as the cube of the number of eigenvalues in the interval, or of the number
        outside if that is less and the interval is a half-line. Half of 2,000 take a second
        for complex matrices and a few for real ones, and half of 5,000 real ones take a minute.

        Examples
        --------
        >>> import rmtlib as rmt
        >>> print(rmt.GUE(2).counts(0, float("inf")).round(6))  # the ends are 1/4 - 1/2π
        [0.090845 0.81831  0.090845]
        """
        self._check_limits(MAX_SIZE, MAX_EXPONENT)
        return ensemble_counts(self._family, self._beta, low, high)

    @quietly
    def soft_edge(self, which: str = "largest") -> Scaling:
        """Return the centring and scaling of the "largest" or "smallest" to Tracy-Widom.

        It is for studying the limit: take a critical value from the exact law. The error is of
        order n^(-2/3). For real matrices that takes n - 1/2 in place of n (Johnstone, 2008; Ma,
        2012). At an end of the support the exponent there must be large as well as n.

        Raises
        ------
        ValueError
            If either 5% point of the limit has a true level above 10%, or the one in the outer tail
            has a level below 2.5%. For a Wishart matrix's smallest eigenvalue, abs(df - p) must so
            be about 50 if it is real, and 100 if it is complex.
        """
        family, side = self._family, _SIDES[one_of("which", which, _SIDES)]
        if family.exponents.get(side, math.inf) < (least := _LEAST_SOFT_EXPONENT[self._beta]):
            needs = f"{self._exponent_names[side]} must be at least {least} for a soft edge"
            raise self._no_limit(which, needs)
        if max([family.n, *family.exponents.values()]) > _MAX_SCALED:
            raise ValueError(f"n and the exponents must be at most {_MAX_SCALED:g}, got {self!r}")
        self._check_levels(which, is_hard=False)
        return _scaling.soft(family, side, self._beta)

    @quietly
    def hard_edge(self, which: str = "smallest") -> Scaling:
        """Return the centring and scaling of the "largest" or "smallest" to `HardEdge`.

        It is for studying the limit: take a critical value from the exact law. The scale is that
        which leaves an error of order 1/n², at fixed exponents. The ensemble must be complex.

        Raises
        ------
        ValueError
            If either 5% point of the limit has a true level outside 2.5% to 10%, as it has where
            the exponents are large beside n.
        """
        family, side = self._family, _SIDES[one_of("which", which, _SIDES)]
        if side not in family.exponents:
            raise self._no_limit(which, "which must name an end of the support for a hard edge")
        if self._beta != 2:
            raise self._no_limit(which, "HardEdge is the limit of complex matrices only")
        scaling = _scaling.hard(family, side)
        self._check_limits(_MAX_SCALED, MAX_EXTREME_EXPONENT)
        self._check_levels(which, is_hard=True)
        return scaling

    def _check_levels(self, which: str, is_hard: bool) -> None:
        outer, inner = _scaling.true_levels(self._family, _SIDES[which], self._beta, is_hard)
        # A small matrix's inner tail is far lighter than Tracy-Widom's, and that is worth showing.
        least = min(outer, inner) if is_hard else outer
        if least < LEAST_LEVEL or max(outer, inner) > MOST_LEVEL:
            levels = f"true levels of {outer:.1%} (outer) and {inner:.1%} (inner)"
            raise self._no_limit(which, f"the limit is far off: its 5% points have {levels}")

    def _no_limit(self, which: str, reason: str) -> ValueError:
        return ValueError(f"{reason}; use the exact law, {self!r}.{which}()")

    @quietly
    def sample(
        self,
        size: Size = None,
        *,
        which: str = "all",
        method: str = "fast",
        rng: Seed = None,
        workers: sampling.Workers = 1,
        progress: bool = False,
    ) -> Array:
        """Draw random matrices, in chunks of bounded memory, and return their eigenvalues.

        Parameters
        ----------
        size : int or tuple of ints, optional
            The shape of the batch of matrices; by default, one matrix. The result may have up to
            1e11 entries.
        which : {"all", "largest", "smallest"}
            "all" adds a last axis with the n eigenvalues in rising order. It takes a time of order
            n², for n up to 400,000. One extreme takes a time of order n, for n up to 5e8 (the
            largest) or 2.5e8 (the smallest).
        method : {"fast", "dense"}
            A tridiagonal or bidiagonal model, or dense Gaussian matrices. Both have exactly the
            ensemble's law. "dense" needs whole exponents, n up to 30,000, and at most 4e9 entries.
        rng : int, SeedSequence, BitGenerator, Generator or RandomState, optional
            The source of randomness, as for `Law.rvs`. A seed gives the same draws whatever the
            `workers`.
        workers : int or map-like callable
            The number of processes, up to 4,096, or -1 for one on each core that this process may
            use; Windows starts at most 61. Or a function such as a pool's ``map`` or
            ``imap_unordered``, or a Dask client's ``map``.
        progress : bool
            Whether to show a progress bar, which needs tqdm.
        """
        family = self._family
        draws = sampling.sample(
            family.model(self._beta),
            size,
            which=which,
            method=method,
            rng=rng,
            workers=workers,
            progress=progress,
        )
        low, high = family.chart
        if high < math.inf:  # the model is on (0, 1)
            draws *= high - low
            draws += low
        return draws
