"""The mean of any function under a law, by Romberg's rule on pieces that are halved where needed.

A survey goes outward from the law's centre on a fine grid, until it finds nothing more. So it finds
the law wherever that lies, and follows a function that grows. Each half of a piece keeps the nodes
of the whole, so that what was once seen is never lost. SciPy's `quad` drops its earlier nodes, and
cannot see beyond its outermost ones, but it extrapolates to a singularity, so it gets the pieces
that halving cannot settle.
"""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import scipy

from rmtlib._core.checks import SolverError, real_array
from rmtlib._core.types import Array, Extended
from rmtlib._families.problem import Problem
from rmtlib.distributions._curves import Curves
from rmtlib.distributions._integrals import check_range, mean_and_spread

_NODES = np.linspace(0, 1, 9)  # of a piece
_SURVEY = np.linspace(0, 1 / 2, 65)  # the ends of one step's pieces, in the angle t
_INSET = 1e-13  # the outer nodes lie this far inside a piece, at whose end func may be singular
_HALVINGS, _MOST_ROUGH = 26, 2000  # a jump is then located to 1e-10; more rough pieces are noise
# As shares of the integral of |func|: a piece that ends the survey, the error of one that is halved
# and of one that goes to `quad`, and the error or unknown tail for which the result is refused.
_NEGLIGIBLE, _ROUGH, _SINGULAR, _TOLERANCE = 1e-20, 1e-13, 1e-10, 1e-7
_UNDERFLOW = -1500  # a log density at which the largest func gives less than the least double
_NUDGE = 1e-6  # relative to y, for a difference quotient that needs only one digit


class _Integrand:
    """The function and the density, in the angle t for which y = centre + width sinh(t).

    The density is divided by its value at the centre, so that a far tail does not underflow.
    """

    def __init__(
        self, problem: Problem, curves: Curves, function: Callable[[float], Any], limits: Array
    ) -> None:
        self.edge, self.curves, self.function = problem.edge, curves, function
        ends = np.sort(self.edge.coordinate(limits))
        mean, spread = mean_and_spread(problem, curves)
        self.centre = float(np.clip(mean, *ends))
        check_range(curves, np.array([self.centre]))
        nudge = _NUDGE * (1 + abs(self.centre)) * (1 if self.centre < mean else -1)
        self.log_peak, nearby = curves.log_edge_density(self.centre + np.array([0, nudge]))
        self.width = min(spread, ends[1] - ends[0], abs(nudge / (nearby - self.log_peak)))
        self.ends = self.angle(limits)
        # A point may round to a limit or an end of the support, where func need not be defined.
        low, high = np.sort(limits).clip(*problem.family.chart)
        self.innermost = math.nextafter(low, high), math.nextafter(high, low)

    def angle(self, s: Array) -> Array:
        return np.sort(np.arcsinh((self.edge.coordinate(s) - self.centre) / self.width))

    def __call__(self, t: Array) -> Array:
        """Return y, the density and func as three rows; func is 0 where the density is."""
        y = self.centre + self.width * np.sinh(t)
        density = np.exp(self.curves.log_edge_density(y) - self.log_peak) * np.cosh(t)
        x, values = self.edge.point(y).clip(*self.innermost), np.zeros_like(y)
        values[density > 0] = [float(self.function(point)) for point in x[density > 0].tolist()]
        if len(wild := x[~np.isfinite(values)]):
            raise ValueError(f"func must be finite, but is not at x = {wild[0]:g}")
        return np.array([y, density, values])

    def on_pieces(self, pieces: Array) -> Array:
        """Return the same at the nodes of each piece, indexed [row, piece, node]."""
        low, high = pieces[:, :1], pieces[:, 1:]
        t = (low + (high - low) * _NODES).clip(low + _INSET, high - _INSET)
        return self(t.ravel()).reshape(3, *t.shape)

    def rounding_error(self, y: Array, masses: Array) -> float:
        """Return about what is lost at the points y that lie too near an end to be stored."""
        x, error = self.edge.point(y).clip(*self.innermost), 0.0
        for end, other in (self.innermost, self.innermost[::-1]):
            if mass := masses[x == end].sum():
                last, before = map(float, map(self.function, [end, math.nextafter(end, other)]))
                error += mass * abs(last - before)
        return error


def _survey(integrand: _Integrand, kinks: Array) -> tuple[Array, Array]:
    """Return the ends of the pieces that matter, and the integrand on them."""
    pieces, rows, largest = [], [], np.zeros(2)
    for direction, end in zip((-1, 1), abs(integrand.ends), strict=True):
        start = 0.0
        while start < end:
            cuts = np.append(start + _SURVEY, direction * kinks)
            cuts = direction * np.unique(cuts.clip(start, min(start + _SURVEY[-1], end)))
            pieces.append(np.sort(np.column_stack([cuts[:-1], cuts[1:]])))
            rows.append(integrand.on_pieces(pieces[-1]))
            _, density, values = rows[-1]
            sizes = np.median([density, abs(values) * density], axis=-1)
            largest, start = np.maximum(largest, sizes.max(axis=1)), start + _SURVEY[-1]
            if sizes[0, -1] == 0 or (sizes[:, -1] < _NEGLIGIBLE * largest).all():
                break
    return np.vstack(pieces), np.hstack(rows)


def _integrate(
    integrand: _Integrand, kinks: Array, conditional: bool, options: Mapping[str, Any]
) -> Array:
    """Return the integrals of func times the density, and of the density, or refuse."""
    pieces, rows = _survey(integrand, kinks)
    surveyed, origins = pieces, np.arange(len(pieces))
    for halvings in range(_HALVINGS + 1):
        weights, values = rows[1] * np.diff(pieces), rows[2]
        size = np.median(abs(weights * values), axis=1).sum()  # one node may be at a singularity
        if conditional:  # a far tail's density is noisy, but that cancels for a constant func
            values = values - np.median(values[rows[1] > 1 / 2])
        errors = abs(np.diff(weights * values, 6)).max(axis=1) * _NODES[1]  # even for a jump
        is_rough = errors > _ROUGH * size
        if halvings == _HALVINGS or not 0 < is_rough.sum() <= _MOST_ROUGH:
            break
        low, high = pieces[is_rough].T
        halves = np.column_stack([low, (low + high) / 2, (low + high) / 2, high]).reshape(-1, 2)
        pieces = np.vstack([pieces[~is_rough], halves])
        origins = np.append(origins[~is_rough], origins[is_rough].repeat(2))
        rows = np.hstack([rows[:, ~is_rough], integrand.on_pieces(halves)])

    y, density, values = rows
    check_range(integrand.curves, y[abs(density * values).max(axis=1) > _TOLERANCE * size].ravel())
    masses = density * np.diff(pieces) * scipy.integrate.romb(np.eye(len(_NODES)), _NODES[1])
    if not values.any():
        raise ValueError("func is 0 at every point that was tried; give its jumps as points")
    if integrand.rounding_error(y, masses) > _TOLERANCE * size:
        raise SolverError(
            "the mean of func depends on points too near an end for doubles to hold; they reach "
            "furthest at 0, where a MANOVA ensemble can put either of its ends"
        )

    worst = integrand.edge.point(y[errors.argmax(), 0])
    integrals, errors = (np.bincount(origins, x) for x in ((masses * values).sum(axis=1), errors))
    settings = {"epsabs": _SINGULAR * size, "epsrel": 0, **options, "full_output": True}
    for j in np.flatnonzero(errors > _SINGULAR * size) if halvings == _HALVINGS else ():
        integral, error, _, *failure = scipy.integrate.quad(
            lambda t: integrand(np.array([t]))[1:].prod(), *surveyed[j], **settings
        )
        if not failure and abs(integral - integrals[j]) <= errors[j] + error:
            integrals[j], errors[j] = integral, error
    if not errors.sum() <= _TOLERANCE * size:
        raise SolverError(
            f"the mean of func does not settle near x = {worst:g}: it may diverge, or func may be "
            "noisy there, or have a singularity that is not among the points"
        )
    return np.array([integrals.sum(), masses.sum()])


def expect(
    problem: Problem,
    curves: Curves,
    function: Callable[[float], float],
    limits: tuple[float, float],
    conditional: bool,
    options: Mapping[str, Any],
) -> float:
    """Return the integral of `function` times the density; the arguments are `Law.expect`'s."""
    settings = dict(options)
    points = settings.pop("points", None)
    points = real_array("points", [] if points is None else points).ravel()
    if unknown := settings.keys() - {"epsabs", "epsrel", "limit"}:
        raise TypeError(f"options must be points, epsabs, epsrel or limit, got {min(unknown)}")
    low, high = problem.edge.coordinate(np.array(limits))
    integrand = None if low == high else _Integrand(problem, curves, function, np.array(limits))
    if integrand is None or integrand.log_peak <= (-math.inf if conditional else _UNDERFLOW):
        if conditional:
            raise ValueError(f"lb and ub must leave a finite log probability, got {limits}")
        return np.float64(0)
    kinks = integrand.angle(points[~np.isnan(points)])
    total, mass = _integrate(integrand, kinks, conditional, settings)
    if conditional:
        return np.float64(total / mass)
    direction = 1 if limits[0] < limits[1] else -1
    return np.float64(direction * total * integrand.width * np.exp(Extended(integrand.log_peak)))
