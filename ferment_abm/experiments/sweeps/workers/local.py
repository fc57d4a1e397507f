"""Workers on this machine.

They are loky's, which start afresh without importing the caller's script: that needs no main guard,
and works in a notebook. Each has an executor of its own, because a death breaks a whole executor.
"""

from __future__ import annotations

import os
import sys
import threading
from collections.abc import Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from contextlib import suppress
from dataclasses import dataclass
from itertools import product
from numbers import Integral
from pathlib import Path
from typing import Any

import loky
import psutil

from ferment_abm.errors import InputError
from ferment_abm.experiments.sweeps.job import Job, JobResult, perform
from ferment_abm.experiments.sweeps.meter import say_aside
from ferment_abm.experiments.sweeps.workers.worker_setup import serve
from ferment_abm.support import phrases

MOST_WORKERS = 256
# After a run shorter than this many seconds, a worker gets a job in reserve, so that it need not
# wait for the next. With longer runs, a reserve could leave other workers idle at the end.
_QUICK = 0.5
_TIDYING = 0.5  # seconds to wait for a thread that has only to end
# Each worker keeps 7 pipes open here, and gets one to spare. The reserve is for the sweep's own
# files, for imports, and for the pipes that are open only while a worker starts.
_FILES_OF_EACH, _FILES_IN_RESERVE = 8, 24
_ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)


@dataclass
class _Worker:
    """A process, started with its first job. It holds `held` jobs, and has room for `room`."""

    executor: Any = None
    held: int = 0
    room: int = 1


class LocalWorkers:
    """Up to `count` processes; by default one for each core that this process may use."""

    def __init__(self, count: int | None) -> None:
        if count is not None and not (isinstance(count, Integral) and 1 <= count <= MOST_WORKERS):
            raise InputError(
                f"workers is {count!r}, but must be a whole number from 1 to {MOST_WORKERS}. "
                "Leave it out to use every core."
            )
        wanted = count or min(loky.cpu_count(), MOST_WORKERS)
        self._workers = [_Worker() for _ in range(_within_file_limit(wanted))]
        self._threads_before = set(threading.enumerate())
        self._busy: dict[Future[JobResult], tuple[Job, _Worker, Any]] = {}

    def finish(self, jobs: Iterable[Job], folder: Path) -> Iterator[tuple[Job, JobResult | None]]:
        """Each job as it ends, with None if its worker died."""
        waiting = iter(jobs)
        for worker in self._workers:
            worker.room = 1
        self._occupy(waiting, folder)
        while self._busy:
            # Without a timeout, Windows would not see Ctrl-C until a run ends.
            done, _ = wait(self._busy, timeout=0.5, return_when=FIRST_COMPLETED)
            ended = [self._collect(future) for future in done]
            self._occupy(waiting, folder)
            yield from ended

    def close(self) -> None:
        """End the processes, without waiting for their runs."""
        for worker in self._workers:
            if worker.executor is not None:
                worker.executor.shutdown(kill_workers=True)
        # loky leaves a thread to free each queue's locks. If Python ends first, it warns of a leak.
        for thread in set(threading.enumerate()) - self._threads_before:
            if thread.name == "QueueFeederThread":
                thread.join(_TIDYING)

    def _occupy(self, waiting: Iterator[Job], folder: Path) -> None:
        for held, worker in product((0, 1), self._workers):
            if worker.held != held or held >= worker.room:
                continue
            job = next(waiting, None)
            if job is None:
                return
            try:
                worker.executor = worker.executor or _new_executor()
                future = worker.executor.submit(perform, job, folder)
            except BrokenExecutor as error:  # it died between two jobs
                future = Future()
                future.set_exception(error)
            except OSError as error:  # further up, it would be taken for a fault of the disk
                raise InputError(
                    f"Cannot start a worker process: {error.strerror or error}. Use fewer workers, "
                    "or close other programs. The finished runs are stored."
                ) from None
            worker.held += 1
            self._busy[future] = job, worker, worker.executor

    def _collect(self, future: Future[JobResult]) -> tuple[Job, JobResult | None]:
        job, worker, executor = self._busy.pop(future)
        worker.held -= 1
        if isinstance(future.exception(), BrokenExecutor):
            if worker.executor is executor:
                worker.executor, worker.room = None, 1
                executor.shutdown()
            return job, None
        outcome = future.result()
        worker.room = 2 if outcome.seconds < _QUICK else 1
        return job, outcome


def _within_file_limit(wanted: int) -> int:
    """Raise the limit on open files as far as these workers need and may, and say how many fit."""
    if sys.platform == "win32":  # it has no such limit on pipes
        return wanted
    import resource

    taken: int = psutil.Process().num_fds() + _FILES_IN_RESERVE
    needed = taken + _FILES_OF_EACH * wanted
    limit, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    if limit == resource.RLIM_INFINITY or limit >= needed:
        return wanted
    raised = needed if hard == resource.RLIM_INFINITY else min(needed, hard)
    with suppress(OSError, ValueError):  # macOS has a further limit, below the hard one
        resource.setrlimit(resource.RLIMIT_NOFILE, (raised, hard))
        limit = raised
    fitting = (limit - taken) // _FILES_OF_EACH
    if fitting < wanted:
        cause = (
            f"this process may have only {limit:,} files open, and needs {needed:,} for "
            f"{phrases.counted(wanted, 'worker')}. Have the hard limit (`ulimit -Hn`) raised."
        )
        if fitting < 1:
            raise InputError(f"No worker can start: {cause}")
        say_aside(f"Using {phrases.counted(fitting, 'worker')}: {cause}")
    return fitting


def _new_executor() -> Any:
    return loky.ProcessPoolExecutor(1, initializer=serve, initargs=(os.getpid(),), env=_ONE_THREAD)
