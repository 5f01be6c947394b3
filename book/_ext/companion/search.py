"""Cut the book into the passages that a search can lead to. _static/search.js ranks them.

Sphinx's own index holds only whole pages, and neither counts a word nor keeps the words' order. It
also drops numbers, so it cannot find "Table 3".
"""

import json
import re
from collections import defaultdict

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx

from .pdf import SITE_ONLY

# The start of a caption: "Table 3.", "Figures 4–8." or "Figures 10 and 11."
PAPER_ITEM = re.compile(
    r"(?P<kind>Figure|Table)s? (?P<first>\d+)(?:(?:–| and | to )(?P<last>\d+))?(?=\.)"
)
PRACTICE = {"Try it", "Exercises", "Use it yourself"}
PROSE = (nodes.paragraph, nodes.caption, nodes.title)

#: This build's passages, by page name.
passages: dict[str, list[dict[str, object]]] = {}


def collect_passages(app: Sphinx, doctree: nodes.document, page: str) -> None:
    """Give each paragraph and each block of code to the innermost passage that holds it."""
    if app.builder.format != "html":
        return
    names = {part: found for part in doctree.findall(nodes.Element) if (found := names_of(part))}
    text, code = defaultdict(list), defaultdict(set)
    for block in doctree.findall(lambda node: isinstance(node, (*PROSE, nodes.literal_block))):
        passage = block.parent
        while passage is not None and passage not in names:
            passage = passage.parent
        if isinstance(block, nodes.literal_block):
            code[passage].update(re.findall(r"[a-zA-Z]\w+", block.astext()))
        elif not (isinstance(block, nodes.title) and isinstance(passage, nodes.section)):
            text[passage].append(plain(block))
    passages[page] = [
        {
            "page": page,
            "aside": page in SITE_ONLY or names[passage][0] in PRACTICE,
            "chapter": app.env.titles[page].astext(),
            "anchor": anchor(passage, names[passage][0]),
            "names": names[passage],
            "text": " ".join(" ".join(text[passage]).split()),
            "code": " ".join(sorted(code[passage])),
        }
        for passage in names
    ]


def names_of(part: nodes.Element) -> list[str]:
    """Name a section, an entry of the API, or a figure or table of the paper, title first."""
    if isinstance(part, nodes.section):
        return [plain(part[0])]
    if isinstance(part, addnodes.desc) and part[0]["ids"]:
        name = part[0]["ids"][0]
        return [name.split(".", depth)[-1] for depth in range(name.count(".") + 1)]
    if isinstance(part, nodes.figure | nodes.table):
        caption = part.next_node(lambda node: isinstance(node, nodes.caption | nodes.title))
        if caption is not None and (label := PAPER_ITEM.match(caption.astext())):
            numbers = range(int(label["first"]), int(label["last"] or label["first"]) + 1)
            return list(dict.fromkeys([label[0], *(f"{label['kind']} {n}" for n in numbers)]))
    return []


def anchor(passage: nodes.Element, title: str) -> str:
    """Return the anchor of a passage. A table gets one here, from its number."""
    if isinstance(passage, nodes.table):
        passage["ids"].insert(0, nodes.make_id(title))
    return (passage[0] if isinstance(passage, addnodes.desc) else passage)["ids"][0]


def plain(node: nodes.Node) -> str:
    """Return the text of a paragraph, with only the simplest of its formulas."""
    if isinstance(node, nodes.Text):
        return node.astext()
    if isinstance(node, nodes.math):
        return "…" if re.search(r"[\\^_{]", node.astext()) else node.astext()
    text = "" if isinstance(node, nodes.raw) else "".join(map(plain, node.children))
    return f"^{text}" if isinstance(node, nodes.superscript) else text


def add_passages_to_search(app: Sphinx, pagename: str, *_: object) -> None:
    """Give the search page the passages, and the script that ranks them."""
    if pagename == "search":
        listed = json.dumps(sum(passages.values(), [])).replace("<", r"\u003c")
        app.add_js_file(None, body=f"const BOOK_PASSAGES = {listed};")
        app.add_js_file("search.js", loading_method="defer")


def setup(app: Sphinx) -> None:
    """Register the passages."""
    app.connect("doctree-resolved", collect_passages)
    app.connect("html-page-context", add_passages_to_search)
