"""A law's third-order equation in its edge coordinate y, and its initial data in the tail.

With dz = dt/p, h is ±d log E/dz and z is affine in y. The state is (log E, h, h_z, h_zz). For the
Tracy-Widom laws with beta = 1 and 4, log E there is log F₂, and the state goes on with mu, the
integral over the gap of the solution q of Painlevé II. If they are thinned it ends with q and q'.
"""

import math

import numpy as np

from rmtlib._core.types import Array, Number
from rmtlib._families.diagonal import diagonal_derivatives
from rmtlib._families.problem import Problem

# E-folds of the kernel's mass from the edge to the start. The data neglect its square, and a
# deeper start only adds steps.
_START_DECAY = 29.0
_PLAIN_POWER = 45.0  # e-folds of the distance to a hard edge, after which the diagonal is a power
_LIMIT_FACTOR = 20  # so many times further on, the rate of decay has its limiting value
_LEAST_MASS = 1e-100  # the equation's cubic terms must not underflow
DAMPING_ENDS = -3.0  # the y by which a singular hard edge has lost its hold on the solution
_SIZE_FLOOR = 0.1  # of h's size, under that of its derivatives; a higher floor loses accuracy


def thinning(beta: int, xi: Number) -> tuple[Number, Number]:
    """Return the factor r² on the Airy kernel, and the weight c, that `log_gap_from_pii` needs.

    With K the operator of kernel Ai(x + x' + s), the law thinned by `xi` is
    ((1 + c) det(I - rK) + (1 - c) det(I + rK)) / 2 for beta = 1 and 4 (Bornemann, 2010).
    """
    if beta == 1:
        return xi * (2 - xi), (xi / (2 - xi)) ** 0.5
    return xi, 0


def log_gap_from_pii(log_f2: Number, mu: Number, c: Number, library: Number = np) -> Number:
    """Return log F₁ or log F₄, from log F₂ and the integral `mu` of q from the point to infinity.

    det(I ∓ rK) = sqrt(F₂) exp(∓mu/2), so the law is sqrt(F₂) (cosh(mu/2) - c sinh(mu/2))
    (Tracy and Widom, 1996). `library` is NumPy or a context of mpmath.
    """
    if c == 1:
        return (log_f2 - mu) / 2
    # The bracket, less 1, in a form that keeps its digits when mu is small.
    excess = c * library.expm1(-mu / 2) + 2 * (1 - c) * library.sinh(mu / 4) ** 2
    return log_f2 / 2 + library.log1p(excess)


class Flow:
    """The right-hand side, called as ``flow(y, state)``, with its `start` and `initial` state."""

    def __init__(self, problem: Problem, start: float | None, xi: float) -> None:
        assert problem.equation is not None
        self.equation = problem.equation
        self.carries_mu, self.thinned = problem.beta != 2, xi != 1
        amplitude, self.mixture = thinning(problem.beta, xi)
        # z = z_origin + dz_dy y
        orientation = math.copysign(1, self.equation.slope)
        self.z_origin = orientation * problem.edge.origin
        self.dz_dy = orientation * problem.edge.scale
        self.gain = self.equation.sign * self.dz_dy  # d log E/dy = gain h

        self.start, self.decay = self._starting_point(problem, start, xi)
        diagonal = amplitude * diagonal_derivatives(problem, self.start)
        self.mass = diagonal[0] / self.decay
        if not _LEAST_MASS < self.mass < 1:
            raise ValueError(f"start and xi must leave a mass in (1e-100, 1), got {self.mass:g}")
        self.initial = self._initial_state(diagonal)

        # |h'| grows towards a hard edge exactly when its exponent is negative.
        self.needs_damping = problem.family.exponents.get(problem.side, 0) < 0
        self.damping_ends = 0.0 if self.thinned else DAMPING_ENDS  # a thinned h' has zeros inside

    def _starting_point(
        self, problem: Problem, start: float | None, xi: float
    ) -> tuple[float, float]:
        """Return the y of the start, and the rate at which the kernel's diagonal decays there."""
        edge = problem.edge
        if start is None:
            # mu decays only as the square root of the mass.
            depth = (_START_DECAY + math.log(max(xi, 1))) * (2 if self.carries_mu else 1)
            y = float(edge.reach(0, depth))
        else:
            y = edge.coordinate(np.array([start])).item()
        # At a hard edge the mass may still be large, so it needs the exact, limiting power.
        limit = _PLAIN_POWER / abs(self.dz_dy)
        rate_squared = float(edge.rate_squared(y if y < limit else _LIMIT_FACTOR * limit))
        if not (y > 0 and rate_squared > 0):
            raise ValueError(f"start must lie in the tail, outside the spectrum, got {start!r}")
        return min(y, limit), math.sqrt(rate_squared)

    def _initial_state(self, diagonal: Array) -> list[float]:
        """Differentiate log E = log(1 - mass), whose mass has minus the diagonal as its slope."""
        r0, r1, r2 = diagonal / (1 - self.mass)
        in_y = np.array([r0, r1 - r0**2, r2 - 3 * r0 * r1 + 2 * r0**3])
        h, h_z, h_zz = in_y / (self.gain * self.dz_dy ** np.arange(3))
        state = [math.log1p(-self.mass), h, h_z, h_zz]
        if self.carries_mu:
            q = math.sqrt(-h_z)  # since σ' = -q²
            state.append(2 * q / self.decay)
            if self.thinned:
                state += [q, -h_zz / (2 * q)]
        return state

    def _variable(self, y: float) -> tuple[float, float]:
        """Return t and 1 - t. With p = 1, t or t(1 - t), z is t, log t or the log odds."""
        constant, _, quadratic = self.equation.p_coefficients
        shift = self.dz_dy * y
        if constant:
            return self.z_origin + shift, 1 - self.z_origin - shift
        odds = math.exp(self.z_origin) * math.exp(shift)  # the sum would round the shift
        return (odds / (1 + odds), 1 / (1 + odds)) if quadratic else (odds, 1 - odds)

    def __call__(self, y: float, state: Array) -> list[float]:
        _, h, h_z, h_zz, *pii = state.tolist()
        equation, (t, rest) = self.equation, self._variable(y)
        _, p1 = equation.p_and_slope(t)
        p2h2 = h_zz - p1 * h_z

        force = equation.force(t, rest, h, h_z)
        if self.needs_damping and y > self.damping_ends:
            # A mode that violates the σ-form would outgrow the solution here. This term is zero on
            # the σ-form, and makes that mode neutral: it conserves the defect divided by h'².
            # Baumgarte (1972) stabilises a constraint in this way.
            force += (p2h2 * p2h2 - sum(equation.terms(t, rest, h, h_z))) / h_z
        # From p² (p h'')' to the third derivative in z; p p'' vanishes unless p = t (1 - t).
        h_zzz = force + (p1 * (h_zz + p2h2) + 2 * equation.p_coefficients[2] * t * rest * h_z)

        change = [self.gain * h, self.dz_dy * h_z, self.dz_dy * h_zz, self.dz_dy * h_zzz]
        if self.carries_mu and self.thinned:
            # q'' = tq + 2q³. A thinned q oscillates, so the root of -σ' would lose its sign.
            _, q, q1 = pii
            change += [-q, q1, q * (t + 2 * q * q)]
        elif self.carries_mu:
            change.append(-math.sqrt(max(-h_z, 0)))  # whose errors cancel those of log F₂
        return change

    def sizes(self, state: Array) -> Array:
        """Return a floor under each component's size, lest one that is nearly 0 stall the steps."""
        sizes = np.zeros(len(state))
        sizes[2] = _SIZE_FLOOR * abs(state[1] / self.dz_dy)
        sizes[3] = sizes[2] / abs(self.dz_dy)
        return sizes

    def residual(self, y: float, state: Array) -> float:
        """Return the σ-form's relative residual."""
        (t, rest), (h, h_z, h_zz) = self._variable(y), state[1:4]
        _, p1 = self.equation.p_and_slope(t)
        return float(self.equation.scaled_residual(t, rest, h, h_z, h_zz - p1 * h_z))

    def slope(self, state: Array) -> float:
        """Return the y-derivative of the state's first component."""
        return float(self.gain * state[1])

    def log_gap(self, state: Array) -> Number:
        """Return log E from a state, or from one in each column."""
        if self.carries_mu:
            return log_gap_from_pii(state[0], state[4], self.mixture)
        return state[0]

    def log_gap_beyond_start(self, y: Array) -> Array:
        """Return log E further out than the start, where the mass decays at a steady rate."""
        fall = np.exp(-self.decay * (y - self.start))
        log_gap: Array = np.log1p(-self.mass * fall)
        if self.carries_mu:
            log_gap = log_gap_from_pii(log_gap, self.initial[4] * np.sqrt(fall), self.mixture)
        return log_gap
