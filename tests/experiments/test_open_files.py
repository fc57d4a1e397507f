"""Workers under a limit on open files."""

import errno
import subprocess
import sys

import pytest

from ferment_abm.experiments.sweeps.workers import local

pytest.importorskip("resource")

# A hard limit cannot be raised again, so it is set in a process of its own. The jobs are empty,
# to spare each worker the import of Mesa.
SCRIPT = """
import os, pathlib, resource, sys
from ferment_abm.errors import InputError
from ferment_abm.experiments.sweeps.job import Job
from ferment_abm.experiments.sweeps.workers.pool import open_workers, outcomes

resource.setrlimit(resource.RLIMIT_NOFILE, (int(sys.argv[1]), int(sys.argv[2])))
jobs = [Job(None, number, lambda job, folder: {"pid": os.getpid()}) for number in range(4)]
try:
    with open_workers(4, None) as workers:
        print(len({done.row["pid"] for _, done in outcomes(workers, jobs, pathlib.Path())}))
except InputError as error:
    print(error)
"""


def under_limits(soft, hard):
    command = [sys.executable, "-c", SCRIPT, str(soft), str(hard)]
    return subprocess.run(command, capture_output=True, text=True, check=True)


def test_a_soft_limit_is_raised():
    ended = under_limits(24, 200)
    assert (ended.stdout, ended.stderr) == ("4\n", "")


def test_under_a_hard_limit_fewer_workers_do_the_work_and_say_so():
    ended = under_limits(36, 36)
    assert ended.stdout == "1\n"
    assert "Using 1 worker: this process may have only 36 files open" in ended.stderr


def test_a_limit_with_room_for_no_worker_is_named():
    assert "No worker can start: this process may have only 12 files" in under_limits(12, 12).stdout


def test_a_worker_that_cannot_start_is_not_blamed_on_the_disk(study, ferment, monkeypatch):
    def refuse():
        raise OSError(errno.EMFILE, "Too many open files")

    monkeypatch.setattr(local, "_new_executor", refuse)
    result = ferment("sweep", study)
    assert result.code == 2
    assert "Cannot start a worker process: Too many open files" in result.err
    assert "disk" not in result.err
