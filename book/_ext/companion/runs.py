"""Run the chapters before any page is read, so that every page can use every chapter's outputs.

The site always runs them afresh. The PDF reuses the last run of a chapter if no code has changed
since. With ``BOOK_OUTPUTS=stored``, nothing runs: the stored outputs are shown, with no controls.
"""

import hashlib
import os
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import nbformat
from nbclient.exceptions import CellExecutionError
from nbformat import NotebookNode
from refresh import execute
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment
from sphinx.errors import ConfigError, SphinxError
from sphinx.util import logging

from rmtlib.sampling._driver import _usable_cores

from . import frames
from .project import ROOT

# This chapter measures time, so nothing may run beside it.
RUNS_ALONE = {"book/performance"}
# One chapter for each core, but no more than this: some start workers, and each needs memory.
MOST_AT_ONCE = 4

logger = logging.getLogger(__name__)

#: This build's notebooks by page name.
chapters: dict[str, NotebookNode] = {}


class ChapterError(SphinxError):
    """A cell of a chapter raised an exception."""

    category = "A chapter failed"


def reread_every_page(app: Sphinx, env: BuildEnvironment, *_: set[str]) -> list[str]:
    """Treat every page as changed: a change to rmtlib alone can change any of them."""
    return sorted(env.found_docs)


def collect_chapters(app: Sphinx, env: BuildEnvironment, docnames: list[str]) -> None:
    """Fill `chapters` with the notebooks whose outputs this build shows."""
    pages = {name: Path(env.doc2path(name)) for name in sorted(env.found_docs)}
    paths = {name: path for name, path in pages.items() if path.suffix == ".ipynb"}
    outputs = os.environ.get("BOOK_OUTPUTS") or "run"
    if outputs == "stored":
        notebooks = {name: nbformat.read(path, as_version=4) for name, path in paths.items()}
    elif outputs == "run":
        notebooks = run_all(app, paths)
    else:
        raise ConfigError(f"BOOK_OUTPUTS must be 'run' or 'stored', got {outputs!r}")
    chapters.clear()
    chapters.update(notebooks)


def run_all(app: Sphinx, paths: dict[str, Path]) -> dict[str, NotebookNode]:
    """Run the chapters side by side, and keep each run for the PDF."""
    folder = Path(app.outdir).parent / "runs"
    folder.mkdir(exist_ok=True)
    library = library_digest()

    def run(name: str) -> NotebookNode:
        path = paths[name]
        kept = folder / path.name
        digest = hashlib.sha256(library + path.read_bytes()).hexdigest()
        if app.builder.format == "latex" and (notebook := kept_run(kept, digest)):
            logger.info("%s: unchanged since its last run", name)
            return notebook
        notebook = run_chapter(app, name)
        kept.with_suffix(".sha256").unlink(missing_ok=True)
        nbformat.write(notebook, kept)
        kept.with_suffix(".sha256").write_text(digest)
        return notebook

    together = [name for name in paths if name not in RUNS_ALONE]
    with ThreadPoolExecutor(min(_usable_cores(), MOST_AT_ONCE)) as pool:
        notebooks = dict(zip(together, pool.map(run, together), strict=True))
    return notebooks | {name: run(name) for name in paths if name in RUNS_ALONE}


def run_chapter(app: Sphinx, name: str) -> NotebookNode:
    """Run one chapter and its frames. A failing cell stops the build, with its traceback."""
    path, start = Path(app.env.doc2path(name)), time.perf_counter()
    try:
        notebook = execute(path)
        if app.builder.format == "html":
            frames.draw(app, name)
    except CellExecutionError as error:
        raise ChapterError(f"{path.name}: {error}") from None
    logger.info("%s: ran in %.0f s", path.name, time.perf_counter() - start)
    return notebook


def kept_run(path: Path, digest: str) -> NotebookNode | None:
    """Return an earlier run, if it was made from the same chapter, library and requirements."""
    stamp = path.with_suffix(".sha256")
    if stamp.exists() and stamp.read_text() == digest:
        return nbformat.read(path, as_version=4)
    return None


def library_digest() -> bytes:
    """Hash what a run depends on besides its chapter: rmtlib and the pinned packages."""
    digest = hashlib.sha256()
    for path in [ROOT / "requirements.txt", *sorted((ROOT / "rmtlib").rglob("*"))]:
        if path.is_file() and "__pycache__" not in path.parts:
            digest.update(path.name.encode() + path.read_bytes())
    return digest.digest()


def setup(app: Sphinx) -> None:
    """Register the runs."""
    app.connect("env-get-outdated", reread_every_page)
    app.connect("env-before-read-docs", collect_chapters)
