"""What every ensemble offers, given its family and β: laws, counts, limits and draws."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, fields
from typing import ClassVar, NamedTuple

import numpy as np

from rmtlib import sampling
from rmtlib._core.checks import Seed, Size, one_of, warn, whole_number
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
from rmtlib.distributions import _MAX_K, _MAX_ORDER, HardEdge, Law, TracyWidom
from rmtlib.distributions._law import EigenvalueLaw
from rmtlib.fredholm._choice import ensemble_counts
from rmtlib.kernels import Kernel

_SIDES = {"largest": 1, "smallest": -1}
_MAX_RANK = 250  # from the nearer end; a law then takes up to a few minutes at n = 5,000
# Below this exponent, for each β, Tracy-Widom's 5% point towards the wall has a level under 4%.
_LEAST_SOFT_EXPONENT = {1: 20, 2: 5}
_MOST_HARD_EDGE_SHIFT = 0.2  # in edge widths; the limit's CDF is then off by up to about 0.05


class Scaling(NamedTuple):
    """An extreme eigenvalue is about ``centre + scale * X``, where X has the law `limit`.

    `scale` is negative where large values of X mean small eigenvalues.
    """

    centre: float
    scale: float
    limit: Law


@dataclass(frozen=True, repr=False)
class Ensemble(ABC):
    """n eigenvalues with joint density proportional to ∏ w(xᵢ) · ∏ abs(xᵢ - xⱼ)^β, for a weight w.

    β is 2 for complex matrices and 1 for real ones. The laws need exponents from -0.99 to 1e7, and
    n up to 5,000, or 1e9 for a complex ensemble's largest and smallest. Sampling goes further.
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

    def _obstacle(self, k: int | None) -> str | None:
        """Say which parameter rules out the law of rank `k`, or with None the counts."""
        family = self._family
        max_size = MAX_EXTREME_SIZE if k == 1 else MAX_SIZE
        max_exponent = MAX_EXTREME_EXPONENT if k == 1 else MAX_EXPONENT
        if family.n > max_size:
            return f"{self._size_name} must be at most {max_size}, got {family.n}"
        for side, exponent in family.exponents.items():
            name = self._exponent_names[side]
            if exponent > max_exponent:
                return f"{name} must be at most {max_exponent:g}, got {exponent}"
            if exponent < MIN_EXPONENT:  # only a fractional df is below p and keeps its sign
                return f"{name.removeprefix('abs')} must be at least {MIN_EXPONENT}, got {exponent}"
        if k is not None and _MAX_RANK < k <= family.n - _MAX_RANK:
            return f"k must be at most {_MAX_RANK}, or at least {family.n + 1 - _MAX_RANK}, got {k}"
        return None

    def _is_soft(self, side: int) -> bool:
        return self._family.exponents.get(side, math.inf) >= _LEAST_SOFT_EXPONENT[self._beta]

    def _hard_edge_shift(self, side: int) -> float:
        """Estimate how far the hard-edge limit lies from the law, in edge widths."""
        exponents = self._family.exponents
        total = sum(exponents.values())
        error_of_scale = (total / (2 * self._family.n + total)) ** 2
        return float(error_of_scale * (1 + exponents[side]) ** (2 / 3))

    def _advice(self, which: str, k: int | None = 1) -> str:
        """Name the calls that work for the eigenvalue of rank `k`, or with None for the counts."""
        family, side = self._family, _SIDES[which]
        is_hard = (
            self._beta == 2
            and MIN_EXPONENT <= family.exponents.get(side, math.inf) <= _MAX_ORDER
            and self._hard_edge_shift(side) <= _MOST_HARD_EDGE_SHIFT
        )
        drawn = which if k == 1 else "all"
        has_limit = k is not None and k <= _MAX_K and family.n > 1
        rank = "" if k == 1 else f" with k={k} in its limit law"
        works = {
            f"{which}()": k == 1 and not self._obstacle(k),
            "counts(low, high)": k != 1 and not self._obstacle(None),
            f"soft_edge({which!r}){rank}": has_limit and self._is_soft(side),
            f"hard_edge({which!r}){rank}": has_limit and is_hard,
            f"sample(which={drawn!r})": family.n <= sampling.MAX_SIZES[drawn],
        }
        calls = [call for call in works if works[call]]
        return f"use {' or '.join(calls)}" if calls else "no other method reaches it"

    def _law(self, which: str, k: int) -> Law:
        k = whole_number("k", k, most=self._family.n)
        if obstacle := self._obstacle(k):
            raise ValueError(f"{obstacle}; {self._advice(which, k)}")
        return EigenvalueLaw(self, Problem(self._family, _SIDES[which], self._beta, k))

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
        return self._law("largest", k)

    def smallest(self, k: int = 1) -> Law:
        """Return the law of the smallest eigenvalue, or of the `k`-th smallest.

        k runs from 1 to n, and must be within 250 of one of them.
        """
        return self._law("smallest", k)

    @quietly
    def counts(self, low: float, high: float) -> Array:
        """Return the probabilities of exactly 0, 1, ..., n eigenvalues between `low` and `high`.

        The ends may be infinite, and n may be up to 5,000. The absolute error is about 1e-12 or
        less, but reaches 1e-11 for thousands of real eigenvalues.

        The time grows as the cube of the number of eigenvalues in the interval, or of the number
        outside if that is less and the interval is a half-line. For half of 2,000 it is a few
        seconds for complex matrices and half a minute for real ones. Half of 5,000 real ones take
        ten minutes.

        Examples
        --------
        >>> import rmtlib as rmt
        >>> print(rmt.GUE(2).counts(0, float("inf")).round(6))  # the ends are 1/4 - 1/2π
        [0.090845 0.81831  0.090845]
        """
        if obstacle := self._obstacle(None):
            raise ValueError(f"{obstacle}; {self._advice('largest', None)}")
        return ensemble_counts(self._family, self._beta, low, high)

    @quietly
    def soft_edge(self, which: str = "largest") -> Scaling:
        """Return the centring and scaling of the "largest" or "smallest" to Tracy-Widom.

        The error is of order n^(-2/3). For real matrices that takes n - 1/2 in place of n
        (Johnstone, 2008; Ma, 2012). At an end of the support this limit needs the exponent there
        to be large as well as n. Below 20 for real matrices, or 5 for complex ones, that end is
        a hard edge, and there is a RuntimeWarning.
        """
        family, side = self._family, _SIDES[one_of("which", which, _SIDES)]
        if family.exponents.get(side, math.inf) <= 0:
            raise ValueError(
                f"{self._exponent_names[side]} must be > 0 for a soft edge at the {which} "
                f"eigenvalue; {self._advice(which)}"
            )
        try:
            u, scale_in_u = family.edge(side, shortfall=0.5 if self._beta == 1 else 0)
        except (ValueError, OverflowError):
            raise ValueError(
                f"n and the exponents must be larger, and below 1e75, for a soft edge in {self!r}"
            ) from None
        centre = float(family.chart.point(np.asarray(u)))
        scale = side * float(np.exp(np.log(scale_in_u) - family.chart.log_slope(np.asarray(u))))
        if not 0 < abs(scale) < math.inf:
            raise ValueError(f"the soft edge of {self!r} lies outside the range of the floats")
        if not self._is_soft(side):
            warn(
                f"the {which} eigenvalue of {self!r} lies at a hard edge, where Tracy-Widom is far "
                f"off: it needs {self._exponent_names[side]} >= "
                f"{_LEAST_SOFT_EXPONENT[self._beta]}; {self._advice(which)}"
            )
        return Scaling(centre, scale, TracyWidom(self._beta))

    def hard_edge(self, which: str = "smallest") -> Scaling:
        """Return the centring and scaling of the "largest" or "smallest" to `HardEdge`.

        The scale is that which leaves an error of order 1/n², at fixed exponents. If they are too
        large beside n, there is a RuntimeWarning. The ensemble must be complex.
        """
        family, side = self._family, _SIDES[one_of("which", which, _SIDES)]
        if side not in family.exponents:
            raise ValueError(f"which={which!r} has no hard edge in {self!r}; {self._advice(which)}")
        if self._beta != 2:
            raise ValueError(
                f"HardEdge is the limit of complex matrices, not of {self!r}; {self._advice(which)}"
            )
        limit = HardEdge(family.exponents[side])
        if self._hard_edge_shift(side) > _MOST_HARD_EDGE_SHIFT:
            warn(
                f"the exponents of {self!r} are too large beside n for the hard-edge limit; "
                f"{self._advice(which)}"
            )
        return Scaling(family.chart.end(side), -side * family.bessel_scale(), limit)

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
