"""Anchors: log E and its first three derivatives at chosen points, fitted or exact.

The fit is the paper's, and the chapter "The direct problem" explains it.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rmtlib import fredholm
from rmtlib._core.checks import real_array
from rmtlib._core.types import Array, quietly
from rmtlib._families.problem import HasProblem, problem_of

_LEAST_GAP = 2e-9  # below this E, a determinant has fewer than 7 correct digits
# The paper's fit: a quartic through seven points.
_DEGREE = 4
_STENCIL = np.arange(-3, 4)
_SAME_POINT = 9  # decimals of a step to which two points agree if only rounding parts them


class Anchors(NamedTuple):
    """The points ``s``, and in four rows log E and its first three s-derivatives at each."""

    s: Array
    derivatives: Array


def exact_anchors(law: HasProblem, s: ArrayLike) -> Anchors:
    """Take anchors at the points `s` from the resolvent of the kernel of `law`, with no fit."""
    s = distinct_points("s", s)
    return Anchors(s, fredholm.log_gap_derivatives(law, s))


@quietly
def fitted_anchors(
    source: HasProblem | Callable[[Array], ArrayLike],
    s: ArrayLike,
    step: ArrayLike | None = None,
    weights: ArrayLike = 1,
) -> Anchors:
    """Take anchors from least-squares quartics through log E at seven points around each.

    Parameters
    ----------
    source : law or callable
        A law, whose determinant is fitted, or a function that gives log E on an array of points.
        A determinant loses its digits where E < 2e-9, so a law's anchors whose fits would reach
        there are left out. The result's ``s`` holds those that remain.
    s : array_like
        The anchors' positions.
    step : array_like, optional
        The distance between the points of a fit, for all anchors or for each. By default it is
        half the local distance between anchors.
    weights : array_like, optional
        The weights of the seven squared residuals.

    Examples
    --------
    >>> from rmtlib.painleve import fitted_anchors
    >>> fitted_anchors(lambda s: s**4, 1.0, step=0.1).derivatives.ravel().round(8)
    array([ 1.,  4., 12., 24.])
    """
    s = distinct_points("s", s)
    if step is None:
        if s.size == 1:
            raise ValueError("step must be given for a single anchor")
        step = np.gradient(np.sort(s))[s.argsort().argsort()] / 2
    step = _positive("step", step, s.size)
    if (s + step == s).any():
        raise ValueError("step must be larger than the spacing of the floats at each anchor")
    root = _positive("weights", weights, len(_STENCIL))[:, None] ** 0.5
    if not callable(source):
        kept = _has_digits(source, s, step)
        source, s, step = partial(fredholm.log_gap, source), s[kept], step[kept]

    # Neighbouring stencils overlap: take one determinant for points that differ only by rounding.
    points = (s + _STENCIL[:, None] * step).ravel()
    keys = np.round((points - s[0]) / step.min(), _SAME_POINT)
    _, first, shared = np.unique(keys, return_index=True, return_inverse=True)
    values = real_array("log E", source(points[first]))
    if values.shape != first.shape:
        raise ValueError(f"source must give one log E for each point, got shape {values.shape}")
    values = values[shared].reshape(len(_STENCIL), -1)
    if not np.isfinite(values).all():
        where = s[~np.isfinite(values).all(axis=0)][0]
        raise ValueError(f"log E must be finite within 3 steps of each anchor, but not at {where}")

    fit = np.linalg.pinv(root * np.vander(_STENCIL, _DEGREE + 1, increasing=True))
    coefficients = fit @ (root * values)
    return Anchors(s, np.array([math.factorial(k) * coefficients[k] / step**k for k in range(4)]))


def _has_digits(law: HasProblem, s: Array, step: Array) -> NDArray[np.bool_]:
    """Tell for each anchor whether E is large enough at the innermost point of its fit."""
    side = problem_of(law).side
    cdf = fredholm.cdf(law, s - side * _STENCIL[-1] * step)
    kept = (cdf if side > 0 else 1 - cdf) >= _LEAST_GAP
    if not kept.any():
        raise ValueError(
            f"s must hold an anchor with E >= {_LEAST_GAP:g} within 3 steps of it, since a smaller "
            "determinant has too few digits to fit"
        )
    return kept


def distinct_points(name: str, values: ArrayLike) -> Array:
    """Return the positions of anchors, as a new array."""
    points = np.array(real_array(name, values), ndmin=1)
    if points.ndim > 1 or not 0 < np.unique(points[np.isfinite(points)]).size == points.size:
        raise ValueError(f"{name} must be one or more distinct finite points, in one dimension")
    return points


def _positive(name: str, values: ArrayLike, size: int) -> Array:
    array = real_array(name, values)
    if array.shape not in ((), (size,)) or not np.all((array > 0) & (array < math.inf)):
        raise ValueError(f"{name} must be a finite number > 0, or {size} of them")
    return np.broadcast_to(array, size)
