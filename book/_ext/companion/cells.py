"""Hand MyST-NB each chapter as this build ran it, with its captions and folds in the metadata."""

import copy
import html
import re
from itertools import chain, pairwise

import nbformat
from nbformat import NotebookNode
from outputs import shown
from sphinx.application import Sphinx

from . import runs

# A stored heading ends in an anchor for JupyterLab. MyST makes its own, and would garble this one.
HEADING_ANCHOR = re.compile(r'^(#+ .*?) *<a id="[^"]+"></a>$', re.MULTILINE)


def read_from_the_run(app: Sphinx, docname: str, source: list[str]) -> None:
    """Replace a chapter's stored text with its run, and drop the anchors of any page's headings."""
    if docname in runs.chapters:
        source[0] = nbformat.writes(prepared(runs.chapters[docname]))
    else:
        source[0] = HEADING_ANCHOR.sub(r"\1", source[0])


def prepared(run: NotebookNode) -> NotebookNode:
    """Return a copy of a run, in the form that MyST-NB renders."""
    notebook = copy.deepcopy(run)
    # MyST-NB would set the stored numbers at the head of the page, as it does unknown metadata.
    notebook.metadata.pop("quotes", None)
    notebook.metadata.language_info = {"name": "python", "pygments_lexer": "ipython3"}
    notebook.cells = with_captions_in_figures(with_solutions_under_exercises(notebook.cells))
    for cell in notebook.cells:
        if cell.cell_type != "code":
            cell.source = HEADING_ANCHOR.sub(r"\1", cell.source)
            continue
        cell.outputs = shown(cell.outputs)
        tags = cell.metadata.get("tags", [])
        if "solution" in tags:
            # It goes inside the fold of its solution, so it needs none of its own.
            cell.metadata.tags = [tag for tag in tags if not tag.startswith("hide-")]
        elif "hide-input" in tags:
            name_the_fold(cell)
    return notebook


def with_solutions_under_exercises(cells: list[NotebookNode]) -> list[NotebookNode]:
    """Move each solution from the chapter's last section to its exercise, where it is folded."""
    openings = [cell.source.partition("<a ")[0] for cell in cells]
    if "## Solutions" not in openings:
        return cells
    first, end = openings.index("## Exercises"), openings.index("## Solutions")
    reasons, code = cells[end + 1 :: 2], cells[end + 2 :: 2]
    last = first + len(code)
    solved = zip(cells[first:last], reasons, code, strict=True)
    return [*cells[:first], *chain(*solved), *cells[last:end]]


def with_captions_in_figures(cells: list[NotebookNode]) -> list[NotebookNode]:
    """Move the text of each caption cell into the figure that the cell before it draws."""
    kept = cells[:1]
    for before, cell in pairwise(cells):
        figure = before.metadata.get("mystnb", {}).get("figure")
        if figure is not None and "caption" in cell.metadata.get("tags", []):
            figure["caption"] = cell.source
        else:
            kept.append(cell)
    return kept


def name_the_fold(cell: NotebookNode) -> None:
    """Label a folded cell with its opening comment, which is the line that JupyterLab shows."""
    purpose = cell.source.partition("\n")[0].removeprefix("# ")
    prompt = f"Code: {html.escape(purpose, quote=False)}"
    cell.metadata.setdefault("mystnb", {}).update(code_prompt_show=prompt, code_prompt_hide=prompt)


def setup(app: Sphinx) -> None:
    """Register the handling of cells."""
    app.connect("source-read", read_from_the_run)
