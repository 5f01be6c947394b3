"""Read the figures and quoted numbers out of a notebook, just run or as it is stored."""

import base64
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from nbformat import NotebookNode

# Matplotlib writes this to stderr when its first scan of a machine's fonts takes over five seconds.
FONT_NOTICE = "Matplotlib is building the font cache; this may take a moment.\n"


class Quote(NamedTuple):
    """A number as the prose shows it, and whether it differs between machines."""

    text: str
    rough: bool


def every_output(notebook: NotebookNode) -> Iterator[NotebookNode]:
    """Yield the outputs of all cells, in order."""
    for cell in notebook.cells:
        yield from cell.get("outputs", [])


def figures(notebook: NotebookNode) -> Iterator[tuple[dict, bytes]]:
    """Yield each figure's PNG, after its cell's MyST-NB settings (name and alt text)."""
    for cell in notebook.cells:
        for output in cell.get("outputs", []):
            if png := output.get("data", {}).get("image/png"):
                yield cell.metadata.get("mystnb", {}), base64.b64decode(png)


def quoted_in(outputs: Sequence[NotebookNode]) -> Iterator[tuple[str, Quote]]:
    """Yield the key and the number of each call of ``quote`` among some outputs."""
    for output in outputs:
        if record := output.get("metadata", {}).get("quote"):
            yield record["key"], Quote(record["text"], record["rough"])


def stored_quotes(notebook: NotebookNode) -> dict[str, Quote]:
    """Return the numbers that ``make refresh`` last wrote into the prose, by key."""
    return {key: Quote(**record) for key, record in notebook.metadata.get("quotes", {}).items()}


def quotes(notebook: NotebookNode) -> dict[str, str]:
    """Return the text of each quoted number by key: the run's own, or else the stored one."""
    found = dict(quoted_in(list(every_output(notebook)))) or stored_quotes(notebook)
    return {key: quote.text for key, quote in found.items()}


def without_font_notice(outputs: Sequence[NotebookNode]) -> list[NotebookNode]:
    """Drop Matplotlib's notice of a slow first run, and keep anything else on stderr."""
    kept = []
    for output in outputs:
        if output.get("name") == "stderr":
            output = NotebookNode(output, text=output.text.replace(FONT_NOTICE, ""))
            if not output.text:
                continue
        kept.append(output)
    return kept


def shown(outputs: Sequence[NotebookNode]) -> list[NotebookNode]:
    """Keep a cell's results: not quoted numbers, finished progress bars or the font notice."""
    return [
        output
        for output in without_font_notice(outputs)
        if output.get("data") != {} and "quote" not in output.get("metadata", {})
    ]
