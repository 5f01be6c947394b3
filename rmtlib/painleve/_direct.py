"""σ-forms and Okamoto's (1986) Hamiltonian system as plain initial-value problems.

The chapters "The direct problem" and "Limitations" show how such a run fails from inexact data.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from rmtlib._core.checks import number_above, one_of, real_array
from rmtlib._core.types import Array, quietly
from rmtlib.equations import PIV, SigmaForm
from rmtlib.painleve._trajectory import Trajectory, check_tolerances, integrate


@quietly
def direct(
    equation: SigmaForm,
    start: float,
    data: ArrayLike,
    stop: float,
    *,
    form: str = "third-order",
    method: str = "DOP853",
    rtol: float = 1e-12,
    atol: float = 0.0,
) -> Trajectory:
    """Integrate a σ-form from the data at one point, with no further anchor.

    It is given no law, so it cannot tell when it has left one. Towards the tail in which E is 1,
    even the rounding of the data grows until it spoils E. `from_tail` watches its own run.

    Parameters
    ----------
    equation : SigmaForm
        For example ``law.equation``.
    start, stop : float
        The ends of the run, in the law's variable s and in either order.
    data : array_like
        log E and its first three s-derivatives at `start`.
    form : {"third-order", "square-root"}
        The third-order form carries (log E, h, h′, h″). The square-root form carries
        (log E, h, h′), keeps the sign that h″ has in `data`, and clamps a negative radicand.
    method : {"DOP853", "RK45", "RK23", "Radau", "BDF"}
        One of SciPy's solvers.
    rtol, atol : float
        Its tolerances. A start in the tail needs `atol` far below the size of the data.

    Examples
    --------
    For n = 1, E is the normal CDF of variance 1/2, which is 0.92135 at s = 1:

    >>> import numpy as np
    >>> import rmtlib as rmt
    >>> c = 2 / np.pi**0.5
    >>> data = [np.log(0.5), c, -(c**2), 2 * c**3 - 2 * c]
    >>> run = rmt.painleve.direct(rmt.equations.PIV(1), 0.0, data, 1.0)
    >>> print(run.status, run.gap([1.0, 2.0]).round(5))
    ok [0.92135     nan]
    """
    if not isinstance(equation, SigmaForm):
        raise TypeError(f"equation must be a σ-form such as law.equation, got {equation!r}")
    one_of("form", form, ("third-order", "square-root"))
    rtol, atol = check_tolerances(rtol, atol)
    log_gap, *derivatives = _checked(data)
    state = [log_gap, *equation.state(np.float64(number_above("start", start)), *derivatives)]
    return run_sigma_form(equation, form, (start, stop), np.array(state), rtol, atol, method)


def run_sigma_form(
    equation: SigmaForm,
    form: str,
    span: tuple[float, float],
    first: Array,
    rtol: float,
    atol: Array | float,
    method: str = "DOP853",
) -> Trajectory:
    """Run from `first`, which is (log E, h, h′, h″). Only the third-order form carries h″."""
    branch, slope, clamps = (-1 if first[3] < 0 else 1), equation.slope, 0

    def rates(s: float, state: Array) -> list[float]:
        nonlocal clamps
        t = equation.variable(s)
        if form == "third-order":
            highest = equation.third(t, *state[1:])
        else:
            radicand = equation.radicand(t, *state[1:]) if form == "square-root" else 0.0
            clamps += int(radicand < 0)
            highest = branch * np.sqrt(max(radicand, 0.0))
        return [slope * rate for rate in (state[1] / equation.factor(t), *state[2:], highest)]

    carried = slice(4 if form == "third-order" else 3)
    tolerances = np.broadcast_to(atol, 4)[carried]
    run = integrate(rates, span, first[carried], rtol, lambda _: tolerances, method)
    return replace(run, clamps=clamps)


@quietly
def hamiltonian(
    n: float,
    start: float,
    data: ArrayLike,
    stop: float,
    *,
    root: str = "matching",
    method: str = "DOP853",
    rtol: float = 1e-13,
    atol: float = 0.0,
) -> Trajectory:
    """Integrate Okamoto's system for the GUE's largest eigenvalue, carrying (log E, q, p).

    The Hamiltonian is H = (2p - q - 2s)pq + nq = σ, and H′ = -2qp. So σ and σ′ in `data` leave a
    quadratic for q. `root` is ``"matching"`` for the root at which H″ has the sign of σ″, or
    ``"other"``. The other arguments are `direct`'s.

    Examples
    --------
    >>> import numpy as np
    >>> import rmtlib as rmt
    >>> c = 2 / np.pi**0.5
    >>> data = [np.log(0.5), c, -(c**2), 2 * c**3 - 2 * c]
    >>> run = rmt.painleve.hamiltonian(1, 0.0, data, 1.0)
    >>> print(run.gap(1.0).round(5))
    0.92135
    """
    one_of("root", root, ("matching", "other"))
    rtol, atol = check_tolerances(rtol, atol)
    log_gap, h, h1, h2 = _checked(data)
    sign = 1 if (h2 >= 0) == (root == "matching") else -1
    n, start = number_above("n", n, 0), number_above("start", start)
    radicand = PIV(n).radicand(start, h, h1)
    q = (h - start * h1 + sign * np.sqrt(radicand) / 2) / (h1 + 2 * n)
    first = [log_gap, q, -h1 / (2 * q)]
    if not np.isfinite(first).all():
        raise ValueError(f"data must give a real, finite (q, p); the radicand is {radicand:.3g}")

    def rates(s: float, state: Array) -> list[float]:
        _, q, p = state
        p1 = 2 * p * (q + s - p) - n
        return [q * (p * q - p1), q * (4 * p - q - 2 * s), p1]

    return integrate(rates, (start, stop), first, rtol, lambda _: atol, method)


def _checked(data: ArrayLike) -> Array:
    array = real_array("data", data)
    if array.shape != (4,) or not np.isfinite(array).all():
        raise ValueError(f"data must be 4 finite numbers, log E and 3 derivatives, got {data!r}")
    return array
