"""Workers of a Dask cluster, which share no disk with the user."""

from __future__ import annotations

import logging
import os
import queue
import time
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from ferment_abm.errors import InputError
from ferment_abm.experiments.sweeps.job import Job, JobResult
from ferment_abm.experiments.sweeps.meter import say_aside
from ferment_abm.experiments.sweeps.plugins import versions
from ferment_abm.experiments.sweeps.store.data_files import copies_in

try:
    import distributed

    from ferment_abm.experiments.sweeps.workers.cluster_worker import (
        Custodian,
        Delivery,
        perform_delivered,
    )
except ImportError:
    raise InputError(
        "A cluster needs Dask. Install the extra `cluster` (in Ferment's folder: pip install "
        '".[cluster]"), here and wherever the scheduler and the workers run.'
    ) from None

_CONNECT_SECONDS, _RECOUNT_SECONDS = 10, 5
# Jobs handed over at once. A cluster that scales itself grows with this queue.
_AHEAD_OF_EACH, _AHEAD_AT_LEAST = 4, 32
# When the scheduler is lost, Dask's own thread logs each failed call to these, with a traceback.
_TRACEBACK_LOGGERS = ("distributed.client", "tornado.application")


class ClusterWorkers:
    """Connects to a scheduler's address or file, or to a Dask cluster; or borrows a Dask client."""

    def __init__(self, cluster: Any) -> None:
        self._borrowed = isinstance(cluster, distributed.Client)
        self._client = cluster if self._borrowed else _connect(cluster)
        self._address = self._client.scheduler.address
        self._workers: int | None = None
        for name in _TRACEBACK_LOGGERS:
            logging.getLogger(name).addFilter(self._worth_logging)

    def finish(self, jobs: Iterable[Job], folder: Path) -> Iterator[tuple[Job, JobResult | None]]:
        """Each job as it ends, with None if Dask gave up on it after the deaths of its workers."""
        name = f"ferment-{uuid.uuid4().hex}"
        custodian = Custodian(Delivery(name, copies_in(folder)), self._client.id)
        with self._explained():
            self._client.register_plugin(custodian)
            try:
                yield from self._flow(iter(jobs), name)
            finally:
                with suppress(Exception):  # the scheduler may be gone
                    if self._client.status == "running":
                        self._client.unregister_worker_plugin(name)
                        self._client.unregister_scheduler_plugin(name)

    def close(self) -> None:
        """Disconnect. The cluster stays up."""
        try:
            if not self._borrowed:
                self._client.close()
        finally:
            for name in _TRACEBACK_LOGGERS:
                logging.getLogger(name).removeFilter(self._worth_logging)

    def _flow(self, waiting: Iterator[Job], name: str) -> Iterator[tuple[Job, JobResult | None]]:
        busy: dict[Any, Job] = {}
        ended: queue.SimpleQueue[Any] = queue.SimpleQueue()
        workers, counted = self._count_workers(), time.monotonic()
        try:
            while True:
                ahead = max(_AHEAD_OF_EACH * workers, _AHEAD_AT_LEAST)
                while len(busy) < ahead and (job := next(waiting, None)) is not None:
                    future = self._client.submit(
                        perform_delivered, job, name, versions(), pure=False
                    )
                    busy[future] = job
                    future.add_done_callback(ended.put)
                if not busy:
                    return
                future = self._next(ended)
                if future is not None:
                    try:
                        outcome = _outcome(future)
                    except TimeoutError:  # the result died with its worker, and Dask redoes the job
                        ended.put(future)
                    else:
                        future.release()
                        yield busy.pop(future), outcome
                if time.monotonic() - counted > _RECOUNT_SECONDS:
                    workers, counted = self._count_workers(), time.monotonic()
        finally:
            for future in busy:
                future.release()

    def _count_workers(self) -> int:
        """A cluster without any is waited for, since a batch system may yet start one."""
        before, self._workers = self._workers, len(self._client.nthreads())
        if not self._workers and before is None:
            say_aside("The cluster has no workers yet. Waiting for one.")
        elif not self._workers and before:
            say_aside(
                "The cluster has no workers left. Waiting for one: start it with `dask worker "
                f"{self._address}`, or stop with Ctrl-C. The finished runs are stored."
            )
        elif self._workers and before == 0:
            say_aside("The cluster has a worker now. Going on.")
        return self._workers

    def _worth_logging(self, record: logging.LogRecord) -> bool:
        """Not what `_explained` or `_count_workers` will say in plain words."""
        lost_result = str(record.msg).startswith("Couldn't gather")
        return self._client.status == "running" and not lost_result

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except InputError:
            raise
        except Exception as error:
            if self._client.status != "running":
                raise InputError(
                    f"The connection to the Dask scheduler at {self._address} was lost. The "
                    "finished runs are stored. To go on once it is up, repeat the command with "
                    "its folder as --out, and without --force."
                ) from None
            raise InputError(
                f"The cluster failed ({type(error).__name__}: {str(error)[:200]}). Check that its "
                "scheduler is up, and that it and the workers have this version of Ferment. The "
                "finished runs are stored."
            ) from None

    def _next(self, ended: queue.SimpleQueue[Any]) -> Any:
        try:
            return ended.get(timeout=1)
        except queue.Empty:
            if self._client.status != "running":
                raise OSError("the connection was lost") from None
            return None


def _outcome(future: Any) -> JobResult | None:
    try:
        outcome: JobResult = future.result(timeout=_RECOUNT_SECONDS)
    except distributed.KilledWorker:
        return None
    return outcome


def _connect(cluster: Any) -> Any:
    place = {"address": cluster}
    if isinstance(cluster, os.PathLike) or str(cluster).endswith(".json"):
        if not Path(cluster).is_file():
            raise InputError(
                f"There is no file {cluster}. `dask scheduler --scheduler-file` writes one."
            )
        place = {"scheduler_file": str(cluster)}
    elif not hasattr(cluster, "scheduler_address") and not (isinstance(cluster, str) and cluster):
        raise InputError(
            f"cluster is {cluster!r}, but must be the address that `dask scheduler` prints, such "
            "as tcp://127.0.0.1:8786, a scheduler file, or a Dask cluster or client."
        )
    try:
        return distributed.Client(**place, timeout=_CONNECT_SECONDS, set_as_default=False)
    except Exception as error:
        raise InputError(
            f"No Dask scheduler answers at {cluster} ({error}). Start one with `dask scheduler`, "
            "and give the address that it prints."
        ) from None
