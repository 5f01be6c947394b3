"""Reads groups of observations, as arrays or data frames, into matching columns of numbers."""

import re
from collections.abc import Hashable, Sequence
from typing import Any

import narwhals.stable.v2 as nw
import numpy as np

from rmtlib._core.checks import number_array
from rmtlib._core.types import Numbers

# What pandas' row labels are called after a trip through Arrow, a CSV file or `reset_index`.
_INDEX_NAME = re.compile(r"__index_level_\d+__|Unnamed: 0|index|level_0|")
_NUMERAL = re.compile(r"\s*[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?\s*")


def read_groups(groups: Sequence[Any]) -> dict[str, list[Numbers]]:
    """Return each variable's column in each group, under the variable's label for messages."""
    tables = [_columns(group, f"groups[{i}]") for i, group in enumerate(groups)]
    for i, table in enumerate(tables):
        if odd := table.keys() ^ tables[0].keys():
            raise ValueError(
                f"the groups must have the same columns, but only one of groups[0] and groups[{i}] "
                f"has {', '.join(sorted(map(repr, odd)))}; pass only data frames, or only arrays"
            )
    _refuse_text(tables)
    return {
        repr(name): [_finite(table[name], name, i) for i, table in enumerate(tables)]
        for name in tables[0]
    }


def _columns(group: Any, place: str) -> dict[Hashable, Numbers]:
    """Split a group into columns, each in its own precision. An array's are named 0, 1, ..."""
    frame = nw.from_native(group, eager_only=True, pass_through=True)
    table = frame if isinstance(frame, nw.DataFrame) else _array(group, place)
    if len(table.shape) not in (1, 2) or 0 in table.shape:
        raise ValueError(
            f"{place} must be an array or a data frame, with one or more observations (rows) of "
            f"one or more variables (columns), got the shape {table.shape}"
        )
    if isinstance(table, np.ndarray):
        return dict(enumerate(table.reshape(len(table), -1).T))
    stored = (group.schema.pandas_metadata or {}) if table.implementation.is_pyarrow() else {}
    for name in table.columns:
        if _INDEX_NAME.fullmatch(str(name)) or name in stored.get("index_columns", ()):
            raise ValueError(
                f"column {name!r} of {place} looks like a stored index; drop it, or rename it if "
                "it is a measurement"
            )
    return {column.name: column.to_numpy() for column in table.iter_columns()}


def _array(group: Any, place: str) -> Numbers:
    """Return an array, unless that would lose names by which the columns should be matched."""
    advice = "must be an array or a data frame; make a pandas.DataFrame of the measurements alone"
    rows = group if isinstance(group, list | tuple) else ()
    for kind in {type(group), *map(type, rows)}:
        is_series = kind is type(group) and getattr(group, "ndim", None) == 1
        if not is_series and any(hasattr(kind, names) for names in ("keys", "coords", "_fields")):
            raise TypeError(f"{place} {advice}, got {kind.__name__}; from a groupby, omit the keys")
    try:
        array: Numbers = np.ma.array(group, subok=False)
    except ValueError:
        raise ValueError(f"{place} must have rows of equal length") from None
    if array.dtype.names:  # which may include an index, under any name
        raise TypeError(f"{place} {advice}, got records with the fields {array.dtype.names}")
    return array


def _refuse_text(tables: Sequence[dict[Hashable, Numbers]]) -> None:
    """One word in a file turns its whole column into text, in every group: name that word."""
    text = [
        (i, name, row, cell)
        for i, table in enumerate(tables)
        for name, column in table.items()
        for row, cell in enumerate(column.tolist() if column.dtype.kind in "OU" else ())
        if isinstance(cell, str)
    ]
    if text:
        i, name, row, cell = next((x for x in text if not _NUMERAL.fullmatch(x[-1])), text[0])
        raise TypeError(
            f"column {name!r} of groups[{i}] must hold numbers, not text, got {cell!r} at position "
            f"{row}; convert it, or read the file with its own decimal mark and missing values"
        )


def _finite(column: Numbers, name: Hashable, group: int) -> Numbers:
    place = f"column {name!r} of groups[{group}]"
    checked = number_array(place, column)
    if not (finite := np.isfinite(checked)).all():
        row = int(np.argmin(finite))
        cause = "a missing" if np.isnan(checked[row]) else "an infinite"
        raise ValueError(f"{place} has {cause} value at position {row}; drop such rows first")
    return np.asarray(column) if column.dtype.kind in "iufc" else checked
