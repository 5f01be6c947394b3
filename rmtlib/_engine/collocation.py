"""Newton's method for equations on a row of panels, with a condition at either end.

On a panel each unknown is a polynomial, held as its values at Gauss's nodes. It may jump where it
enters the panel: u from the left, and w from the right. That is the upwind discontinuous Galerkin
rule, which damps a mode however fast it decays. So a panel need only resolve the solution, and may
be far longer than the equations' own scale. Arrays are indexed [unknown, panel, node].
"""

from collections.abc import Callable

import numpy as np
from numpy.polynomial import legendre

from rmtlib._core.checks import SolverError
from rmtlib._core.types import Array, Extended, Numbers

_DEGREE = 19  # a higher one needs fewer panels, and each costs its cube
_NEWTON_STEPS = 50  # four to six are usual, and about twice that at an exponent near -1
_CONVERGED = 3e-8  # a relative step this small leaves its square
_DIVERGED = "Newton's method did not converge on the boundary-value problem"

_ROOTS, _WEIGHTS = legendre.leggauss(_DEGREE + 1)
NODES = (1 + _ROOTS) / 2
_TO_SERIES = np.linalg.inv(legendre.legvander(_ROOTS, _DEGREE))


def _lagrange_rules() -> tuple[Array, Array]:
    """Return the rules for the slopes at the nodes, and for the value at the left end.

    Lagrange's formula gives each entry to rounding error, which a Legendre series does not.
    """
    x, identity = _ROOTS.astype(Extended), np.eye(len(_ROOTS))
    differences = x[:, None] - x + identity
    products = differences.prod(axis=1)
    slopes = 2 * products[:, None] / products / differences * (1 - identity)
    slopes -= np.diag(slopes.sum(axis=1))
    return slopes.astype(float), ((-1 - x).prod() / (-1 - x) / products).astype(float)


_SLOPES, _AT_LEFT = _lagrange_rules()
_AT_RIGHT = _AT_LEFT[::-1]
# These give the slope at the nodes, jump included, from the values less the one that enters.
_FROM_LEFT = _SLOPES + np.outer(2 * _AT_LEFT / _WEIGHTS, _AT_LEFT)
_FROM_RIGHT = -_FROM_LEFT[::-1, ::-1]
_BOTH = np.block([[_FROM_LEFT, 0 * _SLOPES], [0 * _SLOPES, _FROM_RIGHT]])


def _apply(rule: Numbers, values: Array) -> Array:
    """Apply a rule to each panel's values less the first, so that a large value adds no error."""
    return np.asarray((values - values[..., :1]) @ rule.T)


def slope(values: Array, lengths: Array) -> Array:
    """Return the derivative of each panel's polynomial at its nodes."""
    return _apply(_SLOPES, values) / lengths[:, None]


def roughness(values: Array) -> Array:
    """Return each panel's last Legendre coefficients, relative to its values if those exceed 1."""
    last = abs(_apply(_TO_SERIES[-2:], values)).max(axis=-1)
    return np.asarray(last / abs(values).max(axis=-1).clip(min=1))


def interpolate(values: Array, breaks: Array, y: Array) -> Array:
    """Return the polynomials at rising points y, for the panels between `breaks`."""
    flat, series = y.ravel(), _apply(_TO_SERIES, values)
    counts = np.diff(np.searchsorted(flat, breaks[1:-1]), prepend=0, append=len(flat))
    panel = np.repeat(np.arange(len(counts)), counts)
    basis = legendre.legvander(2 * (flat - breaks[panel]) / np.diff(breaks)[panel] - 1, _DEGREE)
    rises = [series[:, j] @ part.T for j, part in enumerate(np.split(basis, counts.cumsum()[:-1]))]
    return np.asarray(values[:, panel, 0] + np.hstack(rises)).reshape(len(values), *y.shape)


def _slope_from_left(values: Array, condition: float) -> Array:
    """Return the slope on panels of unit length, with the jump from the value that enters each."""
    enters = np.append(condition, values[:-1, 0] + _apply(_AT_RIGHT, values[:-1]))
    return np.asarray((values - enters[:, None]) @ _FROM_LEFT.T)


def _defect(state: Array, rates: Array, lengths: Array, conditions: Array) -> Array:
    """Return the rates less the state's own slopes."""
    u, w = state
    u_slope = _slope_from_left(u, conditions[0])
    w_slope = -np.flip(_slope_from_left(np.flip(w), conditions[1]))
    return np.asarray(rates - np.array([u_slope, w_slope]) / lengths[:, None])


def _responses(defect: Array, jacobian: Array, lengths: Array) -> Array:
    """Solve each panel alone: for its defect, and for a unit change of the entering u, and of w."""
    panels, size = len(lengths), len(NODES)
    matrices, sides = _BOTH / lengths[:, None, None], np.zeros((panels, 2, size, 3))
    diagonals = np.einsum("pinjn->ijpn", matrices.reshape(panels, 2, size, 2, size))  # a view
    diagonals -= jacobian
    sides[..., 0] = defect.swapaxes(0, 1)
    sides[:, 0, :, 1] = _FROM_LEFT.sum(axis=1) / lengths[:, None]
    sides[:, 1, :, 2] = _FROM_RIGHT.sum(axis=1) / lengths[:, None]
    return np.linalg.solve(matrices, sides.reshape(panels, -1, 3)).reshape(sides.shape)


def _join(responses: Array) -> Array:
    """Combine each panel's responses, so that the change that leaves one enters the next."""
    u_leaves = (_AT_RIGHT @ responses[:, 0]).tolist()
    w_leaves = (_AT_LEFT @ responses[:, 1]).tolist()

    # Going left: the w that enters a panel is a + b times the u that leaves it, and so
    # own + share times the u that enters it.
    a, b, links = 0.0, 0.0, []
    for (u0, u_by_u, u_by_w), (w0, w_by_u, w_by_w) in zip(
        u_leaves[::-1], w_leaves[::-1], strict=True
    ):
        own, share = (a + b * u0) / (1 - b * u_by_w), b * u_by_u / (1 - b * u_by_w)
        a, b = w0 + w_by_w * own, w_by_u + w_by_w * share
        links.append((own, share))

    # Going right, from the u that its condition holds fixed.
    u, weights = 0.0, []
    for (own, share), (u0, u_by_u, u_by_w) in zip(links[::-1], u_leaves, strict=True):
        w = own + share * u
        weights.append((1, u, w))
        u = u0 + u_by_u * u + u_by_w * w
    return np.asarray(np.einsum("pjnk,pk->jpn", responses, weights))


def solve(rates: Callable[[Array], tuple[Array, Array]], guess: Array, lengths: Array) -> Array:
    """Return the state whose first u and last w are the guess's. `rates` gives the Jacobian too."""
    state, conditions = guess.copy(), np.array([guess[0, 0, 0], guess[1, -1, -1]])
    for _ in range(_NEWTON_STEPS):
        values, jacobian = rates(state)
        try:
            step = _join(_responses(_defect(state, values, lengths, conditions), jacobian, lengths))
        except (np.linalg.LinAlgError, ZeroDivisionError):
            break
        # The unknowns are logarithms, so a long step is trusted only where u is far below 0.
        longest = np.array([1 - state[0].clip(max=0) / 2, np.ones_like(state[1])])
        state += step.clip(-longest, longest)
        if abs(step / longest).max() < _CONVERGED:
            return state
    raise SolverError(_DIVERGED)


def _linear(growth: Array, source: Array, lengths: Array) -> Array:
    """Solve T' = growth T + source, from T = 0 at the left end."""
    matrices = _FROM_LEFT / lengths[:, None, None] - growth[..., None] * np.eye(len(NODES))
    sides = np.stack([source, _FROM_LEFT.sum(axis=1) / lengths[:, None]], axis=-1)
    responses = np.linalg.solve(matrices, sides)
    enters = [0.0]
    for own, share in (_AT_RIGHT @ responses)[:-1].tolist():
        enters.append(own + share * enters[-1])
    return np.asarray(responses[..., 0] + responses[..., 1] * np.array(enters)[:, None])


def solve_outward(
    rate: Callable[[Array], tuple[Array, Array]], guess: Array, lengths: Array
) -> Array:
    """Return one unknown, a logarithm, whose first value is the guess's. `rate` is as `rates`."""
    state = guess.copy()
    for _ in range(_NEWTON_STEPS):
        value, derivative = rate(state)
        defect = value - _slope_from_left(state, guess[0, 0]) / lengths[:, None]
        step = _linear(derivative, defect, lengths)
        state += step.clip(-1, 1)
        if abs(step).max() < _CONVERGED:
            return state
    raise SolverError(_DIVERGED)


def integral_beyond(g_slope: Array, f: Array, lengths: Array) -> Array:
    """Return T, where exp(g) T is the integral of exp(g) f from each node to the last panel's end.

    It solves T' + g'T = -f, and so is smooth even where g falls by thousands in a panel.
    """
    return np.flip(_linear(np.flip(g_slope), np.flip(f), np.flip(lengths)))
