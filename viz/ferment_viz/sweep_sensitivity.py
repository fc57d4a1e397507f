"""The figure of a sensitivity analysis: a pair of bars for each key."""

from __future__ import annotations

import textwrap

import numpy as np
from matplotlib.figure import Figure

from ferment_abm.experiments.sweeps.result import Sweep
from ferment_viz.palette import INK, MUTED, SERIES
from ferment_viz.style import legend, new_figure
from ferment_viz.words import label

_BARS = {
    "first_order": (-0.19, SERIES[5], "alone (first order)"),
    "total": (0.19, SERIES[0], "with the others (total)"),
}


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
    axes.set_xlabel(f"Share of the variance in {label(measure, 40)}")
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
