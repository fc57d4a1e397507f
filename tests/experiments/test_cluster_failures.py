"""A sweep whose client, worker or scheduler is killed, on a real Dask cluster."""

import json
import subprocess
import sys
import time
from contextlib import ExitStack, suppress

import psutil
import pytest

distributed = pytest.importorskip("distributed")

LOOPBACK = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
FERMENT = "-c", "import sys; from ferment_abm.cli import main; sys.exit(main())"


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return found


class Cluster:
    """A scheduler and one worker. Each process writes to the log that bears its name."""

    def __init__(self, folder, stack):
        self.folder, self.stack = folder, stack
        file = "--scheduler-file", folder / "scheduler.json"
        self.scheduler = self.start("scheduler", "-m", "dask", "scheduler", "--port", 0, *file)
        options = "--no-nanny", "--nthreads", 1, "--local-directory", folder / "scratch"
        self.worker = self.start("worker", "-m", "dask", "worker", *file, *options)
        self.address = wait_until(self._address)

    def _address(self):
        with suppress(OSError, ValueError):
            return json.loads((self.folder / "scheduler.json").read_text())["address"]

    def start(self, name, *arguments):
        command = [sys.executable, *map(str, arguments), *(LOOPBACK if "dask" in arguments else ())]
        log = self.stack.enter_context((self.folder / f"{name}.log").open("w"))
        process = subprocess.Popen(command, cwd=self.folder, stdout=log, stderr=log)
        self.stack.enter_context(process)
        self.stack.callback(process.kill)
        return process

    def start_sweep(self, name, study):
        """A sweep that is far from its end, once it has stored a run."""
        options = "--replicates", 100_000, "--out", name, "--cluster", self.address
        process = self.start(name, *FERMENT, "sweep", study, *options)
        journal = self.folder / name / "journal.jsonl"
        wait_until(lambda: journal.exists() and journal.stat().st_size)
        return process

    def copies_of_the_ties(self):
        with suppress(FileNotFoundError):  # removed while being listed
            return len(list((self.folder / "scratch").rglob("ties*.csv")))


@pytest.fixture
def cluster(tmp_path):
    with ExitStack() as stack:
        yield Cluster(tmp_path, stack)


def test_a_killed_client_leaves_no_data_on_the_cluster(cluster, study):
    sweep = cluster.start_sweep("sweep", study)
    assert cluster.copies_of_the_ties() == 1
    sweep.kill()
    wait_until(lambda: cluster.copies_of_the_ties() == 0)
    with distributed.Client(cluster.address, timeout=120, set_as_default=False) as client:
        # The first are what the scheduler would hand to a worker that joins.
        kept = client.run_on_scheduler(
            lambda dask_scheduler: [*dask_scheduler.worker_plugins, *dask_scheduler.plugins]
        )
    assert not [name for name in kept if "ferment" in name]


def test_the_loss_of_the_last_worker_and_of_the_scheduler_are_told_plainly(cluster, study):
    sweep, log = cluster.start_sweep("sweep", study), cluster.folder / "sweep.log"
    # The worker dies with results that the sweep has been told of, but has not fetched.
    psutil.Process(sweep.pid).suspend()
    time.sleep(1)
    cluster.worker.kill()
    cluster.worker.wait()
    psutil.Process(sweep.pid).resume()
    wait_until(lambda: "no workers left" in log.read_text("utf-8"))
    cluster.scheduler.kill()
    assert sweep.wait(120) == 2
    said = " ".join(log.read_text("utf-8").split())
    assert f"scheduler at {cluster.address} was lost" in said
    assert "Traceback" not in said
    assert "distributed." not in said
