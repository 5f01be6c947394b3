"""The book's Sphinx extension: it runs the chapters, and makes a site of their plain Markdown.

Each module has one job and a ``setup`` of its own.
"""

from sphinx.application import Sphinx
from sphinx.util.typing import ExtensionMetadata

from . import (
    api,
    cells,
    downloads,
    equations,
    frames,
    gathering,
    layout,
    links,
    markup,
    pdf,
    project,
    runs,
    search,
)


def setup(app: Sphinx) -> ExtensionMetadata:
    """Register every part of the extension."""
    content = (runs, cells, frames, markup, links, equations, layout, gathering)
    services = (api, search, project, downloads, pdf)
    for part in content + services:
        part.setup(app)
    return {"parallel_read_safe": False}
