"""Sweeps on real processes, some of which are killed."""

import json
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager, suppress

import psutil
import pytest

import ferment_abm as fa
from ferment_abm.experiments.sweeps.job import JobResult
from ferment_abm.experiments.sweeps.workers.pool import outcomes

REPLICATES = 30

# It has no main guard. After five runs it says so, and waits to be killed.
SCRIPT = """
import itertools, pathlib, sys, time
import ferment_abm as fa
from ferment_abm.experiments.sweeps.meter import Meter

def advance(meter, stored=itertools.count(1)):
    if next(stored) == 5:
        pathlib.Path(sys.argv[2]).with_name("waiting").touch()
        time.sleep(600)

Meter.advance = advance
fa.sweep(sys.argv[1], replicates=int(sys.argv[3]), out=sys.argv[2], workers=2)
"""


def wait_until(condition, *needed):
    deadline = time.monotonic() + 300
    while not (found := condition()):
        assert all(process.poll() is None for process in needed)
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return found


def has_ended(process):
    with suppress(psutil.NoSuchProcess):
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    return True


@contextmanager
def python(*arguments, cwd):
    with subprocess.Popen([sys.executable, *map(str, arguments)], cwd=cwd) as process:
        try:
            yield process
        finally:
            process.kill()


@pytest.fixture
def unbroken(study, tmp_path, tables, request, monkeypatch):
    """The tables of the sweep, done in this process."""
    request.getfixturevalue("no_processes")
    folder = fa.sweep(study, replicates=REPLICATES, out=tmp_path / "unbroken").folder
    monkeypatch.undo()
    return tables(folder)


def test_a_killed_sweep_holds_its_folder_until_then_and_resumes(study, tmp_path, unbroken, tables):
    out, script = tmp_path / "out", tmp_path / "script.py"
    script.write_text(SCRIPT)
    with python(script, study, out, REPLICATES, cwd=tmp_path) as first:
        wait_until((tmp_path / "waiting").exists, first)
        with pytest.raises(fa.InputError, match="Another sweep is running"):
            fa.sweep(study, out=out, force=True)
        helpers = psutil.Process(first.pid).children(recursive=True)
    assert len(helpers) >= 2
    wait_until(lambda: all(map(has_ended, helpers)))
    resumed = fa.sweep(study, replicates=REPLICATES, out=out, workers=1)
    assert resumed.computed == 2 * REPLICATES - 5
    assert tables(out) == unbroken


def test_a_worker_that_dies_costs_only_a_retry(study, tmp_path, unbroken, tables, after_runs):
    def kill_one():
        new = set(psutil.Process().children()) - before
        killed.append(next(child for child in new if "tracker" not in " ".join(child.cmdline())))
        killed[0].kill()

    before, killed = set(psutil.Process().children()), []
    after_runs(5, kill_one)
    sweep = fa.sweep(study, replicates=REPLICATES, out=tmp_path / "out", workers=2)
    assert has_ended(killed[0])
    assert tables(sweep.folder) == unbroken


def test_jobs_that_kill_every_worker_fail_alone():
    class Fragile:
        """Every fifth job is deadly, and takes the next one with it."""

        def finish(self, jobs, folder):
            dying = False
            for job in jobs:
                yield job, None if dying or job % 5 == 0 else JobResult({"status": "ok"})
                dying = job % 5 == 0

    ended = sorted((job, done.row["status"]) for job, done in outcomes(Fragile(), range(99), None))
    assert ended == [(job, "ok" if job % 5 else "failed") for job in range(99)]


def test_a_cluster_gives_the_same_table_though_a_worker_is_killed(
    study, tmp_path, unbroken, tables, after_runs
):
    distributed = pytest.importorskip("distributed")
    file, elsewhere = tmp_path / "scheduler.json", tmp_path / "elsewhere"
    elsewhere.mkdir()
    loopback = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"

    def address():
        with suppress(OSError, ValueError):
            return json.loads(file.read_text())["address"]

    with ExitStack() as stack:

        def dask(*arguments):
            return stack.enter_context(python("-m", "dask", *arguments, *loopback, cwd=elsewhere))

        scheduler = dask("scheduler", "--port", 0, "--scheduler-file", file)
        place = wait_until(address, scheduler)
        options = "--no-nanny", "--nthreads", 1, "--local-directory", elsewhere
        workers = [dask("worker", place, *options) for _ in range(2)]
        with distributed.Client(place, timeout=120, set_as_default=False) as client:
            wait_until(lambda: len(client.nthreads()) == 2, scheduler, *workers)

        few = {"uncertainty.worlds": 3, "uncertainty.feedback_worlds": 1}
        stress = fa.stress(study, few, out=tmp_path / "stress", cluster=place)
        assert (stress.summary["failed"], stress.worlds.held.count()) == (0, 3)

        def kill_one():
            # The workers have to make do with what they were sent.
            study.with_name("ties ü.csv").unlink()
            next((tmp_path / "out").glob("data/*/*")).unlink()
            workers[0].kill()

        after_runs(5, kill_one)
        sweep = fa.sweep(study, replicates=REPLICATES, out=tmp_path / "out", cluster=place)
        assert workers[0].wait(120) != 0
    assert tables(sweep.folder) == unbroken


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (("--workers", 0), "from 1 to"),
        (("--workers", 2, "--cluster", "absent.json"), "only one"),
        (("--cluster", "absent.json"), "cluster|absent.json"),
    ],
)
def test_wrong_workers_are_refused(study, ferment, options, words):
    result = ferment("sweep", study, *options)
    assert result.code == 2
    assert any(word in result.err for word in words.split("|"))
