"""The run folder: its files, written and read."""

from __future__ import annotations

import json
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from ferment_abm.errors import InputError, require_known_version
from ferment_abm.runs import provenance
from ferment_abm.runs import stored_tables as stored
from ferment_abm.runs.metrics import populations
from ferment_abm.runs.record import Record
from ferment_abm.runs.summarising import provisional, upgraded
from ferment_abm.runs.summary import FORMAT_VERSION, Summary
from ferment_abm.runs.tables import by_step, people_table, periods_table, ties_table
from ferment_abm.runs.wording.story import describe
from ferment_abm.scenario.plugins import require_plugins
from ferment_abm.scenario.relevance import to_toml
from ferment_abm.scenario.schema import Scenario
from ferment_abm.scenario.validation import validate
from ferment_abm.support import progress
from ferment_abm.support.arrays import Floats
from ferment_abm.support.spreadsheet import CSV_ROWS, write_csv
from ferment_abm.support.threads import alone, meanwhile

if TYPE_CHECKING:
    import pandas as pd

SUMMARY, SCENARIO, PAGE, FIGURE, FIGURES = (
    "summary.json",
    "scenario.toml",
    "index.html",
    "overview.png",
    "figures",
)
REPORT, STRESS, PROVENANCE = "report.html", "stress", "provenance.json"
TABLES = ("opinions", "inputs", "people", "ties", "metrics", "recruits", "rival_inputs", "periods")
# What `ferment plot` and `ferment stress` add to a run folder.
_CHARTS = ("opinions", "inputs", "held", "turnpike", "network")
_OF_STRESS = (
    "design.json",
    "journal.jsonl",
    "stress.json",
    "stress.png",
    ".lock",
    "data/*/run.zip",
)
_SLOW_OPINIONS = 10_000_000  # so many take a second to write: time enough for the tables
_BUFFER = 1 << 24  # bytes
Tables: TypeAlias = "dict[str, pd.DataFrame]"


def is_run_folder(folder: Path) -> bool:
    """Whether a run was saved here."""
    return (folder / SUMMARY).is_file() and (folder / "opinions.parquet").is_file()


def belongs_to_run(name: str) -> bool:
    """Whether a file of this name in a run folder is made from the run."""
    tables = [f"{table}.{kind}" for table in TABLES for kind in ("csv", "parquet")]
    return name in (SUMMARY, SCENARIO, PROVENANCE, PAGE, REPORT, FIGURE, *tables)


def files_of_run(folder: Path) -> set[str]:
    """The paths within a run folder of all that Ferment has written there. The rest is a user's."""
    patterns = [f"{FIGURES}/{chart}.{kind}" for chart in _CHARTS for kind in ("png", "svg", "pdf")]
    patterns += [SUMMARY, SCENARIO, PROVENANCE, PAGE, REPORT, FIGURE, f"{FIGURES}/network.gif"]
    tables = list(TABLES)
    if (folder / STRESS / "design.json").is_file():
        patterns += [f"{STRESS}/{name}" for name in _OF_STRESS]
        tables += [f"{STRESS}/{table}" for table in ("worlds", "recruits", "people")]
    for table in tables:
        if (folder / f"{table}.parquet").is_file():  # no CSV is written without it
            patterns += [f"{table}.parquet", f"{table}.csv"]
    return {path.relative_to(folder).as_posix() for one in patterns for path in folder.glob(one)}


def write_run(folder: Path, record: Record, as_dict: Mapping[str, Any], derived: Tables) -> None:
    """Write a run into a folder that exists.

    `as_dict` is its summary, and `derived` are the tables that take time.
    """
    summary = Summary.from_dict(as_dict)
    study, own = record.study, summary.from_python
    heading = f"# This run also took, from Python: {', '.join(own)}.\n" if own else ""
    settings = to_toml(study.scenario, "network" in own)
    (folder / SCENARIO).write_text(heading + settings, "utf-8")
    origin = provenance.Provenance(settings, record.fit, list(study.network.ids))
    (folder / PROVENANCE).write_text(json.dumps(vars(origin)) + "\n", "utf-8")
    (folder / SUMMARY).write_text(json.dumps(as_dict, indent=2, allow_nan=False) + "\n", "utf-8")
    _write_by_step(folder / "inputs", record.inputs, summary.controlled, "input")
    tables = {"people": people_table(record), "ties": ties_table(study.network), **derived}
    if record.rival_inputs is not None:
        rivals = summary.rival_controlled or []
        _write_by_step(folder / "rival_inputs", record.rival_inputs, rivals, "input")
    if study.network.periods is not None:
        tables["periods"] = periods_table(study.network)
    jobs = [partial(write_table, folder / name, table) for name, table in tables.items()]
    with nullcontext() if record.opinions.size > _SLOW_OPINIONS else alone(), meanwhile(jobs):
        _write_by_step(folder / "opinions", record.opinions, study.network.ids, "opinion")


def write_table(stem: Path, table: pd.DataFrame) -> None:
    """As Parquet, and as CSV too unless it is too long for a spreadsheet."""
    with stem.with_suffix(".parquet").open("wb") as file:
        table.to_parquet(file, index=False)
    if len(table) <= CSV_ROWS:
        write_csv(table, stem.with_suffix(".csv"))


def _write_by_step(stem: Path, values: Floats, ids: Sequence[str], name: str) -> None:
    """A few steps at a time: as one table, a large run would need many times its own memory."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    steps = max(CSV_ROWS // max(len(ids), 1), 1)
    schema = pa.schema({"step": pa.int32(), "id": pa.string(), name: pa.float64()})
    who = pa.concat_arrays([pa.array(ids, pa.string())] * min(steps, len(values)))
    starts = range(0, len(values), steps)
    # Every row group has every id, so only the range of its steps helps a reader to skip it.
    quick = {"use_dictionary": False, "write_statistics": ["step"]}
    with (
        stem.with_suffix(".parquet").open("wb") as file,
        # Each write to a Python file waits for the GIL, which the other tables hold.
        pa.output_stream(file, compression=None, buffer_size=_BUFFER) as stream,
        pq.ParquetWriter(stream, schema, compression="zstd", **quick) as writer,
        progress.task(f"Writing the {stem.name}", len(starts)) as advance,
    ):
        for start in starts:
            block = values[start : start + steps]
            step = np.repeat(np.arange(start, start + len(block), dtype=np.int32), len(ids))
            writer.write_table(pa.table([step, who[: block.size], block.ravel()], schema=schema))
            advance()
    if values.size <= CSV_ROWS:
        write_csv(by_step(values, ids, name), stem.with_suffix(".csv"))


def read_run(folder: Path) -> tuple[Record, dict[str, Any], Tables]:
    """The record, the summary's dict and the derived tables of a saved run."""
    if not folder.is_dir():
        raise InputError(
            f"There is no run folder {folder}. `ferment run` prints where it saves one."
        )
    with _reading(folder / SUMMARY):
        as_dict = json.loads((folder / SUMMARY).read_text("utf-8-sig"))
        require_known_version(folder, as_dict["format_version"], FORMAT_VERSION)
        summary = provisional(as_dict)
        require_plugins(summary.plugins, f"The run in {folder}")
    scenario, origin = _read_scenario(folder, summary)
    names = ["people", "ties", "metrics"]
    names += ["periods"] if summary.periods else []
    names += ["recruits"] if scenario.control.best_effort else []
    tables = {}
    for name in names:
        with _reading(folder / f"{name}.parquet") as path:
            tables[name] = stored.read_table(path)
    with _reading(folder / "opinions.parquet") as path:
        ids = origin.ids if origin else stored.first_order(tables["people"], tables["ties"], path)
    with _reading(folder / "people.parquet"):
        tables["people"] = stored.people_in_order(tables["people"], ids, summary.nodes)
    with _reading(folder / "opinions.parquet") as path:
        opinions = stored.read_by_step(path, "opinion", scenario.steps + 1, ids)
    with _reading(folder / "inputs.parquet") as path:
        inputs = stored.read_by_step(path, "input", scenario.steps, summary.controlled)
    theirs = None
    if scenario.rival is not None:
        with _reading(folder / "rival_inputs.parquet") as path:
            theirs = stored.read_by_step(
                path, "input", scenario.steps, summary.rival_controlled or []
            )
    with _reading(folder):
        record = stored.record_from(scenario, summary, tables, opinions, inputs, theirs)
        edits = [] if origin else provenance.edits_against_tables(record, summary)
        if edits:
            raise provenance.refusal(folder / SCENARIO, edits)
        fit = origin.fit if origin else provenance.fit_near(folder, scenario)
        record = replace(record, fit=fit)
        as_dict = upgraded(as_dict, record)
        summary = Summary.from_dict(as_dict)
        # A value of the wrong type fails here, and not halfway through a page or a figure.
        describe(record, summary)
        "".join([*summary.warnings, *summary.notes, *summary.from_python])
    with _reading(folder / "metrics.parquet"):
        groups = list(populations(record))
        derived = {"metrics": stored.metrics_in_order(tables["metrics"], scenario.steps, groups)}
    if "recruits" in tables:
        with _reading(folder / "recruits.parquet"):
            derived["recruits"] = stored.recruits_in_order(tables["recruits"], summary.controlled)
    return record, as_dict, derived


def _read_scenario(folder: Path, summary: Summary) -> tuple[Scenario, provenance.Provenance | None]:
    """Refuses one that was edited. Folders of the first two releases have no provenance."""
    with _reading(folder / SCENARIO) as path:
        scenario = validate(tomllib.loads(path.read_text("utf-8-sig")), str(path))
    origin = None
    if (folder / PROVENANCE).exists():
        with _reading(folder / PROVENANCE) as path:
            content = json.loads(path.read_text("utf-8-sig"))
            origin = provenance.Provenance(content["scenario"], content["fit"], content["ids"])
            written = validate(tomllib.loads(origin.scenario), str(path))
        edits = provenance.edits_between(written, scenario)
    else:
        with _reading(folder / SUMMARY):
            edits = provenance.edits_against_summary(scenario, summary)
    if edits:
        raise provenance.refusal(folder / SCENARIO, edits)
    return scenario, origin


@contextmanager
def _reading(path: Path) -> Iterator[Path]:
    try:
        yield path
    except InputError:
        raise
    except (
        OSError,
        ValueError,
        LookupError,
        TypeError,
        AttributeError,
        NotImplementedError,
    ) as error:
        if (path.parent / "sweep.json").is_file():
            raise InputError(
                f"{path.parent} is a sweep folder, and its plot is sweep.png. For one of its runs: "
                f'ferment sweep "{path.parent}" --rerun 1'
            ) from None
        cause = (
            "is missing"
            if isinstance(error, FileNotFoundError)
            else f"is damaged ({str(error)[:120]})"
        )
        raise InputError(
            f"{path} {cause}, so this is not a whole run folder. Copy the folder again, or run "
            "its scenario again."
        ) from None
