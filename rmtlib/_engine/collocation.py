"""Newton's method for two equations, one with its condition at each end of a row of panels.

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
    """Return the polynomials at points y, for the panels between `breaks`."""
    panel: Numbers = np.searchsorted(breaks[1:-1], y)
    basis = legendre.legvander(2 * (y - breaks[panel]) / np.diff(breaks)[panel] - 1, _DEGREE)
    series = _apply(_TO_SERIES, values)[:, panel]
    return np.asarray(values[:, panel, 0] + (series * basis).sum(axis=-1))


def _defect(state: Array, rates: Array, lengths: Array, conditions: Array) -> Array:
    """Return the rates less the state's own slopes."""
    u, w = state
    u_enters = np.append(conditions[0], u[:-1, 0] + _apply(_AT_RIGHT, u[:-1]))
    w_enters = np.append(w[1:, 0] + _apply(_AT_LEFT, w[1:]), conditions[1])
    slopes = (u - u_enters[:, None]) @ _FROM_LEFT.T, (w - w_enters[:, None]) @ _FROM_RIGHT.T
    return np.asarray(rates - np.array(slopes) / lengths[:, None])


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
    raise SolverError("Newton's method did not converge on the boundary-value problem")


def integral_beyond(u: Array, f: Array, lengths: Array) -> Array:
    """Return T, where exp(u) T is the integral of exp(u) f from each node to the last panel's end.

    It solves T' + u'T = -f, and so is smooth even where u falls by thousands in a panel.
    """
    growth = slope(u, lengths)[..., None] * np.eye(len(NODES))
    sides = np.stack([-f, _FROM_RIGHT.sum(axis=1) / lengths[:, None]], axis=-1)
    responses = np.linalg.solve(_FROM_RIGHT / lengths[:, None, None] + growth, sides)
    enters = [0.0]
    for own, share in (_AT_LEFT @ responses)[:0:-1].tolist():
        enters.append(own + share * enters[-1])
    return np.asarray(responses[..., 0] + responses[..., 1] * np.array(enters[::-1])[:, None])
