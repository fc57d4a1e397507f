"""What a sweep asks of its workers, and what it does when one of them dies."""

from __future__ import annotations

from collections.abc import Generator, Iterable, Iterator
from contextlib import closing
from pathlib import Path
from typing import Any, Protocol

from ferment_abm.errors import InputError
from ferment_abm.experiments.sweeps.job import Job, JobResult, failure
from ferment_abm.experiments.sweeps.workers.local import LocalWorkers

# Lost jobs are not put off beyond this many, so that a sweep that kills its workers shows it soon.
_MOST_LOST = 8
_DIED = (
    "The worker process died at every try, most likely for lack of memory. Use a "
    "smaller network or fewer steps, or a machine with more memory."
)


class Workers(Protocol):
    """Processes that do jobs: on this machine, or on a cluster."""

    def finish(self, jobs: Iterable[Job], folder: Path) -> Iterator[tuple[Job, JobResult | None]]:
        """Each job as it ends, with None if its worker died. Only a few are taken at a time."""

    def close(self) -> None:
        """Let the workers go."""


def open_workers(count: int | None, cluster: Any) -> closing[Workers]:
    """The workers that `--workers` or `--cluster` ask for."""
    if cluster is None:
        return closing(LocalWorkers(count))
    if count is not None:
        raise InputError(
            "workers counts processes on this machine, and a cluster has its own. Give only one "
            "of workers and cluster."
        )
    from ferment_abm.experiments.sweeps.workers.cluster import ClusterWorkers

    return closing(ClusterWorkers(cluster))


def outcomes(
    workers: Workers, jobs: Iterable[Job], folder: Path
) -> Generator[tuple[Job, JobResult]]:
    """Each job with its outcome.

    Jobs whose worker died are tried again, and then once more alone: that gives them all the
    memory, and clears those that only shared a worker with the one that kills it.
    """
    waiting = iter(jobs)
    while lost := (yield from _attempt(workers, waiting, folder)):
        again = iter(lost)
        while suspects := (yield from _attempt(workers, again, folder)):
            for suspect in suspects:
                for job, outcome in workers.finish([suspect], folder):
                    yield job, outcome or JobResult(failure("worker_died", _DIED))


def _attempt(
    workers: Workers, waiting: Iterator[Job], folder: Path
) -> Generator[tuple[Job, JobResult], None, list[Job]]:
    """Do jobs until none is left or several are lost, and return the lost ones."""
    lost: list[Job] = []
    fed = iter(lambda: next(waiting, None) if len(lost) < _MOST_LOST else None, None)
    for job, outcome in workers.finish(fed, folder):
        if outcome is None:
            lost.append(job)
        else:
            yield job, outcome
    return lost
