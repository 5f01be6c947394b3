"""Findings of the scorecard, whose verdicts are computed from the data.

A finding has one test, "does this agree with what is printed?", and asks two questions with it.
Can we obtain what was published, by following the published run? And is it correct, so that we
also get it on correct mathematics?

Examples
--------
>>> from rmtlib.paper.scorecard import Finding, digits
>>> finding = Finding("5", "Table 2", "Error at n = 300", digits(4.25e-6, ".2e"),
...                   reproduced=4.251e-6, corrected=3.01e-6, is_error=True)
>>> finding.obtained, finding.correct, finding.smaller
(True, False, True)
"""

from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from rmtlib.notebook import number, table

__all__ = [
    "Finding",
    "Observed",
    "Published",
    "between",
    "digits",
    "order",
    "report",
    "sampled",
    "stated",
    "within",
]

_LONGEST_LIST = 6  # more values than this would crowd a table's cell, which then gives their range


class Published(NamedTuple):
    """What the paper prints, the format of values set beside it, and the test of agreement."""

    text: str
    spec: str
    agrees: Callable[[Any], ArrayLike]  # takes numbers or an `Observed`, as the test needs
    least: ArrayLike = 0  # the printed values, or the foot of a printed range


class Observed(NamedTuple):
    """Whether a claim made in words holds on the data, and what was seen."""

    holds: bool | np.bool_
    text: str


_Measured = ArrayLike | Observed | None


def digits(values: ArrayLike, spec: str) -> Published:
    """Agree when every value, formatted with ``spec``, gives the printed digits."""
    printed = _each(values, spec)
    return Published(_text(values, spec), spec, lambda ours: _each(ours, spec) == printed, values)


def within(values: ArrayLike, spec: str, *, rtol: float = 0, atol: float = 0) -> Published:
    """Agree when every value is within a tolerance of the printed one."""
    text = _text(values, spec)
    return Published(text, spec, lambda ours: np.isclose(ours, values, rtol, atol), values)


def between(low: float, high: float, spec: str = ".1e") -> Published:
    """Agree when every value lies in a printed range; ``low = 0`` makes it an upper bound."""
    text = (_text(low, spec) + " to " if low else "below ") + _text(high, spec)
    return Published(text, spec, lambda ours: np.clip(ours, low, high) == ours, low)


def order(low: ArrayLike, high: ArrayLike | None = None) -> Published:
    """Agree when every value is written with the printed power of ten, or one in a range."""
    text = "order " + _text(low, ".0e") + ("" if high is None else " to " + _text(high, ".0e"))
    least, most = np.asarray(low), np.multiply(low if high is None else high, 10)
    return Published(text.replace("1×", ""), ".1e", lambda x: (least <= x) & (x < most), least)


def sampled(values: ArrayLike, spec: str, *, low: ArrayLike, high: ArrayLike) -> Published:
    """Agree when each printed Monte Carlo value, and ours, lie in the sampling range we computed.

    A NaN lies in no range, and a range with a NaN at an end holds nothing.
    """

    def inside(points: ArrayLike) -> ArrayLike:
        return np.isfinite(points) & np.less_equal(low, points) & np.less_equal(points, high)

    def agrees(ours: ArrayLike) -> ArrayLike:
        return np.logical_and(inside(values), inside(ours))

    return Published(_text(values, spec), spec, agrees, low)


def stated(text: str) -> Published:
    """Agree when the `Observed` value says that a claim made in words holds."""
    return Published(text, "", lambda ours: ours.holds)


@dataclass(frozen=True)
class Finding:
    """One figure, table or claim of the paper, with our answers to the two questions.

    Parameters
    ----------
    section, item : str
        Where the paper makes the claim, such as ``"3.3"`` and ``"Table 1"``. The item may be empty.
    claim : str
        What is claimed, in Markdown.
    published : Published
        The test, from `digits`, `within`, `between`, `order`, `sampled` or `stated`.
    reproduced : array_like or Observed, optional
        What we get by following the published run. None if that was not tried or does not apply.
    corrected : array_like or Observed, optional
        What we get on correct mathematics, or None likewise.
    evidence : str, optional
        The anchor of the chapter's heading under which this is shown, if not beside the table.
    note : str, optional
        The cause of a difference, and any threshold or reading of words that is our own.
    spec : str, optional
        The format of ``corrected``, where that of the published value does not suit it.
    is_error : bool, optional
        Whether the printed value is an error. If the true one is less, the table says "Smaller".
    """

    section: str
    item: str
    claim: str
    published: Published
    _: KW_ONLY
    reproduced: _Measured = None
    corrected: _Measured = None
    evidence: str = ""
    note: str = ""
    spec: str = ""
    is_error: bool = False

    @property
    def obtained(self) -> bool | None:
        """Whether following the published run gives what is printed, or None if untested."""
        return _verdict(self.published, self.reproduced)

    @property
    def correct(self) -> bool | None:
        """Whether correct mathematics gives what is printed, or None if untested."""
        return _verdict(self.published, self.corrected)

    @property
    def smaller(self) -> bool:
        """Whether the printed value is an error, and every true one is less."""
        if not self.is_error or self.correct is not False:
            return False
        below = np.asarray(self.corrected) < np.asarray(self.published.least)
        return bool(below.size and below.all())


def report(findings: Sequence[Finding]) -> list[tuple[bool | None, bool | None]]:
    """Show a chapter's findings as a table, and record the verdicts in its metadata.

    Returns
    -------
    list of tuple
        ``(obtained, correct)`` for each finding.
    """
    columns = {
        "Claim": "",
        "Published": "",
        "Can we obtain it?": "~",
        "Is it correct?": "~",
        "Notes": "",
    }
    records = [{"obtained": f.obtained, "correct": f.correct} for f in findings]
    caption = (
        "What the paper prints, beside what we get by following its run (can we obtain it?) "
        "and what we get on correct mathematics (is it correct?)."
    )
    table(caption, columns, map(_cells, findings), {"findings": records})
    return [(finding.obtained, finding.correct) for finding in findings]


def _verdict(published: Published, ours: _Measured) -> bool | None:
    """Apply a test to every value. No values at all would pass any test, so they pass none."""
    if ours is None:
        return None
    agreement = published.agrees(ours)
    return bool(np.size(agreement) and np.all(agreement))


def _cells(finding: Finding) -> list[str]:
    """Write out one finding's row of the table."""
    place = ", ".join(filter(None, [finding.section, finding.item]))
    link = f" [Evidence](#{finding.evidence})" if finding.evidence else ""
    reproduced = _text(finding.reproduced, finding.published.spec)
    corrected = _text(finding.corrected, finding.spec or finding.published.spec)
    return [
        f"**§{place}.** {finding.claim}",
        finding.published.text,
        _answer(finding.obtained, reproduced),
        f"Smaller: {corrected}" if finding.smaller else _answer(finding.correct, corrected),
        (finding.note + link).strip(),
    ]


def _answer(verdict: bool | None, measured: str) -> str:
    return "–" if verdict is None else f"**{'Yes' if verdict else 'No'}:** {measured}"


def _each(values: ArrayLike, spec: str) -> list[str]:
    return [number(value, spec) for value in np.ravel(values).tolist()]


def _text(values: _Measured, spec: str) -> str:
    """List a few values, and give the range of more."""
    if values is None:
        return number(None)
    if isinstance(values, Observed):
        return values.text
    if np.size(values) > _LONGEST_LIST:
        return f"{number(np.min(values), spec)} to {number(np.max(values), spec)}"
    return ", ".join(_each(values, spec))
