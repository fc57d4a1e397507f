"""What runs on a Dask cluster: on its workers, and on its scheduler."""

from __future__ import annotations

import asyncio
import pickle
import shutil
import threading
from pathlib import Path
from typing import Any

import distributed

from ferment_abm.errors import InputError
from ferment_abm.experiments.sweeps.job import Job, JobResult, perform
from ferment_abm.experiments.sweeps.plugins import versions
from ferment_abm.support.threads import alone

# The limit of one BLAS thread holds for a whole process, so runs in its threads must take turns.
_TURN = threading.Lock()
_UNDER_WAY: set[asyncio.Task[None]] = set()


class Delivery(distributed.WorkerPlugin):  # type: ignore[misc]
    """Brings a sweep's data files to each worker once, also to one that joins later."""

    def __init__(self, name: str, files: dict[str, bytes]) -> None:
        self.name, self.files = name, files

    def setup(self, worker: Any) -> None:
        """Write the files into the worker's own scratch folder."""
        for place, content in self.files.items():
            path = Path(worker.local_directory, self.name, place)
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content)

    def teardown(self, worker: Any) -> None:
        """Remove them."""
        shutil.rmtree(Path(worker.local_directory, self.name), ignore_errors=True)


class Custodian(distributed.SchedulerPlugin):  # type: ignore[misc]
    """Has the scheduler hand out a delivery, and take it back when the sweep's client is gone.

    Dask keeps a worker plugin until it is told otherwise, which a client that is killed cannot do.
    """

    def __init__(self, delivery: Delivery, client: str) -> None:
        self.name, self._client = delivery.name, client
        self._parcel = pickle.dumps(delivery)

    async def start(self, scheduler: Any) -> None:
        """Deliver. If the client did that itself, its files could arrive after it had left."""
        parcel, self._parcel = self._parcel, b""
        try:
            replies = await scheduler.register_worker_plugin(
                None, parcel, self.name, idempotent=False
            )
            for worker, reply in replies.items():
                if reply["status"] == "error":
                    raise RuntimeError(f"{worker} took no data: {reply['exception_text']}")
            if self._client not in scheduler.clients:
                raise RuntimeError("the client has left")
        except Exception:
            await self._take_back(scheduler)
            raise

    def remove_client(self, scheduler: Any, client: str) -> None:
        """Dask calls this however a client's connection ends."""
        if client == self._client:
            scheduler.remove_plugin(self.name)
            # The event loop holds a task only weakly.
            task = asyncio.create_task(self._take_back(scheduler))
            _UNDER_WAY.add(task)
            task.add_done_callback(_UNDER_WAY.discard)

    async def _take_back(self, scheduler: Any) -> None:
        if self.name in scheduler.worker_plugins:
            await scheduler.unregister_worker_plugin(None, self.name)


def perform_delivered(job: Job, delivery: str, expected: dict[str, str]) -> JobResult:
    """Do the job on the delivered files, if this worker would draw what the user's machine does."""
    worker = distributed.get_worker()
    for package, version in expected.items():
        own = versions().get(package)
        if own != version:
            raise InputError(
                f"The worker at {worker.address} has {package} {own} and this machine {version}, "
                "so one seed may give them different networks. Install the same version on both."
            )
    with _TURN, alone():
        return perform(job, Path(worker.local_directory, delivery))
