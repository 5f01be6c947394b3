"""Which method computes what, for each kind of family and each β.

A method stands here by name, since it lies in a higher layer, and is loaded when a law needs it.
"""

from collections.abc import Callable
from pkgutil import resolve_name
from typing import Any, cast

from rmtlib._families.family import Family

#: For each task and each (kind, β), the function in `rmtlib` that does it.
METHODS: dict[str, dict[tuple[str, int], str]] = {
    "the law of an extreme eigenvalue": {
        ("ensemble", 2): "distributions._complex_extreme:by_boundary_value",
        ("Bessel", 2): "distributions._complex_extreme:by_boundary_value",
        ("ensemble", 1): "distributions._real_extreme:by_pfaffian",
        **{("Airy", b): "distributions._tracy_widom_curves:TracyWidomCurves" for b in (1, 2, 4)},
    },
    "the tails of the k-th eigenvalue": {
        ("ensemble", 2): "fredholm._ranks:determinantal_tails",
        ("Bessel", 2): "fredholm._ranks:determinantal_tails",
        ("ensemble", 1): "fredholm._pfaffian_counts:pfaffian_tails",
        **{("Airy", b): "fredholm._soft_edge:soft_edge_tails" for b in (1, 2, 4)},
    },
    "a single determinant": {
        ("ensemble", 2): "fredholm._cholesky:log_gaps",
        ("Bessel", 2): "fredholm._cholesky:log_gaps",
        ("ensemble", 1): "fredholm._pfaffian:log_gaps",
        ("Airy", 2): "fredholm._cholesky:log_gaps",
    },
    "the counts in a gap": {
        ("ensemble", 2): "fredholm._counts:gap_counts",
        ("Bessel", 2): "fredholm._counts:gap_counts",
        ("ensemble", 1): "fredholm._pfaffian_counts:gap_counts",
        **{("Airy", b): "fredholm._soft_edge:soft_edge_counts" for b in (1, 2, 4)},
    },
    "the counts in an interval": {
        ("ensemble", 2): "fredholm._counts:complex_counts",
        ("ensemble", 1): "fredholm._pfaffian_counts:real_counts",
    },
}
METHODS["the law of the k-th eigenvalue"] = dict.fromkeys(
    METHODS["the tails of the k-th eigenvalue"], "distributions._ranked:RankedCurves"
)


def method_for(task: str, family: Family, beta: int) -> Callable[..., Any]:
    """Return the function that does a task, or raise an error if the table has none."""
    methods = METHODS[task]
    if (family.kind, beta) not in methods:
        betas = " or ".join(sorted(str(b) for kind, b in methods if kind == family.kind))
        raise ValueError(f"beta must be {betas} for {task} of {family}, got {beta}")
    return cast(Callable[..., Any], resolve_name(f"rmtlib.{methods[family.kind, beta]}"))
