"""The label of each work in references.bib, and the bibliography page that lists them.

A citation is a plain link to the page, such as ``[Bornemann (2010a)](bibliography.md#key)``.
"""

import functools
import re
import string
import unicodedata
from collections import defaultdict
from pathlib import Path

from pybtex.backends import markdown
from pybtex.database import Entry, Person, parse_file
from pybtex.richtext import Text
from pybtex.style.formatting import unsrt
from pybtex.style.template import Node, field, sentence

REFERENCES = Path(__file__).parents[1] / "references.bib"
PAGE = REFERENCES.with_name("bibliography.md")
PAGE_HEAD = "# Bibliography\n\n<!-- `make refresh` writes this page from references.bib. -->"

CITATION = re.compile(r"\[(?P<text>[^\[\]]*)\]\(bibliography\.md#(?P<key>[^)\s]+)\)")
YEAR = re.compile(r"\b(?:1[89]|20)\d\d[a-z]?\b")
# Surnames that stand directly before the year: "Tracy and Widom" in "Tracy and Widom (1994)".
SURNAME = r"(?:(?:de|van|von|der)\s)*[^\W\d_a-z][\w-]*"
AUTHORS = re.compile(
    rf"{SURNAME}(?:(?:,\s|,?\sand\s|\s&\s|–|\s){SURNAME})*(?:\set\sal\.|\sand\sothers)?"
    rf"(?=(?:['’]s)?(?:\s\(|,\s){YEAR.pattern})"
)


class Style(unsrt.Style):
    """BibTeX's plain form of a reference."""

    def format_title(self, entry: Entry, name: str) -> Node:
        """Keep a title's capitals, since most of them belong to names."""
        return sentence[field(name)]


class Markdown(markdown.Backend):
    """Markdown that also reads well as it is stored, with no entities or escapes."""

    symbols = {"ndash": "–", "newblock": " ", "nbsp": " "}

    def format_str(self, text: str) -> str:
        """Leave the text as it is."""
        return text


@functools.cache
def entries() -> dict[str, Entry]:
    """Return the works by key, in the file's order."""
    return dict(parse_file(REFERENCES, encoding="utf-8").entries.items())


def label(key: str) -> tuple[str, str]:
    """Return a work's authors and year as they are cited: ``("Tracy and Widom", "1994a")``."""
    if key not in entries():
        raise ValueError(f"references.bib has no entry {key!r}")
    return _labels()[key]


def relabel(page: str) -> str:
    """Correct the authors and the year in the text of each citation, and keep its other words."""

    def correct(link: re.Match[str]) -> str:
        authors, year = label(link["key"])
        text = link["text"]
        if written := AUTHORS.match(text):
            text = authors + text[written.end() :]
        return f"[{YEAR.sub(year, text, count=1)}](bibliography.md#{link['key']})"

    return CITATION.sub(correct, page)


def title(key: str) -> str:
    """Return a work's title, as plain text."""
    return _plain(entries()[key].fields["title"])


def reference(key: str) -> str:
    """Return a work's full reference, as Markdown, with its DOI and arXiv number as links."""
    return Style().format_entry(key, entries()[key]).text.render(Markdown())


def bibliography() -> str:
    """Return the text of the bibliography page, in the alphabetical order of the labels."""
    keys = sorted(entries(), key=lambda key: [_unaccented(part) for part in label(key)])
    paragraphs = [
        '<a id="{}"></a>**{} ({})**\n{}'.format(key, *label(key), reference(key)) for key in keys
    ]
    return "\n\n".join([PAGE_HEAD, *paragraphs]) + "\n"


def write_bibliography() -> None:
    """Rewrite the bibliography page."""
    PAGE.write_text(bibliography(), encoding="utf-8", newline="\n")


@functools.cache
def _labels() -> dict[str, tuple[str, str]]:
    """Letter the works that share a label in the file's order, so that a new one moves no other."""
    sharing = defaultdict(list)
    for key, entry in entries().items():
        surnames = [_surname(person) for person in entry.persons["author"]]
        few = len(surnames) <= 2 and "others" not in surnames
        authors = " and ".join(surnames) if few else f"{surnames[0]} et al."
        sharing[authors, entry.fields["year"]].append(key)
    return {
        key: (authors, year + (string.ascii_lowercase[index] if len(keys) > 1 else ""))
        for (authors, year), keys in sharing.items()
        for index, key in enumerate(keys)
    }


def _surname(person: Person) -> str:
    return _plain(" ".join(person.prelast_names + person.last_names))


def _plain(latex: str) -> str:
    return str(Text.from_latex(latex))


def _unaccented(text: str) -> str:
    return unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode().lower()
