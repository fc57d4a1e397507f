"""Run a sweep from end to end."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Mapping
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import Any

from ferment_abm.experiments.sweeps.changes import continuation
from ferment_abm.experiments.sweeps.job import Work
from ferment_abm.experiments.sweeps.meter import Meter
from ferment_abm.experiments.sweeps.objects import as_files
from ferment_abm.experiments.sweeps.plugins import plugins_in, shipments, versions
from ferment_abm.experiments.sweeps.recruits import tallied_cells
from ferment_abm.experiments.sweeps.request import SweepRequest, prepare
from ferment_abm.experiments.sweeps.result import Sweep
from ferment_abm.experiments.sweeps.store import folder as files
from ferment_abm.experiments.sweeps.store.export import write_table
from ferment_abm.experiments.sweeps.store.journal import Journal
from ferment_abm.experiments.sweeps.tables import recruits_in_chunks, runs_in_chunks
from ferment_abm.experiments.sweeps.workers.pool import Workers, open_workers, outcomes
from ferment_abm.scenario.load import Source
from ferment_abm.support import phrases
from ferment_abm.support.output import explained, fresh_folder
from ferment_abm.support.paths import user_path


def sweep(
    scenario: Source = None,
    overrides: Mapping[str, Any] | None = None,
    *,
    vary: Mapping[str, Iterable[Any]] | None = None,
    cases: Iterable[Mapping[str, Any]] | None = None,
    replicates: int | None = None,
    sensitivity: Mapping[str, Iterable[float]] | None = None,
    samples: int | None = None,
    network: Any = None,
    attributes: Any = None,
    out: str | os.PathLike[str] | None = None,
    workers: int | None = None,
    cluster: Any = None,
    force: bool = False,
    progress: bool = True,
) -> Sweep:
    """Run every cell of a scenario's `[sweep]`, storing each run as it ends.

    Args:
        scenario: A scenario file, the name of a bundled one, or a `Scenario`.
        overrides: Keys to change in every cell, such as `{"goal.threshold": 0.8}`.
        vary: For each key, the values to try. Every combination is a cell.
        cases: Sets of keys that change together. Each is crossed with `vary`.
        replicates: The number of runs in each cell.
        sensitivity: For each key, a range `[low, high]`, to estimate Sobol indices.
        samples: The number of samples for `sensitivity`.
        network: A network in place of the scenario's, as for `run`. The folder keeps a copy.
        attributes: A table of the people, as for `run`. The folder keeps a copy.
        out: The sweep folder; by default a new one under `runs/`. Runs that it already holds are
            not done again.
        workers: The number of processes on this machine; by default one a core.
        cluster: In place of `workers`, a Dask scheduler's address or file, or a Dask cluster or
            client.
        force: Whether to discard the runs that `out` holds.
        progress: Whether to show a bar on standard error.

    The arguments from `vary` to `samples` take the place of those keys of `[sweep]`.

    Raises:
        InputError: If a cell could not be run. A run that fails, or cannot meet its goal, raises
            nothing: it is a row with its reason.

    Example:
        >>> import ferment_abm as fa
        >>> small = {"steps": 12, "control.select": "degree"}
        >>> result = fa.sweep("karate", small, vary={"goal.threshold": [0.6, 0.7]}, workers=1)
        >>> result.runs["status"].tolist()
        ['ok', 'ok']
    """
    keys = {
        "vary": vary,
        "cases": cases if cases is None else list(cases),
        "replicates": replicates,
        "sensitivity": sensitivity,
        "samples": samples,
    }
    given = {f"sweep.{key}": value for key, value in keys.items() if value is not None}
    with as_files(scenario, {**given, **(overrides or {})}, network, attributes) as changes:
        request = prepare(scenario, changes)
        with open_workers(workers, cluster) as pool:
            name = request.design.name or "sweep"
            folder = fresh_folder(Path("runs"), name) if out is None else Path(out)
            return carry_out(request, folder, pool, force, progress)


def carry_out(
    request: SweepRequest,
    folder: Path,
    workers: Workers,
    force: bool,
    shown: bool,
    add: Callable[[Sweep], object] = lambda _: None,
) -> Sweep:
    """Do the runs that `folder` lacks, and write its tables. `add` puts further files there."""
    folder = user_path(folder).resolve()
    with files.locked(folder):
        manifest, journal = _open(request, folder, force)
        computed = journal.outstanding
        if computed:
            compute(journal, workers, folder, shown)
        result = Sweep(folder, manifest, journal, computed)
        write_table(runs_in_chunks(manifest.design, journal), folder / "runs")
        write_table([result.summary], folder / "summary")
        if any(tallied_cells(manifest.design)):
            write_table(recruits_in_chunks(manifest.design, journal), folder / "recruits")
        if manifest.design.sensitivity:
            write_table([result.sensitivity], folder / "sensitivity")
        add(result)
    return result


def _open(request: SweepRequest, folder: Path, force: bool) -> tuple[files.Manifest, Journal]:
    """Make the folder this sweep's. It can be opened or resumed after any of these steps."""
    path, design, used = folder / files.JOURNAL, request.design, []
    if not force and path.exists() and path.stat().st_size:
        stored = files.read_manifest(folder)
        design, used = continuation(folder, stored.design, design), stored.versions
    files.remove(folder, *files.DERIVED, *([files.JOURNAL] if force else []))
    with explained(folder):
        journal, notes = Journal(path, design), list(request.notes)
        now = versions(plugins_in(cell.settings for cell in design.cells))
        if journal.outstanding and now not in used:
            used = [*used, now]
        elif used and _plugins_changed(used[-1], now):
            notes.append(
                "A plug-in has changed since these runs were made. To make them again, use --force "
                "(in Python, force=True)."
            )
        if journal.left_out:
            notes.append(
                f"The tables leave out {phrases.counted(journal.left_out, 'stored run')} of cells "
                "or replicates that the sweep no longer lists. List them again to get them back."
            )
        manifest = files.Manifest(design, used, notes, request.warnings)
        files.write_manifest(folder, manifest)
        request.files.copy_into(folder)
    return manifest, journal


def _plugins_changed(then: Mapping[str, str], now: Mapping[str, str]) -> bool:
    return any(then.get(name) != now[name] for name in now.keys() - versions().keys())


def compute(
    journal: Journal,
    workers: Workers,
    folder: Path,
    shown: bool,
    work: Work | None = None,
    unit: str = "runs",
) -> None:
    """Do the journal's outstanding jobs, by this `work`, and store each as it ends."""
    meter = Meter(journal.settled, journal.settled + journal.outstanding, shown, unit)
    plugins = shipments(plugins_in(cell.settings for cell in journal.cells))
    jobs = (replace(job, work=work, plugins=plugins) for job in journal.jobs())
    with (
        closing(meter),
        explained(folder / files.JOURNAL),
        journal.appending() as store,
        closing(outcomes(workers, jobs, folder)) as ended,
    ):
        for job, outcome in ended:
            store(job, outcome)
            meter.advance()
