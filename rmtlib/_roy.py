"""Roy's largest-root test: from groups of observations to a statistic and its exact p-value."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import scipy
from numpy.typing import ArrayLike

from rmtlib._core.columns import read_groups
from rmtlib._core.types import Array, Extended, Numbers, quietly, to_double, to_extended
from rmtlib.ensembles import ComplexManova, RealManova

# A column that was computed from others differs from them by a few roundings of its largest value.
_ROUNDINGS = 4
# Collinearity to this share of the spread would leave the statistic about five digits.
_LEAST_SHARE = 1e-10


class RoyResult(NamedTuple):
    """Roy's largest root θ, and the probability of a larger one if the groups do not differ."""

    statistic: float
    pvalue: float


@quietly
def roy_test(*groups: ArrayLike) -> RoyResult:
    """Test whether groups have the same mean in several variables, by Roy's largest root.

    This is the one-way MANOVA, in the manner of ``scipy.stats.f_oneway``. The p-value is exact for
    independent normal observations with one covariance matrix, which need not be known. Complex
    noise must be circular: multiplying it by a phase leaves its law unchanged.

    Parameters
    ----------
    *groups : array_like or data frame
        Two or more groups, each with a row for each observation and a column for each variable.
        A group with one dimension is one variable. The variables may have any units and offsets,
        and must be all real or all complex. The columns of arrays are matched by position, and
        those of data frames (pandas, polars or Arrow) by name. Convert any other table first.

    Returns
    -------
    statistic : float
        The largest eigenvalue θ of (A + B)⁻¹B, between 0 and 1. A holds the sums of squares and
        products within the groups, and B those between them.
    pvalue : float
        The probability of a larger θ if the means are equal. It keeps its relative accuracy down
        to about 1e-300, even where θ rounds to 1, and then underflows to 0.

    Raises
    ------
    TypeError
        If there are fewer than two groups, or one is not an array or a data frame of numbers.
    ValueError
        If a value is missing or infinite, the groups' columns differ, a column is a stored index,
        constant or collinear with others, or there are fewer rows than variables and groups.

    Notes
    -----
    Many packages, statsmodels among them, print Roy's root as the largest eigenvalue λ of A⁻¹B.
    The two are related by **θ = λ / (1 + λ)**.

    For N observations of p variables in g groups, θ has the law
    ``RealManova(p, df_error=N - g, df_hypothesis=g - 1).largest()``, or that of `ComplexManova`.
    Its ``isf`` gives critical values, and its ``logsf`` a p-value that would underflow.

    Examples
    --------
    Three groups of 20 are measured on four variables, and one group's mean is shifted.

    >>> import numpy as np
    >>> import rmtlib as rmt
    >>> a, b, c = np.random.default_rng(1).normal(size=(3, 20, 4))
    >>> theta, pvalue = rmt.roy_test(a, b, c + 0.5)
    >>> print(f"theta {theta:.4f}, lambda {theta / (1 - theta):.4f}, p-value {pvalue:.4f}")
    theta 0.3045, lambda 0.4378, p-value 0.0024
    """
    if len(groups) < 2:
        raise TypeError(
            f"roy_test needs at least two groups, got {len(groups)}; "
            "pass a list of them as roy_test(*groups)"
        )
    columns = read_groups(groups)
    labels, numbers = list(columns), list(columns.values())
    sizes = np.array([len(part) for part in numbers[0]])
    p, df_error, df_hypothesis = len(labels), int(sizes.sum()) - len(sizes), len(sizes) - 1
    if df_error < p:
        raise ValueError(
            f"too few observations: {p} variables (columns) in {len(sizes)} groups need at least "
            f"{p + len(sizes):,} rows in all, got {sizes.sum():,}"
        )

    residuals, effects = zip(*(_centred(parts, sizes) for parts in numbers), strict=True)
    within = np.column_stack(residuals) / np.sqrt(df_error)
    between = np.column_stack(effects) * np.sqrt(sizes / df_error)[:, None]
    for label, spread in zip(labels, _spreads(within), strict=True):
        if spread < 1:
            raise ValueError(f"column {label} is constant within every group, to rounding; drop it")
    if not (is_complex := _is_complex(within, between, columns)):
        within, between = within.real, between.real

    # A = R*R and B = H*H, so λ is the squared norm of HR⁻¹. Forming A would square its condition.
    R = np.asarray(np.linalg.qr(within, mode="r"))
    _require_full_rank(R, labels)
    root = scipy.linalg.svdvals(scipy.linalg.solve_triangular(R, between.T, trans="T"))[0] ** 2
    pvalue = _pvalue(root, p, df_error, df_hypothesis, is_complex)
    return RoyResult(np.float64(root / (1 + root)), pvalue)


def _pvalue(root: float, p: int, df_error: int, df_hypothesis: int, is_complex: bool) -> float:
    """Return the probability that the largest eigenvalue of A⁻¹B exceeds `root`."""
    manova = ComplexManova if is_complex else RealManova
    law = manova(p, df_error, df_hypothesis).largest()
    if root <= 1:
        return np.float64(law.sf(root / (1 + root)).item())
    # Near 1, θ has lost the digits of 1 - θ: the smallest root when the exponents change places.
    n = min(p, df_hypothesis)
    mirror = manova(n, max(p, df_hypothesis), df_error - p + n).smallest()
    return np.float64(mirror.cdf(1 / (1 + root)).item())


def _centred(parts: Sequence[Numbers], sizes: Numbers) -> tuple[Numbers, Numbers]:
    """Return a variable's residuals and group effects, in units of what its digits resolve."""
    values = np.concatenate([to_extended(part) for part in parts])  # 64-bit integers fit too
    exponent = np.frexp(np.abs(values).max())[1]
    for half in (exponent // 2, exponent - exponent // 2):  # exact, and neither factor overflows
        values *= np.ldexp(Extended(1), -half)

    # Subtracting a member first is exact where a group's offset dwarfs its spread.
    starts = np.cumsum(sizes) - sizes
    shifted = values - np.repeat(values[starts], sizes)
    shifted_means = np.add.reduceat(shifted, starts) / sizes
    residuals = shifted - np.repeat(shifted_means, sizes)
    means = values[starts] - values[0] + shifted_means
    effects = means - np.average(means, weights=sizes)

    rounding = max(np.finfo(x.dtype if x.dtype.kind in "fc" else Extended).eps / 2 for x in parts)
    resolution = max(_ROUNDINGS * Extended(rounding), _LEAST_SHARE * residuals.std())
    return to_double(residuals / resolution), to_double(effects / resolution)


def _spreads(within: Numbers) -> Array:
    """Return each variable's standard deviation within the groups; below 1 it is only rounding."""
    return np.asarray(np.linalg.norm(within, axis=0))


def _is_complex(within: Numbers, between: Numbers, columns: dict[str, list[Numbers]]) -> bool:
    """Tell which law applies. Real data in a complex array still need the real one."""
    if (_spreads(np.vstack([within, between]).imag) < 1).all():
        return False
    df_error = len(within) - len(between)
    for (label, parts), residuals in zip(columns.items(), within.T, strict=True):
        # Real numbers times a phase lie on a line, as do any with one degree of freedom.
        is_line = df_error > 1 and scipy.linalg.svdvals([residuals.real, residuals.imag])[-1] < 1
        if is_line or not all(map(np.iscomplexobj, parts)):
            raise ValueError(
                f"the data must be all real or all complex, but column {label} is real in some "
                "group, or real but for a phase or an offset; make each part that varies a column"
            )
    return True


def _require_full_rank(R: Numbers, labels: Sequence[str]) -> None:
    """Refuse variables of which some combination varies by no more than their rounding."""
    if scipy.linalg.svdvals(R)[-1] >= 1:
        return
    shares = np.abs(scipy.linalg.svd(R, lapack_driver="gesvd")[2][-1]) * _spreads(R)
    involved = np.flatnonzero(shares >= min(1, np.sort(shares)[-2])).tolist()
    raise ValueError(
        f"columns {', '.join(labels[j] for j in involved)} are collinear: within the groups, one "
        "is a linear function of the others; drop one"
    )
