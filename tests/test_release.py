"""The documented calls of the last release keep working, and the pickles of every release open."""

import base64
import json
import pickle
import zlib

import numpy as np
import pytest
from release import record

OFFERS = {path.stem: json.loads(path.read_text()) for path in sorted(record.FOLDER.glob("*.json"))}
# What was stored by a call that is refused today, as the limit is too far off at that size.
MADE_TODAY_BY = {
    "rmt.LUE(4, 2).hard_edge()": "rmt.Scaling(0.0, 1 / 20, rmt.HardEdge(2))",
}


def each_entry(section):
    cases = [
        pytest.param(expression, released, id=f"{commit}-{expression}")
        for commit, offer in OFFERS.items()
        for expression, released in offer.get(section, {}).items()
    ]
    return pytest.mark.parametrize(("expression", "released"), cases)


@each_entry("calls")
def test_values_draws_and_statuses_are_the_released_ones(expression, released):
    ours = record.flatten(record.evaluate(expression))
    if isinstance(released, str):
        assert ours == released
    else:
        np.testing.assert_allclose(ours, released, rtol=1e-9)


@each_entry("pickles")
def test_released_pickles_open_whole(expression, released):
    fresh = record.evaluate(MADE_TODAY_BY.get(expression, expression))
    for text in released:
        stored = pickle.loads(base64.b64decode(text))
        if isinstance(fresh, record.rmt.Scaling):  # whose last bits depend on the machine
            np.testing.assert_allclose(stored[:2], fresh[:2], rtol=1e-14)
            fresh = fresh._replace(centre=stored.centre, scale=stored.scale)
        assert stored == fresh and hash(stored) == hash(fresh)
        assert repr(stored) == repr(fresh) or expression.endswith(".kernel")
        assert record.use(stored) == record.use(fresh)
        assert pickle.loads(pickle.dumps(stored)) == fresh


@pytest.mark.skipif(np.__version__ < "2", reason="NumPy 1 cannot open all of NumPy 2's pickles")
@each_entry("results")
def test_released_results_open_whole(expression, released):
    text, reads, numbers = released
    stored = pickle.loads(zlib.decompress(base64.b64decode(text)))
    np.testing.assert_allclose(record.flatten(record.evaluate(reads, r=stored)), numbers, rtol=1e-9)
