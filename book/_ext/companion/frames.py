"""Give each "Try it" controls, over frames that the chapter's own experiment draws.

The parameters cell lists the values in its metadata, as ``"frames": {"my_n": [5, 20, 100]}``.
_static/frames.js shows the controls, and fetches a frame when a reader chooses it.
"""

import ast
import base64
import html
import itertools
import json
import re
from pathlib import Path

import refresh
from docutils import nodes
from nbformat import NotebookNode, v4
from outputs import shown
from sphinx.application import Sphinx
from sphinx.util import logging

logger = logging.getLogger(__name__)

#: This build's controls, as HTML, by page name.
controls: dict[str, str] = {}


def tagged(notebook: NotebookNode, *tags: str) -> list[NotebookNode]:
    """Return the cells that have one of some tags."""
    return [cell for cell in notebook.cells if set(tags) & set(cell.metadata.get("tags", []))]


def draw(app: Sphinx, page: str) -> None:
    """Write a chapter's frames into the site, and keep its controls for its page."""
    chapter = refresh.read(app.env.doc2path(page))
    parameters = next(iter(tagged(chapter, "parameters")), None)
    if parameters is None or "frames" not in parameters.metadata:
        return
    # Metadata is stored in alphabetical order, but the controls follow the cell's lines.
    listed = parameters.metadata.frames
    names = re.findall(r"^\w+", parameters.source, re.MULTILINE)
    choices = {name: listed[name] for name in names if name in listed}
    folder = Path(app.outdir, f"{page}-frames")
    folder.mkdir(parents=True, exist_ok=True)

    frames = []
    with refresh.kernel(v4.new_notebook()) as client:

        def run(*sources: str) -> list[NotebookNode]:
            client.nb.cells = [v4.new_code_cell("\n".join(sources))]
            return shown(client.execute_cell(client.nb.cells[0], 0).outputs)

        run(*(cell.source for cell in tagged(chapter, "setup", "definition")))
        experiment = [cell.source for cell in tagged(chapter, "experiment")]
        for index, values in enumerate(itertools.product(*choices.values())):
            changes = [f"{name} = {value!r}" for name, value in zip(choices, values, strict=True)]
            outputs = run(parameters.source, *changes, *experiment)
            png = only_figure(outputs, f"{page} with {', '.join(changes)}")
            (folder / f"{index}.png").write_bytes(png)
            frames.append(f"{folder.name}/{index}.png")

    groups = "".join(choice(name, values, parameters.source) for name, values in choices.items())
    files = html.escape(json.dumps(frames))
    controls[page] = (
        f'<form class="frames" data-frames="{files}" autocomplete="off" hidden>{groups}</form>'
    )


def only_figure(outputs: list[NotebookNode], frame: str) -> bytes:
    """Return what one run drew. Any other output, such as a warning, fails the build."""
    if len(outputs) == 1 and "image/png" in outputs[0].get("data", {}):
        return base64.b64decode(outputs[0].data["image/png"])
    others = [output for output in outputs if "image/png" not in output.get("data", {})]
    logger.warning("%s must show one figure and nothing else: %.500s", frame, others)
    return b""


def choice(name: str, values: list[object], source: str) -> str:
    """Write one parameter's buttons, under the meaning that its comment gives."""
    own, meaning = re.search(rf"^{name} = (.+?)  # .*?: (.+)$", source, re.MULTILINE).groups()
    start = ast.literal_eval(own)
    buttons = "".join(
        f'<label><input type="radio" name="{name}" value="{value}"'
        f"{' checked' * (value == start)}>{value}</label>"
        for value in values
    )
    legend = f"<code>{name}</code>: {html.escape(meaning)}"
    return f"<fieldset><legend>{legend}</legend>{buttons}</fieldset>"


def add_controls(app: Sphinx, doctree: nodes.document, page: str) -> None:
    """Put the controls and their figure under the text that asks for them, ahead of the code."""
    for cell in list(doctree.findall(nodes.container)):
        if page in controls and "tag_experiment" in cell["classes"]:
            form = nodes.raw("", controls[page], format="html")
            first_cell = cell.parent.first_child_matching_class(nodes.container)
            cell.parent.insert(first_cell, nodes.container("", form, cell.pop(), classes=["trial"]))


def setup(app: Sphinx) -> None:
    """Register the controls."""
    app.connect("doctree-resolved", add_controls)
