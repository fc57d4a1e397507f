"""The runs table and the summary, made from the journal in the order of the design."""

from __future__ import annotations

import itertools
import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from ferment_abm.experiments.sweeps import recruits
from ferment_abm.experiments.sweeps.columns import (
    FAILED,
    OK,
    TEXTS,
    UNREACHABLE,
    Column,
    later_measures,
    measures,
)
from ferment_abm.experiments.sweeps.design import Cell, Design
from ferment_abm.experiments.sweeps.estimates import Ranges, RunningMean
from ferment_abm.experiments.sweeps.grid import spelt
from ferment_abm.experiments.sweeps.store.journal import Journal

if TYPE_CHECKING:
    import pandas as pd

# Rows in memory at once while the runs are written.
_CHUNK = 500
# Counts and flags are missing from the rows of failed runs, so theirs are pandas' nullable types.
_DTYPES = {float: "float64", int: "Int64", bool: "boolean", str: "string"}

Row = dict[str, Any]


def runs_in_chunks(design: Design, journal: Journal) -> Iterator[pd.DataFrame]:
    """The runs table, in at least one piece. `run` numbers the runs of the whole design from 1."""
    varied = _varied_columns(design)
    kinds = {"run": int, "cell": int, **varied, "replicate": int, "seed": int, "status": str}
    kinds |= {name: measure.kind for name, measure in measures(design).items()}
    kinds |= dict.fromkeys(TEXTS, str)
    for name in later_measures(design):
        kinds[name] = kinds.pop(name)
    return in_chunks(_runs(design, journal, varied), kinds)


def recruits_in_chunks(design: Design, journal: Journal) -> Iterator[pd.DataFrame]:
    """How often each person was recruited: by cell, or over the whole of a sensitivity analysis."""
    varied = _varied_columns(design)
    rows = (
        {"cell": number, **_values(cells[0], varied), **row}
        for number, cells in enumerate(recruits.tallied_cells(design), 1)
        for row in recruits.tally(cells, journal)
    )
    return in_chunks(
        rows, ({} if design.sensitivity else {"cell": int, **varied}) | recruits.COLUMNS
    )


def in_chunks(rows: Iterator[Row], kinds: Mapping[str, type]) -> Iterator[pd.DataFrame]:
    """The rows as a table with these columns, in at least one piece."""
    yield _frame(list(itertools.islice(rows, _CHUNK)), kinds)
    while chunk := list(itertools.islice(rows, _CHUNK)):
        yield _frame(chunk, kinds)


def summary_table(design: Design, journal: Journal) -> pd.DataFrame:
    """A row a cell: how its runs ended, and each measure's mean, sd, interval, count and range."""
    varied, measured = _varied_columns(design), measures(design)
    rows = [
        {"cell": number, **_values(cell, varied), **_summed_up(cell, design, journal, measured)}
        for number, cell in enumerate(design.cells, 1)
    ]
    kinds = {name: type(value) for name, value in rows[0].items()} | varied
    return _frame(rows, kinds)


def records(table: pd.DataFrame) -> list[Row]:
    """The rows in JSON's own types, with None for what is missing."""
    return [
        {name: None if _lacking(value) else value for name, value in row.items()}
        for row in table.to_dict("records")
    ]


def _lacking(value: Any) -> bool:
    return isinstance(value, float) and not math.isfinite(value)


def _runs(design: Design, journal: Journal, varied: Mapping[str, type]) -> Iterator[Row]:
    for place, cell in enumerate(design.cells):
        shared = {"cell": place + 1, **_values(cell, varied)}
        for replicate, outcome in journal.outcomes(cell):
            own = {"replicate": replicate, "seed": cell.seed(replicate), **outcome.row}
            yield {"run": place * design.replicates + replicate, **shared, **own}


def _summed_up(cell: Cell, design: Design, journal: Journal, measured: Mapping[str, Column]) -> Row:
    estimates = {
        name: RunningMean(share=measure.kind is bool) for name, measure in measured.items()
    }
    ranges = Ranges(cell.settings)
    ended: Counter[str] = Counter()
    missed = uncertified = 0
    for _, outcome in journal.outcomes(cell):
        row = outcome.row
        ended[row["status"]] += 1
        ranges.add(row)
        missed += row["status"] == OK and row.get("goal_met") is False
        uncertified += row.get("certificate") == "feasible"
        for name in row.keys() & estimates.keys():
            estimates[name].add(row[name])
    return {
        "runs": design.replicates,
        **{status: ended[status] for status in (OK, UNREACHABLE, FAILED)},
        "pending": design.replicates - ended.total(),
        "goal_missed": missed,
        "uncertified": uncertified,
        **{
            f"{name}_{part}": value
            for name, estimate in estimates.items()
            for part, value in estimate.parts(*ranges.of(measured[name].range)).items()
        },
    }


def _varied_columns(design: Design) -> dict[str, type]:
    """Each one's type: text, unless all its values are numbers or all are flags."""
    kinds: dict[str, type] = {}
    for name in design.cells[0].values:
        found = {type(cell.values[name]) for cell in design.cells} - {type(None)}
        found = {float} if found == {int, float} else found
        kinds[name] = found.pop() if found in ({int}, {float}, {bool}) else str
    return kinds


def _values(cell: Cell, varied: Mapping[str, type]) -> Row:
    return {
        name: spelt(value) if varied[name] is str and value is not None else value
        for name, value in cell.values.items()
    }


def _frame(rows: Sequence[Row], kinds: Mapping[str, type]) -> pd.DataFrame:
    import pandas as pd

    columns = {
        name: pd.Series([row.get(name) for row in rows], dtype=_DTYPES[kind])
        for name, kind in kinds.items()
    }
    return pd.DataFrame(columns)
