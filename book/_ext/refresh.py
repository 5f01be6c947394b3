"""Run chapters, and store them so that they read properly without being run.

A stored chapter keeps its outputs, with each figure reduced to a palette. Its computed numbers are
written into its prose, and listed in its metadata for the other pages and for the tests.
"""

import base64
import contextlib
import io
import os
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import citations
import headings
import nbformat
import outputs
import quoted
from nbclient import NotebookClient
from nbformat import NotebookNode
from PIL import Image
from traitlets.config import Config

BOOK = Path(__file__).resolve().parents[1]
ANCHORED = (BOOK / "glossary.md", BOOK / "scorecard.md")  # the pages whose headings are linked to
README = BOOK.parent / "README.md"
README_FIGURE = "fig-both-ends-front"  # the front page shows it too
README_FIGURE_PATH = BOOK / "_static" / "front.png"

CELL_SECONDS = 600  # far above any cell's time, so that only a hang reaches it
PALETTE_COLOURS = 64  # enough for smooth lettering, at a third of the size of a figure as drawn
KERNEL = {"display_name": "Python 3", "language": "python", "name": "python3"}


@contextlib.contextmanager
def kernel(notebook: NotebookNode) -> Iterator[NotebookClient]:
    """Start a kernel in an empty folder, which shows that a downloaded chapter works anywhere."""
    environment = os.environ | {"TQDM_DISABLE": "1"}
    with tempfile.TemporaryDirectory() as folder:
        config = Config()
        if os.name == "posix":  # kernels that start together may pick the same port, but not file
            config.KernelManager.update(transport="ipc", ip=os.path.join(folder, "kernel"))
        client = NotebookClient(
            notebook,
            config=config,
            timeout=CELL_SECONDS,
            record_timing=False,
            coalesce_streams=True,
        )
        with client.setup_kernel(cwd=folder, env=environment):
            yield client


def execute(path: Path) -> NotebookNode:
    """Run a notebook from top to bottom in a new kernel. Threads may call this side by side."""
    notebook = read(path)
    notebook.metadata.pop("quotes", None)
    with kernel(notebook) as client:
        for index, cell in enumerate(notebook.cells):
            client.execute_cell(cell, index, execution_count=client.code_cells_executed + 1)
    for cell in code_cells(notebook):
        cell.outputs = outputs.without_font_notice(cell.outputs)
    return notebook


def read(path: Path) -> NotebookNode:
    """Read a notebook from its file."""
    return nbformat.read(path, as_version=4)


def text_of(notebook: NotebookNode) -> str:
    """Return the text of a notebook's file."""
    return nbformat.writes(notebook) + "\n"


def code_cells(notebook: NotebookNode) -> list[NotebookNode]:
    """Return a notebook's code cells."""
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


def markdown_cells(notebook: NotebookNode) -> list[NotebookNode]:
    """Return a notebook's Markdown cells."""
    return [cell for cell in notebook.cells if cell.cell_type == "markdown"]


def tidy(notebook: NotebookNode) -> None:
    """Bring a notebook that has been run into its stored form, which names no machine."""
    quotes = dict(outputs.quoted_in(list(outputs.every_output(notebook))))
    quotes = quotes or outputs.stored_quotes(notebook)
    notebook.metadata = nbformat.from_dict(
        {
            "kernelspec": KERNEL,
            "language_info": {"name": "python", "pygments_lexer": "ipython3"},
            "quotes": {key: quote._asdict() for key, quote in quotes.items()},
        }
    )
    for cell in markdown_cells(notebook):
        cell.source = headings.with_anchors(cell.source)
    for cell in code_cells(notebook):
        fold(cell)
        cell.outputs = outputs.shown(cell.outputs)
    for output in outputs.every_output(notebook):
        if png := output.get("data", {}).get("image/png"):
            output.data["image/png"] = base64.b64encode(reduce(base64.b64decode(png))).decode()


def fold(cell: NotebookNode) -> None:
    """Fold in JupyterLab what the cell's tags fold on the site."""
    tags = cell.metadata.get("tags", [])
    for setting in ("collapsed", "execution", "jupyter", "scrolled"):
        cell.metadata.pop(setting, None)
    if "hide-cell" in tags:
        cell.metadata.update(
            collapsed=True, jupyter={"source_hidden": True, "outputs_hidden": True}
        )
    elif "hide-input" in tags:
        cell.metadata.update(jupyter={"source_hidden": True})


def reduce(png: bytes) -> bytes:
    """Redraw a PNG with a small palette, unless it has one already."""
    image = Image.open(io.BytesIO(png))
    if image.mode == "P":
        return png
    # The default, median cut, spends the palette on shades of the background and dulls thin curves.
    reduced = image.convert("RGB").quantize(PALETTE_COLOURS, Image.Quantize.MAXCOVERAGE)
    file = io.BytesIO()
    reduced.save(file, "PNG", optimize=True)
    return file.getvalue()


def store(notebook: NotebookNode, path: Path) -> None:
    """Write a notebook that has been run, and the README's figure if it has it."""
    tidy(notebook)
    for settings, png in outputs.figures(notebook):
        if settings.get("figure", {}).get("name") == README_FIGURE:
            README_FIGURE_PATH.write_bytes(png)
    for cell in markdown_cells(notebook):
        cell.source = relabel(cell.source, path)
    write_if_changed(path, text_of(notebook))


def relabel(markdown: str, path: Path) -> str:
    """Correct the citations of a page. An unknown key is reported, and does not lose the run."""
    try:
        return quoted.outside_code(citations.relabel, markdown)
    except ValueError as error:
        print(f"{path.name}: {error}", file=sys.stderr)
        return markdown


def update_pages() -> None:
    """Carry the stored numbers into every page that quotes them."""
    chapters = {path: read(path) for path in sorted(BOOK.glob("*.ipynb"))}
    texts = {key: text for book in chapters.values() for key, text in outputs.quotes(book).items()}
    for path, notebook in chapters.items():
        before = [cell.source for cell in notebook.cells]
        for cell in markdown_cells(notebook):
            cell.source = quoted.fill(cell.source, texts)
        if before != [cell.source for cell in notebook.cells]:
            write_if_changed(path, text_of(notebook))

    citations.write_bibliography()
    for path in sorted(BOOK.glob("*.md")):
        page = relabel(quoted.fill(path.read_text("utf-8"), texts), path)
        write_if_changed(path, headings.with_anchors(page) if path in ANCHORED else page)

    write_if_changed(README, quoted.fill(README.read_text("utf-8"), texts))


def write_if_changed(path: Path, text: str) -> None:
    """Write a file, with the same line endings on every system."""
    if not path.exists() or path.read_text("utf-8") != text:
        path.write_text(text, "utf-8", newline="\n")


if __name__ == "__main__":
    for chapter in map(Path, sys.argv[1:]):
        print(chapter, flush=True)
        store(execute(chapter), chapter)
    update_pages()
