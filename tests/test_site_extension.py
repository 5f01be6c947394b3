"""The site's extension on a book of one small chapter, built with the real configuration."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from built_site import ROOT

nbformat = pytest.importorskip("nbformat")
bs4 = pytest.importorskip("bs4")
pytestmark = pytest.mark.browser  # they need no browser, but belong with the checks of the site

ADDRESSES = {
    "GITHUB_SERVER_URL": "https://github.com",
    "GITHUB_REPOSITORY": "someone/book",
    "BOOK_URL": "https://pages.example/book",
}
START = """# Start

## How to rerun it

It is <span title="answer">stale</span>, by [our rules](contributing.md#rules)."""
TEXT = r"""# A chapter

The answer is <span title="answer">stale</span>, and `<span title="shown">` is only code.
See [Tracy and Widom (1994b)](bibliography.md#tracy1994bessel) and [the start](index.md).

## The sum<a id="the-sum"></a>

$$
\begin{aligned} a &= b \\ &= c \end{aligned} \tag{7}
$$

<details><summary>Solution</summary>

Multiply.

</details>"""
CODE = 'import pytest\nfrom rmtlib.notebook import quote\n\nquote("answer", 6 * 7)'
WARNS_AT_TWO = """import warnings
import matplotlib.pyplot as plt

if my_n == 2:
    warnings.warn("only in a frame")
plt.plot([0, my_n])
plt.show()"""


def write_book(folder, code=CODE, text=TEXT, more_cells=()):
    shutil.copytree(ROOT / "book" / "_static", folder / "book" / "_static", dirs_exist_ok=True)
    shutil.copy(ROOT / "book" / "bibliography.md", folder / "book")
    (folder / "book" / "index.md").write_text(START)
    (folder / "book" / "contributing.md").write_text("# Contributing\n\n## Rules\n\nBe kind.")
    (folder / "_toc.yml").write_text(
        "format: jb-book\nroot: book/index\n"
        "chapters:\n- file: book/chapter\n- file: book/contributing\n- file: book/bibliography\n"
    )
    cells = [
        nbformat.v4.new_markdown_cell(text, id="text"),
        nbformat.v4.new_code_cell(code, id="code", metadata={"tags": ["solution", "hide-cell"]}),
        *more_cells,
    ]
    metadata = {"quotes": {"answer": {"text": "stale", "rough": False}}}
    notebook = nbformat.v4.new_notebook(cells=cells, metadata=metadata)
    nbformat.write(notebook, folder / "book" / "chapter.ipynb")


def build(folder, *options, **variables):
    program = Path(sys.executable).with_name("jupyter-book")
    command = [program, "build", folder, "--config", ROOT / "_config.yml", "-W", "--keep-going"]
    unset = dict.fromkeys([*ADDRESSES, "BOOK_OUTPUTS"], "")
    return subprocess.run(
        [*command, *options],
        env=os.environ | unset | variables,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
    )


def page(folder, name):
    text = (folder / "_build" / "html" / "book" / f"{name}.html").read_text(encoding="utf-8")
    return bs4.BeautifulSoup(text, "html.parser")


@pytest.fixture(scope="module")
def published(tmp_path_factory):
    """A book that was built as the workflow builds it, with its addresses known."""
    folder = tmp_path_factory.mktemp("published")
    write_book(folder)
    result = build(folder, **ADDRESSES)
    assert result.returncode == 0, result.stdout
    return folder


def test_numbers_come_from_the_run_and_not_from_the_stored_text(published):
    for name in ("index", "chapter"):
        assert [span.text for span in page(published, name).select("span.quoted")] == ["42"]
    assert page(published, "chapter").select_one("article code").text == '<span title="shown">'


def test_heading_keeps_its_plain_anchor(published):
    assert page(published, "chapter").select_one("section#the-sum > h2").text == "The sum#"


def test_addresses_come_from_the_environment(published):
    button = page(published, "index").select_one("a.btn-source-repository-button")
    assert button["href"] == "https://github.com/someone/book"

    download = published / "_build" / "html" / "_sources" / "book" / "chapter.ipynb"
    cells = json.loads(download.read_bytes())["cells"]
    _, install, text, _ = ("".join(cell["source"]) for cell in cells)
    assert "@ https://pages.example/book/rmtlib-" in install
    assert install.endswith('.whl" pytest'), "it adds what the chapter imports besides rmtlib"
    assert "](https://pages.example/book/book/bibliography.html#tracy1994bessel)" in text
    assert "[the start](https://pages.example/book/book/index.html)" in text


def test_colab_opens_the_branch_that_the_workflow_fills_and_binder_opens_main(published):
    binder, colab = (
        a["href"] for a in page(published, "chapter").select(".dropdown-launch-buttons a")
    )
    notebook = "book/chapter.ipynb"
    assert binder == f"https://mybinder.org/v2/gh/someone/book/main?urlpath=lab/tree/{notebook}"
    assert (
        colab == f"https://colab.research.google.com/github/someone/book/blob/notebooks/{notebook}"
    )
    workflow = (ROOT / ".github" / "workflows" / "book.yml").read_text(encoding="utf-8")
    assert "HEAD:refs/heads/notebooks" in workflow
    assert page(published, "index").select(".dropdown-launch-buttons") == []
    assert "Colab or Binder" in page(published, "index").select_one("#how-to-rerun-it").text


def test_pdf_reuses_a_run_until_its_chapter_changes(published, tmp_path):
    shutil.copytree(published / "_build" / "runs", tmp_path / "_build" / "runs")

    def latex(code, **variables):
        write_book(tmp_path, code)
        result = build(tmp_path, "--builder", "latex", **variables)
        assert result.returncode == 0, result.stdout
        return result.stdout, (tmp_path / "_build" / "latex" / "book.tex").read_text("utf-8")

    log, tex = latex(CODE)
    assert "unchanged since its last run" in log and "{quoted}{42}" in tex
    assert r"\end{aligned}\tag{7}\end{equation*}" in tex
    solution = tex[tex.index(r"\begin{fold}{Solution}") : tex.index(r"\end{fold}")]
    assert "Multiply." in solution and "rmtlib" in solution
    assert re.findall(r"\\chapter\{(.*)\}", tex) == ["Introduction", "A chapter", "Bibliography"]
    assert "Be kind" not in tex and "our rules" in tex and "book/contributing" not in tex

    log, tex = latex(CODE.replace("6 * 7", "6 * 8"), **ADDRESSES)
    assert "unchanged since its last run" not in log and "{quoted}{48}" in tex
    assert r"\sphinxhref{https://pages.example/book/book/contributing.html\#rules}" in tex


def test_failing_cell_stops_the_build_with_its_message(tmp_path):
    write_book(tmp_path, 'assert 1 > 2, "one " + "exceeds two"')
    result = build(tmp_path)
    assert result.returncode and "chapter.ipynb" in result.stdout
    assert "one exceeds two" in result.stdout


def test_stderr_and_what_leads_nowhere_fail_the_build(tmp_path):
    code = CODE + '\nimport sys\nprint("noise", file=sys.stderr)'
    text = TEXT + '\n\n<span title="absent">1</span> [Nobody (2000)](bibliography.md#nobody)'
    parameters = nbformat.v4.new_code_cell("my_n = 1  # 1 to 2: the size")
    parameters.metadata.update(tags=["parameters"], frames={"my_n": [1, 2]})
    experiment = nbformat.v4.new_code_cell(WARNS_AT_TWO, metadata={"tags": ["experiment"]})
    write_book(tmp_path, code, text, [parameters, experiment])
    result = build(tmp_path)
    assert result.returncode
    for complaint in ("stderr was found", "number named 'absent'", "'nobody'"):
        assert complaint in result.stdout
    assert "my_n = 2 must show one figure" in result.stdout and "my_n = 1 must" not in result.stdout
