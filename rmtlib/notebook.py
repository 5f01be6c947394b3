"""Numbers, tables, range checks and progress bars for JupyterLab, the built book and nbval."""

import html
import numbers
import os
import re
import sys
import time
import uuid
from collections.abc import Iterable, Iterator, Mapping, Sequence, Sized
from typing import TypeVar

import numpy as np

__all__ = ["check_range", "number", "progress", "quote", "rough", "table"]

_T = TypeVar("_T")
_SUPERSCRIPT = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_REDRAW_SECONDS = 0.2  # often enough to look alive, and far below Jupyter's limit on messages


def number(value: object, spec: str = ".3g") -> str:
    """Format a number for print. Text stays as it is, and None becomes a dash.

    Examples
    --------
    >>> from rmtlib.notebook import number
    >>> number(-3.84e-4, ".1e")
    '−3.8×10⁻⁴'
    """
    if value is None or isinstance(value, str):
        return "–" if value is None else value
    text = re.sub(r"^0(\.0*)?e\+00$", "0", format(value, spec))
    text = re.sub(r"e([+-]\d+)", lambda e: "×10" + str(int(e[1])).translate(_SUPERSCRIPT), text)
    return text.replace("-", "−")


def rough(value: float, spec: str = ".0e") -> str:
    """Format a number that differs between machines, with a mark that the tests know.

    They compare only its order of magnitude.

    Examples
    --------
    >>> from rmtlib.notebook import rough
    >>> rough(3.1e-15)
    '≈3×10⁻¹⁵'
    """
    return "≈" + number(value, spec)


def quote(key: str, value: object, spec: str = ".3g") -> None:
    """Record a number for the prose, which shows it as ``<span title="key">…</span>``.

    The cell shows nothing. ``make refresh`` writes the number into the stored prose, and the
    book's build takes it from its own run.

    Parameters
    ----------
    key : str
        The number's name, which no other number in the book has.
    value : number or str
        What `number` formats.
    spec : str
        Its format. A leading ``~`` marks a number that differs between machines, of which the
        tests compare only the order of magnitude.
    """
    text = number(value, spec.removeprefix("~"))
    record = {"key": key, "text": text, "rough": spec.startswith("~")}
    # The empty text is for viewers that complain of an output with no format that they know.
    _display({"text/plain": ""}, {"quote": record})


def check_range(name: str, value: object, low: float, high: float, *, each: bool = False) -> None:
    """Refuse a reader's parameter that lies outside the range of a chapter's experiment.

    Parameters
    ----------
    name : str
        The parameter's name, for the message.
    value : number or list of numbers
        What the reader chose.
    low, high : int or float
        The ends of the range, which belong to it. Two integers ask for whole numbers.
    each : bool, optional
        Whether the value must be a list, of one or more numbers that each lie in the range.

    Raises
    ------
    ValueError
        If the value is not in the range. The message names both.

    Examples
    --------
    >>> from rmtlib.notebook import check_range
    >>> check_range("my_sizes", [5, 20], 1, 500, each=True)
    >>> try:
    ...     check_range("my_n", 2.5, 1, 500)
    ... except ValueError as error:
    ...     print(error)
    my_n must be a whole number from 1 to 500, but it is 2.5.
    """
    whole = isinstance(low, numbers.Integral) and isinstance(high, numbers.Integral)
    kind = "whole number" if whole else "number"

    def fits(entry: object) -> bool:
        if isinstance(entry, bool) or not isinstance(entry, int | float | np.integer | np.floating):
            return False
        return bool(low <= entry <= high) and (isinstance(entry, numbers.Integral) or not whole)

    if isinstance(value, np.ndarray):
        value = value.tolist()
    if each:
        entries = value if isinstance(value, list | tuple | range) else []
        wanted, valid = f"a list of one or more {kind}s", bool(entries) and all(map(fits, entries))
    else:
        wanted, valid = f"a {kind}", fits(value)
    if not valid:
        raise ValueError(f"{name} must be {wanted} from {low} to {high}, but it is {value!r}.")


def table(
    caption: str,
    columns: dict[str, str],
    rows: Iterable[Sequence[object]],
    metadata: Mapping[str, object] | None = None,
) -> None:
    """Show a table. Its caption, headings and text cells are Markdown, with maths.

    Parameters
    ----------
    caption : str
        One paragraph.
    columns : dict
        Each heading with its format, such as ``".2e"``, or ``""`` for text. A leading ``~``
        marks a column that differs between machines, of which the tests compare only the order
        of magnitude.
    rows : iterable of sequences
        One value for each column.
    metadata : dict, optional
        Stored with the notebook's output.
    """
    specs = list(columns.values())
    shown = [list(columns), ["--:" if spec.lstrip("~") else ":--" for spec in specs]]
    compared = [list(columns)]
    for row in rows:
        cells = [number(value, spec.lstrip("~")) for value, spec in zip(row, specs, strict=True)]
        shown.append([cell.replace("|", r"\|") for cell in cells])
        compared.append(["~" if s[:1] == "~" else c for c, s in zip(cells, specs, strict=True)])
    shown[0] = [heading.replace("|", r"\|") for heading in columns]
    markdown = caption + "\n\n" + "\n".join(f"| {' | '.join(row)} |" for row in shown)
    plain = "\n".join(" | ".join(row) for row in compared)
    _display({"text/markdown": markdown, "text/plain": plain}, metadata or {})


def progress(items: Iterable[_T], label: str | None = None) -> Iterable[_T]:
    """Iterate with a progress bar that goes away at the end, and leaves nothing to be saved.

    There is no bar when ``TQDM_DISABLE`` is set, as in the book's build and tests. Outside a
    notebook the bar is tqdm's, which the ``progress`` extra installs.
    """
    if os.environ.get("TQDM_DISABLE"):
        return items
    if _in_notebook():
        return _with_bar(items, label or "")
    from tqdm import tqdm

    bar: Iterable[_T] = tqdm(items, desc=label, leave=False)
    return bar


def _with_bar(items: Iterable[_T], label: str) -> Iterator[_T]:
    """Draw the bar as plain HTML: a widget would be saved, and break the reopened notebook."""
    total = len(items) if isinstance(items, Sized) else None
    place = uuid.uuid4().hex
    _display(_bar(label, 0, total), {}, display_id=place)
    drawn = time.monotonic()
    try:
        for done, item in enumerate(items, start=1):
            yield item
            if time.monotonic() - drawn >= _REDRAW_SECONDS:
                _display(_bar(label, done, total), {}, display_id=place, update=True)
                drawn = time.monotonic()
    finally:
        _display({}, {}, display_id=place, update=True)


def _bar(label: str, done: int, total: int | None) -> dict[str, str]:
    count = f"{label} {done} done" if total is None else f"{label} {done} of {total}"
    position = "" if total is None else f' value="{done}" max="{total}"'
    return {"text/html": f"<progress{position}></progress> {html.escape(count.strip())}"}


def _in_notebook() -> bool:
    """Tell whether this code runs in a Jupyter kernel, without importing IPython."""
    ipython = sys.modules.get("IPython")
    return ipython is not None and hasattr(ipython.get_ipython(), "kernel")


def _display(data: dict[str, str], metadata: Mapping[str, object], **options: str | bool) -> None:
    from IPython.display import display

    display(data, raw=True, metadata=dict(metadata), **options)  # type: ignore[no-untyped-call]
