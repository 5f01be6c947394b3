"""A composite Gauss rule that resolves a family's functions on any interval, in its chart's u.

It follows the WKB rate, so it serves the bulk of a large matrix too. A hard edge needs no special
nodes: in u its power is an exponential tail, which panels of doubling length cover.
"""

import math
from collections.abc import Iterator
from functools import cache, lru_cache
from typing import TypeAlias

import numpy as np

from rmtlib._core.types import Array, Extended, Number, Numbers, to_extended
from rmtlib._families.family import Family
from rmtlib._families.problem import Problem
from rmtlib.quadrature import gauss_legendre

Rule: TypeAlias = tuple[Numbers, Array]  # nodes in extended precision, and weights

#: E-folds of the kernel's diagonal after which a tail is cut off. The k-th law reads eigenvalues of
#: K down to 1e-20 of the largest, and exp(-70) is negligible beside those.
DEEP_DECAY = 70

# A full panel spans this many radians or e-folds of the diagonal. It is also at most twice as long
# as its distance from an edge plus this many of the edge's scales, which keeps it clear of the
# chart's singularities.
_RADIANS, _EDGE_SCALES = 44, 3
# Nodes for a panel that is at most this share of a full one. Each resolves the functions themselves
# to about 1e-13, and not just their products, as the small eigenvalues need.
_NODES_BY_SHARE = {0.07: 12, 0.3: 20, 1.0: 32}
_PROBES = np.linspace(0, 1, 5)  # where a panel's rate is sampled
_BLOCK = 1024  # nodes at a time, which bounds the memory


@cache
def _unit_rule(size: int) -> Rule:
    nodes, weights = gauss_legendre(size, 0, 1)
    return to_extended(nodes), weights


@lru_cache(maxsize=128)
def _edges(family: Family) -> list[Problem]:
    """Return a problem for each end at which the spectrum stops."""
    if family.size < math.inf:
        return [Problem(family, 1), Problem(family, -1)]
    return [Problem(family, -1 if family.exponents else 1)]


def _shares(family: Family, ends: Numbers) -> Array:
    """Return the size of each panel, as a share of the longest that is allowed there."""
    lows, lengths = ends[:-1].astype(float), np.diff(ends).astype(float)
    probes = lows[:, None] + lengths[:, None] * _PROBES
    shares = lengths * np.sqrt(abs(family.rate_squared(probes)).max(axis=1)) / _RADIANS
    for problem in _edges(family):
        origin, scale = problem.edge.origin, abs(problem.edge.scale)
        distances = np.maximum(lows - origin, origin - lows - lengths).clip(min=0)
        shares = np.maximum(shares, lengths / (2 * (distances + _EDGE_SCALES * scale)))
    return np.asarray(shares)


def panels_through(family: Family, cuts: Numbers) -> list[Rule]:
    """Return the rising panels from the least of `cuts` to the greatest. None crosses a cut."""
    ends = np.sort(to_extended(cuts))
    while ((shares := _shares(family, ends)) > 1).any():
        middles = (ends[:-1] + ends[1:]) / 2
        ends = np.sort(np.append(ends, middles[shares > 1]))

    rules = []
    for low, length, share in zip(ends[:-1], np.diff(ends), shares, strict=True):
        nodes, weights = _unit_rule(next(m for most, m in _NODES_BY_SHARE.items() if share <= most))
        rules.append((low + length * nodes, float(length) * weights))
    return rules


def with_mass(family: Family, low: Number, high: Number) -> tuple[Number, Number]:
    """Return the part of (low, high) where the kernel has mass; if none has, an empty interval."""
    for problem in _edges(family):
        edge, start = problem.edge, low if problem.side > 0 else high
        y = max(float((start - edge.origin) / edge.scale), 0.0)
        if y > problem.underflow[1]:
            return start, start
        end = edge.chart_coordinate(edge.reach(y, DEEP_DECAY))
        low, high = (low, min(high, end)) if problem.side > 0 else (max(low, end), high)
    return low, high


def panels(family: Family, low: Number, high: Number) -> list[Rule]:
    """Return rising panels on the part of (low, high) where the kernel has mass, if any."""
    low, high = with_mass(family, low, high)
    return panels_through(family, np.array([low, high])) if low < high else []


def joined(rules: list[Rule]) -> Rule:
    """Return several rules as one."""
    nodes = np.concatenate([np.empty(0, Extended), *(nodes for nodes, _ in rules)])
    return nodes, np.concatenate([np.empty(0), *(weights for _, weights in rules)])


def panel_rule(family: Family, low: Number, high: Number) -> Rule:
    """Return rising nodes, and weights, for the interval (low, high)."""
    return joined(panels(family, low, high))


def gap_ends(problem: Problem, y: float) -> tuple[Number, Number]:
    """Return the lower and the upper end in u of the gap beyond y."""
    u = problem.edge.chart_coordinate(y)[()]
    return (u, math.inf) if problem.side > 0 else (-math.inf, u)


def mean_counts(family: Family, nodes: Numbers, weights: Array) -> Array:
    """Return roughly how many eigenvalues each node of a rule stands for, by the WKB density."""
    density = np.sqrt((-family.rate_squared(nodes.astype(float))).clip(min=0)) / (2 * math.pi)
    return np.asarray(weights * density)


def level_positions(problem: Problem, levels: Array) -> Array:
    """Return the edge coordinates that have `levels` eigenvalues beyond them, roughly."""
    edge = problem.edge
    far_enough = edge.depth(2 * levels.max() + 2, DEEP_DECAY)
    nodes, weights = panel_rule(problem.family, *gap_ends(problem, far_enough))
    inward = slice(None, None, -problem.side)
    counts = mean_counts(problem.family, nodes, weights)[inward]
    y = ((nodes - edge.origin) / edge.scale).astype(float)[inward]
    return np.asarray(np.interp(levels, np.cumsum(counts) - counts / 2, y))


def weighted_functions(family: Family, nodes: Numbers, weights: Array) -> Array:
    """Return Φ[i, k] = sqrt(w[i]) f_k(u[i]), for which Nyström's matrix is ΦΦᵀ."""
    values, log_scale = family.functions(nodes)
    return np.asarray((values * (np.exp(log_scale).astype(float) * np.sqrt(weights))).T)


def function_blocks(family: Family, nodes: Numbers, weights: Array) -> Iterator[Array]:
    """Yield the rows of Φ in blocks.

    A limit law's functions depend on the extreme points of a call, so each call has the same ones.
    """
    for start in range(0, len(nodes), _BLOCK):
        chosen = np.r_[start : min(start + _BLOCK, len(nodes)), 0, -1]
        yield weighted_functions(family, nodes[chosen], weights[chosen])[:-2]
