"""The labels of the cited works, the bibliography page, and the book's own citation file."""

import re
import sys
import tomllib
from collections import Counter

import pytest
from built_site import ROOT

yaml = pytest.importorskip("yaml")
pytest.importorskip("pybtex")
sys.path.insert(0, str(ROOT / "book" / "_ext"))
import citations  # noqa: E402


def test_bibliography_page_is_current():
    stored = citations.PAGE.read_text(encoding="utf-8")
    assert stored == citations.bibliography(), "Run make refresh"


def test_bibliography_is_readable_and_links_every_doi_and_arxiv_number():
    page = citations.bibliography()
    assert re.findall(r"[\\{}~]|--(?!>| `)", re.sub(r"\$.*?\$|<http.*?>", "", page)) == []
    source = citations.REFERENCES.read_text(encoding="utf-8")
    assert page.count("](https://doi.org/10.") == len(re.findall(r"\bdoi *=", source)) > 0
    assert page.count("](https://arxiv.org/abs/") == len(re.findall(r"\beprint *=", source)) > 0


def test_no_two_works_share_a_label():
    assert max(Counter(map(citations.label, citations.entries())).values()) == 1
    keys = ["tracy1994airy", "tracy1994bessel", "tracy1994fredholm", "tracy1996orthogonal"]
    assert [citations.label(key)[1] for key in keys] == ["1994a", "1994b", "1994c", "1996"]


@pytest.mark.parametrize(
    ("key", "written", "corrected"),
    [
        ("tracy1994bessel", "Tracy and\nWidom (1994)", "Tracy and Widom (1994b)"),
        ("tracy1994airy", "Tracy & Widom, 1994c", "Tracy and Widom, 1994a"),
        ("tracy1994fredholm", "1994", "1994c"),
        ("baik2008", "Baik, Buckingham and DiFranco (2008, §1)", "Baik et al. (2008, §1)"),
        ("prahofer2004", "Prahofer and Spohn's (2003)", "Prähofer and Spohn's (2004)"),
        ("gu2025", "the paper", "the paper"),
    ],
)
def test_relabel_corrects_authors_and_year_and_keeps_other_words(key, written, corrected):
    link = "See [{}](bibliography.md#" + key + ") of 1999."
    assert citations.relabel(link.format(written)) == link.format(corrected)
    assert citations.relabel(link.format(corrected)) == link.format(corrected)


def test_unknown_key_is_named():
    with pytest.raises(ValueError, match="no entry 'nobody'"):
        citations.relabel("[Nobody (2000)](bibliography.md#nobody)")


def test_citation_file_agrees_with_the_package_the_book_and_the_bibliography():
    cited = yaml.safe_load((ROOT / "CITATION.cff").read_text(encoding="utf-8"))
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    book = yaml.safe_load((ROOT / "_config.yml").read_text(encoding="utf-8"))
    assert (cited["version"], cited["license"]) == (project["version"], project["license"])
    assert (cited["title"], cited["authors"]) == (book["title"], project["authors"])
    (paper,) = cited["references"]
    assert paper["title"].lower() == citations.title("gu2025").lower()
    assert f"({paper['url']})" in citations.reference("gu2025")
