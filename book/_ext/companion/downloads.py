"""What a reader takes away from the site: the library's wheel, and chapters that stand alone."""

import re
import shutil
import subprocess
import sys
import tempfile
from importlib.metadata import packages_distributions
from pathlib import Path

import nbformat
from nbformat import NotebookNode
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment
from sphinx.errors import SphinxError

from . import runs
from .project import PROJECT, ROOT, repository_url, site_url

WHEEL = f"{PROJECT['name']}-{PROJECT['version']}-py3-none-any.whl"
EXTRAS = ",".join(PROJECT["optional-dependencies"])
# What the wheel with its extras, and Jupyter, install by themselves.
ALREADY_INSTALLED = {"rmtlib", "numpy", "scipy", "mpmath", "matplotlib", "tqdm", "IPython"}

LAUNCH_NOTE = "The rocket button at the top of a chapter opens it in Colab or Binder."
SITE_ONLY_NOTE = "The pages API, Performance and Contributing are on the site, and not in this PDF."

IMPORT = re.compile(r"^\s*(?:import (\w+)|from (\w+)[\w.]* import )", re.MULTILINE)
# The text of a link may hold one level of brackets, as in an interval.
PAGE_LINK = re.compile(
    r"\[(?P<text>(?:[^\[\]]|\[[^\[\]]*\])*)\]"
    r"\((?P<page>\w+)\.(?:md|ipynb)(?:#(?P<slug>[^)\s]+))?\)"
)


def complete_the_first_page(app: Sphinx, page: str, source: list[str]) -> None:
    """Tell the reader of what only a build has: a wheel, addresses, and buttons that need them."""
    if page != app.config.root_doc:
        return
    wheel = f"`{WHEEL}`"
    if app.builder.format == "html":
        wheel = f'<a class="wheel" href="{"../" * page.count("/")}{WHEEL}" download>{wheel}</a>'
    elif site_url():
        wheel = f"[{wheel}]({site_url()}/{WHEEL})"
    else:
        wheel += " from the book's site"
    offer = f"The repository is at <{repository_url()}>. " if repository_url() else ""
    offer += f"Without a clone, download {wheel}, and install that.\n\n"
    offer += f"```bash\npython -m pip install {WHEEL}\n```"
    source[0] = with_ending(source[0], "Get the library", offer)
    if app.builder.format != "html":
        source[0] = with_ending(source[0], "Get the library", SITE_ONLY_NOTE)
    elif repository_url():
        source[0] = with_ending(source[0], "How to rerun it", LAUNCH_NOTE)


def with_ending(markdown: str, heading: str, ending: str) -> str:
    """Add a paragraph to the end of a section."""
    section = re.compile(rf"^## {heading}\b.*?(?=^## |\Z)", re.DOTALL | re.MULTILINE)
    return section.sub(lambda found: f"{found[0]}\n\n{ending}\n\n", markdown)


def write_downloads(app: Sphinx, error: Exception | None) -> None:
    """Add the wheel to the finished site, and rewrite the notebooks behind its download buttons."""
    if error is None and app.builder.format == "html":
        build_wheel(Path(app.outdir))
        for name in runs.chapters:
            notebook = nbformat.read(app.env.doc2path(name), as_version=4)
            make_standalone(notebook, app.env)
            nbformat.write(notebook, Path(app.outdir, "_sources", f"{name}.ipynb"))


def build_wheel(folder: Path) -> None:
    """Build the wheel offline, from a copy: in a checkout, setuptools packs stale files too."""
    with tempfile.TemporaryDirectory() as copy:
        ignored = shutil.ignore_patterns("__pycache__")
        shutil.copytree(ROOT / "rmtlib", Path(copy, "rmtlib"), ignore=ignored)
        for name in ("pyproject.toml", "README.md", "LICENSE"):
            shutil.copy(ROOT / name, copy)
        command = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "-o", folder, copy]
        build = subprocess.run(command, capture_output=True, text=True)
    if build.returncode or not (folder / WHEEL).exists():
        raise SphinxError(f"{WHEEL} could not be built:\n{build.stdout}{build.stderr}")


def make_standalone(notebook: NotebookNode, env: BuildEnvironment) -> None:
    """Make a chapter fit to leave the book: it installs what it needs, and no link dangles."""
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cell.source = with_links_to_the_site(cell.source, env)
        for output in cell.get("outputs", []):
            if table := output.get("data", {}).get("text/markdown"):
                output.data["text/markdown"] = with_links_to_the_site(table, env)
    notebook.cells[:0] = installation(notebook, env)


def with_links_to_the_site(markdown: str, env: BuildEnvironment) -> str:
    """Point the links to other pages at the published site, or without one keep just their text."""

    def rewrite(link: re.Match[str]) -> str:
        if not site_url():
            return link["text"]
        url = address(env, f"book/{link['page']}", link["slug"])
        return f"[{link['text']}]({url})"

    return PAGE_LINK.sub(rewrite, markdown)


def address(env: BuildEnvironment, page: str, slug: str | None) -> str:
    """Return the published address of a page, or of a heading, cited work or API entry on it."""
    if entry := env.get_domain("py").objects.get(slug):
        slug = entry.node_id
    elif heading := env.metadata[page].get("myst_slugs", {}).get(slug):
        slug = heading[1]
    return f"{site_url()}/{page}.html" + (f"#{slug}" if slug else "")


def installation(notebook: NotebookNode, env: BuildEnvironment) -> list[NotebookNode]:
    """Return a note on where a chapter comes from, and a cell that installs all that it imports."""
    book = f"*{env.config.html_title}*"
    if site_url():
        book = f"[{book}]({site_url()}/)"
        step, requirement = "Run", f"{PROJECT['name']}[{EXTRAS}] @ {site_url()}/{WHEEL}"
    else:
        step = f"Download `{WHEEL}` from the book's first page into this folder. Then run"
        requirement = f"./{WHEEL}[{EXTRAS}]"
    note = (
        f"> This chapter of {book} needs the book's library, `{PROJECT['name']}`.\n"
        f"> {step} the cell below first, to install it."
    )
    command = " ".join([f'%pip install --quiet "{requirement}"', *other_packages(notebook)])
    return [
        nbformat.v4.new_markdown_cell(note, id="installation-note"),
        nbformat.v4.new_code_cell(command, id="installation"),
    ]


def other_packages(notebook: NotebookNode) -> list[str]:
    """Name the packages that a chapter imports and the wheel does not bring."""
    code = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "code")
    modules = {plain or source for plain, source in IMPORT.findall(code)}
    needed = modules - ALREADY_INSTALLED - sys.stdlib_module_names
    packages = packages_distributions() if needed else {}
    return sorted({packages.get(module, [module])[0] for module in needed})


def setup(app: Sphinx) -> None:
    """Register the downloads."""
    app.connect("source-read", complete_the_first_page)
    app.connect("build-finished", write_downloads)
