"""A reproduction's folder: a sweep folder for each experiment, and the report of them all."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

from ferment_abm.errors import InputError
from ferment_abm.experiments.paper import report
from ferment_abm.experiments.paper.catalogue import EXPERIMENTS, Finding, finding
from ferment_abm.experiments.paper.values import Value
from ferment_abm.experiments.sweeps.request import SweepRequest, prepare
from ferment_abm.experiments.sweeps.result import Sweep, design_of, load_sweep
from ferment_abm.experiments.sweeps.store.folder import MANIFEST
from ferment_abm.experiments.sweeps.tables import records
from ferment_abm.scenario.bundled import bundled
from ferment_abm.scenario.load import load_scenario
from ferment_abm.support.output import explained, is_leftover, whole_file
from ferment_abm.support.paths import contents
from ferment_abm.support.spreadsheet import write_csv

QUICK_GRAPHS = 6
PAGE, MARKDOWN, VALUES, IMAGES = "report.html", "report.md", "values.csv", "images"


def request_for(name: str, graphs: int | None) -> SweepRequest:
    """The experiment's sweep, with this many graphs a cell if it draws any."""
    path = bundled()[f"paper/{name}"]
    drawn = graphs is not None and load_scenario(path).sweep is not None
    return prepare(path, {"sweep.replicates": graphs} if drawn else {})


def require_ours(folder: Path) -> None:
    """Refuse a folder that holds something, but no reproduction."""
    with explained(folder):
        if not folder.exists() or any((folder / name / MANIFEST).is_file() for name in EXPERIMENTS):
            return
        if not folder.is_dir() or any(
            path.name not in EXPERIMENTS and not is_leftover(path) for path in contents(folder)
        ):
            raise InputError(f"{folder} already holds something else. Choose another name.")


def findings_in(folder: Path, done: Mapping[str, Sweep]) -> list[Finding]:
    """Those of the sweeps just done, and of any others that the folder holds finished."""
    found = []
    for name in EXPERIMENTS:
        if name in done:
            found.append(finding(name, done[name]))
        elif (folder / name / MANIFEST).is_file() and _is_whole(name, load_sweep(folder / name)):
            found.append(finding(name, load_sweep(folder / name)))
    return found


def _is_whole(name: str, sweep: Sweep) -> bool:
    """Whether it is finished, and still the paper's: `ferment sweep` can change the folder."""
    stored, ours = design_of(sweep), request_for(name, None).design
    table = sweep.summary
    return stored.cells == ours.cells and not table["pending"].any()


def write_report(
    folder: Path, findings: Sequence[Finding], images: Mapping[str, Sequence[str]]
) -> None:
    """The page, its Markdown twin, and every entry of their tables as CSV."""
    for name, render in ((PAGE, report.page), (MARKDOWN, report.markdown)):
        with whole_file(folder / name, force=True) as scratch:
            scratch.write_text(render(findings, images), "utf-8")
    with whole_file(folder / VALUES, force=True) as scratch:
        write_csv(_values(findings), scratch)


def as_json(findings: Sequence[Finding]) -> dict[str, Any]:
    """The same content, in JSON's own types."""
    return {
        "experiments": [
            {
                "name": found.name,
                "replicates": found.sweep.replicates,
                **_run_counts(found.sweep.summary),
                "computed": found.sweep.computed,
                "warnings": found.sweep.warnings,
            }
            for found in findings
        ],
        "claims": [{"experiment": f.name, **asdict(c)} for f in findings for c in f.claims],
        "values": records(_values(findings)),
    }


def _run_counts(cells: Any) -> dict[str, int]:
    return {column: int(cells[column].sum()) for column in ("runs", "ok")}


def _values(findings: Sequence[Finding]) -> Any:
    import pandas as pd

    rows = [{"experiment": f.name, **asdict(value)} for f in findings for value in f.values]
    columns = ["experiment", *(field.name for field in fields(Value))]
    return pd.DataFrame(rows, columns=columns).astype({"published": float, "agrees": "boolean"})
