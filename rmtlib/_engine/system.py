"""The five Painlevé equations as one Hamiltonian system, written so that nothing cancels.

A family gives the polynomials ρ and L and the numbers λ, μ and c. With W = s + d, D = ρ(s) d/ds,

    D log|d| = ρ'(s) + ρ'' d/2 + [2L(W) + 2ρ(W) p],
    D log|p| = -[ρ(W) p + 2L(W) + λ/p] - ρ'(W) - d (ρ'(W) p + 2L'),
    D log E  = d H,  where  H = ρ(W) p² + 2L(W) p + μ.

Both d and p have the sign of the side, so their logarithms u and w are the unknowns. At a soft edge
each square bracket cancels to n^(-2/3) of the size of its terms. So each polynomial is expanded
about a nearby *centre*, the edge or an end of the support, and the constant terms are added in
exact arithmetic. `System.terms` does that, and `System.rates` is then the equations as they stand.
The chapter "Painlevé from both ends" explains them.
"""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from rmtlib._core.types import Array
from rmtlib._families.problem import Problem

_NEAR_EDGE = math.log(2)  # in the chart's coordinate; further off, an end is the better centre
_D_AT_EDGE = 0.3  # a guess, in units of the edge's width: the Airy limit has 0.135, a hard edge 1
_AT_REST_FROM = -1.0  # the y from which the point of rest is a better guess than any formula here
_REST_STEPS, _REST_TOLERANCE = 20, 0.03  # of Newton's method, which leaves the square of its step


class Frame(NamedTuple):
    """What the rates need to know of each point: its centre, and the constant terms there."""

    offset: Array  # s less the centre
    rho: Array
    rho_slope: Array
    two_L: Array
    u_bracket: Array  # 2L + 2ρ p₀
    w_bracket: Array  # ρ p₀ + 2L + λ/p₀
    imbalance: Array  # λ/p₀ - ρ p₀


class Terms(NamedTuple):
    """The terms of the equations at one state."""

    d: Array
    p: Array
    rho_slope_s: Array  # ρ'(s)
    rho_slope_W: Array  # ρ'(W)
    rho_p: Array  # ρ(W) p
    two_L: Array  # 2L(W)
    u_bracket: Array  # 2L(W) + 2ρ(W) p
    w_bracket: Array  # ρ(W) p + 2L(W) + λ/p
    imbalance: Array  # λ/p - ρ(W) p


class System:
    """The system in the edge coordinate y, for the state (u, w).

    Here d = d₀ exp(u) and p = p₀ exp(w), where d₀ and p₀ are their sizes at the edge, and d/dy is
    ``edge.scale`` times D.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem, self.edge, self.exact = problem, problem.edge, problem.family.coefficients()
        self.rho_bend, self.two_L_slope = float(2 * self.exact.rho[2]), float(self.exact.two_L[1])
        low, high = self.edge.chart
        self.length = high - low if high < math.inf else 1  # of the support, which becomes (0, 1)

        centre = self._edge_point()
        rho = float(self._rho(centre))
        self.d0, self.p0 = self.edge.scale * rho, problem.side * math.sqrt(self.exact.lam / rho)
        self.centres = np.array([self._constants(x) for x in (centre, Fraction(0), Fraction(1))])

    def rates(self, frame: Frame, state: Array) -> tuple[Array, Array]:
        """Return the state's derivative in y, and the Jacobian of that."""
        terms, rho_bend, two_L_slope = self.terms(frame, state), self.rho_bend, self.two_L_slope
        d, p, rho_slope_W = terms.d, terms.p, terms.rho_slope_W

        Du = terms.rho_slope_s + rho_bend * d / 2 + terms.u_bracket
        Dw = -terms.w_bracket - rho_slope_W - d * (rho_slope_W * p + two_L_slope)

        u_by_u = d * (rho_bend / 2 + two_L_slope + 2 * rho_slope_W * p)
        u_by_w = 2 * terms.rho_p
        w_by_u = -2 * d * (rho_slope_W * p + two_L_slope) - rho_bend * d * (1 + d * p)
        w_by_w = terms.imbalance - d * rho_slope_W * p
        jacobian = np.array([[u_by_u, u_by_w], [w_by_u, w_by_w]])
        return self.edge.scale * np.array([Du, Dw]), self.edge.scale * jacobian

    def sigma_over_d(self, frame: Frame, state: Array, w_slope: Array) -> Array:
        """Return exp(-u) d log E/dy. H comes from dw/dy, as its formula cancels in a far tail."""
        d, p, _, rho_slope_W, *_ = self.terms(frame, state)
        Dw, surplus = w_slope / self.edge.scale, float(self.exact.mu - self.exact.lam)
        H = surplus - p * (Dw + rho_slope_W + d * (rho_slope_W * p + self.two_L_slope))
        return np.asarray(H * self.d0 * self.edge.scale)

    def terms(self, frame: Frame, state: Array) -> Terms:
        """Return each term as its value at the centre and at p₀, plus the change from there."""
        d, w = self.d0 * np.exp(state[0]), state[1]
        p, rise, fall = self.p0 * np.exp(w), np.expm1(w), np.expm1(-w)  # of p/p₀ and of p₀/p
        step = frame.offset + d  # from the centre to W
        rho_slope_W = frame.rho_slope + self.rho_bend * step

        rho_p0 = frame.rho * self.p0
        by_p = rho_p0 * rise  # the change in ρp as p moves,
        by_W = (frame.rho_slope + rho_slope_W) / 2 * step * p  # and then as W does
        two_L_change = self.two_L_slope * step
        sum_change = (frame.imbalance - by_p) * fall + by_W  # in ρp + λ/p
        return Terms(
            d,
            p,
            rho_slope_s=frame.rho_slope + self.rho_bend * frame.offset,
            rho_slope_W=rho_slope_W,
            rho_p=rho_p0 + by_p + by_W,
            two_L=frame.two_L + two_L_change,
            u_bracket=frame.u_bracket + two_L_change + 2 * (by_p + by_W),
            w_bracket=frame.w_bracket + sum_change + two_L_change,
            imbalance=frame.imbalance * (1 + fall) + rho_p0 * fall - by_p - by_W,
        )

    def frame(self, y: Array) -> Frame:
        """Choose a centre for each point."""
        chart, shift = self.edge.chart, self.edge.scale * y
        u, centre = self.edge.origin + shift, np.zeros(y.shape, int)
        offset = self.edge.offset(y) * self.edge.unit / self.length
        if chart.low > -math.inf:
            is_upper, is_far = (u > 0) & (chart.high < math.inf), abs(shift) > _NEAR_EDGE
            from_lower = np.exp(u) if chart.high == math.inf else expit(u)
            offset = np.where(is_far, np.where(is_upper, -expit(-u), from_lower), offset)
            centre = is_far * (1 + is_upper)
        return Frame(offset, *self.centres.T[:, centre])

    def _edge_point(self) -> Fraction:
        """Return the s at which y is 0, exactly as the chart has it."""
        chart, origin = self.edge.chart, self.edge.origin
        if chart.low == -math.inf:
            return Fraction(origin)
        odds = Fraction(math.exp(origin))
        return odds if chart.high == math.inf else odds / (1 + odds)

    def _rho(self, x: Fraction) -> Fraction:
        return self.exact.rho[0] + x * (self.exact.rho[1] + x * self.exact.rho[2])

    def _constants(self, x: Fraction) -> list[float]:
        """Return the entries of a `Frame` for the centre x, each rounded only once."""
        exact, p0 = self.exact, Fraction(self.p0)
        rho, two_L = self._rho(x), exact.two_L[0] + x * exact.two_L[1]
        direct, inverse = rho * p0, p0 and exact.lam / p0
        slope = exact.rho[1] + 2 * x * exact.rho[2]
        terms = rho, slope, two_L, two_L + 2 * direct, direct + two_L + inverse, inverse - direct
        return list(map(float, terms))

    def guess(self, y: Array) -> Array:
        """Return a state at rising points y that meets both conditions, and is rough between."""
        state, inner = self._rough(y), y < _AT_REST_FROM
        state[:, inner] = self._at_rest(self.frame(y[inner]), state[:, inner])
        return state

    def _rough(self, y: Array) -> Array:
        """Put W at the edge inside the spectrum, and let d decay outside as the kernel does."""
        inside = -self.edge.offset(y.clip(max=0)) * self.edge.unit / self.length / self.d0
        beyond = y.clip(min=0)
        rate = np.sqrt(self.edge.rate_squared(beyond).clip(min=0))
        decay = np.cumsum(np.diff(beyond, prepend=0) * rate)
        u = np.log(inside + _D_AT_EDGE / (1 + inside)) - decay
        return np.array([u, self._smaller_root(self.frame(y), u)])

    def _smaller_root(self, frame: Frame, u: Array) -> Array:
        """Return w at the smaller root p of Dp = 0: the outer condition.

        Where the roots are complex, it is their modulus.
        """
        # Dw times p₀/p is a quadratic in p₀/p - 1, whose coefficients the rates at p₀ give.
        (_, Dw), (_, (_, w_by_w)) = self.rates(frame, np.array([u, 0 * u]))
        leading = self.edge.scale * (frame.imbalance + frame.rho * self.p0)
        linear, constant = (w_by_w - Dw) / leading, -Dw / leading
        root = np.log1p((np.sqrt(linear**2 - 4 * constant) - linear) / 2)
        return np.asarray(-np.fmax(root, np.log1p(-w_by_w / leading) / 2))

    def _at_rest(self, frame: Frame, rough: Array) -> Array:
        """Return the state at which both rates vanish, where there is one: the inner condition."""
        state = rough.copy()
        for _ in range(_REST_STEPS):
            (Du, Dw), ((a, b), (c, d)) = self.rates(frame, state)
            step = np.array([b * Dw - d * Du, c * Du - a * Dw]) / (a * d - b * c)
            state += np.copysign(np.log1p(abs(step)), step)  # right if one exponential dominates
            if (found := (abs(step) < _REST_TOLERANCE).all(axis=0)).all():
                break
        return np.where(found, state, rough)


class SingleEigenvalue(System):
    """The system for n = 1, where p vanishes, and exp(u) is taken to be d log E/dy itself.

    Any equation that keeps w at 0 will do. A real eigenvalue's density in y is the root of the
    complex one's, so this system serves both.
    """

    def _growth(self, frame: Frame) -> Array:
        """Return the slope in y of the density's logarithm, from ρ'(s) + 2L(s)."""
        at_s = frame.rho_slope + frame.two_L + (self.rho_bend + self.two_L_slope) * frame.offset
        return self.problem.beta / 2 * self.edge.scale * at_s

    def rates(self, frame: Frame, state: Array) -> tuple[Array, Array]:
        hazard, w = np.exp(state[0]), state[1]
        zero, one = np.zeros_like(w), np.ones_like(w)
        return np.array([self._growth(frame) - hazard, w]), np.array([[-hazard, zero], [zero, one]])

    def sigma_over_d(self, frame: Frame, state: Array, w_slope: Array) -> Array:
        return np.ones_like(w_slope)

    def guess(self, y: Array) -> Array:
        growth = self._growth(self.frame(y))
        decay = np.cumsum(np.diff(y, prepend=y[0]) * growth.clip(max=0))
        floor = _D_AT_EDGE * min(growth.max(), 1)
        return np.array([np.log(np.maximum(growth, floor)) + decay, 0 * y])


def system_of(problem: Problem) -> System:
    """Return the system of an extreme eigenvalue, or of its limit."""
    return (System if problem.family.coefficients().lam else SingleEigenvalue)(problem)
