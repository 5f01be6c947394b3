"""The five Painlevé equations as one Hamiltonian system, written so that nothing cancels.

A family gives the polynomials ρ and L and the numbers λ and μ. With W = s + d and D = ρ(s) d/ds,

    D log|d| = ρ'(s) + ρ'' d/2 + 2L(W) + 2ρ(W) p,
    D log|p| = -(ρ(W) p + 2L(W) + λ/p + ρ'(W)) - d (ρ'(W) p + 2L'),
    D log E  = d H,  where  H = ρ(W) p² + 2L(W) p + μ.

Both d and p have the sign of the side, so their logarithms u and w are the unknowns. At a soft edge
the terms ρp, L and λ/p cancel to n^(-2/3) of their size. So each polynomial is expanded about a
nearby *centre*, the edge or an end of the support, and the constant terms are added in exact
arithmetic. The chapter "Painlevé from both ends" explains the system.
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
    u_constant: Array  # 2L + 2ρ p₀
    w_constant: Array  # ρ p₀ + 2L + λ/p₀
    imbalance: Array  # λ/p₀ - ρ p₀


class System:
    """The system in the edge coordinate y, for the state (u, w).

    Here d = d₀ exp(u) and p = p₀ exp(w), where d₀ and p₀ are their sizes at the edge.
    """

    def __init__(self, problem: Problem) -> None:
        self.edge, self.exact = problem.edge, problem.family.coefficients()
        self.rho_bend, self.two_L_slope = float(2 * self.exact.rho[2]), float(self.exact.two_L[1])
        self.pull = float(-self.exact.rho[2] - self.exact.two_L[1])  # of d on its own growth
        self.surplus = float(self.exact.mu - self.exact.lam)
        low, high = self.edge.chart
        self.length = high - low if high < math.inf else 1  # of the support, which becomes (0, 1)

        centre = self._edge_point()
        rho = float(self._rho(centre))
        self.d0, self.p0 = self.edge.scale * rho, problem.side * math.sqrt(self.exact.lam / rho)
        self.centres = np.array([self._constants(x) for x in (centre, Fraction(0), Fraction(1))])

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
        terms = rho, slope, two_L + 2 * direct, direct + two_L + inverse, inverse - direct
        return list(map(float, terms))

    def frame(self, y: Array) -> Frame:
        """Choose a centre for each point."""
        chart, shift = self.edge.chart, self.edge.scale * y
        u, centre = self.edge.origin + shift, np.zeros(y.shape, int)
        offset = self.edge.offset(y) / self.length
        if chart.low > -math.inf:
            is_upper, is_far = (u > 0) & (chart.high < math.inf), abs(shift) > _NEAR_EDGE
            from_lower = np.exp(u) if chart.high == math.inf else expit(u)
            offset = np.where(is_far, np.where(is_upper, -expit(-u), from_lower), offset)
            centre = is_far * (1 + is_upper)
        return Frame(offset, *self.centres.T[:, centre])

    def rates(self, frame: Frame, state: Array) -> tuple[Array, Array]:
        """Return the state's derivative in y, and the Jacobian of that."""
        d, w = self.d0 * np.exp(state[0]), state[1]
        p, rise, fall = self.p0 * np.exp(w), np.expm1(w), np.expm1(-w)  # of p/p₀ and of p₀/p

        # ρ(W) p and λ/p are each their value at the centre, plus a change.
        W = frame.offset + d  # less the centre
        rho_slope = frame.rho_slope + self.rho_bend * W
        direct, by_rho = frame.rho * self.p0, (frame.rho_slope + rho_slope) / 2 * W * p
        change = direct * rise + by_rho
        drift = frame.rho_slope + (self.rho_bend + self.two_L_slope) * frame.offset
        Du = frame.u_constant + drift - self.pull * d + 2 * change
        balance = frame.w_constant + (frame.imbalance - direct * rise) * fall + by_rho
        coupling = d * (rho_slope * p + self.two_L_slope)
        Dw = -(balance + self.two_L_slope * W + rho_slope + coupling)

        u_by_u = d * (2 * rho_slope * p - self.pull)
        u_by_w = 2 * (direct + change)
        w_by_u = -2 * coupling - self.rho_bend * d * (1 + d * p)
        w_by_w = frame.imbalance * (1 + fall) + direct * fall - change - d * rho_slope * p
        jacobian = np.array([[u_by_u, u_by_w], [w_by_u, w_by_w]])
        return self.edge.scale * np.array([Du, Dw]), self.edge.scale * jacobian

    def sigma_over_d(self, frame: Frame, state: Array, w_slope: Array) -> Array:
        """Return exp(-u) d log E/dy. H comes from dw/dy, as its formula cancels in a far tail."""
        d, p = self.d0 * np.exp(state[0]), self.p0 * np.exp(state[1])
        rho_slope = frame.rho_slope + self.rho_bend * (frame.offset + d)
        Dw = w_slope / self.edge.scale
        H = self.surplus - p * (rho_slope + Dw + d * (rho_slope * p + self.two_L_slope))
        return np.asarray(H * self.d0 * self.edge.scale)

    def guess(self, y: Array) -> Array:
        """Return a state at rising points y that meets both conditions, and is rough between."""
        state, inner = self._rough(y), y < _AT_REST_FROM
        state[:, inner] = self._at_rest(self.frame(y[inner]), state[:, inner])
        return state

    def _rough(self, y: Array) -> Array:
        """Put W at the edge inside the spectrum, and let d decay outside as the kernel does."""
        inside, beyond = -self.edge.offset(y.clip(max=0)) / self.length / self.d0, y.clip(min=0)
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
    """The system for n = 1, where p vanishes, and any equation that keeps w at 0 will do.

    Then d occurs only as μd, so we take μ = 1. The Jacobi weight's own μ may be 0.
    """

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self.surplus = self.pull = 1.0
        self.d0 = 1 / self.edge.scale

    def rates(self, frame: Frame, state: Array) -> tuple[Array, Array]:
        rates, jacobian = super().rates(frame, state)
        rates[1], jacobian[1, 0], jacobian[1, 1] = state[1], 0, 1
        return rates, jacobian

    def guess(self, y: Array) -> Array:
        # Here du/dy = growth - exp(u), where growth is that of the density.
        growth = self.rates(self.frame(y), np.array([np.full_like(y, -np.inf), 0 * y]))[0][0]
        decay = np.cumsum(np.diff(y, prepend=y[0]) * growth.clip(max=0))
        floor = _D_AT_EDGE * min(growth.max(), 1)
        return np.array([np.log(np.maximum(growth, floor)) + decay, 0 * y])


def system_of(problem: Problem) -> System:
    """Return the system of a complex extreme eigenvalue, or of its limit."""
    return (System if problem.family.coefficients().lam else SingleEigenvalue)(problem)
