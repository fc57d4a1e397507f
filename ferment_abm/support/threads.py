"""Threads: one for linear algebra, and several for work whose result cannot depend on them.

The dense matrices here are small: more threads slow them down, and change the last digits of
results.
"""

from __future__ import annotations

import multiprocessing
import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from functools import cache
from typing import Any, TypeVar

Piece = TypeVar("Piece")
Result = TypeVar("Result")

_MOST_THREADS = 8  # the work waits on memory, and each piece in hand takes some
_ALONE = ContextVar("alone", default=False)


def one_thread() -> AbstractContextManager[object]:
    """Use one BLAS thread inside the block."""
    limit: AbstractContextManager[object] = _controller().limit(limits=1)
    return limit


def in_threads(work: Callable[[Piece], Result], pieces: Sequence[Piece]) -> list[Result]:
    """The `work` on each piece, side by side. It should be compiled code, which frees the GIL."""
    count = min(thread_count(), len(pieces))
    if count < 2:
        return [work(piece) for piece in pieces]
    from concurrent.futures import ThreadPoolExecutor

    # No pool is kept, since its threads would not outlive a fork.
    with ThreadPoolExecutor(count, initializer=_ALONE.set, initargs=(True,)) as pool:
        return list(pool.map(work, pieces))


@contextmanager
def meanwhile(jobs: Sequence[Callable[[], object]]) -> Iterator[None]:
    """Do the `jobs` in turn beside the block. If that fails, those not yet begun are dropped."""
    if thread_count() < 2:
        yield
        for job in jobs:
            job()
        return
    from concurrent.futures import ThreadPoolExecutor

    pool = ThreadPoolExecutor(1)
    try:
        futures = [pool.submit(job) for job in jobs]
        yield
        for future in futures:
            future.result()
    finally:
        pool.shutdown(cancel_futures=True)


@contextmanager
def alone() -> Iterator[None]:
    """Start no threads inside the block: the other cores have their own work."""
    token = _ALONE.set(True)
    try:
        yield
    finally:
        _ALONE.reset(token)


def thread_count() -> int:
    """One for each core, or `OMP_NUM_THREADS` if that is fewer; in a pool's worker, only one."""
    if _ALONE.get() or multiprocessing.parent_process() is not None:
        return 1
    asked = os.environ.get("OMP_NUM_THREADS", "").split(",")[0].strip()
    return max(min(_cores(), int(asked) if asked.isdecimal() else _MOST_THREADS), 1)


@cache
def _cores() -> int:
    import loky  # it knows the limits of a container or a batch job

    return min(int(loky.cpu_count()), _MOST_THREADS)


@cache
def _controller() -> Any:
    import scipy.linalg  # noqa: F401  (its BLAS has to be loaded to be found)
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()
