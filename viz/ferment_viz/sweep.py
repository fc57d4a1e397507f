"""The figure of a sweep: each cell's mean and 95% interval, or the bars of its Sobol indices."""

from __future__ import annotations

import math
import textwrap
from dataclasses import dataclass
from itertools import cycle
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib import ticker
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ferment_abm.errors import InputError
from ferment_abm.facade import REGISTRY, Measure, Sweep, design_of, label
from ferment_abm.support import phrases
from ferment_viz.measured import sentence_case
from ferment_viz.palette import INK, MUTED, SERIES
from ferment_viz.style import legend, log_scale, new_figure, styled, whole_numbers

if TYPE_CHECKING:
    import pandas as pd

_MOST_PANELS = 12
_LOOKS = list(zip(SERIES, cycle("os^Dv<>p")))
_TITLES = {
    "cost": "Cost of the campaign",
    "level": "Level held (ψ)",
    "count": "Recruits",
    "held": "People held throughout",
    "goal_met": "Share of runs that meet the goal",
    "equilibrium_cost": "Cost of a step at equilibrium",
    "equilibrium_above": "People above the threshold at equilibrium",
    "consensus_step": "Step from which there is consensus",
    "alive_until": "Last step with half at or above the threshold",
}

_MOST_NAMES = 30
_LOG_BEYOND = 20  # values that differ by more than this factor get a logarithmic axis

_BARS = {
    "first_order": (-0.19, SERIES[5], "alone (first order)"),
    "total": (0.19, SERIES[0], "with the others (total)"),
}


@dataclass(frozen=True)
class _Roles:
    """The varied keys along the horizontal axis, from line to line, and from panel to panel."""

    x: str
    lines: list[str]
    panels: list[str]


@styled()
def plot_sweep(
    sweep: Sweep, measure: str | None = None, *, x: str | None = None, lines: str | None = None
) -> Figure:
    """A measure's mean in each cell, its 95% interval, and the range of single runs.

    A hollow point is a mean of only some of its cell's runs. A sensitivity analysis gets bars of
    its indices instead.

    Args:
        sweep: What `ferment_abm.sweep` or `load_sweep` returns.
        measure: The column to draw; by default the sweep's own `measure`.
        x: The varied key along the horizontal axis; by default the last one that is a number.
        lines: The varied key that gets a line for each value; by default the last other one. The
            remaining keys get panels.

    Example:
        >>> import ferment_abm as fa
        >>> import ferment_viz as fv
        >>> small = {"steps": 12, "control.select": "degree"}
        >>> result = fa.sweep("karate", small, vary={"goal.threshold": [0.6, 0.7]}, workers=1)
        >>> fv.plot_sweep(result).axes[0].get_xlabel()
        'goal.threshold'
    """
    measure = measure or sweep.measure
    if design_of(sweep).sensitivity:
        return sensitivity_bars(sweep, measure)
    table, roles = _points(sweep, measure), _roles(sweep, x, lines)
    if wants_log(table, measure):  # an interval that reaches zero runs off the foot
        table["low"] = table["low"].clip(lower=table["mean"].min() / 10)
    panels, names = _split(table, roles.panels), list(_split(table, roles.lines))
    shown = dict(list(panels.items())[:_MOST_PANELS])
    columns = 2 if len(shown) == 4 else min(len(shown), 3)
    rows = math.ceil(len(shown) / columns)
    figure = new_figure(6.5 if columns == 1 else 8.5, 1.3 + 2.3 * rows)
    grid = figure.subplots(rows, columns, sharey=True, squeeze=False)
    for axes, (title, panel) in zip(grid.flat, shown.items(), strict=False):
        for name, line in _split(panel, roles.lines).items():
            _draw_line(axes, line, table[roles.x], names.index(name), len(names))
        draw_x(axes, table[roles.x], narrow=columns > 1)
        axes.set_title(_panel_title(title, roles.panels), size=8.5)
    for axes in grid.flat[len(shown) :]:
        axes.remove()
    scale_y(grid[0, 0], table, measure)
    for axes in grid[:, 0]:
        axes.set_ylabel(textwrap.fill(_title(measure), 34))
    if roles.lines:
        legend(grid[0, -1], _entries(names), label(_short(roles.lines[0])))
    figure.suptitle(label(sweep.name, 70), x=0.01, ha="left", size=10.5)
    caption = _caption(sweep, measure, table, len(panels) - len(shown))
    figure.supxlabel(caption, x=0.01, ha="left", size=7.5, color=MUTED)
    return figure


def _kind_of(column: str) -> type[Measure] | None:
    """That of `final_NAME` or `final_NAME_in_GROUP`, where NAME is a measure that is known here."""
    kinds = REGISTRY.of(Measure)
    for name in sorted(kinds, key=len, reverse=True):  # one name may begin with another
        if column == f"final_{name}" or column.startswith(f"final_{name}_in_"):
            return kinds[name]
    return None


def _final_in_words(column: str) -> str | None:
    kind = _kind_of(column)
    if kind is None:
        return None
    told, group = f"{kind.label} at the last step", column.removeprefix(f"final_{kind.name}")
    return f"{told}, in “{label(group.removeprefix('_in_'), 40)}”" if group else told


def _title(column: str) -> str:
    told = _final_in_words(column)
    return sentence_case(told) if told else _TITLES.get(column, label(column, 60))


def _points(sweep: Sweep, measure: str) -> pd.DataFrame:
    cells = sweep.summary
    known = [name[:-3] for name in cells.columns if name.endswith("_sd")]
    if measure not in known:
        hint = phrases.nearest(measure, known) or f" There are: {', '.join(known)}."
        raise InputError(f'The sweep has no measure "{measure}".{hint}')
    parts = {f"{measure}_{part}": part for part in ("mean", "low", "high", "n", "min", "max")}
    table = cells[["cell", "runs", *sweep.axes, *parts]].rename(columns=parts)
    unset = [axis for axis in sweep.axes if table[axis].isna().any()]
    return table.astype(dict.fromkeys(unset, "string")).fillna(dict.fromkeys(unset, "unset"))


def _roles(sweep: Sweep, x: str | None, by: str | None) -> _Roles:
    for name, key in (("x", x), ("lines", by)):
        if key is not None and key not in sweep.axes:
            varied = phrases.listed(sweep.axes, 9) or "nothing"
            raise InputError(f'{name} is "{key}", but the sweep varies {varied}.')
    cells = sweep.summary
    sizes = {axis: cells[axis].nunique(dropna=False) for axis in sweep.axes}
    if by is not None and (by == x or sizes[by] > len(_LOOKS)):
        raise InputError(f"lines must be another key than x, with up to {len(_LOOKS)} values.")
    moving = [axis for axis in sweep.axes if sizes[axis] > 1 and axis != by]
    numbers = [axis for axis in moving if is_number(cells[axis])]
    x = x or (numbers or moving or [a for a in sweep.axes if a != by] or ["cell"])[-1]
    rest = [axis for axis in moving if axis != x]
    lines = [by] if by else [axis for axis in rest if sizes[axis] <= len(_LOOKS)][-1:]
    return _Roles(x, lines, [axis for axis in rest if axis not in lines])


def _split(table: pd.DataFrame, keys: list[str]) -> dict[tuple[Any, ...], pd.DataFrame]:
    return dict(iter(table.groupby(keys, sort=False))) if keys else {(): table}


def _draw_line(axes: Axes, line: pd.DataFrame, every_x: pd.Series, place: int, lines: int) -> None:
    colour, marker = _LOOKS[place]
    numeric = is_number(every_x)
    if numeric:
        line = line.sort_values(every_x.name)
        x = line[every_x.name].to_numpy(float)
    else:  # side by side, and not joined: there is nothing between two names
        spots = {name: spot for spot, name in enumerate(every_x.unique())}
        x = np.array([spots[name] for name in line[every_x.name]])
        x = x + (place - (lines - 1) / 2) * min(0.12, 0.6 / lines)
    mean, low, high = (line[part].to_numpy(float) for part in ("mean", "low", "high"))
    axes.vlines(x, line["min"], line["max"], colour, linewidth=5, alpha=0.16)
    spread = np.maximum([mean - low, high - mean], 0)
    axes.errorbar(
        x,
        mean,
        spread,
        fmt="-" if numeric else "none",
        color=colour,
        elinewidth=0.9,
        capsize=2,
        capthick=0.9,
    )
    whole = (line["n"] == line["runs"]).to_numpy(bool)
    for some, face in ((whole, colour), (~whole, "white")):
        axes.plot(x[some], mean[some], marker, color=colour, markerfacecolor=face, zorder=3)


def _panel_title(values: tuple[Any, ...], keys: list[str]) -> str:
    return "\n".join(
        label(f"{_short(key)} = {spelt(value)}", 32)
        for key, value in zip(keys, values, strict=True)
    )


def _entries(lines: list[tuple[Any, ...]]) -> list[tuple[Artist, str]]:
    return [
        (Line2D([], [], color=colour, marker=marker), label(spelt(value)))
        for (value,), (colour, marker) in zip(lines, _LOOKS, strict=False)
    ]


def _caption(sweep: Sweep, measure: str, table: pd.DataFrame, hidden: int) -> str:
    many = sweep.replicates > 1
    marks = "Whiskers: the 95% interval of the mean. Pale bars: the range of single runs."
    said = [f"Means of {sweep.replicates:,} runs. {marks}" if many else "One run each."]
    if table["n"].between(1, sweep.replicates - 1).any():
        said.append("Hollow: some runs gave no value.")
    empty = int((table["n"] == 0).sum())
    if empty:
        said.append(f"No point for {phrases.counted(empty, 'cell')} in which none did.")
    cells = sweep.summary
    missed = int((cells["goal_missed"] > 0).sum())
    if missed:
        said.append(f"In {phrases.counted(missed, 'cell')}, runs missed the goal.")
    if hidden:
        said.append(f"{phrases.counted(hidden, 'more panel')} not shown.")
    kind = _kind_of(measure)
    if kind is not None and kind.caution:
        said.append(kind.caution)
    return textwrap.fill(" ".join(said), 115)


def _short(key: str) -> str:
    """`family` for `network.family`, but `diehards.share` for a group's key."""
    if key.startswith("rival."):  # its keys have the same last words as ours
        return key
    return key.removeprefix("agents.groups.") if key.count(".") > 1 else key.rpartition(".")[2]


def is_number(values: pd.Series) -> bool:
    """Whether these values have places on a number line."""
    return bool(values.dtype.kind in "if" and values.notna().all())


def draw_x(axes: Axes, values: pd.Series, narrow: bool) -> None:
    """Label and tick the horizontal axis for the values of a varied key."""
    axes.set_xlabel(label(str(values.name), 36 if narrow else 70))
    spots = list(values.unique())
    if not is_number(values) or len(spots) == 1:
        ticked = range(0, len(spots), math.ceil(len(spots) / (10 if narrow else _MOST_NAMES)))
        names = [label(spelt(spots[i])) for i in ticked]
        crowded = len(names) * max(map(len, names)) > (24 if narrow else 60)
        slant: dict[str, Any] = {"rotation": 35, "ha": "right", "rotation_mode": "anchor"}
        first = spots[0] if is_number(values) else 0
        axes.set_xticks([first + i for i in ticked], names, **(slant if crowded else {}))
        axes.set_xlim(first - 0.5, first + len(spots) - 0.5)
        return
    low, high = float(min(spots)), float(max(spots))
    # Values chosen by their ratios have their median nearer the geometric middle.
    if high > _LOG_BEYOND * low > 0 and np.median(spots) < (low + high) / 4:
        axes.set_xscale("log")
        axes.xaxis.set_minor_locator(ticker.NullLocator())
        axes.xaxis.set_major_formatter(ticker.StrMethodFormatter("{x:,g}"))
        if len(spots) <= 7:
            axes.set_xticks(spots)
        margin = (high / low) ** 0.05
        axes.set_xlim(low / margin, high * margin)
        return
    if values.dtype.kind == "i":
        whole_numbers(axes)
    axes.set_xlim(low - 0.05 * (high - low), high + 0.05 * (high - low))


def wants_log(table: pd.DataFrame, measure: str) -> bool:
    """Whether the means are costs of very different sizes."""
    means = table["mean"]
    return measure.endswith("cost") and bool(means.max() > _LOG_BEYOND * means.min() > 0)


def scale_y(axes: Axes, table: pd.DataFrame, measure: str) -> None:
    """Fit the vertical axis to the measure."""
    means = table["mean"].dropna()
    if wants_log(table, measure):
        lowest = max(min(means.min(), table[["low", "min"]].min(axis=None)), means.min() / 3)
        axes.set_ylim(lowest / 1.25, max(means.max(), table[["high", "max"]].max(axis=None)) * 1.25)
        log_scale(axes)
    elif measure.endswith("cost") and means.min() > 0:
        axes.set_ylim(bottom=0)
    elif measure == "goal_met":
        axes.set_ylim(-0.04, 1.04)


def spelt(value: Any) -> str:
    """A value as a scenario file has it."""
    return str(value).lower() if isinstance(value, bool | np.bool_) else str(value)


def sensitivity_bars(sweep: Sweep, measure: str) -> Figure:
    """The Sobol indices of a measure with their intervals, the largest on top."""
    table = sweep.sensitivity_of(measure).sort_values("total", ascending=False, kind="stable")
    figure = new_figure(7.5, 1.5 + 0.5 * len(table))
    axes, places, entries = figure.subplots(), np.arange(len(table)), []
    for index, (shift, colour, name) in _BARS.items():
        bars = axes.barh(places + shift, table[index], 0.36, color=colour)
        axes.hlines(places + shift, table[f"{index}_low"], table[f"{index}_high"], INK, lw=0.9)
        entries.append((bars[0], name))
    axes.set_yticks(places, [label(key, 40) for key in table["key"]])
    axes.set_ylim(len(table) - 0.5, -0.5)
    axes.set_xlim(min(axes.get_xlim()[0], 0), max(axes.get_xlim()[1], 1))
    axes.axvline(0, color=MUTED, linewidth=0.6)
    axes.grid(axis="x")
    axes.grid(False, axis="y")
    told = _final_in_words(measure) or label(measure, 40)
    axes.set_xlabel(textwrap.fill(f"Share of the variance in {told}", 60))
    legend(axes, entries, "Due to the key")
    figure.suptitle(label(sweep.name, 70), x=0.01, ha="left", size=10.5)
    used, drawn = table["samples"].iloc[0], len(sweep.summary) // (len(table) + 2)
    caption = f"Sobol indices from {used:,} samples, with 95% bootstrap intervals."
    if table["total"].isna().all():
        caption = f"No indices: {drawn - used:,} of {drawn:,} samples have a run with no value."
    elif used < drawn:
        caption += f" Left out: {drawn - used:,} with a run that gave no value."
    figure.supxlabel(textwrap.fill(caption, 115), x=0.01, ha="left", size=7.5, color=MUTED)
    return figure
