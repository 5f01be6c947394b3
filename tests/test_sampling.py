"""The matrix models against Hankel determinants and mpmath, and the driver's promises."""

import os
import pickle
import tracemalloc
import weakref
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from multiprocessing.pool import ThreadPool
from types import SimpleNamespace

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import special, stats

from rmtlib.sampling import Hermite, Jacobi, Laguerre, _spectra, sample


def moment(model, k, s):
    """Integrate x^k times the weight from the left end of its support to s."""
    if isinstance(model, Hermite):
        half, sign = (k + 1) / 2, (-1) ** k
        return special.gamma(half) * (sign + np.sign(s) ** (k + 1) * special.gammainc(half, s * s))
    if isinstance(model, Laguerre):
        return special.gamma(model.alpha + k + 1) * special.gammainc(model.alpha + k + 1, s)
    shapes = (model.b + k + 1, model.a + 1)
    return special.beta(*shapes) * special.betainc(*shapes, np.minimum(s, 1))


def hankel_cdf(model, which):
    k = np.add.outer(np.arange(model.n), np.arange(model.n))
    whole = moment(model, k, np.inf)

    def cdf(s):
        below = moment(model, k, s[:, None, None])
        if which == "largest":
            return np.linalg.det(below) / np.linalg.det(whole)
        return 1 - np.linalg.det(whole - below) / np.linalg.det(whole)

    return cdf


WHOLE = [
    (Hermite(3), Hermite(4)),
    (Laguerre(3, 2), Laguerre(3, 2.5)),
    (Jacobi(3, 1, 2), Jacobi(3, 2, 1)),
    (Jacobi(1, 0, 3), Jacobi(1, 0, 3.5)),
]
FRACTIONAL = [
    (Laguerre(4, -0.7), Laguerre(4, -0.2)),
    (Jacobi(3, 2.5, -0.6), Jacobi(3, 2.5, -0.1)),
    (Jacobi(4, -0.5, 0.3), Jacobi(4, 0.3, -0.5)),
]


@pytest.mark.parametrize("which", ["largest", "smallest"])
@pytest.mark.parametrize(
    ("model", "nearby", "method"),
    [(*pair, "fast") for pair in WHOLE + FRACTIONAL] + [(*pair, "dense") for pair in WHOLE],
    ids=str,
)
def test_draws_follow_their_law_and_not_a_nearby_one(model, nearby, method, which):
    draws = sample(model, 10_000, which=which, method=method, rng=1)
    assert stats.kstest(draws, hankel_cdf(model, which)).pvalue > 1e-3
    assert stats.kstest(draws, hankel_cdf(nearby, which)).pvalue < 1e-6


@pytest.mark.parametrize("model", [Hermite(40), Laguerre(40, 3), Jacobi(40, 7, 1)], ids=str)
def test_fast_and_dense_spectra_agree_in_the_bulk(model):
    fast = sample(model, 500, rng=2)
    dense = sample(model, 500, method="dense", rng=3)
    assert stats.ks_2samp(fast[:, 20], dense[:, 20]).pvalue > 1e-3
    assert stats.ks_2samp(fast[:, 20], dense[:, 21]).pvalue < 1e-6


@settings(max_examples=40, deadline=None, derandomize=True)
@given(
    n=st.sampled_from([1, 2, 3, 32, 33]),
    size=st.sampled_from([3, 400]),  # on either side of the switch from LAPACK to NumPy
    a=st.floats(-0.999, 300),
    b=st.floats(-0.999, 300),
    kind=st.integers(0, 2),
)
def test_extremes_are_the_ends_of_the_spectrum(n, size, a, b, kind):
    model, low, high = [
        (Hermite(n), -np.inf, np.inf),
        (Laguerre(n, a), 0, np.inf),
        (Jacobi(n, a, b), 0, 1),
    ][kind]
    spectra = sample(model, size, rng=4)
    assert np.all(np.diff(spectra) >= 0) and low <= spectra.min() and spectra.max() <= high
    for which, column in [("smallest", 0), ("largest", -1)]:
        extreme = sample(model, size, which=which, rng=4)
        floor = 1e-14 if kind == 0 else 1e-300
        np.testing.assert_allclose(extreme, spectra[:, column], rtol=1e-9, atol=floor)


@pytest.mark.parametrize("which", ["all", "smallest"])
def test_small_eigenvalues_keep_relative_accuracy(which):
    squared = np.array([3.0, 1e-9, 2.0, 0.7, 1e-60])
    off_squared = np.array([1.5, 1e-8, 0.4, 2.2])
    with mpmath.workdps(100):
        B = mpmath.diag([mpmath.sqrt(q) for q in squared])
        for i, e in enumerate(off_squared):
            B[i, i + 1] = mpmath.sqrt(e)
        exact = np.sort([float(value) for value in mpmath.eigsy(B.T * B, eigvals_only=True)])
    values = _spectra.bidiagonal(squared[:, None], off_squared[:, None], which)[0]
    assert exact[0] < 1e-60 and exact[1] < 1e-7
    np.testing.assert_allclose(values, exact[: len(values)], rtol=1e-13)


def test_the_law_holds_far_below_rounding_at_a_hard_edge():
    model = Laguerre(3, -0.95)
    draws = sample(model, 3000, which="smallest", rng=5)
    assert np.mean(draws < 1e-20) > 0.05
    assert stats.kstest(draws, hankel_cdf(model, "smallest")).pvalue > 1e-3


@pytest.mark.parametrize("method", ["fast", "dense"])
@pytest.mark.parametrize(
    ("size", "shape"), [(None, ()), (0, (0,)), (5, (5,)), ((2, 3), (2, 3)), ([2, 0], (2, 0))]
)
def test_shapes(size, shape, method):
    model = Jacobi(4, 1, 2)
    assert sample(model, size, method=method).shape == (*shape, 4)
    largest = sample(model, size, which="largest", method=method)
    assert np.shape(largest) == shape and isinstance(largest, float) == (size is None)


@pytest.mark.parametrize("make", [np.random.default_rng, np.random.RandomState])
def test_a_generator_is_reproducible_and_advances(make):
    state = make(6)
    first, second = (sample(Hermite(2), rng=state) for _ in range(2))
    assert np.array_equal(first, sample(Hermite(2), rng=make(6)))
    assert not np.array_equal(first, second)


def test_no_seed_means_the_global_state():
    np.random.seed(7)  # noqa: NPY002
    expected = sample(Hermite(2), rng=np.random.RandomState(7))
    assert np.array_equal(sample(Hermite(2)), expected)


def several_chunks(**options):
    return sample(Jacobi(5, 0.5, 2), 13_000, which="largest", rng=8, **options)


def test_draws_do_not_depend_on_the_workers():
    expected = several_chunks()
    assert len(np.unique(expected)) == len(expected)  # no chunk repeats another's stream
    with ThreadPoolExecutor(3) as pool:
        for workers in (2, -1, map, pool.map):
            assert np.array_equal(several_chunks(workers=workers), expected)


def test_no_more_processes_start_than_there_are_chunks(monkeypatch):
    started = []

    def pool(count):
        started.append(count)
        return ThreadPoolExecutor(count)

    monkeypatch.setattr("concurrent.futures.ProcessPoolExecutor", pool)
    sample(Hermite(2), 10, workers=64)
    several_chunks(workers=64)
    assert started == [4]


def test_a_pool_passed_in_place_of_its_map_gets_a_hint():
    with ThreadPoolExecutor(1) as pool, pytest.raises(TypeError, match=r"workers .* pool\.map"):
        sample(Hermite(2), workers=pool)


def test_draws_on_a_dask_cluster():
    distributed = pytest.importorskip("distributed")
    local = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    # Even without a dashboard the scheduler serves HTTP, by default on a fixed port.
    http = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with (
        distributed.LocalCluster(n_workers=2, scheduler_kwargs=http, **local) as cluster,
        distributed.Client(cluster) as client,
    ):
        for workers in (client.map, client.get_executor().map):
            assert np.array_equal(several_chunks(workers=workers), several_chunks())


def test_progress_counts_the_draws(capsys, monkeypatch):
    auto = pytest.importorskip("tqdm.auto")
    monkeypatch.setattr(auto, "tqdm", partial(auto.tqdm, disable=False))  # nbval's set-up mutes it
    quiet = several_chunks()
    assert capsys.readouterr().err == ""
    assert np.array_equal(several_chunks(progress=True), quiet)
    assert "13000/13000" in capsys.readouterr().err


def test_memory_is_bounded_by_the_chunk():
    tracemalloc.start()
    sample(Laguerre(2, 5000), 1000, method="dense", rng=9)  # 160 MB of entries in all
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 50e6


def test_a_models_repr_tells_real_from_complex():
    assert repr(Laguerre(2, 0.5, 1)) == "Laguerre(n=2, alpha=0.5, beta=1)"
    assert all("beta=2" in repr(model) for model in (Hermite(2), Jacobi(2, 1, 3)))


def test_a_model_must_say_whether_it_is_real():
    whole = {name: getattr(Hermite(2, 1), name) for name in ("n", "fast", "dense", "dense_columns")}
    with pytest.raises(TypeError, match="^model must"):
        sample(SimpleNamespace(**whole))
    own, ours = SimpleNamespace(beta=1, **whole), Hermite(2, 1)
    assert np.array_equal(sample(own, method="dense", rng=1), sample(ours, method="dense", rng=1))


def test_models_are_hashable_and_picklable():
    models = {Hermite(2), Laguerre(2, 0.5), Jacobi(2, 1, 3)}
    assert pickle.loads(pickle.dumps(models)) == models


@pytest.mark.parametrize(
    ("name", "value", "error"),
    [
        ("size", -1, ValueError),
        ("size", (2, 2.5), ValueError),
        ("size", "3", TypeError),
        ("which", "max", ValueError),
        ("method", "sparse", ValueError),
        ("rng", -1, ValueError),
        ("rng", "seed", TypeError),
        ("workers", 0, ValueError),
        ("workers", -2, ValueError),
        ("workers", None, TypeError),
    ],
)
def test_bad_arguments_are_named(name, value, error):
    with pytest.raises(error, match=name):
        sample(Hermite(2), **{name: value})


@pytest.mark.parametrize(
    ("model", "name"), [(Laguerre(2, 0.5), "alpha"), (Jacobi(2, 1, -0.5), "b")]
)
def test_dense_matrices_need_whole_exponents(model, name):
    with pytest.raises(ValueError, match=f"needs {name} to be a whole number"):
        sample(model, method="dense")


def test_chunks_may_arrive_in_any_order_but_must_all_arrive():
    with ThreadPool(3) as pool:
        for workers in (pool.imap_unordered, lambda draw, tasks: map(draw, tasks[::-1])):
            assert np.array_equal(several_chunks(workers=workers), several_chunks())
    with pytest.raises(ValueError, match="workers must return a result for every task"):
        several_chunks(workers=lambda draw, tasks: map(draw, tasks[1:]))


def test_futures_are_let_go_as_they_are_read():
    alive, counts = weakref.WeakSet(), []

    class Future:
        def __init__(self, call):
            self.call = call
            alive.add(self)

        def result(self):
            counts.append(len(alive))
            return self.call()

    several_chunks(workers=lambda draw, tasks: [Future(partial(draw, task)) for task in tasks])
    assert counts == [4, 3, 2, 1]


def test_all_cores_means_those_that_the_process_may_use(monkeypatch):
    started = []
    monkeypatch.setattr(os, "cpu_count", lambda: 64)
    monkeypatch.setattr(os, "sched_getaffinity", lambda pid: {0, 5, 9}, raising=False)
    monkeypatch.setattr(
        "concurrent.futures.ProcessPoolExecutor",
        lambda n: started.append(n) or ThreadPoolExecutor(n),
    )
    several_chunks(workers=-1)
    assert started == [3]


def test_windows_is_asked_for_no_more_processes_than_it_allows(monkeypatch):
    asked = []
    monkeypatch.setattr(
        "concurrent.futures.ProcessPoolExecutor",
        lambda count: asked.append(count) or ThreadPoolExecutor(1),
    )
    monkeypatch.setattr(os, "sched_getaffinity", lambda pid: range(128), raising=False)
    for platform in ("win32", "linux"):
        monkeypatch.setattr("rmtlib.sampling._driver.sys", SimpleNamespace(platform=platform))
        sample(Hermite(1), 70 * 2**12, workers=-1)
    assert asked == [61, 70]


@pytest.mark.parametrize(("which", "workspace"), [("largest", 4), ("smallest", 8)])
def test_no_size_overflows_the_32_bit_indices_of_lapack(which, workspace):
    with pytest.raises(ValueError, match=f"n must be at most .* for which='{which}'"):
        sample(Laguerre(2**31 // workspace, 0), which=which)
