"""Draw from a matrix model in chunks, each with a random stream of its own."""

import math
import os
import sys
from collections.abc import Callable, Iterable, Iterator
from concurrent import futures
from contextlib import ExitStack
from functools import partial
from typing import TypeAlias, cast

import numpy as np

from rmtlib._core.checks import Seed, Size, one_of, random_source, shape_of, whole_number
from rmtlib._core.types import Array, quietly
from rmtlib.sampling._models import Model

_Map: TypeAlias = Callable[..., Iterable[object]]
Workers: TypeAlias = int | _Map

_COLUMNS = {"all": slice(None), "largest": slice(-1, None), "smallest": slice(1)}
# These two set the chunks, so changing them changes the draws of every seed.
_CHUNK_ENTRIES = 2**20
_CHUNK_DRAWS = 2**12
# LAPACK's bisection indexes 4n numbers with 32 bits, and a smallest eigenvalue may need it at size
# 2n. Past the other two, one draw takes over ten minutes, or tens of gigabytes.
MAX_SIZES = {"largest": 500_000_000, "smallest": 250_000_000, "all": 400_000, "dense": 30_000}
_MAX_DENSE_ENTRIES = 4 * 10**9
_MAX_WORKERS = 4096
_MAX_ON_WINDOWS = 61  # its process pool refuses more


@quietly
def _draw(model: Model, which: str, method: str, entropy: int, task: range) -> tuple[int, Array]:
    """Return the draws of one chunk after its start, so that chunks may arrive in any order."""
    rng = np.random.default_rng(np.random.SeedSequence(entropy, spawn_key=(task.start,)))
    if method == "fast":
        return task.start, model.fast(rng, len(task), which)
    beta = model.beta
    shape = (len(task), model.n, beta * model.dense_columns())
    parts = rng.normal(scale=math.sqrt(1 / beta), size=shape)
    return task.start, model.dense(parts.view(complex if beta == 2 else float))[:, _COLUMNS[which]]


def _entries_of_a_matrix(model: Model, which: str, method: str) -> int:
    """Return the size of one random matrix, refusing one that could not be drawn."""
    if not isinstance(model, Model):
        raise TypeError(f"model must be a matrix model, such as Hermite(5), got {model!r}")
    dense = method == "dense"
    name, case = ("method", method) if dense else ("which", which)
    if model.n > MAX_SIZES[case]:
        raise ValueError(
            f"n must be at most {MAX_SIZES[case]} for {name}={case!r}, got {model.n}; "
            "the fast method goes furthest for which='largest' or 'smallest'"
        )
    entries = model.n * (model.dense_columns() if dense else 1)
    if entries > _MAX_DENSE_ENTRIES:
        raise ValueError(
            f"method='dense' needs at most {_MAX_DENSE_ENTRIES:.0e} entries in a matrix, got "
            f"{entries}; use method='fast'"
        )
    return entries


def _usable_cores() -> int:
    """Count the cores that this process may use, which in a batch job are not all there are."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _mapper(workers: Workers, chunks: int, stack: ExitStack) -> _Map:
    if callable(workers):
        return workers
    try:
        count = whole_number("workers", workers, -1, _MAX_WORKERS)
        count = _usable_cores() if count == -1 else whole_number("workers", count)
    except (TypeError, ValueError) as error:
        valid = f"-1, from 1 to {_MAX_WORKERS}, or a map-like callable such as pool.map"
        raise type(error)(f"workers must be {valid}, got {workers!r}") from None
    count = min(count, chunks, _MAX_ON_WINDOWS if sys.platform == "win32" else count)
    if count <= 1:
        return map
    pool = futures.ProcessPoolExecutor(count)
    stack.callback(pool.shutdown, cancel_futures=True)  # an interrupt drops the waiting chunks
    return pool.map


def _consume(results: Iterable[object]) -> Iterator[tuple[int, Array]]:
    """Yield each chunk and let go of it. Dask's map returns a list of futures that hold them."""
    if isinstance(results, list):
        waiting = results
        waiting.reverse()
        results = (waiting.pop() for _ in range(len(waiting)))
    for result in results:
        yield cast(tuple[int, Array], result.result() if hasattr(result, "result") else result)


def sample(
    model: Model,
    size: Size = None,
    *,
    which: str = "all",
    method: str = "fast",
    rng: Seed = None,
    workers: Workers = 1,
    progress: bool = False,
) -> Array:
    """Draw eigenvalues from `model`; the ensembles' `sample` method describes the arguments."""
    which, method = one_of("which", which, _COLUMNS), one_of("method", method, ("fast", "dense"))
    step = min(max(_CHUNK_ENTRIES // _entries_of_a_matrix(model, which, method), 1), _CHUNK_DRAWS)
    columns = model.n if which == "all" else 1
    shape = shape_of(size, columns)
    total = math.prod(shape)
    draws = np.empty((total, columns))
    tasks = [range(start, min(start + step, total)) for start in range(0, total, step)]
    entropy = int.from_bytes(random_source(None, rng).bytes(16), "little")

    missing = {task.start for task in tasks}
    with ExitStack() as stack:
        mapper = _mapper(workers, len(tasks), stack)
        if progress:
            from tqdm.auto import tqdm

            bar = stack.enter_context(tqdm(total=total, unit="draw"))
        for start, chunk in _consume(mapper(partial(_draw, model, which, method, entropy), tasks)):
            draws[start : start + len(chunk)] = chunk
            missing.discard(start)
            if progress:
                bar.update(len(chunk))
    if missing:
        raise ValueError(f"workers must return a result for every task, but lost {len(missing)}")
    return draws.reshape((*shape, model.n) if which == "all" else shape)[()]
