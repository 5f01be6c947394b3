"""From the complex solution to the real law, and to Tracy-Widom's for beta = 4.

Each stage returns d log E/dy as a pair (g, f), which stands for exp(g) f, where f is smooth and of
moderate size in the outer tail. The chapter "Painlevé from both ends" explains the real one.
"""

import numpy as np

from rmtlib._core.types import Array
from rmtlib._engine import collocation
from rmtlib._engine.system import Frame, System

_FROZEN_FROM = -4.0  # below this u, t has nearly stopped, and is far from its point of rest
_LEAST_MU = 1e-100  # where tanh is its argument, and mu must not underflow


def _minus_DS_over_d(system: System, frame: Frame, state: Array, S: Array) -> Array:
    """Return -DS/d, which the system gives without a derivative.

    It is 2p for the Hermite weight, and Wp - λ for the Laguerre. Only the Jacobi weight has ρ''.
    """
    terms, (_, _, half_bend), lam = system.terms(frame, state), system.exact.rho, system.exact.lam
    m = system.exact.c + half_bend
    n_less_one = float((m + system.exact.two_L[1]) / 2)
    from_bend = half_bend * (S - n_less_one * (terms.two_L + terms.rho_slope_W))
    return np.asarray(float(m) * terms.rho_p - float(lam) * terms.rho_slope_W + from_bend)


def real(
    system: System, frame: Frame, state: Array, sigma: Array, lengths: Array
) -> tuple[Array, Array]:
    """Solve the Riccati equation of the real ensemble with the same n and exponents.

    S = d (H - c) is D log E for the complex ensemble with one row fewer. Then

        D log E₁ = S/2 + v,  where  Dv = (Du + c d) v/2 - v² - DS/4.

    S and v both have the sign of the side, so nothing cancels. The equation is stable outward, and
    starts at rest. In the outer tail v is a multiple of sqrt|d|, so the unknown is t, where
    v = exp(u/2 + t). Du then drops out. Below, each term is for d/dy in place of D.
    """
    u, scale, d0 = state[0], system.edge.scale, system.d0
    root = np.exp(u / 2)
    c_d0 = scale * float(system.exact.c) * d0
    S_over_exp_u = sigma - c_d0
    source = scale**2 * d0 * _minus_DS_over_d(system, frame, state, S_over_exp_u * root**2 / scale)

    def rate(t: Array) -> tuple[Array, Array]:
        v, minus_DS_over_v = root * np.exp(t), root * source * np.exp(-t)
        return c_d0 * root**2 / 2 - v + minus_DS_over_v / 4, -v - minus_DS_over_v / 4

    at_rest = np.log((c_d0 * root + np.sqrt((c_d0 * root) ** 2 + 4 * source.clip(min=0))) / 4)
    is_moving = np.logical_or.accumulate((u > min(u.max(), 0) + _FROZEN_FROM).ravel()[::-1])[::-1]
    guess = np.where(is_moving.reshape(u.shape), at_rest, at_rest.ravel()[is_moving][-1])
    t = collocation.solve_outward(rate, guess, lengths)
    return u / 2, root * S_over_exp_u / 2 + np.exp(t)


def symplectic(u: Array, sigma: Array, lengths: Array) -> tuple[Array, Array]:
    """Return the slope of log F₄, where F₄ = sqrt(F₂) cosh(mu/2) and mu is the integral of q.

    In the outer tail the two factors cancel. But Painlevé II turns the second derivative into an
    integral of positive terms, from the point to infinity:

        -(log F₄)'' = q ∫ (σ/q²) sinh(mu) / (4 cosh²(mu/2)),  where q² = exp(u).
    """
    u_slope = collocation.slope(u, lengths)
    mu_over_q = collocation.integral_beyond(u_slope / 2, np.ones_like(u), lengths)
    mu = (np.exp(u / 2) * mu_over_q).clip(min=_LEAST_MU)
    over_sinh = collocation.integral_beyond(-mu / np.tanh(mu) / mu_over_q, sigma, lengths)
    bend = over_sinh * mu_over_q * np.tanh(mu / 2) / (2 * mu)
    return u, collocation.integral_beyond(u_slope, bend, lengths)
