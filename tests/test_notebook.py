import os
import subprocess
import sys
from contextlib import nullcontext

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rmtlib import notebook


@pytest.fixture
def displayed(monkeypatch):
    outputs = []
    monkeypatch.setattr(notebook, "_display", lambda *output: outputs.append(output))
    return outputs


@pytest.mark.parametrize(
    ("value", "spec", "text"),
    [
        (1.0089e-3, ".2e", "1.01×10⁻³"),
        (-2e12, ".0e", "−2×10¹²"),
        (1999.8607, ".2f", "1999.86"),
        (0.0, ".0e", "0"),
        (5000, ",d", "5,000"),
        ("well-posed", ".2e", "well-posed"),
        (None, ".2e", "–"),
    ],
)
def test_number(value, spec, text):
    assert notebook.number(value, spec) == text


@pytest.mark.parametrize("disable", ["", "1"])
def test_quote_records_its_number_and_shows_nothing(displayed, monkeypatch, disable):
    monkeypatch.setenv("TQDM_DISABLE", disable)
    notebook.quote("error", 3.84e-4, ".1e")
    [(data, metadata)] = displayed
    assert metadata["quote"] == {"key": "error", "text": "3.8×10⁻⁴", "rough": False}
    assert data == {"text/plain": ""}


def test_quote_marks_a_number_that_differs_between_machines(displayed):
    notebook.quote("error", 3.84e-15, "~.0e")
    assert displayed[0][1]["quote"] == {"key": "error", "text": "4×10⁻¹⁵", "rough": True}


@given(st.integers(-20, 20), st.integers(-10, 0), st.integers(0, 10))
def test_check_range_takes_just_the_numbers_from_one_end_to_the_other(value, low, high):
    refusal = pytest.raises(ValueError, match=f"my_n .* from {low} to {high}, but it is .*{value}")
    for chosen, each in [(value, False), (np.int64(value), False), ([low, value], True)]:
        with nullcontext() if value in range(low, high + 1) else refusal:
            notebook.check_range("my_n", chosen, low, high, each=each)


@pytest.mark.parametrize("value", [0, 1, 0.5, np.float32(0.5), np.array(0.5)])
def test_check_range_takes_any_real_number_between_real_ends(value):
    assert notebook.check_range("my_xi", value, 0.0, 1.0) is None


@pytest.mark.parametrize("value", [2.5, 2.0, True, "2", None, 2j, np.nan, np.inf, [2], 10**400])
def test_check_range_refuses_what_is_not_a_whole_number_in_range(value):
    with pytest.raises(ValueError, match="my_n must be a whole number from 1 to 5, but it is"):
        notebook.check_range("my_n", value, 1, 5)


@pytest.mark.parametrize("value", [0.5, [], [0.5, np.nan], [[0.5]], "0.5", {0.5}])
def test_check_range_refuses_what_is_not_a_list_of_numbers_in_range(value):
    with pytest.raises(ValueError, match="must be a list of one or more numbers from 0.0 to 1.0"):
        notebook.check_range("my_levels", value, 0.0, 1.0, each=True)


def test_table_shows_every_column_and_compares_only_the_stable_ones(displayed):
    notebook.table("Errors.", {"$|x|$": "", "n": "d", "time": "~.1f"}, [("a|b", 5, 0.31)])
    [(data, _)] = displayed
    assert data["text/markdown"].splitlines() == [
        "Errors.",
        "",
        r"| $\|x\|$ | n | time |",
        "| :-- | --: | --: |",
        r"| a\|b | 5 | 0.3 |",
    ]
    assert data["text/plain"].splitlines()[1] == "a|b | 5 | ~"


def test_table_refuses_a_short_row(displayed):
    with pytest.raises(ValueError, match="longer"):
        notebook.table("Errors.", {"n": "d", "error": ".1e"}, [(5,)])


@pytest.mark.parametrize("disable", ["", "1"])
def test_progress_shows_a_bar_unless_disabled(disable):
    pytest.importorskip("tqdm")
    code = "from rmtlib.notebook import progress; print(*progress(range(3), 'sizes'))"
    env = os.environ | {"TQDM_DISABLE": disable}  # tqdm reads it once, so use a new process
    run = subprocess.run([sys.executable, "-c", code], env=env, capture_output=True, text=True)
    assert run.stdout == "0 1 2\n"
    assert ("sizes" in run.stderr) == (not disable)


@pytest.fixture
def drawn(monkeypatch):
    """Stand in for a notebook's kernel, and collect each state of the one output of a bar."""
    states, places = [], set()

    def display(data, metadata, display_id, update=False):
        assert update == (display_id in places) == bool(states)
        places.add(display_id)
        states.append(data)

    monkeypatch.setattr(notebook, "_display", display)
    monkeypatch.setattr(notebook, "_in_notebook", lambda: True)
    monkeypatch.setattr(notebook, "_REDRAW_SECONDS", 0)
    monkeypatch.delenv("TQDM_DISABLE", raising=False)
    return states


def test_progress_in_a_notebook_counts_up_and_leaves_nothing(drawn):
    assert list(notebook.progress("ab", "n < 5")) == ["a", "b"]
    bars = [f'<progress value="{k}" max="2"></progress> n &lt; 5 {k} of 2' for k in range(3)]
    assert drawn == [*({"text/html": bar} for bar in bars), {}]


def test_progress_in_a_notebook_is_cleared_when_a_loop_of_unknown_length_is_left(drawn):
    for item in notebook.progress(iter("abc")):
        if item == "b":
            break
    assert drawn[1:] == [{"text/html": "<progress></progress> 1 done"}, {}]
