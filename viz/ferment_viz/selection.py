"""The figure of `ferment select --up-to`."""

from __future__ import annotations

from itertools import cycle
from typing import TYPE_CHECKING

from matplotlib.figure import Figure

from ferment_viz.palette import MUTED, SERIES
from ferment_viz.style import legend, log_scale, new_figure, styled, whole_numbers

if TYPE_CHECKING:
    import pandas as pd

_LOG_BEYOND = 20  # costs that differ by more than this factor get a logarithmic axis


@styled()
def plot_selection(table: pd.DataFrame) -> Figure:
    """Cost (for maxmin, the level) against the number of recruits, a line a method.

    A choice that cannot meet the goal leaves a gap in its line.

    - `table`: what `ferment_abm.select(..., up_to=M)` returns.

    >>> import ferment_abm as fa
    >>> import ferment_viz as fv
    >>> table = fa.select("karate", {"steps": 12}, methods=["degree"], up_to=2)
    >>> fv.plot_selection(table).savefig("selection.png")
    """
    column = "level" if table["level"].notna().any() else "cost"
    table = table.astype({column: float}).sort_values("count", kind="stable")
    figure = new_figure()
    axes = figure.subplots()
    looks = zip(cycle(SERIES), cycle("os^Dv<>p"))
    entries = []
    for (method, rows), (colour, marker) in zip(
        table.groupby("method", sort=False), looks, strict=False
    ):
        (line,) = axes.plot(rows["count"], rows[column], color=colour, marker=marker, clip_on=False)
        entries.append((line, str(method)))
    values = table[column].dropna()
    if column == "cost" and values.max() > _LOG_BEYOND * values.min() > 0:
        log_scale(axes)
    else:
        axes.set_ylim(bottom=0)
    if len(values) < len(table):
        axes.set_title("No point: that choice gave no plan", color=MUTED, size=8)
    axes.set_xlim(table["count"].min() - 0.3, table["count"].max() + 0.3)
    axes.set_xlabel("Recruits")
    axes.set_ylabel(
        "Cost of the campaign" if column == "cost" else "Level that the budget holds (ψ)"
    )
    whole_numbers(axes)
    legend(axes, entries, "Chosen by")
    return figure
