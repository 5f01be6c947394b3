"""Sizes past a limit are refused before any work, and large jobs share theirs."""

import subprocess
import sys
import threading
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import rmtlib as rmt
from rmtlib._engine import collocation
from rmtlib.distributions._curves import make_curves

TOO_LARGE = {
    "rmt.fredholm.cdf(law, 6, nodes=10**6)": "nodes",
    "rmt.fredholm.log_gap(law, 6, nodes=10**6)": "nodes",
    "rmt.fredholm.nystrom(law.kernel, np.ones(10**6), np.ones(10**6))": "nodes",
    "rmt.quadrature.gauss_legendre(10**6, 0, 1)": "m",
    "rmt.riemann_hilbert.solve(law, 6, nodes=10**6)": "nodes",
    "rmt.painleve.precise_cdf(law, 6, digits=10**6)": "digits",
    "rmt.GUE(10**9).kernel(0, 0)": "n",
    "rmt.GUE(10**9).largest().kernel.diagonal(0)": "n",
    "rmt.LUE(10**9).kernel.functions(1)": "n",
    "law.kernel(np.ones((10**6, 1)), np.ones(10**6))": "x and y",
    "rmt.GUE(10**6).sample()": "n",
    "rmt.JUE(10**10).sample(which='largest')": "n",
    "rmt.GOE(10**5).sample(method='dense')": "n",
    "rmt.ComplexWishart(1000, 10**8).sample(method='dense')": "method",
    "rmt.GUE(2).sample(10**12)": "size",
    "rmt.GUE(2).sample(workers=10**6)": "workers",
    "rmt.GUE(10**6).counts(0, 1)": "n",
    "rmt.GUE(10**6).largest(k=2)": "n",
    "rmt.TracyWidom(2, k=10**6)": "k",
    "law.rvs((10**6, 10**6))": "size",
    "law.moment(10**6)": "order",
    "gue.flipped_log_gap(20, 6, nodes=10**6)": "nodes",
    "gue.flipped_log_gap(10**9, 6)": "n",
    "ivp.airy_cdf(0, nodes=10**6)": "nodes",
    "jue.anchors_and_grid(rmt.JUE(5).largest(), 1e-12)": "spacing",
}
UNDER_CAPS = """
import resource, sys
import numpy as np
import rmtlib as rmt
from rmtlib.paper import gue, ivp, jue
resource.setrlimit(resource.RLIMIT_AS, (2**32, 2**32))
resource.setrlimit(resource.RLIMIT_CPU, (60, 60))
law = rmt.GUE(20).largest()
for call in sys.argv[1:]:
    try:
        print(repr(eval(call))[:50], flush=True)
    except ValueError as error:
        print(error, flush=True)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's caps on memory and time")
def test_sizes_past_their_limits_are_refused_under_a_cap_on_memory_and_time():
    output = subprocess.check_output([sys.executable, "-c", UNDER_CAPS, *TOO_LARGE], text=True)
    for (call, name), message in zip(TOO_LARGE.items(), output.splitlines(), strict=True):
        assert message.startswith(name) and any(map(str.isdigit, message)), (call, message)


@pytest.mark.parametrize("law", [rmt.GUE(5).largest(), rmt.TracyWidom(2)], ids=repr)
@pytest.mark.parametrize("method", ["ppf", "logsf", "pdf"])
def test_memory_follows_the_result(law, method):
    q = np.linspace(0.01, 0.99, 6 * 2**20)
    tracemalloc.start()
    values = getattr(law, method)(q)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2.5 * values.nbytes
    np.testing.assert_allclose(
        values[:: 2**19 + 1], getattr(law, method)(q[:: 2**19 + 1]), rtol=1e-15
    )


@pytest.fixture
def solves(monkeypatch):
    """The number of panels in each solve of a cold law, in place of a clock."""
    panels, exact = [], collocation.solve
    monkeypatch.setattr(collocation, "solve", lambda *a: panels.append(len(a[2])) or exact(*a))
    make_curves.cache_clear()
    return panels


@pytest.mark.parametrize(
    ("method", "s"), [("logcdf", (-1e3, -10)), ("logsf", (50, 1e3)), ("logpdf", (-1e3, 1e3))]
)
def test_many_points_in_a_far_tail_share_a_few_solves(method, s, solves):
    getattr(rmt.GOE(20).largest(), method)(np.linspace(*s, 100_000))
    assert 1 < len(solves) < 8


@pytest.mark.parametrize("kind", [rmt.GUE, rmt.GOE])
@pytest.mark.parametrize("n", [2, 20, 4000, 10**9])
def test_a_whole_law_is_one_solve_of_a_few_panels_at_any_size(kind, n, solves):
    law = kind(n).largest()
    law.logpdf(np.linspace(law.ppf(1e-300), law.isf(1e-300), 200))
    assert len(solves) == 1 and solves[0] < 24


def test_threads_on_a_cold_law_share_one_computation(solves):
    together = threading.Barrier(4)

    def first_value(_):
        together.wait()
        return rmt.GOE(200).largest().sf(20.1)

    with ThreadPoolExecutor(4) as pool:
        assert len(set(pool.map(first_value, range(4)))) == 1
    assert len(solves) == 1
