"""`ferment select`."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any

import typer

from ferment_abm.cli import terminal
from ferment_abm.cli.options import (
    AsJson,
    Assignments,
    Force,
    Out,
    Source,
    default_folder,
    listed,
    scenario_from,
)
from ferment_abm.support import phrases
from ferment_abm.support.output import require_free, whole_folder
from ferment_abm.support.spreadsheet import write_csv

_TABLE, _FIGURE = "selection.csv", "selection.png"


def command(
    source: Source,
    assignments: Assignments = None,
    methods: Annotated[
        list[str] | None,
        typer.Option("--methods", help="Which to compare, as in best,degree. Default: all."),
    ] = None,
    up_to: Annotated[
        int | None,
        typer.Option(
            "--up-to", metavar="M", help="Try every count from 1 to M, and plot the cost."
        ),
    ] = None,
    out: Out = None,
    force: Force = False,
    as_json: AsJson = False,
) -> None:
    """Compare ways to choose the recruits."""
    scenario = scenario_from(source, assignments)

    from ferment_abm.fitting.behind import fit_behind, fit_warnings
    from ferment_abm.runs.comparison import compare, reading_aid
    from ferment_abm.scenario.study import build_study

    if out is not None:
        require_free(out, force, lambda folder: (folder / _TABLE).is_file())
    study = build_study(scenario)
    warnings = [*study.warnings, *fit_warnings(fit_behind(scenario), study.warnings)]
    terminal.notes(study.notes, warnings)
    rows = compare(study, listed(methods) or None, up_to)
    if up_to and out is None:
        out = default_folder(source, "-select")
    if out is not None:
        _save(rows, out, plot=bool(up_to))
    if as_json:
        terminal.say_json(
            {
                "format_version": 1,
                "nodes": study.network.size,
                "ties": study.network.tie_count,
                "goal": scenario.goal.kind,
                "ceiling": scenario.goal.ceiling,
                "floor": scenario.goal.floor,
                "methods": rows,
                "warnings": warnings,
                "folder": out and str(out),
            }
        )
        return
    names = dict(zip(study.network.ids, study.network.names, strict=True))
    _show(rows, names, bool(up_to), study.direction.sign > 0)
    terminal.say(reading_aid(study))
    if out is not None:
        terminal.say(f"Saved in {out}")


def _save(rows: Sequence[Mapping[str, Any]], folder: Path, plot: bool) -> None:
    import pandas as pd

    table = pd.DataFrame(rows)
    with whole_folder(folder, lambda name: name in (_TABLE, _FIGURE)) as scratch:
        joined = [row["controlled"] and "; ".join(row["controlled"]) for row in rows]
        write_csv(table.assign(controlled=joined), scratch / _TABLE)
        if plot:
            from ferment_viz.selection import plot_selection

            plot_selection(table).savefig(scratch / _FIGURE)


def _percent(share: float) -> str:
    """Rounded up, so that "no more than" stays true."""
    return f"{math.ceil(1000 * share - 1e-6) / 10:g}%"


def _show(
    rows: Sequence[Mapping[str, Any]], names: Mapping[str, str], by_count: bool, upward: bool
) -> None:
    from ferment_abm.runs.comparison import PROVEN

    extreme = "peak" if upward else "lowest"
    columns: dict[str, tuple[str, Callable[[Any], str]]] = {
        "equilibrium_cost": ("equilibrium cost", phrases.figure),
        "cost": ("full cost", phrases.figure),
        "level": ("level", phrases.figure),
        "held": ("held", "{:,}".format),
        f"{extreme}_opinion": (extreme, lambda opinion: phrases.figure(round(opinion, 6) + 0.0)),
        "gap": ("gap to bound", _percent),
        "seconds": ("time", "{:.2f} s".format),
    }
    columns = {key: how for key, how in columns.items() if any(r[key] is not None for r in rows)}
    lines, notes = [], []
    for row in rows:
        method = f"{row['method']} {row['count']}" if by_count else row["method"]
        people = "see below"
        if row["controlled"]:
            people = phrases.listed([names[person] for person in row["controlled"]], 10)
        figures = [
            "-" if row[key] is None else show(row[key]) for key, (_, show) in columns.items()
        ]
        lines.append([method, people, *figures])
        if row["note"]:
            notes.append(f"{method}: {row['note']}")
    header = ["method", "people", *(title for title, _ in columns.values())]
    terminal.say_table(header, lines, right=range(2, len(header)))
    terminal.say()
    for note in notes:
        terminal.say(note)
    bounded = [row for row in rows if row["gap"] is not None and row["count"] == rows[-1]["count"]]
    if bounded and not any(row["note"] == PROVEN for row in bounded):
        top = min(bounded, key=lambda row: row["gap"])
        terminal.say(
            f"At equilibrium, no choice of {phrases.people(top['count'])} is more than "
            f"{_percent(top['gap'])} cheaper than that of {top['method']} (the lower bound "
            f"is {phrases.figure(top['lower_bound'])} a step)."
        )
