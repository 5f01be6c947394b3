"""Headings in the stored Markdown, and the anchors by which links reach them in every viewer.

GitHub, VS Code and the site name the heading "As published" ``#as-published``. JupyterLab names it
``#As-published``, so a stored heading spells out the first name as an empty HTML anchor. JupyterLab
sees that only in a cell that it has drawn, so a link to an unopened notebook lands at its top.
"""

import re

CODE_BLOCK = re.compile(r"(^```.*?^```$)", re.DOTALL | re.MULTILINE)
HEADING = re.compile(r'^(?P<marks>#+) (?P<title>.+?)(?:<a id="[^"]*"></a>)? *$', re.MULTILINE)


def find(markdown: str) -> list[tuple[int, str]]:
    """Return the level and the title of each heading. A comment in a block of code is not one."""
    found = [
        heading for text in CODE_BLOCK.split(markdown)[::2] for heading in HEADING.findall(text)
    ]
    return [(len(marks), title) for marks, title in found]


def slug(title: str) -> str:
    """Return GitHub's name for a heading."""
    return re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-")


def with_anchors(markdown: str) -> str:
    """Give each heading below the page's title its anchor, or correct the one that it has."""

    def anchored(heading: re.Match[str]) -> str:
        marks, title = heading.groups()
        return heading[0] if marks == "#" else f'{marks} {title}<a id="{slug(title)}"></a>'

    parts = CODE_BLOCK.split(markdown)
    parts[::2] = [HEADING.sub(anchored, text) for text in parts[::2]]
    return "".join(parts)
