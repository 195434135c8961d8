"""One function over many tasks, on several cores."""

import os
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent import futures

from host_sim.errors import InputError
from host_sim.reference.arrays import Array

# Threads share the interpreter, which small arrays seldom let go of. But only on Linux is a fork safe, and any other
# way to start a process would run the caller's script again.
FORKS = sys.platform == "linux"
_MOST_WORKERS = 4
# Less work than this is done before the workers could be.
_WORTH_IT_S = 0.15

_work: Callable[[range], Array]


def in_order(work: Callable[[range], Array], tasks: Sequence[range], workers: int | None = None) -> Iterator[Array]:
    """The first task runs here, which times the rest and fills the caches that the workers inherit."""
    if workers is not None and (not isinstance(workers, int) or workers < 1):
        raise InputError(f"workers is {workers!r}, but must be a whole number from 1.")
    began_s = time.perf_counter()
    yield work(tasks[0])
    workers = min(workers or min(os.cpu_count() or 1, _MOST_WORKERS), len(tasks) - 1)
    if workers < 2 or (time.perf_counter() - began_s) * sum(map(len, tasks[1:])) / len(tasks[0]) < _WORTH_IT_S:
        yield from map(work, tasks[1:])
        return
    import multiprocessing

    pool: futures.Executor = futures.ThreadPoolExecutor(workers)
    if FORKS and not multiprocessing.current_process().daemon:
        pool, work = futures.ProcessPoolExecutor(workers, multiprocessing.get_context("fork"), _take, (work,)), _do
    try:
        yield from pool.map(work, tasks[1:])
    finally:
        pool.shutdown(cancel_futures=True)


def _take(work: Callable[[range], Array]) -> None:
    """A closure cannot be sent to a worker, but a fork inherits it."""
    global _work
    _work = work


def _do(task: range) -> Array:
    return _work(task)
