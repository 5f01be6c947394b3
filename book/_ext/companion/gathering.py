"""Show this build's front figure where a page stores a copy."""

import os
from pathlib import Path

import outputs
import refresh
from sphinx.application import Sphinx

from . import runs


def use_fresh_figure(app: Sphinx, name: str, source: list[str]) -> None:
    """Write the front figure to the build folder, and show that in place of the stored file."""
    stored = f"]({refresh.README_FIGURE_PATH.relative_to(refresh.BOOK).as_posix()})"
    if stored not in source[0]:
        return
    [png] = [
        png
        for notebook in runs.chapters.values()
        for settings, png in outputs.figures(notebook)
        if settings.get("figure", {}).get("name") == refresh.README_FIGURE
    ]
    path = Path(app.env.mystnb_config.output_folder, refresh.README_FIGURE_PATH.name)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(png)
    fresh = Path(os.path.relpath(path, app.srcdir)).as_posix()
    source[0] = source[0].replace(stored, f"](</{fresh}>)")


def setup(app: Sphinx) -> None:
    """Register the replacement."""
    app.connect("source-read", use_fresh_figure)
