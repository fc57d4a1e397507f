"""What runs on a Dask worker."""

from __future__ import annotations

import shutil
import threading
from pathlib import Path
from typing import Any

import distributed

from ferment_abm.errors import InputError
from ferment_abm.experiments.sweeps.job import Job, Outcome, perform
from ferment_abm.experiments.sweeps.store.versions import versions
from ferment_abm.support.threads import alone

# The limit of one BLAS thread holds for a whole process, so runs in its threads must take turns.
_TURN = threading.Lock()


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


def perform_delivered(job: Job, delivery: str, expected: dict[str, str]) -> Outcome:
    """Do the job on the delivered files, if this worker would draw what the user's machine does."""
    worker = distributed.get_worker()
    for package, version in expected.items():
        if (own := versions().get(package)) != version:
            raise InputError(
                f"The worker at {worker.address} has {package} {own} and this machine {version}, "
                "so one seed may give them different networks. Install the same version on both."
            )
    with _TURN, alone():
        return perform(job, Path(worker.local_directory, delivery))
