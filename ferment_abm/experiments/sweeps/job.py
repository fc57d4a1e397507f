"""One run of a sweep, as a worker does it."""

from __future__ import annotations

import gc
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ferment_abm.errors import FermentError, GoalError
from ferment_abm.experiments.sweeps.columns import FAILED, LATER_MEASURES, MEASURES, OK, UNREACHABLE
from ferment_abm.experiments.sweeps.design import Cell
from ferment_abm.experiments.sweeps.plugins import Shipment
from ferment_abm.scenario.keys.groups import EVERYONE

if TYPE_CHECKING:
    from ferment_abm.runs.result import Run

_BETWEEN = "; "


class _Litter:
    """The people and ties of finished runs that may still be in memory.

    A model and its agents refer to each other, so only Python's collector frees them. Left to
    itself it goes by the number of objects, not their size, and lets large models pile up.
    """

    MOST = 50_000
    size = 0

    def add(self, size: int) -> None:
        self.size += size
        if self.size > self.MOST:
            self.size = 0
            gc.collect()


_litter = _Litter()


@dataclass(frozen=True)
class Job:
    """A replicate of a cell. `work` gives its row; by default that of running its scenario."""

    cell: Cell
    replicate: int
    work: Work | None = None
    plugins: tuple[Shipment, ...] = ()


Work = Callable[[Job, Path], dict[str, Any]]


@dataclass(frozen=True)
class JobResult:
    """What came of a job: its entries in the runs table, and the processor time that it took."""

    row: dict[str, Any]
    seconds: float = 0.0


def perform(job: Job, folder: Path) -> JobResult:
    """Run the job on the data files in `folder`. Whatever goes wrong becomes its row."""
    work = job.work or _running()
    start = time.thread_time()
    try:
        for plugin in job.plugins:
            plugin.unpack()
        row = work(job, folder)
    except GoalError as error:
        row = {**failure(error.kind, str(error)), "status": UNREACHABLE, "goal_met": False}
    except FermentError as error:
        row = failure(error.kind, str(error))
    except MemoryError:
        row = failure("out_of_memory", "The memory ran out. Try again with fewer workers.")
    except Exception as error:
        row = failure("unexpected", f"{type(error).__name__}: {error}")
    for column in row.keys() & {"reason", "warnings"}:  # the same words on every machine
        for place in job.cell.files:
            row[column] = row[column].replace(str(folder / place), Path(place).name)
    _litter.add(row.get("nodes", 0) + row.get("ties", 0))
    return JobResult(row, time.thread_time() - start)


def failure(kind: str, reason: str) -> dict[str, Any]:
    """The row of a run that has no result."""
    return {"status": FAILED, "error": kind, "reason": reason}


def team_of(row: Mapping[str, Any]) -> list[str]:
    """The recruits' ids. A row lists them apart only where `controlled` could be misread."""
    return list(row.get("team") or filter(None, row.get("controlled", "").split(_BETWEEN)))


def _running() -> Work:
    # Only workers need Mesa, and its import is no part of a run's time.
    from ferment_abm.runs.execute import run

    return lambda job, folder: _measured(run(job.cell.scenario(job.replicate, folder)))


def _measured(run: Run) -> dict[str, Any]:
    from ferment_abm.runs.metrics import final_measures, populations
    from ferment_abm.runs.result import record_of, summary_of

    summary, record = summary_of(run), record_of(run)
    groups, turnpike = record.study.groups, summary.turnpike
    row = {
        "status": OK,
        **{name: getattr(summary, name, None) for name in (*MEASURES, *LATER_MEASURES)},
        **{f"final_{name}": value for name, value in summary.measures.items()},
        "equilibrium_above": turnpike and turnpike.above,
        "steps_away": turnpike and turnpike.steps_away,
        # These two are no columns. They bound the summary's intervals.
        "audience": summary.audience,
        "signed": record.study.network.signed or None,
        "controlled": _BETWEEN.join(summary.controlled) or None,
        "team": summary.controlled if ";" in "".join(summary.controlled) else None,
        "certificate": summary.certificate and summary.certificate.status,
        "warnings": " ".join(summary.warnings) or None,
    }
    for place, name in enumerate(run.scenario.agents.groups):
        members = groups.member == place
        row[f"people_in_{name}"] = int(members.sum())
        row[f"controlled_in_{name}"] = int(members[record.problem.controlled].sum())
    parts = [name for name in populations(record) if name != EVERYONE]
    for name, values in final_measures(record, parts).items():
        row |= {f"final_{measure}_in_{name}": value for measure, value in values.items()}
    return {name: value for name, value in row.items() if value is not None}
