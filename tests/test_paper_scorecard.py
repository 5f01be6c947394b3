import json
from itertools import product

import numpy as np
import pytest

from rmtlib import notebook
from rmtlib.paper import scorecard
from rmtlib.paper.scorecard import Finding, Observed


def finding(published, **values):
    return Finding("3.3", "Table 1", "A claim.", published, **values)


@pytest.fixture
def displayed(monkeypatch):
    outputs = []
    monkeypatch.setattr(notebook, "_display", lambda *output: outputs.append(output))
    return outputs


each_test = pytest.mark.parametrize(
    ("published", "agrees", "differs"),
    [
        (scorecard.digits(1.01e-3, ".2e"), 1.0089e-3, 1.0049e-3),
        (scorecard.digits([1.0, 2.0], ".1f"), [1.04, 1.96], [1.0, 2.06]),
        (scorecard.digits([1.0, 1.0], ".1f"), [1.0, 1.0], [1.0]),
        (scorecard.within(4e-14, ".1e", rtol=0.15), 4.5e-14, 4.7e-14),
        (scorecard.within(6.69, ".2f", atol=0.01), 6.695, np.nan),
        (scorecard.between(0, 3e-4), [1e-9, 3e-4], [1e-9, 3.1e-4]),
        (scorecard.between(1e-3, 1e-2), 5e-3, np.nan),
        (scorecard.order(1e-4), 9.9e-4, 9.9e-5),
        (scorecard.order(1e-3, 1e-2), [1e-3, 9e-2], [1e-3, 0.11]),
        (scorecard.stated("monotone"), Observed(True, "rises"), Observed(False, "falls")),
    ],
)


@each_test
def test_the_two_questions_are_answered_separately(published, agrees, differs, displayed):
    cases = list(product([(agrees, True), (differs, False), (None, None)], repeat=2))
    findings = [finding(published, reproduced=a, corrected=b) for (a, _), (b, _) in cases]
    assert scorecard.report(findings) == [(first, second) for (_, first), (_, second) in cases]


@pytest.mark.parametrize(("high", "correct"), [(2.1, True), (1.9, False)])
def test_every_sampled_value_must_lie_in_its_range(high, correct):
    published = scorecard.sampled([1.0, 2.0], ".1f", low=[0.9, 1.5], high=[1.1, high])
    assert finding(published, corrected=[1.0, 1.8]).correct is correct


@pytest.mark.parametrize(
    "published",
    [
        scorecard.digits([1.0, 2.0], ".1f"),
        scorecard.within([1.0, 2.0], ".1f", rtol=0.1),
        scorecard.between(1, 2),
        scorecard.order(1),
        scorecard.sampled([1.0, 2.0], ".1f", low=0.9, high=3),
    ],
)
def test_an_error_is_smaller_only_if_every_value_is(published):
    assert finding(published, corrected=[0.5, 0.5], is_error=True).smaller
    assert not finding(published, corrected=[0.5, 0.5]).smaller
    for ours in ([1.0, 2.0], [0.5, 20], [0.5, np.nan], None):
        assert not finding(published, corrected=ours, is_error=True).smaller


@pytest.mark.parametrize(
    ("printed", "low", "high", "ours", "agrees"),
    [
        (1.0, 0.9, 1.1, 1.05, True),
        (1.0, 0.9, 1.1, 1.2, False),
        (1.2, 0.9, 1.1, 1.0, False),
        (1.0, 0.9, 1.1, np.nan, False),
        (np.nan, 0.9, 1.1, 1.0, False),
        (1.0, np.nan, 1.1, 1.0, False),
        (1.0, 0.9, np.nan, 1.0, False),
        (1.0, 0.9, np.inf, np.inf, False),
        (1.0, 1.1, 0.9, 1.0, False),
    ],
)
def test_sampled_needs_both_values_in_the_range(printed, low, high, ours, agrees):
    published = scorecard.sampled(printed, ".1f", low=low, high=high)
    assert finding(published, corrected=ours).correct is agrees


@pytest.mark.parametrize("ours", [np.nan, [1.0, np.nan], []])
@pytest.mark.parametrize(
    "published",
    [
        scorecard.digits(1.0, ".1f"),
        scorecard.within(1.0, ".1f", rtol=0.1),
        scorecard.between(0, 2),
        scorecard.order(1),
        scorecard.sampled(1.0, ".1f", low=0, high=2),
    ],
)
def test_no_test_passes_on_a_missing_value(published, ours):
    assert finding(published, corrected=1.0).correct is True
    assert finding(published, corrected=np.array(ours)).correct is False


def test_report_shows_each_answer_with_its_value(displayed):
    printed = scorecard.digits(1.01e-3, ".2e")
    scorecard.report(
        [
            finding(printed, reproduced=1.009e-3, corrected=5e-6, spec=".0e", is_error=True),
            finding(printed, corrected=5e-2, is_error=True, note="A sign.", evidence="the-sign"),
            finding(scorecard.stated("no clamp"), reproduced=Observed(np.False_, "6 clamps")),
        ]
    )
    [(data, metadata)] = displayed
    claim = "| **§3.3, Table 1.** A claim. |"
    assert data["text/markdown"].splitlines()[-3:] == [
        f"{claim} 1.01×10⁻³ | **Yes:** 1.01×10⁻³ | Smaller: 5×10⁻⁶ |  |",
        f"{claim} 1.01×10⁻³ | – | **No:** 5.00×10⁻² | A sign. [Evidence](#the-sign) |",
        f"{claim} no clamp | **No:** 6 clamps | – |  |",
    ]
    assert json.loads(json.dumps(metadata))["findings"] == [
        {"obtained": True, "correct": False},
        {"obtained": None, "correct": False},
        {"obtained": False, "correct": None},
    ]
