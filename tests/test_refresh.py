"""`make refresh`, and what nbval then catches, on a small book of its own."""

import io
import os
import shutil
import subprocess
import sys

import numpy as np
import pytest
from chapters import BOOK, comparison, headings, outputs, quoted, refresh, streamed
from markup import raw_markup, without_code
from nbformat import v4

from rmtlib.notebook import number

Image = pytest.importorskip("PIL.Image")

PROSE = """# A chapter

## As published

The error is <span title="exact">?</span>, or about <span title="rough">?</span>."""

CODE = """import matplotlib.pyplot as plt
from rmtlib.notebook import quote, rough, table
from rmtlib.paper.scorecard import Finding, digits, report

quote("exact", 1.44e-5, ".1e")
quote("rough", 3e-9, "~.0e")
report([Finding("1", "", "A claim", digits(1, "d"), reproduced=1, corrected=2, evidence="a")])
table("Errors.", {"error": "~.0e"}, [[2e-7]])
print(rough(5e-4))
plt.plot([0, 1], color="#0072B2", lw=4)
plt.show()"""

# Matplotlib gives its notice when a five-second timer runs out during the scan. Ours is shorter.
SLOW_SCAN = """import logging, threading
timer, notices = threading.Timer, []
threading.Timer = lambda seconds, action: timer(0, action)
logging.getLogger("matplotlib.font_manager").addFilter(lambda notice: notices.append(notice) or 1)
import matplotlib.font_manager
threading.Timer = timer
assert notices, "the scan gave no notice"
"""
COMPLAINT = "import sys; print('Something is wrong.', file=sys.stderr)"


def write_chapter(path, *cells):
    path.write_text(refresh.text_of(v4.new_notebook(cells=list(cells))), encoding="utf-8")


def make_refresh(book):
    subprocess.run([sys.executable, book / "_ext/refresh.py", book / "chapter.ipynb"], check=True)


def nbval(book, path):
    """Run nbval with the book's rules, and return its report."""
    command = [sys.executable, "-m", "pytest", "--nbval", "--nbval-current-env", "-q", path]
    environment = os.environ | {"PYTHONUTF8": "1"}
    run = subprocess.run(command, cwd=book, env=environment, capture_output=True, encoding="utf-8")
    return run.stdout


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    """Make a book of one chapter and one page, with the real book's machinery, and refresh it."""
    book = tmp_path_factory.mktemp("small") / "book"
    shutil.copytree(BOOK / "_ext", book / "_ext")
    # nbval runs in another process, which must believe in the same long double as this one.
    precision = f"comparison.COMPARES_ROUGH = {comparison.COMPARES_ROUGH}\n"
    (book / "conftest.py").write_text((BOOK / "conftest.py").read_text() + precision)
    (book / "_static").mkdir()
    (book / "references.bib").write_text("@misc{key, author={A. Author}, title={T}, year=2001}")
    (book / "page.md").write_text('<span title="exact">0</span> [Who (1999)](bibliography.md#key)')
    (book / "scorecard.md").write_text("# Scorecard\n\n## The causes\n")
    (book.parent / "README.md").write_text('<span title="exact">0</span>')
    settings = {"tags": ["hide-input"], "mystnb": {"figure": {"name": refresh.README_FIGURE}}}
    cells = v4.new_markdown_cell(PROSE), v4.new_code_cell(CODE, metadata=settings)
    write_chapter(book / "chapter.ipynb", *cells)
    make_refresh(book)
    return book


def test_refresh_writes_numbers_and_citations_into_every_page(book):
    text, code = refresh.read(book / "chapter.ipynb").cells
    assert quoted.spans(text.source) == [("exact", "1.4×10⁻⁵"), ("rough", "3×10⁻⁹")]
    assert '## As published<a id="as-published"></a>' in text.source
    assert code.metadata.jupyter.source_hidden
    assert len(code.outputs) == 4, "two tables, a line and a figure, and nothing for the quotes"
    assert (book / "page.md").read_text(encoding="utf-8") == (
        '<span title="exact">1.4×10⁻⁵</span> [Author (2001)](bibliography.md#key)'
    )
    readme = (book.parent / "README.md").read_text(encoding="utf-8")
    assert quoted.spans(readme) == [("exact", "1.4×10⁻⁵")]


def test_refresh_gives_the_scorecards_headings_their_anchors(book):
    page = (book / "scorecard.md").read_text(encoding="utf-8")
    assert page == '# Scorecard\n\n## The causes<a id="the-causes"></a>\n'


def test_refresh_keeps_a_figure_in_its_colours_with_a_small_palette(book):
    [(_, png)] = outputs.figures(refresh.read(book / "chapter.ipynb"))
    assert (book / "_static/front.png").read_bytes() == png
    image = Image.open(io.BytesIO(png))
    assert image.mode == "P"
    colours = np.array([colour for _, colour in image.convert("RGB").getcolors()])
    for wanted in [(255, 255, 255), (0x00, 0x72, 0xB2)]:
        assert abs(colours - wanted).max(axis=1).min() <= 8


def test_a_second_refresh_changes_nothing(book):
    before = (book / "chapter.ipynb").read_bytes()
    make_refresh(book)
    assert (book / "chapter.ipynb").read_bytes() == before


def test_nbval_fails_on_each_change_that_leaves_the_stored_chapter_stale(book):
    notebook = refresh.read(book / "chapter.ipynb")
    cell = notebook.cells[1]
    harmless = [("1.44e-5", "1.41e-5"), ("3e-9", "8e-9"), ("2e-7", "1e-6"), ("5e-4", "1e-4")]
    stale = [("1.44e-5", "1.5e-5"), ("3e-9", "3e-6"), ("corrected=2", "corrected=1")]
    stale += [("2e-7", "2e-4"), ("5e-4", "5e-7")]
    notebook.cells = [
        v4.new_code_cell(CODE.replace(old, new), execution_count=1, outputs=cell.outputs)
        for old, new in harmless + stale
    ]
    (book / "edited.ipynb").write_text(refresh.text_of(notebook), encoding="utf-8")
    report = nbval(book, "edited.ipynb")
    (book / "edited.ipynb").unlink()
    assert "exact is 1.5×10⁻⁵, but 1.4×10⁻⁵ is stored" in report
    assert "The stored verdicts are stale" in report
    if not comparison.COMPARES_ROUGH:
        assert "2 failed, 7 passed" in report
        return
    assert "5 failed, 4 passed" in report
    assert "gives 2×10⁻⁴, but 2×10⁻⁷ is stored" in report
    assert "gives ≈5×10⁻⁷, but ≈5×10⁻⁴ is stored" in report
    assert "rough is 3×10⁻⁶, but 3×10⁻⁹ is stored" in report


@pytest.fixture
def first_run(book, tmp_path, monkeypatch):
    """Give a chapter that scans the fonts slowly in its first cell, and complains in its second."""
    monkeypatch.setenv("MPLCONFIGDIR", str(tmp_path))
    path = book / "first_run.ipynb"
    write_chapter(path, *(v4.new_code_cell(c, execution_count=1) for c in [SLOW_SCAN, COMPLAINT]))
    yield path
    path.unlink()


def test_the_builds_run_drops_the_notice_of_a_slow_font_scan_and_no_other(first_run):
    scan, complaint = refresh.execute(first_run).cells
    assert scan.outputs == []
    assert streamed(complaint.outputs, "stderr") == "Something is wrong.\n"


def test_nbval_passes_a_slow_font_scan_and_fails_other_output_on_stderr(book, first_run):
    report = nbval(book, first_run.name)
    assert "1 failed, 1 passed" in report and "FAILED first_run.ipynb::Cell 1" in report


def test_a_complaint_in_the_same_cell_as_the_notice_is_kept():
    both = v4.new_output("stream", name="stderr", text=outputs.FONT_NOTICE + "Overflow\n")
    assert streamed(outputs.shown([both]), "stderr") == "Overflow\n"


@pytest.mark.parametrize(
    ("stored", "fresh", "spec", "current"),
    [
        (3e-13, 9e-12, ".0e", True),
        (3e-13, 4e-11, ".0e", False),
        (4e-11, 3e-13, ".0e", False),
        (0, 4e-15, ".0e", True),
        (4e-16, 0, ".1g", True),
        (0, 4e3, ".0e", False),
        (0.01, 0.3, ".1f", True),
        (0.01, 30, ".1f", False),
        (900, 12_000, ",d", True),
        (9, 12_000, ",d", False),
        (1e-13, np.nan, ".0e", False),
        (1e3, np.inf, ".0e", False),
    ],
)
def test_a_rough_number_may_move_but_not_by_orders_of_magnitude(stored, fresh, spec, current):
    old, new = number(stored, spec), number(fresh, spec)
    assert quoted.is_current(outputs.Quote(old, True), outputs.Quote(new, True)) == current
    assert not quoted.is_current(outputs.Quote(old, False), outputs.Quote(new, False))


def test_examples_set_as_code_are_left_alone():
    example = '`<span title="key">?</span>`\n\n```python\n## <span title="key">?</span>\n```'
    assert quoted.spans(example) == headings.find(example) == []
    assert quoted.fill(example, {"key": "1"}) == headings.with_anchors(example) == example


def test_a_headings_anchor_follows_its_title():
    stored = headings.with_anchors('# Title\n\n## The sum, then the fits<a id="old"></a>')
    assert stored == '# Title\n\n## The sum, then the fits<a id="the-sum-then-the-fits"></a>'
    assert headings.find(stored) == [(1, "Title"), (2, "The sum, then the fits")]


@pytest.mark.parametrize(
    "text",
    ["{glue:text}`key`", "{doc}`a`", ":::{note}", "(label)=", "$$ (eq-1)", "% no", "[](a.md)"],
)
def test_raw_markup_is_found(text):
    assert raw_markup(without_code(f"A line.\n{text}"))
    assert not raw_markup(without_code(r"Only $\mathrm{e}^{x}$, `{a: 1}` and [a](a.md)."))
