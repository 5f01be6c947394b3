"""How the book is stored: as plain Markdown that reads properly without a run or an extension.

The rules for a chapter's code are in test_book_code.py. That a stored number is what the code
computes is tested by nbval, as the chapter runs.
"""

import ast
import itertools
import pkgutil
import re
from collections import ChainMap, Counter
from urllib.parse import urlsplit

import pytest
from chapters import (
    BOOK,
    CHAPTERS,
    PAGES,
    ROOT,
    TEACHING,
    code_cells,
    each_of,
    first_line,
    formats,
    headings,
    outputs,
    prose,
    quoted,
    refresh,
    stored,
    streamed,
    tags,
)
from companion import project
from markup import DISPLAY_MATHS, MATHS, raw_markup, without_code

LARGEST_BOOK = 4_000_000  # bytes
PAPER_CHAPTERS = [
    "pii_benchmark",
    "direct_ivp",
    "anchored_piv",
    "pvi_jue",
    "hard_edge",
    "manova",
    "pv_lue",
]
CODE_TAGS = {"setup", "definition", "parameters", "experiment", "solution", "standalone"}
DISPLAY_TAGS = {"hide-input", "hide-cell", "timed"}
READING_ORDER = re.findall(r"(?:root|file): book/(\w+)", (ROOT / "_toc.yml").read_text())
LINK = re.compile(r"\]\(([^)\s]*)\)")


def anchors(path):
    """Return the places on a page that a link can name: its headings, or its cited works."""
    text = "\n\n".join(prose(path))
    slugs = [headings.slug(title) for _, title in headings.find(text)]
    return slugs + re.findall(r'^<a id="([^"]+)">', text, re.MULTILINE)


def section_of(path, cell):
    """Return the title of the section that a cell stands in, or that it opens."""
    before = stored(path).cells[: stored(path).cells.index(cell) + 1]
    text = "\n\n".join(other.source for other in before if other.cell_type == "markdown")
    return [title for level, title in headings.find(text) if level <= 2][-1]


def tables_of_findings(path):
    return sum("findings" in out.get("metadata", {}) for out in outputs.every_output(stored(path)))


def test_every_page_is_in_the_table_of_contents():
    assert sorted(READING_ORDER) == sorted(path.stem for path in PAGES)


def test_the_stored_chapters_are_small():
    """A reader's save holds the figures as drawn, so we weigh what `make refresh` would keep."""
    size = 0
    for path in CHAPTERS:
        notebook = refresh.read(path)
        refresh.tidy(notebook)
        size += len(refresh.text_of(notebook).encode())
    assert size < LARGEST_BOOK


@each_of(CHAPTERS)
def test_chapter_has_been_run_cleanly(path):
    for cell in code_cells(path):
        assert cell.execution_count, f"nbval compares nothing in {first_line(cell)}, as it is unrun"
        assert not streamed(outputs.shown(cell.outputs), "stderr"), first_line(cell)
        assert "error" not in [output.output_type for output in cell.outputs], first_line(cell)
    assert "jupyter.widget" not in path.read_text(encoding="utf-8")


@each_of(CHAPTERS)
def test_prose_is_plain_markdown(path):
    assert [found for text in prose(path) for found in raw_markup(without_code(text))] == []
    assert [text for text in prose(path) if "```{" in text] == [], "a directive is MyST's own"
    assert "raw" not in [cell.cell_type for cell in stored(path).cells]


@each_of(CHAPTERS)
def test_formulas_are_set_as_every_viewer_needs_them(path):
    for text in map(without_code, prose(path)):
        for formula in DISPLAY_MATHS.finditer(text):
            before, after = text[: formula.start()], text[formula.end() :]
            apart = re.search(r"(\A|\n\s*\n) *\Z", before) and re.match(r"\s*\Z|\n\s*\n", after)
            assert apart, f"put blank lines around {formula[0]}"
            assert re.fullmatch(r"\$\$\n.*\n *\$\$", formula[0], re.DOTALL), formula[0]
        assert "$" not in MATHS.sub("", text), f"a formula is not closed in: {text}"
        assert [formula for formula in MATHS.findall(text) if "<span" in formula] == []


@each_of([*PAGES, ROOT / "README.md"])
def test_no_formula_has_a_macro_that_github_refuses(path):
    assert [text for text in prose(path) if r"\operatorname" in without_code(text)] == []


@each_of(CHAPTERS)
def test_equations_are_numbered_in_order(path):
    numbers = re.findall(r"\\tag\{(\d+)\}", "\n".join(prose(path)))
    assert list(map(int, numbers)) == list(range(1, len(numbers) + 1))


@each_of(CHAPTERS)
def test_each_figure_is_stored_with_a_name_and_alt_text_above_its_caption(path):
    for cell, following in itertools.pairwise([*stored(path).cells, None]):
        drawn = [t for t in formats(cell.get("outputs", []), "text/plain") if "<Figure size" in t]
        captioned = following is not None and "caption" in tags(following)
        assert len(drawn) == captioned, f"one figure, then its caption: {first_line(cell)}"
        if drawn:
            assert formats(cell.outputs, "image/png"), first_line(cell)
            settings = cell.metadata.get("mystnb", {})
            assert settings.get("figure", {}).get("name"), first_line(cell)
            assert settings.get("image", {}).get("alt"), first_line(cell)
            caption = following.source.strip()
            assert following.cell_type == "markdown" and caption and "\n\n" not in caption
            assert "bibliography.md" not in caption, "a citation in a caption breaks the PDF"
            assert not quoted.spans(caption), f"quote numbers in the text, not in: {caption}"


def test_no_two_figures_share_a_name():
    figures = [settings for path in CHAPTERS for settings, _ in outputs.figures(stored(path))]
    names = Counter(settings["figure"]["name"] for settings in figures)
    assert [name for name, count in names.items() if count > 1] == []


@pytest.mark.parametrize(("kind", "count"), [("Figure", 13), ("Table", 5)])
def test_every_figure_and_table_of_the_paper_has_a_caption_in_the_book(kind, count):
    caption = re.compile(rf"\*\*{kind}s? (\d+)(?:(?:–| and | to )(\d+))?")
    found = set()
    for text in itertools.chain(*map(prose, CHAPTERS)):
        if numbers := caption.match(text):
            found.update(range(int(numbers[1]), int(numbers[2] or numbers[1]) + 1))
    assert found == set(range(1, count + 1))


@each_of(PAGES)
def test_links_lead_somewhere(path):
    targets = {target for text in prose(path) for target in LINK.findall(without_code(text))}
    assert sorted(target for target in targets if not leads_somewhere(target, path)) == []


@each_of([*PAGES, ROOT / "README.md"])
def test_wheels_and_citations_name_the_current_version(path):
    """A pattern for the wheel's name will not do: the command line of Windows expands none."""
    named = re.findall(
        r"rmtlib-(\S+?)(?:-py3-none-any)?\.whl|[Vv]ersion (0[.\d]*\d)", str(prose(path))
    )
    assert set(map("".join, named)) <= {project.PROJECT["version"]}


def test_workflow_runs_the_readmes_commands_for_windows():
    workflow = (ROOT / ".github" / "workflows" / "book.yml").read_text(encoding="utf-8")
    commands = re.search(r"```bat\n(.*?)```", prose(ROOT / "README.md")[0], re.DOTALL)[1]
    untried = [line.split()[0] for line in commands.splitlines() if line not in workflow]
    assert untried == ["jupyter-lab"]  # it waits for a reader


def test_binder_has_the_python_that_the_requirements_are_pinned_for():
    version = re.search(r"--python-version (\S+)", (ROOT / "Makefile").read_text())[1]
    assert (ROOT / ".binder" / "runtime.txt").read_text() == f"python-{version}\n"


def test_pages_leave_the_launch_buttons_to_a_build_that_has_them():
    for path in set(PAGES) - {BOOK / "contributing.md"}:
        assert re.findall("Colab|Binder", str(prose(path))) == [], path.name
    [text] = prose(BOOK / "index.md")
    assert {(2, "How to rerun it"), (2, "Get the library")} <= set(headings.find(text))


@each_of([BOOK / "index.md", BOOK / "scorecard.md"])
def test_page_reads_properly_as_it_is_stored(path):
    [text] = prose(path)
    assert "```{" not in text and raw_markup(without_code(text)) == []


def test_start_page_links_the_chapters_in_order():
    rows = re.findall(r"^\| \[.+?\]\((\w+)\.", prose(BOOK / "index.md")[0], re.MULTILINE)
    assert rows == READING_ORDER[1 : READING_ORDER.index("guide")]


def leads_somewhere(target, path):
    """Tell whether a link is to another site, or else to one page and place of this book."""
    link = urlsplit(target)
    if link.scheme:
        return link.scheme == "https"
    page = BOOK / link.path if link.path else path
    if not (target and page.exists()) or ".." in link.path:  # JupyterLab sees only book/
        return False
    if page.name == "api.md" and link.fragment.startswith("rmtlib"):
        name = link.fragment
        try:
            pkgutil.resolve_name(name)
        except (AttributeError, ImportError):
            return False
        return "._" not in name
    return not link.fragment or anchors(page).count(link.fragment) == 1


@each_of(PAGES)
def test_citations_give_the_current_labels(path):
    for text in prose(path):
        assert refresh.relabel(text, path) == text, "Run make refresh"


@each_of([*PAGES, ROOT / "README.md"])
def test_prose_gives_the_numbers_that_the_chapters_stored(path):
    quotes = ChainMap(*(outputs.stored_quotes(stored(chapter)) for chapter in CHAPTERS))
    for key, text in itertools.chain(*map(quoted.spans, prose(path))):
        assert key in quotes, f"no chapter quotes {key}"
        assert text == quotes[key].text, f"{key} is stale. Run make refresh"


@each_of(CHAPTERS)
def test_each_quoted_number_is_used_and_has_its_own_key(path):
    keys = set(outputs.stored_quotes(stored(path)))
    pages = itertools.chain(*map(prose, [*PAGES, ROOT / "README.md"]))
    assert keys - {key for text in pages for key, _ in quoted.spans(text)} == set()
    for other in set(CHAPTERS) - {path}:
        assert keys.intersection(outputs.stored_quotes(stored(other))) == set(), other.name


@each_of(CHAPTERS)
def test_tags_are_known_and_fold_the_cell_in_jupyterlab_too(path):
    for cell in refresh.markdown_cells(stored(path)):
        assert tags(cell) <= {"caption"}, first_line(cell)
    for cell in code_cells(path):
        assert tags(cell) <= CODE_TAGS | DISPLAY_TAGS, first_line(cell)
    for cell in code_cells(path, "hide-input", "hide-cell"):
        assert cell.metadata.get("jupyter", {}).get("source_hidden"), first_line(cell)
        assert cell.source.startswith("# "), f"a fold shows only {first_line(cell)}: say what it is"


@each_of(TEACHING)
def test_chapter_has_its_parts_in_order(path):
    cells = code_cells(path)
    assert code_cells(path, "setup") == cells[:1]
    parts = code_cells(path, "parameters", "experiment", "standalone", "solution")
    parts = parts[parts.index(code_cells(path, "parameters")[0]) :]
    assert parts[-1] == stored(path).cells[-1]
    order = " ".join(min(tags(cell) & CODE_TAGS) for cell in parts)
    assert re.fullmatch(r"parameters( experiment)+ standalone( solution){2,5}", order)
    sections = [title for title, _ in itertools.groupby(section_of(path, cell) for cell in parts)]
    assert sections == ["Try it", "Use it yourself", "Solutions"]
    titles = [title for level, title in headings.find("\n\n".join(prose(path))) if level == 2]
    assert titles[-4:] == ["Try it", "Exercises", "Use it yourself", "Solutions"]


@each_of(TEACHING)
def test_try_it_asks_only_for_what_its_controls_can_do(path):
    """A paragraph may go beyond the site's controls from where it mentions the notebook."""
    cells = refresh.markdown_cells(stored(path))
    text = next(cell.source for cell in cells if "## Try it" in cell.source)
    frames = code_cells(path, "parameters")[0].metadata.frames
    for paragraph in text.partition("## Try it")[2].split("\n\n"):
        sentences = re.split(r"(?<=[.?])\s+", paragraph)
        for sentence in itertools.takewhile(lambda words: "notebook" not in words, sentences):
            for name, value in re.findall(r"`(my_\w+)(?: = ([^`]+))?`", sentence):
                offered = name in frames and (not value or ast.literal_eval(value) in frames[name])
                assert offered, f"give {name} that choice, or say 'in the notebook': {sentence}"


@each_of([*CHAPTERS, BOOK / "scorecard.md"])
def test_text_ends_with_a_link_to_the_next_page(path):
    if path.suffix == ".md":
        ending = prose(path)[0].strip().rpartition("\n\n")[2]
    else:
        text = itertools.takewhile(lambda c: "## Solutions" not in c.source, stored(path).cells)
        ending = list(text)[-1].source
    following = READING_ORDER[READING_ORDER.index(path.stem) + 1]
    assert re.search(rf"\]\({following}\.(md|ipynb)\)", ending), f"link to {following}"


@each_of(TEACHING)
def test_each_exercise_has_a_folded_solution_that_runs(path):
    cells = stored(path).cells
    exercises = [cell for cell in cells if section_of(path, cell) == "Exercises"]
    assert exercises[0].source.startswith("## Exercises<a ")
    for number, cell in enumerate(code_cells(path, "solution"), start=1):
        reasoning = cells[cells.index(cell) - 1]
        folded = rf"<details><summary>Solution {number}</summary>\n\n.+\n\n</details>"
        assert re.fullmatch(folded, reasoning.source.strip(), re.DOTALL), first_line(reasoning)
        assert f"**{number}. " in exercises[number - 1].source, "one exercise to a cell"
        assert "hide-cell" in tags(cell), first_line(cell)
        assert streamed(cell.outputs, "stdout"), f"{first_line(cell)} should print its answer"
        assert "assert " in cell.source, f"{first_line(cell)} should check its answer"
        assert not formats(cell.outputs, "image/png"), first_line(cell)
    assert len(exercises) == len(code_cells(path, "solution"))


@each_of([BOOK / f"{name}.ipynb" for name in PAPER_CHAPTERS])
def test_chapter_of_the_paper_reports_its_findings(path):
    assert tables_of_findings(path) == 1


def test_the_scorecard_links_to_every_chapter_that_has_findings():
    page = (BOOK / "scorecard.md").read_text(encoding="utf-8")
    listed = re.findall(r"\]\((\w+)\.ipynb#", page.partition("## The evidence")[2])
    assert sorted(listed) == [path.stem for path in CHAPTERS if tables_of_findings(path)]
