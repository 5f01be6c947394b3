"""A law as a SciPy distribution with no shape parameter."""

from collections.abc import Callable
from typing import Any

import numpy as np
import scipy

from rmtlib._core.types import Array, Number
from rmtlib.distributions._ranked import PastRangeError

_METHODS = ("pdf", "logpdf", "cdf", "logcdf", "sf", "logsf", "ppf", "isf")
_START_LEVEL = 1 - 1e-11  # every law has this interval within its range
_PENALTY = 1e3  # for each value: more than any log density within the range
_CLEARANCE = 1.01  # fitted data that are stretched by this factor must still be within it


def _values(data: Number) -> Number:
    """Censored data keep their values behind a method that SciPy's own laws call too."""
    return data._uncensor() if isinstance(data, scipy.stats.CensoredData) else np.asarray(data)  # noqa: SLF001


def adapter(law: Any) -> Any:
    """Return an instance of a class made for this `Law`, which SciPy can copy as it freezes it."""

    class Adapter(scipy.stats.rv_continuous):  # type: ignore[misc]
        def _shape_info(self) -> list[object]:
            return []

        def _stats(self) -> Number:
            return law.stats("mvsk")

        def _munp(self, order: int) -> Number:
            return law.moment(order)

        def _entropy(self) -> Number:
            return law.entropy()

        def _fitstart(self, data: Number, args: object = None) -> tuple[float, float]:
            """Match two moments, and widen the scale until the law's range holds the data."""
            values = _values(data)
            mean, (low, high) = np.mean(values), np.subtract(law.interval(_START_LEVEL), law.mean())
            needed = max((np.min(values) - mean) / low, (np.max(values) - mean) / high)
            scale = max(np.std(values) / law.std(), _CLEARANCE * needed)
            return mean - scale * law.mean(), scale

        def _penalized_nnlf(self, theta: Number, x: Number) -> Number:
            try:
                return super()._penalized_nnlf(theta, x)
            except PastRangeError:  # a finite cost, which falls as the optimiser turns back
                z = (_values(x) - theta[0]) / theta[1]
                return _PENALTY * (len(z) + np.ptp(np.append(z, law.median())))

        def fit(self, data: Number, *args: object, **options: object) -> Number:
            """Fit as SciPy does, but refuse an optimum that the end of the range has held back."""
            loc, scale = super().fit(data, *args, **options)
            centre = law.median()
            law.logpdf(centre + _CLEARANCE * ((_values(data) - loc) / scale - centre))
            return loc, scale

        def __reduce__(self) -> tuple[Callable[[], object], tuple[()], object]:
            is_seeded = self.random_state is not global_state
            return law.to_scipy, (), self.random_state if is_seeded else None

        def __setstate__(self, random_state: object) -> None:
            self.random_state = random_state

    def forward(method: Callable[[Array], Array]) -> Callable[[object, Array], Array]:
        return lambda self, x: method(x)

    for name in _METHODS:
        setattr(Adapter, f"_{name}", forward(getattr(law, name)))
    low, high = law.support()
    family = Adapter(a=low, b=high, name=repr(law))
    global_state = family.random_state
    return family
