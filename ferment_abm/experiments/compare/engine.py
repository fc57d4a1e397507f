"""Compare cases from end to end."""

from __future__ import annotations

import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ferment_abm.errors import FermentError
from ferment_abm.experiments.compare.cases import (
    Case,
    CompareRequest,
    Given,
    cannot_repeat,
    prepare,
)
from ferment_abm.experiments.compare.findings import MOST_SHOWN, Compared
from ferment_abm.experiments.compare.keys import Settings, differing_keys, settings_of
from ferment_abm.experiments.compare.measuring import charted_steps, measured, work
from ferment_abm.experiments.compare.result import Comparison
from ferment_abm.experiments.compare.tally import Tally
from ferment_abm.experiments.sweeps.design import Cell, cell_of
from ferment_abm.experiments.sweeps.job import Job, JobResult, perform
from ferment_abm.experiments.sweeps.plugins import plugins_in, shipments
from ferment_abm.experiments.sweeps.workers.pool import Workers, open_workers, outcomes
from ferment_abm.kinds.measures import Measure
from ferment_abm.runs import execute
from ferment_abm.runs.metrics import measures_in
from ferment_abm.runs.result import Run, record_of, summary_of
from ferment_abm.scenario.load import PATH_KEYS
from ferment_abm.scenario.relevance import resolved
from ferment_abm.scenario.schema import measures_of
from ferment_abm.support import phrases, progress
from ferment_abm.support.arrays import Floats

# A worker needs a few seconds for its imports. Less work than this is sooner done without any.
_WORTH_WORKERS = 8.0  # seconds
_MAIN = (
    *("final_mean", "final_variance", "final_echo", "final_group_gap", "final_clusters"),
    *("cost", "goal_met", "held"),
)
_OF_A_CAMPAIGN = ("cost", "count")


def compare(
    *cases: Given | Sequence[Given],
    overrides: Mapping[str, Any] | None = None,
    replicates: int | None = None,
    workers: int | None = None,
) -> Comparison:
    """Run several cases on the same seeds, and set each against the first.

    Args:
        *cases: Scenarios, run folders or `Run`s, or a list of them; or one scenario, whose
            `[sweep]` has the cases.
        overrides: Keys to change in every case, such as `{"steps": 50}`.
        replicates: The number of runs of each case. Intervals need two or more. By default 1, or
            `sweep.replicates` where the cases are a sweep's.
        workers: The number of processes for the replicates; by default one a core, unless the
            runs are quick.

    Raises:
        InputError: If the cases differ in their steps or their scale, or a run that was given
            would have to be run again and cannot be.
        GoalError: If a case cannot meet its goal in the first replicate.

    Example:
        >>> import ferment_abm as fa
        >>> small = {"steps": 12, "control.select": "degree"}
        >>> few, more = (fa.run("karate", {**small, "control.count": count}) for count in (3, 5))
        >>> table = fa.compare(few, more).differences
        >>> table[table.measure == "count"].difference.tolist()
        [0.0, 2.0]
    """
    given: list[Any] = []
    for item in cases:
        given += item if isinstance(item, list | tuple) else [item]
    with tempfile.TemporaryDirectory() as scratch, open_workers(workers, None) as pool:
        request = prepare(given, overrides or {}, replicates, Path(scratch))
        total = len(request.cases) * request.replicates
        with progress.task("Running the cases", total) as advance, progress.shown_by(None):
            played = []
            for place, case in enumerate(request.cases):
                played.append(_first_replicate(case, request, keep=place < MOST_SHOWN))
                advance()
            seconds = sum(one.seconds for one in played) * (request.replicates - 1)
            here = workers == 1 or (workers is None and seconds < _WORTH_WORKERS)
            for job, result in _other_replicates(played, request, None if here else pool):
                # Cases with the same settings share their runs.
                for one in played:
                    if one.cell.key == job.cell.key:
                        one.tally.add_row(job.replicate, result.row)
                        advance()
    return Comparison(_gathered(request, played))


@dataclass(frozen=True, eq=False)
class _Played:
    """A case after its first replicate. The `run` is kept only if the page shows it."""

    run: Run | None
    cell: Cell
    settings: Settings
    measures: dict[str, Measure]
    tally: Tally
    ids: Sequence[str]
    seconds: float
    notes: list[str]
    warnings: list[str]


def _first_replicate(case: Case, request: CompareRequest, keep: bool) -> _Played:
    run = case.stored
    if run is None or request.afresh:
        try:
            run = execute.run(case.scenario)
        except FermentError as error:
            error.args = (f'In the case "{case.name}": {error}',)
            raise
        _require_same_data(case, run)
    record, summary = record_of(run), summary_of(run)
    settings = resolved(case.scenario)
    settings.pop("fit", None)  # its path bears on no run
    return _Played(
        run=run if keep else None,
        cell=cell_of({}, settings),
        settings=settings_of(run),
        measures=measures_in(record),
        tally=Tally(measured(run), request.replicates),
        ids=record.study.network.ids,
        seconds=sum(summary.seconds.values()),
        notes=summary.notes,
        warnings=summary.warnings,
    )


def _require_same_data(case: Case, again: Run) -> None:
    """A run that was given must not be replaced by one on other data."""
    if case.stored is None:
        return
    before, after = case.stored.scenario.network, again.scenario.network
    if any(getattr(before, key) != getattr(after, key) for key in PATH_KEYS):
        return  # an override has named another file
    now = summary_of(again).checksums
    for name, checksum in summary_of(case.stored).checksums.items():
        if now.get(name, checksum) != checksum:
            raise cannot_repeat(case, f"{name} has changed since", ", or put the original back")


def _other_replicates(
    played: Sequence[_Played], request: CompareRequest, pool: Workers | None
) -> Iterator[tuple[Job, JobResult]]:
    """With no `pool`, they are run in this process."""
    cells = list({one.cell.key: one.cell for one in played}.values())
    plugins = () if pool is None else shipments(plugins_in(cell.settings for cell in cells))
    replicates = range(2, request.replicates + 1)
    jobs = (Job(cell, replicate, work, plugins) for replicate in replicates for cell in cells)
    folder = Path()  # the cells' paths are absolute
    if pool is None:
        yield from ((job, perform(job, folder)) for job in jobs)
        return
    with closing(outcomes(pool, jobs, folder)) as ended:
        yield from ended


def _gathered(request: CompareRequest, played: Sequence[_Played]) -> Compared:
    names, values = [case.name for case in request.cases], _values(played)
    included = (f"final_{one.name}" for case in request.cases for one in measures_of(case.scenario))
    main = dict.fromkeys([request.measure or _MAIN[0], *_MAIN, *included])
    notes = [*request.notes, *_by_case(names, [one.notes for one in played])]
    if request.measure is not None and request.measure not in values:
        notes.append(f"sweep.measure is ignored: this comparison has no {request.measure}.")
    replicates = range(1, request.replicates + 1)
    return Compared(
        names=names,
        seeds=[[one.cell.seed(replicate) for replicate in replicates] for one in played],
        keys=differing_keys([one.settings for one in played]),
        shown=[one.run for one in played if one.run is not None],
        measures={name: kind for one in played for name, kind in one.measures.items()},
        values=values,
        main=[column for column in main if column in values],
        steps=charted_steps(request.cases[0].scenario.steps),
        first_curves=[one.tally.first.curves for one in played],
        mean_curves=[one.tally.mean_curves() for one in played],
        notes=list(dict.fromkeys(notes)),
        warnings=[
            *_other_people(names, played),
            *_failures(names, played),
            *_by_case(names, [one.warnings for one in played]),
        ],
    )


def _values(played: Sequence[_Played]) -> dict[str, Floats]:
    """The columns that some run has a value for. Without any campaign, its cost is none."""
    columns = dict.fromkeys(name for one in played for name in one.tally.values)
    tables = {name: np.array([one.tally.column(name) for one in played]) for name in columns}
    if all(one.cell.settings["control"]["policy"] == "none" for one in played):
        tables = {name: table for name, table in tables.items() if name not in _OF_A_CAMPAIGN}
    return {name: table for name, table in tables.items() if np.isfinite(table).any()}


def _by_case(names: Sequence[str], texts: Sequence[Sequence[str]]) -> Iterator[str]:
    """Each text once, with the cases that it is about unless that is all of them."""
    for text in dict.fromkeys(text for own in texts for text in own):
        cases = [f'"{name}"' for name, own in zip(names, texts, strict=True) if text in own]
        yield text if len(cases) == len(names) else f"In {phrases.listed(cases)}: {text}"


def _other_people(names: Sequence[str], played: Sequence[_Played]) -> Iterator[str]:
    first = set(played[0].ids)
    for name, one in zip(names, played, strict=True):
        shared = len(first.intersection(one.ids))
        if not shared == len(first) == len(one.ids):
            yield (
                f'"{names[0]}" has {phrases.people(len(first))} and "{name}" has {len(one.ids):,}, '
                f"with {phrases.counted(shared, 'id')} in common. Each measure covers a case's own "
                "people, so counts and sums also differ by their number."
            )


def _failures(names: Sequence[str], played: Sequence[_Played]) -> Iterator[str]:
    for name, one in zip(names, played, strict=True):
        failures = one.tally.failures
        if failures:
            first = min(failures)
            yield (
                f'"{name}" has no result in {phrases.counted(len(failures), "replicate")}. The '
                "differences cover only the others, which may be the easier ones; a goal that was "
                f"out of reach counts as not met. With seed {one.cell.seed(first)}: "
                f"{failures[first]}"
            )
