"""What `ferment sweep` prints."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ferment_abm.cli import terminal
from ferment_abm.experiments.sweeps.columns import caution_on
from ferment_abm.experiments.sweeps.design import have_no_goal
from ferment_abm.experiments.sweeps.grid import spelt
from ferment_abm.experiments.sweeps.result import Sweep, design_of, first_reasons
from ferment_abm.experiments.sweeps.store.folder import FORMAT_VERSION
from ferment_abm.experiments.sweeps.tables import records
from ferment_abm.support import phrases

_MOST_LINES = 80
_MOST_NAMES = 8
_SHORTFALLS = ("unreachable", "failed", "pending", "goal_missed", "uncertified")


def as_json(result: Sweep, folder: Path) -> dict[str, Any]:
    """The object that `--json` prints."""
    cells = result.summary
    return {
        "format_version": FORMAT_VERSION,
        "name": result.name,
        "folder": str(folder),
        "axes": result.axes,
        "measure": result.measure,
        "cells": len(cells),
        "replicates": result.replicates,
        **{column: int(cells[column].sum()) for column in ("runs", "ok", *_SHORTFALLS)},
        "computed": result.computed,
        "summary": records(cells),
        "sensitivity": records(result.sensitivity) if design_of(result).sensitivity else None,
        "warnings": result.warnings,
        "notes": result.notes,
    }


def show(result: Sweep, folder: Path) -> None:
    """The table, the warnings, and where to find more."""
    if design_of(result).sensitivity:
        _show_indices(result)
    else:
        _show_cells(result)
    terminal.say()
    _show_about_measures(result)
    _show_recruits(result)
    for warning in result.warnings:
        terminal.say(f"Warning: {warning}")
    for number, reason in first_reasons(result):
        terminal.say(f"Run {number}: {reason}")
    terminal.say(f"{phrases.counted(result.computed, 'run')} done now. Saved in {folder}")
    terminal.say(f'To see a row of runs.csv in full: ferment sweep "{folder}" --rerun 1 --open')


def _show_cells(result: Sweep) -> None:
    cells, measure = result.summary, result.measure
    short = [column for column in _SHORTFALLS if cells[column].any()]
    lines = []
    for row in records(cells.head(_MOST_LINES)):
        mean, sd, low, high, least, most = (
            _figure_or_dash(row[f"{measure}_{part}"])
            for part in ("mean", "sd", "low", "high", "min", "max")
        )
        interval = "-" if low == "-" else f"{low} to {high}"
        spread = "-" if sd == "-" else f"{least} to {most}"
        counts = [f"{row[column]:,}" for column in (f"{measure}_n", *short)]
        lines.append([*(spelt(row[a]) for a in result.axes), mean, interval, spread, sd, *counts])
    titles = f"mean {measure}", "95% interval of the mean", "single runs", "sd", "n"
    header = [*result.axes, *titles, *short]
    terminal.say_table(header, lines, right=range(len(result.axes), len(header)))
    if len(cells) > _MOST_LINES:
        terminal.say(f"… and {len(cells) - _MOST_LINES:,} more cells, in summary.csv.")


def _show_about_measures(result: Sweep) -> None:
    design = design_of(result)
    caution = caution_on(result.measure, design)
    if caution:
        terminal.say(caution)
    if have_no_goal(design.cells):
        other = "final_variance" if result.measure == "final_echo" else "final_echo"
        terminal.say(
            "The tables have every measure, also by group. To show another, repeat the sweep with "
            f"the same --out and, for example, --set sweep.measure={other}"
        )


def _figure_or_dash(value: float | None) -> str:
    return "-" if value is None else phrases.figure(value)


def _show_indices(result: Sweep) -> None:
    table = result.sensitivity.dropna().sort_values("total", ascending=False, kind="stable")
    if table.empty:
        return
    terminal.say(f"The share of the variance in {result.measure} that is due to each key:")
    header = ["key", "alone", "95% interval", "with the others", "95% interval"]
    lines = [[r["key"], *_index(r, "first_order"), *_index(r, "total")] for r in records(table)]
    terminal.say_table(header, lines, right=range(1, len(header)))


def _index(row: Mapping[str, Any], name: str) -> tuple[str, str]:
    return f"{row[name]:z.2f}", f"{row[f'{name}_low']:z.2f} to {row[f'{name}_high']:z.2f}"


def _show_recruits(result: Sweep) -> None:
    table = result.recruits
    if table.empty or (table["share"] == 1).all():
        return
    if "cell" in table and table["cell"].nunique() > 1:
        terminal.say("The recruits differ from run to run; recruits.csv counts them by cell.")
        return
    names = [f"{row['id']} ({row['share']:.0%})" for row in records(table)]
    terminal.say(
        f"The recruits differ from run to run. Chosen most often: "
        f"{phrases.listed(names, _MOST_NAMES)}; see recruits.csv."
    )
