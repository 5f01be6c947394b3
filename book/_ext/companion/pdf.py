"""Shape the PDF, which has neither the pages for look-up nor the folded code."""

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.transforms.post_transforms import SphinxPostTransform

from .downloads import address
from .project import site_url

SITE_ONLY = {"book/api", "book/performance", "book/contributing"}


class LeaveOut(SphinxPostTransform):
    """Remove those. A link to such a page leads to the site, or else keeps just its text."""

    default_priority = 7  # before any link is resolved, or any cell folded
    formats = ("latex",)

    def run(self) -> None:
        """Trim the one document that the PDF is made from."""
        for page in list(self.document.findall(addnodes.start_of_file)):
            if page["docname"] in SITE_ONLY:
                page.parent.remove(page)
        for cell in list(self.document.findall(nodes.container)):
            if "tag_hide-input" in cell["classes"]:
                cell.children = [c for c in cell.children if "cell_input" not in c["classes"]]
        for link in list(self.document.findall(addnodes.pending_xref)):
            if link["reftarget"] in SITE_ONLY:
                url = address(self.env, link["reftarget"], link.get("reftargetid"))
                text = link[0]
                link.replace_self(nodes.reference("", "", text, refuri=url) if site_url() else text)


class OneIntroduction(SphinxPostTransform):
    """Make one chapter of the first page, whose every section would otherwise be a chapter."""

    default_priority = 400
    formats = ("latex",)

    def run(self) -> None:
        """Wrap all that stands between the book's title and its other pages."""
        book = self.document.next_node(nodes.section)
        title, *parts = book.children
        pages = [part for part in parts if isinstance(part, nodes.compound)]
        own = [part for part in parts if part not in pages]
        book[:] = [title, nodes.section("", nodes.title("", "Introduction"), *own), *pages]


def setup(app: Sphinx) -> None:
    """Register the changes."""
    app.add_post_transform(LeaveOut)
    app.add_post_transform(OneIntroduction)
