"""Run a stress test from end to end, on the workers and the journal of the sweep engine."""

from __future__ import annotations

import json
import os
import tempfile
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from ferment_abm.errors import InputError, SolverError, require_known_version
from ferment_abm.experiments.stress.request import StressRequest, prepare
from ferment_abm.experiments.stress.result import FIGURE, MANIFEST, SUMMARY, TABLES, Stress
from ferment_abm.experiments.stress.sentences import describe
from ferment_abm.experiments.stress.subject import Subject, higher_aims, pack
from ferment_abm.experiments.stress.summary import FORMAT_VERSION
from ferment_abm.experiments.stress.tables import Tables, summarise
from ferment_abm.experiments.stress.trial import try_world
from ferment_abm.experiments.sweeps.changes import differences, version_warnings
from ferment_abm.experiments.sweeps.design import Cell, Design, cell_of
from ferment_abm.experiments.sweeps.engine import compute
from ferment_abm.experiments.sweeps.plugins import plugins_in, versions
from ferment_abm.experiments.sweeps.store import folder as files
from ferment_abm.experiments.sweeps.store.data_files import DataFiles, drop_copies
from ferment_abm.experiments.sweeps.store.export import write_table
from ferment_abm.experiments.sweeps.store.journal import Journal
from ferment_abm.experiments.sweeps.workers.pool import Workers, open_workers
from ferment_abm.runs.result import Run, record_of, summary_of
from ferment_abm.scenario.load import Source
from ferment_abm.support import phrases
from ferment_abm.support.output import explained, whole_file
from ferment_abm.support.paths import user_path

_DERIVED = (SUMMARY, FIGURE, *(f"{name}.{kind}" for name in TABLES for kind in ("csv", "parquet")))


def stress(
    scenario: Source | Run = None,
    overrides: Mapping[str, Any] | None = None,
    *,
    network: Any = None,
    attributes: Any = None,
    out: str | os.PathLike[str] | None = None,
    workers: int | None = None,
    cluster: Any = None,
    force: bool = False,
    progress: bool = True,
) -> Stress:
    """Try a plan in worlds where the data is wrong, as `[uncertainty]` says.

    Args:
        scenario: A `Run`, a run folder, or whatever `run` takes.
        overrides: Keys to change. For a `Run`, only those of `[uncertainty]`.
        network: A network in place of the scenario's, as for `run`.
        attributes: A table of the people, as for `run`.
        out: The folder of the results; by default `stress` within a run folder, else a new one
            under `runs/`. Worlds that it already holds are not done again.
        workers: The number of processes on this machine; by default one a core.
        cluster: In place of `workers`, a Dask cluster, as for `sweep`.
        force: Whether to discard the worlds that `out` holds.
        progress: Whether to show a bar on standard error.

    Raises:
        FermentError: As `run` does. A world in which no plan is found raises nothing: it is
            counted, with its reason.

    Example:
        >>> import ferment_abm as fa
        >>> plan = fa.run("karate", {"steps": 12, "control.select": "degree"})
        >>> quick = {"uncertainty.worlds": 4, "uncertainty.replan": False}
        >>> print(fa.stress(plan, quick, workers=1))
        The plan was tried in 4 worlds in which about 10% of the recorded ties are false ...
    """
    with open_workers(workers, cluster) as pool:
        request = prepare(scenario, overrides or {}, network, attributes)
        folder = request.default_folder if out is None else Path(out)
        return carry_out(request, folder, pool, force, progress)


def carry_out(
    request: StressRequest,
    folder: Path,
    workers: Workers,
    force: bool,
    shown: bool,
    add: Callable[[Stress], object] = lambda _: None,
) -> Stress:
    """Do the worlds that `folder` lacks, and write its tables. `add` puts further files there."""
    folder, keys, run = user_path(folder).resolve(), request.keys, request.run
    subject = Subject(record_of(run), summary_of(run))
    errors = keys.model_dump(exclude={"worlds"})
    cell = cell_of({}, {"run": subject.fingerprint(), "uncertainty": errors})
    with files.locked(folder, MANIFEST):
        used = _open(folder, cell, force)
        subject = replace(subject, aims=higher_aims(subject) if keys.replan else ())
        cell = replace(cell, settings={**cell.settings, **_deliver(request, subject, folder)})
        with explained(folder):
            journal = Journal(folder / files.JOURNAL, Design("", "", keys.worlds, [], "", [cell]))
        computed = journal.outstanding
        if computed:
            compute(journal, workers, folder, shown, try_world, "worlds")
        drop_copies(folder)
        tables = Tables(subject, [outcome.row for _, outcome in journal.outcomes(cell)])
        if tables.worlds["held"].isna().all():
            raise SolverError(f"The plan could be tried in no world. {tables.rows[0]['reason']}")
        notes = [*subject.summary.notes, *request.notes]
        warnings = [*subject.summary.warnings, *version_warnings(used)]
        summary = summarise(tables, keys, notes, warnings)
        content = replace(summary, sentences=describe(tables, summary)).to_dict()
        for name in TABLES:
            write_table([getattr(tables, name)], folder / name)
        _write_json(folder / SUMMARY, content)
        result = Stress(folder, content, computed)
        add(result)
    return result


def _open(folder: Path, cell: Cell, force: bool) -> list[dict[str, str]]:
    """Make the folder this test's, and return the versions of all that have worked in it."""
    journal = folder / files.JOURNAL
    used: list[dict[str, str]] = []
    if not force and journal.exists() and journal.stat().st_size:
        stored, used = _read_manifest(folder / MANIFEST)
        if stored != cell.settings:
            old, new = ({"uncertainty": one["uncertainty"]} for one in (stored, cell.settings))
            changes = list(differences(old, new)) or ["its scenario, data or plan was another"]
            raise InputError(
                f"{folder} holds another stress test: {phrases.listed(changes)}. Choose another "
                "folder with --out, or discard that test with --force (in Python, force=True)."
            )
    files.remove(folder, *_DERIVED, *([files.JOURNAL] if force else []))
    now = versions(plugins_in([cell.settings]))
    used = used if now in used else [*used, now]
    content = {"format_version": FORMAT_VERSION, "versions": used, "settings": cell.settings}
    _write_json(folder / MANIFEST, content)
    return used


def _read_manifest(path: Path) -> tuple[dict[str, Any], list[dict[str, str]]]:
    try:
        content = json.loads(path.read_text("utf-8-sig"))
        require_known_version(path.parent, content["format_version"], FORMAT_VERSION)
        settings = {key: content["settings"][key] for key in ("run", "uncertainty")}
        return settings, content["versions"]
    except InputError:
        raise
    except (OSError, ValueError, LookupError, TypeError) as error:
        raise InputError(
            f"{path} is damaged ({str(error)[:120]}). Start afresh with --force (in Python, "
            "force=True)."
        ) from None


def _deliver(request: StressRequest, subject: Subject, folder: Path) -> dict[str, Any]:
    """Put the run among the folder's data files, and return the settings that name it."""
    data = DataFiles()
    with tempfile.TemporaryDirectory() as scratch, explained(folder):
        stored = request.stored or request.run.save(Path(scratch, "run"))
        archive = Path(scratch, "run.zip")
        pack(stored, subject.aims, archive)
        place = data.place_of(archive)
        data.copy_into(folder)
    return {"network": {"file": place}}


def _write_json(path: Path, content: Mapping[str, Any]) -> None:
    with whole_file(path, force=True) as scratch:
        scratch.write_text(json.dumps(content, indent=2, allow_nan=False) + "\n", "utf-8")
