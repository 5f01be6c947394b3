"""The mean of a user's function over a law, by adaptive quadrature in the edge coordinate.

The integral goes outward both ways from the likeliest point, in pieces that double in length, until
a piece adds nothing. So it finds the law wherever that lies, and follows a function that grows.
A rule cannot see a jump that lies between its last node and its end. So the pieces are then cut in
several ways, until two of them give the same integral.
"""

import math
from collections.abc import Callable, Iterator, Mapping
from itertools import pairwise
from typing import Any

import numpy as np
import scipy

from rmtlib._core.checks import real_array, warn
from rmtlib._core.types import Array, Extended
from rmtlib._families.problem import Problem
from rmtlib.distributions._curves import Curves
from rmtlib.distributions._integrals import NEGLIGIBLE, UNSEEN
from rmtlib.distributions._ranked import RankedCurves

_RTOL = 1e-11  # a little above the error of the tabulated density
_ATOL_SHARE = 1e-13  # of the integral of the integrand's size, in case its parts cancel
_MOST_PIECES = 60  # each is twice as long as the last, so this passes the range of any law
_NUDGE = 1e-6  # relative to y, for a difference quotient that needs only one digit
# Where each piece is cut, as a share of it. No halving of one set of cuts meets those of another.
_SHARES = np.sqrt([2, 3, 5, 7]) % 1
_AGREEMENT = 10  # times the tolerance of one integral
_NEAR_A_LIMIT = np.array([1e-2, 1e-4, 1e-6, 1e-8])  # more cuts, as shares of the last piece


class _Integrand:
    """The function times the density, which remembers where it was evaluated.

    The density is divided by its value at `centre`, so that a far tail does not underflow.
    """

    def __init__(
        self, problem: Problem, curves: Curves, function: Callable[[float], float], centre: float
    ) -> None:
        self.edge, self.curves, self.function = problem.edge, curves, function
        self.log_peak = self.log_density(centre)
        nudge = _NUDGE * (1 + abs(centre))
        self.decay_length = 1 / (1 + abs(self.log_density(centre + nudge) - self.log_peak) / nudge)
        # A point may round to an end of the support, where the function need not be defined.
        low, high = problem.family.chart
        self.innermost = math.nextafter(low, high), math.nextafter(high, low)
        self.seen: dict[float, float] = {}

    def log_density(self, y: float) -> float:
        return float(self.curves.log_edge_density(np.array([y]))[0])

    def density(self, y: float) -> float:
        return float(np.exp(self.log_density(y) - self.log_peak))

    def point(self, y: float) -> float:
        return float(np.clip(self.edge.point(y), *self.innermost))

    def __call__(self, y: float) -> float:
        weight = self.density(y)
        self.seen[y] = value = weight and weight * self.function(self.point(y))
        return value

    def warn_if_unsound(self, least: float) -> None:
        """Warn of values above `least` that rest on a number that is not known."""
        y, values = np.array(list(self.seen.items())).T
        if not (finite := np.isfinite(values)).all():
            first = self.point(y[~finite][0])
            warn(f"func times the density is not finite at x = {first:.6g}")
            return
        if not values.any():
            warn("func is 0 at every point that was tried; if it is not, give its jumps as points")
        if isinstance(self.curves, RankedCurves):
            self.curves.warn_past_range(y[abs(values) > least])
        points = self.edge.point(y).clip(*self.innermost)
        for end, other in (self.innermost, self.innermost[::-1]):
            weight = max(map(self.density, y[points == end]), default=0)
            last_step = weight and self.function(end) - self.function(math.nextafter(end, other))
            if weight * abs(last_step) > least:
                warn(f"the mean of func depends on points that are too near x = {end:g} to store")


def _pieces(start: float, stop: float, first_length: float) -> Iterator[tuple[float, float]]:
    """Cut the way from `start` to `stop` into intervals that double in length."""
    length = first_length
    for _ in range(_MOST_PIECES):
        if start == stop:
            return
        end = min(start + length, stop) if stop > start else max(start - length, stop)
        yield min(start, end), max(start, end)
        start, length = end, 2 * length


def _survey(
    integrand: _Integrand, centre: float, ends: tuple[float, float], kinks: Array
) -> tuple[Array, float]:
    """Return the ends of the pieces that matter, and roughly the integral of |integrand|."""
    cuts, size, mass = [centre], 0.0, 0.0
    for stop in ends:
        for piece in _pieces(centre, stop, integrand.decay_length):
            cuts += piece
            rough = _quad(lambda y: abs(integrand(y)), piece, kinks, epsrel=0.1)
            part = _quad(integrand.density, piece, kinks, epsrel=0.1)
            size, mass = size + rough, mass + part
            if part == 0 or (part < NEGLIGIBLE * mass and rough < NEGLIGIBLE * size):
                break
    return np.unique(cuts), size


def _quad(
    function: Callable[[float], float], piece: tuple[float, float], kinks: Array, **options: Any
) -> float:
    """Return SciPy's integral without its warnings, which a missed jump does not set off."""
    breaks = kinks[(piece[0] < kinks) & (kinks < piece[1])].tolist() or None
    options |= {"points": breaks, "full_output": True}
    return float(scipy.integrate.quad(function, *piece, **options)[0])


def _confirmed_integral(
    integrand: _Integrand, cuts: Array, kinks: Array, size: float, options: Mapping[str, Any]
) -> tuple[float, Array]:
    """Return the first integral on which two sets of cuts agree, or else warn; and its cuts."""
    settings = {"epsabs": _ATOL_SHARE * size, "epsrel": _RTOL, "limit": 200, **options}
    tolerance = _AGREEMENT * max(settings["epsabs"], settings["epsrel"] * size)
    lengths = np.diff(cuts)
    # A limit may leave only a sliver of its piece, which is no measure of what is near it.
    first, last = np.maximum(lengths[[0, -1]], min(integrand.decay_length, lengths.sum()))
    totals: list[float] = []
    for share in _SHARES:
        # The two outer ends cannot move, so the pieces shrink towards them.
        near = np.append(share * _NEAR_A_LIMIT, 0)
        outer = [cuts[0] + near * first, cuts[-1] - near * last]
        moved = np.unique(np.concatenate([cuts[:-1] + share * lengths, *outer]))
        total = sum(_quad(integrand, piece, kinks, **settings) for piece in pairwise(moved))
        if not math.isfinite(total) or any(abs(total - other) <= tolerance for other in totals):
            return total, moved
        totals.append(total)
    spread = np.ptp(totals) / size
    warn(f"the mean of func may be off by a relative {spread:.0e}; give its jumps as points")
    return total, moved


def expect(
    problem: Problem,
    curves: Curves,
    function: Callable[[float], float],
    limits: tuple[float, float],
    conditional: bool,
    options: Mapping[str, Any],
) -> float:
    """Return the integral of `function` times the density; the arguments are `Law.expect`'s."""
    edge = problem.edge
    low, high = sorted(edge.coordinate(np.array(limits)).tolist())
    if low == high:
        if conditional:
            raise ValueError(f"lb and ub must enclose a part of the support, got {limits}")
        return np.float64(0)

    median = edge.coordinate(curves.quantile(np.array([0.5]), 1)).item()
    centre = min(max(median if math.isfinite(median) else 0.0, low), high)
    integrand = _Integrand(problem, curves, function, centre)
    if integrand.log_peak == -math.inf:
        if conditional:
            raise ValueError(f"lb and ub must leave a finite log probability, got {limits}")
        return np.float64(0)

    settings = dict(options)
    points = settings.pop("points", None)
    kinks = edge.coordinate(real_array("points", [] if points is None else points).ravel())
    cuts, size = _survey(integrand, centre, (low, high), kinks)
    total, cuts = _confirmed_integral(integrand, cuts, kinks, size, settings)
    integrand.warn_if_unsound(UNSEEN * size / integrand.decay_length)
    if conditional:  # on the same pieces, so that the density's rounding cancels
        settings = {"epsabs": _ATOL_SHARE * integrand.decay_length, "epsrel": _RTOL}
        mass = sum(_quad(integrand.density, piece, kinks, **settings) for piece in pairwise(cuts))
        return np.float64(total / mass)
    direction = 1 if limits[0] < limits[1] else -1
    return np.float64(direction * total * np.exp(Extended(integrand.log_peak)))
