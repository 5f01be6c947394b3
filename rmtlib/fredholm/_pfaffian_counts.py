"""How many eigenvalues of a real ensemble lie in an interval, and so the law of the k-th.

Put a factor z on the interval in de Bruijn's matrix S (see `_pfaffian`). Its Pfaffian becomes the
mean of z^N, and S gains (z² - 1) B + (z - 1) l∧m. Here B is the interval's own S, m holds the
integrals of the f_k over it, l those to its left less those to its right, and l∧m = lmᵀ - mlᵀ.

A Pfaffian is linear in a term of rank 2, so the even and odd powers of z separate. The mean of
t^floor(N/2) is the root of det(I + (t - 1) BS⁻¹), and that of t^ceil(N/2) has B + l∧m for B.
The eigenvalues ν of a product of two antisymmetric matrices come in equal pairs, and these lie from
0 to 1. So each half of N is a sum of independent Bernoulli variables, one for each pair.

Only a few combinations of the f_k are large on an interval with a few eigenvalues. All the matrices
are written in those, after a first row and column for l.
"""

import math
import sys
from collections.abc import Iterator

import numpy as np

from rmtlib._core.types import Array, Extended, Number, Numbers
from rmtlib._families.family import Family
from rmtlib._families.problem import Problem
from rmtlib.fredholm._bernoulli import Tails, bernoulli_counts
from rmtlib.fredholm._gap_rule import gap_rule
from rmtlib.fredholm._panels import (
    Rule,
    gap_ends,
    joined,
    mean_counts,
    panels,
    weighted_functions,
)
from rmtlib.fredholm._pfaffian import sign_matrix, whole_support
from rmtlib.fredholm._strips import (
    Strips,
    cut_into_strips,
    function_noise,
    recurrence_noise,
    row_space,
)

_BLOCK = 32  # panels at a time, which bounds the memory
_FEW_FUNCTIONS = 200  # below this size a general method for the eigenvalues is quick enough
_SETTLED = 30  # a ν within this many times the functions' noise of 0 or 1 is taken for that
# Up to this n, whose cube is its cost, the rest of the support is used where E is below the second.
_MOST_MIRRORED, _INWARD_TAIL = 50, 1e-3


def _wedge(left: Array, right: Array) -> Array:
    return np.outer(left, right) - np.outer(right, left)


def _blocks(family: Family, rules: list[Rule]) -> Iterator[tuple[Array, list[int]]]:
    """Yield w[i] f_k(u[i]) for a few panels at a time, the last first, with their sizes."""
    for start in reversed(range(0, len(rules), _BLOCK)):
        block = rules[start : start + _BLOCK]
        nodes, weights = joined(block)
        rows = weighted_functions(family, nodes, weights) * np.sqrt(weights)[:, None]
        yield rows, [len(nodes) for nodes, _ in block]


class _Stretch:
    """The matrix B and the integrals m of an interval, which grows by panels at its start."""

    def __init__(self, size: int) -> None:
        self.matrix, self.masses = np.zeros((size, size)), np.zeros(size)

    def prepend(self, rows: Array, sizes: list[int]) -> None:
        """Add consecutive panels of the given sizes, whose rows are weighted functions."""
        signed, after = np.empty_like(rows), self.masses.copy()
        for end, size in zip(np.cumsum(sizes)[::-1], sizes[::-1], strict=True):
            panel = slice(end - size, end)
            signed[panel] = sign_matrix(size) @ rows[panel] / 2 + after
            after += rows[panel].sum(axis=0)
        half = rows.T @ signed
        self.matrix, self.masses = self.matrix + (half - half.T), after

    def form(self, rounds_up: bool) -> Array:
        """Return the matrix that counts floor(N/2), or ceil(N/2), with a first row for l."""
        form = np.pad(self.matrix, (1, 0))
        if rounds_up:
            form[0, 1:], form[1:, 0] = self.masses, -self.masses
        return form


def _eigenvalues(product: Array) -> Numbers:
    """Return the real parts of the eigenvalues of BS⁻¹, of which all but a few are 0 or 1.

    Integrating by parts shows that BS⁻¹ is the symmetric Gram matrix of the f_k, plus terms of low
    rank. So its symmetric part finds the 0s and 1s, many times faster than a general method.
    """
    if product.ndim > 2 or len(product) < _FEW_FUNCTIONS:
        return np.linalg.eigvals(product).real
    values, vectors = np.linalg.eigh((product + product.T) / 2)
    is_settled = abs(values * (1 - values)) < _SETTLED * recurrence_noise(len(product))
    others = vectors[:, ~is_settled]
    unsettled = np.linalg.eigvals(others.T @ product @ others).real
    return np.append(values[is_settled].round(), unsettled)


def _half_counts(forms: Array, pairings: Array) -> Numbers:
    """Return the law of half of N along the last axis, for each matrix in `forms`."""
    eigenvalues = _eigenvalues(forms @ pairings)
    if eigenvalues.shape[-1] % 2:  # one is 0, and has no partner
        order = np.argsort(abs(eigenvalues))
        eigenvalues = np.take_along_axis(eigenvalues, order[..., 1:], axis=-1)
    rising = np.sort(eigenvalues).astype(Extended)
    present = (rising[..., ::2] + rising[..., 1::2]) / 2
    return bernoulli_counts(present, 1 - present)


def _counts_from_halves(rounded_down: Numbers, rounded_up: Numbers, n: int) -> Numbers:
    """Return P(N = 0), ..., P(N = n), each as a difference of two tails on its own side."""
    halves = np.zeros((2, n + 2), Extended)
    halves[0, : len(rounded_down)], halves[1, : len(rounded_up)] = rounded_down, rounded_up
    # N <= j says that ceil(N/2) <= j/2 for an even j, and floor(N/2) <= (j - 1)/2 for an odd one.
    j = np.arange(n + 1)
    up_to = np.cumsum(halves, axis=1)[1 - j % 2, j // 2]
    above = np.cumsum(halves[:, ::-1], axis=1)[:, ::-1][1 - j % 2, j // 2 + 1]
    counts = np.where(up_to < 0.5, np.diff(up_to, prepend=0), -np.diff(above, prepend=1))
    return np.asarray(abs(counts).clip(max=1))  # noise keeps its size, by which `log_gap` knows it


def _counts_on(family: Family, rules: list[Rule], balance: Array) -> Numbers:
    """Return the law of N on rising panels, where l is `balance` plus any multiple of m."""
    n = family.terms
    if not rules:
        return np.append(1, np.zeros(n, Extended))
    basis = None  # with more nodes than functions, there is little to gain
    if len(joined(rules)[1]) < n:
        basis = row_space(np.vstack([rows for rows, _ in _blocks(family, rules)]))
    stretch = _Stretch(n if basis is None else basis.shape[1])
    for rows, sizes in _blocks(family, rules):
        stretch.prepend(rows if basis is None else rows @ basis, sizes)
    functions = np.eye(n) if basis is None else basis.T
    pairings = whole_support(family).pairings(np.vstack([balance, functions]))
    down, up = (_half_counts(stretch.form(rounds_up), pairings) for rounds_up in (False, True))
    return _counts_from_halves(down, up, n)


def interval_counts(family: Family, low: Number, high: Number) -> Numbers:
    """Return the probabilities of 0, 1, ..., n eigenvalues between two values of the chart's u."""
    left, right = panels(family, -math.inf, low), panels(family, high, math.inf)
    inside, masses = panels(family, low, high), whole_support(family).masses
    if not (left and right) and mean_counts(family, *joined(inside)).sum() > family.size / 2:
        # The rest of the support is one interval, and is quicker to count.
        return _counts_on(family, left or right, masses if right else -masses)[::-1]
    side, shorter = (1, right) if len(right) <= len(left) else (-1, left)
    beyond = sum(rows.sum(axis=0) for rows, _ in _blocks(family, shorter))
    return _counts_on(family, inside, side * (masses - 2 * beyond))


def gap_counts(problem: Problem, y: float, nodes: int | None) -> Numbers:
    """Return the probabilities of 0, 1, ..., n eigenvalues beyond y, by a given size of rule."""
    family, edge, side = problem.family, problem.edge, problem.side
    if nodes is None:
        return interval_counts(family, *gap_ends(problem, y))
    (points,), (weights,) = gap_rule(problem, np.array([y]), nodes)
    rule = edge.chart_coordinate(points)[::side], weights[::side] * abs(edge.scale)
    return _counts_on(family, [rule], side * whole_support(family).masses)


def pfaffian_tails(problem: Problem, y: Array) -> Tails:
    """Return the k-th law at edge coordinates y that rise and lie close together."""
    tails, n = _tails_from_gap(problem, y), problem.family.terms
    if n > _MOST_MIRRORED or tails.fewer[0] > _INWARD_TAIL:
        return tails
    # A small ν has more digits than a small 1 - ν, so count on the rest of the support too.
    mirror = Problem(problem.family, -problem.side, problem.beta, n + 1 - problem.k)
    mirrored_y = (problem.edge.chart_coordinate(y) - mirror.edge.origin) / mirror.edge.scale
    at_least, fewer, density, error = np.array(_tails_from_gap(mirror, mirrored_y[::-1]))[:, ::-1]
    density *= abs(problem.edge.scale / mirror.edge.scale)
    is_better = (error > 0) & ~(abs(tails.error) < error)
    *best, error = np.where(is_better, [fewer, at_least, density, error], np.array(tails))
    return Tails(best[0], best[1], best[2], error.astype(float))


def _forms_and_tangents(strips: Strips, rounds_up: bool, du_dy: float) -> tuple[Array, Array]:
    """Return the matrix that counts half of N in each point's gap, and its derivative in y.

    Moving the gap's end outward takes f from m and f∧m from B, where f holds the functions there.
    """
    stretch, forms, tangents = _Stretch(strips.basis.shape[1]), [], []
    for j in reversed(range(len(strips.rows))):
        stretch.prepend(strips.rows[j] * np.sqrt(strips.weights[j])[:, None], strips.panel_sizes[j])
        f = np.append(0, strips.at_points[j]) * math.sqrt(du_dy)
        forms.append(stretch.form(rounds_up))
        tangents.append(_wedge(f, np.append(1 if rounds_up else 0, -stretch.masses)))
    return np.array(forms[::-1]), np.array(tangents[::-1])


def _relative_error(problem: Problem, strips: Strips, counts: Numbers, needed: int) -> Array:
    """Estimate the error of the smaller tail, from the law `counts` of half of N at each point.

    Each ν has an absolute error: the noise of the functions next to 1, and next to 0 only the
    rounding of a matrix whose size is the first moment. It moves mass across the count `needed`.
    """
    in_strips = [(rows**2).sum() for rows in strips.rows]
    mean_count = np.cumsum(in_strips[::-1])[::-1]  # of the complex ensemble
    size = np.maximum(mean_count, counts[:, 1:].sum(axis=1)).clip(max=1)
    inner = function_noise(problem) * (1 + abs(counts[:, needed] / counts[:, :needed].sum(axis=1)))
    outer = sys.float_info.epsilon * size * abs(counts[:, needed - 1] / counts[:, needed:].sum(1))
    return np.asarray(np.maximum(inner, outer), float)


def _tails_from_gap(problem: Problem, y: Numbers) -> Tails:
    """Return the k-th law from the gap alone: N < k says that a half of N is below `needed`."""
    rounds_up, needed = problem.k % 2 == 1, (problem.k + 1) // 2
    whole, strips = whole_support(problem.family), cut_into_strips(problem, y)
    pairings = whole.pairings(np.vstack([whole.masses, strips.basis.T]), problem.side)
    forms, tangents = _forms_and_tangents(strips, rounds_up, abs(problem.edge.scale))

    # A tangent has rank 2, so E is linear along it. A step of any size gives the exact density, and
    # we take one that changes E by about its own size.
    steps = 1 / np.sqrt(1 + abs(problem.edge.rate_squared(y.astype(float))))
    counts = _half_counts(np.array([forms, forms + steps[:, None, None] * tangents]), pairings)
    counts = np.pad(counts, [(0, 0), (0, 0), (0, needed)])
    fewer, at_least = counts[..., :needed].sum(axis=-1), counts[..., needed:].sum(axis=-1)
    rise = np.where(fewer[0] < at_least[0], fewer[1] - fewer[0], at_least[0] - at_least[1])
    error = _relative_error(problem, strips, counts[0], needed)
    return Tails(fewer[0], at_least[0], rise / steps, error)
