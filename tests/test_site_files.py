"""The built site's files: what its pages hold, where its links lead, and what it gives away."""

import itertools
import json
import math
import os
import re
import subprocess
import sys
import tomllib
import zipfile
from urllib.parse import unquote, urljoin, urlsplit

import pytest
from built_site import CHAPTERS, PAGES, ROOT, SITE, article, parsed, stored_cells

pytestmark = pytest.mark.browser  # like the tests in Chromium, they need the built book

VERSION = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]["version"]
each_page = pytest.mark.parametrize("name", PAGES)
each_chapter = pytest.mark.parametrize("name", CHAPTERS)


def tagged(name, tag):
    return [cell for cell in stored_cells(name) if tag in cell["metadata"].get("tags", [])]


def stored_prose(name):
    cells = [cell for cell in stored_cells(name) if cell["cell_type"] == "markdown"]
    return "\n\n".join("".join(cell["source"]) for cell in cells)


def follow(name, link):
    """Return the file that a link on a page leads to, and the element there if it names one."""
    url = urlsplit(urljoin(f"{name}.html", link["href"]))
    path = SITE / unquote(url.path)
    assert path.is_file(), link
    return path, url.fragment and parsed(path).find(id=unquote(url.fragment))


@each_page
def test_no_markup_is_left_in_the_prose(name):
    verbatim = article(name).select("pre, code, .math, script, .sig, details.hide > summary")
    skipped = {id(text) for element in verbatim for text in element.find_all(string=True)}
    texts = article(name).find_all(string=True)
    prose = [text for text in texts if id(text) not in skipped and text.PREFIX == ""]
    markup = r"\$|\*\*|`|\\[a-z]+|\]\(|</?(span|details|summary)"
    assert [text for text in prose if re.search(markup, text)] == []
    assert article(name).select("span[title]") == []


@each_page
def test_links_and_cross_references_lead_somewhere(name):
    for link in parsed(SITE / f"{name}.html").select("a[href]"):
        if not urlsplit(link["href"]).scheme:
            assert follow(name, link)[1] is not None, link


@each_chapter
def test_every_stored_number_equation_and_caption_is_on_the_page_once(name):
    page, prose = article(name), stored_prose(name)
    assert len(page.select("span.quoted")) == prose.count("<span title=")
    numbers = [number.text.rstrip("#") for number in page.select("span.eqno")]
    assert numbers == [f"({tag})" for tag in re.findall(r"\\tag\{(.*?)\}", prose)]
    captions = [caption.text.strip("#\n") for caption in page.select("figure > figcaption")]
    assert len(captions) == len(page.select("figure")) == len(tagged(name, "caption"))
    assert [caption for caption in captions if page.text.count(caption) != 1] == []


@each_chapter
def test_a_solution_is_one_closed_fold_with_its_code(name):
    solutions = article(name).select("div.tag_solution")
    assert len(solutions) == len(tagged(name, "solution"))
    for number, code in enumerate(solutions, start=1):
        fold = code.find_parent("details")
        assert fold.find_parent("section")["id"] == "exercises"
        assert fold.summary.text == f"Solution {number}" and not fold.has_attr("open")
        assert fold.find("p", recursive=False), "the reasoning is in the same fold"
        assert fold.select("details") == []


@each_chapter
def test_each_choice_has_its_own_frame_and_the_cells_own_is_the_pages_figure(name):
    forms = article(name).select("form.frames")
    choices = [cell["metadata"]["frames"] for cell in tagged(name, "parameters")]
    assert len(forms) == len(choices)
    for form, choice in zip(forms, choices, strict=True):
        assert form.find_parent("section").select_one(":scope > div") is form.parent, (
            "above the code"
        )
        listed = json.loads(form["data-frames"])
        frames = [follow(name, {"href": frame})[0].read_bytes() for frame in listed]
        buttons = list(itertools.product(*(group.select("input") for group in form)))
        assert len(frames) == len(buttons) == math.prod(map(len, choice.values()))
        # Two frames may rightly be the same. A control with no effect would repeat half or more.
        assert len(set(frames)) > len(frames) / 2
        own = [all(button.has_attr("checked") for button in row) for row in buttons].index(True)
        figure, _ = follow(name, form.parent.select_one("figure a"))
        assert figure.read_bytes() == frames[own]


def test_each_citation_leads_to_the_work_that_it_names():
    citations = [
        (name, link) for name in PAGES for link in article(name).select('a[href*="bibliography."]')
    ]
    years = set()
    for name, link in citations:
        if year := re.search(r"\d{4}[a-z]?", link.text):
            assert f"({year[0]})" in follow(name, link)[1].strong.text, (name, link)
            years.add(year[0])
    assert {"1994a", "1994b", "1994c"} <= years


def test_api_entries_link_to_their_source():
    entries = article("book/api").select("dl.py:is(.class, .exception, .function, .method) > dt")
    assert len(entries) > 50
    # Sphinx cannot trace a method of a private base class. RealWishart's link opens its file.
    for entry in (e for e in entries if e["id"] != "rmtlib.RealWishart.component_pvalues"):
        link = entry.select_one("a:has(.viewcode-link)")
        assert link, entry["id"]
        name = entry["id"].rpartition(".")[2]
        assert re.search(rf"(def|class) {name}\b", follow("book/api", link)[1].text), entry["id"]


def test_api_page_names_every_field_of_a_record():
    from rmtlib import painleve

    for record in (painleve.AnchoredSolution, painleve.TailSolution):
        entry = article("book/api").find(id=f"rmtlib.painleve.{record.__name__}").parent
        listed = {name for bold in entry.select("dd strong") for name in bold.text.split(", ")}
        assert {name for name in record.__annotations__ if name[0] != "_"} <= listed
    # A field list that Sphinx could not read shows as a heading such as "Vartype s, cdf".
    headings = {term.text.rstrip(":") for term in article("book/api").select(".field-list > dt")}
    assert headings <= {"Parameters", "Attributes", "Returns", "Yields", "Raises", "Warns"}


def test_api_page_has_every_name_that_rmtlib_exports():
    import rmtlib

    ids = {element["id"].removeprefix("module-") for element in article("book/api").select("[id]")}
    assert {f"rmtlib.{name}" for name in rmtlib.__all__} - ids == set()


def test_offered_wheel_holds_the_library_and_works(tmp_path):
    wheel, _ = follow("book/index", article("book/index").select_one("a[download].wheel"))
    assert f"pip install {wheel.name}" in article("book/index").text
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(tmp_path)
    modules = {path.relative_to(ROOT) for path in ROOT.glob("rmtlib/**/*.py")}
    assert {path.relative_to(tmp_path) for path in tmp_path.rglob("*.py")} == modules

    code = "import rmtlib; print(rmtlib.__file__, rmtlib.TracyWidom(2).cdf(-2), sep='\\n')"
    output = subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, text=True)
    source, value = output.splitlines()
    assert source.startswith(str(tmp_path))
    assert float(value) == pytest.approx(0.4132241425051226, abs=1e-12)


@each_chapter
def test_downloaded_chapter_says_what_to_install_and_no_link_dangles(name):
    button = parsed(SITE / f"{name}.html").select_one("a.btn-download-source-button")
    text = follow(name, button)[0].read_text(encoding="utf-8")
    _, install, *cells = json.loads(text)["cells"]
    assert install["cell_type"] == "code"
    assert re.match(
        rf"%pip install .*rmtlib-{VERSION}-py3-none-any.whl", "".join(install["source"])
    )

    def code(cells):
        return [cell["source"] for cell in cells if cell["cell_type"] == "code"]

    assert code(cells) == code(stored_cells(name))
    assert re.findall(r"\]\([\w./]+\.(?:md|ipynb)", text) == []


def test_landing_page_names_the_version_the_licence_and_both_works_to_cite():
    page = article("book/index")
    assert f"version {VERSION}" in page.text and "MIT licence" in page.text
    paper = page.select_one('a[href="https://arxiv.org/abs/2512.08178"]')
    assert "Instability of Painlevé Equations" in " ".join(paper.text.split())
    assert re.findall(r"@misc\{(\w+)", page.text) == ["gu2025", "rmtlib"]


def test_repository_is_linked_only_if_the_environment_names_it():
    page = parsed(SITE / "book/index.html")
    linked = [link["href"] for link in page.select("a.btn-source-repository-button")]
    repository = os.environ.get("GITHUB_REPOSITORY")
    assert linked == ([f"{os.environ['GITHUB_SERVER_URL']}/{repository}"] if repository else [])
    assert ("Colab" in article("book/index").text) == bool(repository)


@each_chapter
def test_chapter_has_launch_buttons_only_if_the_repository_is_known(name):
    buttons = parsed(SITE / f"{name}.html").select(".dropdown-launch-buttons a")
    expected = ["Binder", "Colab"] if os.environ.get("GITHUB_REPOSITORY") else []
    assert [button.text.strip() for button in buttons] == expected
