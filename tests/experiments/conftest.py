import itertools

import pytest

from ferment_abm.experiments.sweeps.job import perform
from ferment_abm.experiments.sweeps.meter import Meter
from ferment_abm.experiments.sweeps.workers import pool as workers

STUDY = """
name = "Six people"
steps = 12

[network]
file = "ties ü.csv"
directed = false

[agents]
initial = { uniform = [0.2, 0.6] }

[goal]
from_step = 6

[control]
count = 2
select = "degree"

[sweep]
replicates = 3
vary = { "goal.threshold" = [0.6, 0.8] }
"""


class HereWorkers:
    """Does the jobs in this process, which saves starting others."""

    def __init__(self, count):
        pass

    def finish(self, jobs, folder):
        return ((job, perform(job, folder)) for job in jobs)

    def close(self):
        pass


@pytest.fixture
def no_processes(monkeypatch):
    monkeypatch.setattr(workers, "LocalWorkers", HereWorkers)


@pytest.fixture
def study(tmp_path):
    """A sweep of 2 cells × 3 replicates on a network file."""
    folder = tmp_path / "my étude"
    folder.mkdir()
    ties = "source,target\nAda,Ben\nBen,Cy\nCy,Dee\nDee,Zoë\nZoë,Flo\nBen,Zoë\n"
    (folder / "ties ü.csv").write_text(ties, "utf-8")
    (folder / "study.toml").write_text(STUDY, "utf-8")
    return folder / "study.toml"


@pytest.fixture
def after_runs(monkeypatch):
    """`after_runs(3, act)` calls `act` once, as soon as three more runs have been stored."""

    def arrange(count, act):
        stored = itertools.count(1)
        monkeypatch.setattr(Meter, "advance", lambda _: next(stored) == count and act())

    return arrange


@pytest.fixture
def tables():
    """The bytes of a folder's two CSV tables."""
    return lambda folder: [(folder / name).read_bytes() for name in ("runs.csv", "summary.csv")]
