"""The journal: a line of JSON for each finished run, in the order of finishing.

Lines are only ever added. One that was cut short, by a kill or a full disk, is not valid JSON and
is passed over, so its run is done again. Of two lines for one run, the later counts. Memory holds
only where each run's line starts.
"""

from __future__ import annotations

import json
import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from ferment_abm.errors import InputError
from ferment_abm.experiments.sweeps.columns import FAILED
from ferment_abm.experiments.sweeps.design import Cell, Design
from ferment_abm.experiments.sweeps.job import Job, JobResult

_ABSENT = -1
# Each line is flushed at once, which survives a kill. A sync this often also survives a power cut.
_SYNC_SECONDS = 2.0


class Journal:
    """The stored runs of a design. `left_out` counts the lines that belong to none of its runs."""

    def __init__(self, path: Path, design: Design) -> None:
        self._path, self.cells = path, design.distinct()
        self._place = {cell.key: place for place, cell in enumerate(self.cells)}
        self._starts = np.full((len(self.cells), design.replicates), _ABSENT, dtype=np.int64)
        self._settled = np.zeros(self._starts.shape, dtype=bool)
        self.left_out = 0
        self._scan()

    @property
    def outstanding(self) -> int:
        """How many runs are still to do. A failure may have been the machine's, so it counts."""
        return int(self._settled.size - np.count_nonzero(self._settled))

    @property
    def settled(self) -> int:
        """How many need not be done again."""
        return int(self._settled.size) - self.outstanding

    def jobs(self) -> Iterator[Job]:
        """The outstanding runs, a replicate at a time, so that all cells fill evenly."""
        for column, settled in enumerate(self._settled.T):
            for place in np.flatnonzero(~settled):
                yield Job(self.cells[place], column + 1)

    def outcomes(self, cell: Cell) -> Iterator[tuple[int, JobResult]]:
        """The stored replicates of a cell, in order."""
        starts = self._starts[self._place[cell.key]]
        if (starts == _ABSENT).all():
            return
        with self._path.open("rb") as file:
            for column in np.flatnonzero(starts != _ABSENT):
                file.seek(starts[column])
                entry, replicate = _parsed(file.readline()), int(column) + 1
                if entry is None or (entry["cell"], entry["replicate"]) != (cell.key, replicate):
                    raise InputError(f"{self._path} has been replaced. Open the sweep again.")
                yield replicate, JobResult(entry["row"], entry["seconds"])

    @contextmanager
    def appending(self) -> Iterator[Callable[[Job, JobResult], None]]:
        """Yield the function that stores a run. The caller must hold the folder's lock."""
        synced = time.monotonic()

        def store(job: Job, outcome: JobResult) -> None:
            nonlocal synced
            entry = {"cell": job.cell.key, "replicate": job.replicate, **vars(outcome)}
            start = file.tell()
            file.write(json.dumps(entry, separators=(",", ":")).encode() + b"\n")
            file.flush()
            self._index(entry, start)
            if time.monotonic() - synced > _SYNC_SECONDS:
                os.fsync(file.fileno())
                synced = time.monotonic()

        with self._path.open("ab") as file:
            if not self._ends_whole:
                file.write(b"\n")
            yield store
            os.fsync(file.fileno())

    def _scan(self) -> None:
        self._ends_whole, start = True, 0
        if not self._path.exists():
            return
        with self._path.open("rb") as file:
            for line in file:
                entry = _parsed(line)
                if entry is not None:
                    self._index(entry, start)
                self._ends_whole, start = line.endswith(b"\n"), start + len(line)

    def _index(self, entry: dict[str, Any], start: int) -> None:
        place, column = self._place.get(entry["cell"]), entry["replicate"] - 1
        if place is None or not 0 <= column < self._starts.shape[1]:
            self.left_out += 1
            return
        self._starts[place, column] = start
        self._settled[place, column] = entry["row"]["status"] != FAILED


def _parsed(line: bytes) -> dict[str, Any] | None:
    try:
        entry: dict[str, Any] = json.loads(line)
    except ValueError:
        return None
    match entry:
        case {"cell": str(), "replicate": int(), "row": {"status": str()}, "seconds": float()}:
            return entry
    return None
