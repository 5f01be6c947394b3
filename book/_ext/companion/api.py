"""Correct what autodoc and Napoleon would get wrong on the API page."""

import re

from sphinx.application import Sphinx

BEFORE_NAPOLEON = 400  # it has the default priority, 500
PRIVATE_ARGUMENT = re.compile(r"(?:, |(?<=\())_\w+(?:=[^,)]*)?(?=[,)])")


def skip_tuple_fields(app: Sphinx, what: str, name: str, member: object, *_: object) -> bool | None:
    """Keep the automatic docstrings of named tuples' fields off the API page."""
    return (member.__doc__ or "").startswith("Alias for field number") or None


def hide_private_fields(
    app: Sphinx,
    what: str,
    name: str,
    member: object,
    options: object,
    signature: str | None,
    returns: str | None,
) -> tuple[str | None, str | None]:
    """Keep a record's private fields out of its signature."""
    return signature and PRIVATE_ARGUMENT.sub("", signature), returns


def keep_first_sentence_whole(
    app: Sphinx, what: str, name: str, member: object, options: object, lines: list[str]
) -> None:
    """Give a constant or property an empty type, or Napoleon reads one from before a colon."""
    if what in ("attribute", "data", "property") and lines and ": " in lines[0]:
        lines[0] = f": {lines[0]}"


def setup(app: Sphinx) -> None:
    """Register the corrections."""
    app.connect("autodoc-process-docstring", keep_first_sentence_whole, priority=BEFORE_NAPOLEON)
    app.connect("autodoc-process-signature", hide_private_fields)
    app.connect("autodoc-skip-member", skip_tuple_fields)
