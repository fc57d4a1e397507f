"""The figure of a comparison: a row a measure, with its course and its differences."""

from __future__ import annotations

import textwrap

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ferment_abm.facade import Compared, Comparison, label
from ferment_viz.compare.given import as_compared, colour_of, is_dashed
from ferment_viz.palette import MUTED
from ferment_viz.style import DASHED, WIDTH, new_figure, styled, whole_numbers

_MOST_ROWS = 4  # so many fit a page
_MARKERS = "osD^vPX*"  # so that no case is known by its colour alone
_MARKS = 4  # on each line
_LEGEND_LINE = 100  # letters


@styled()
def plot_comparison(comparison: Comparison) -> Figure:
    """The main measures of each case over time, and their differences from the first case.

    - `comparison`: what `ferment_abm.compare` returns.

    >>> import ferment_abm as fa
    >>> import ferment_viz as fv
    >>> result = fa.compare("karate", "karate", overrides={"steps": 12, "control.count": 3})
    >>> fv.plot_comparison(result).axes[0].get_ylabel()
    'Mean...'
    """
    found = as_compared(comparison)
    columns = [
        column
        for column in found.main
        if column in found.series and any(row.pairs for row in found.rows_of(column)[1:])
    ][:_MOST_ROWS]
    cases = len(found.names)
    row_height = max(1.45, 0.5 + 0.11 * cases)
    figure = new_figure(WIDTH, 0.6 + row_height * len(columns) + 0.14 * cases)
    grid = figure.subplots(len(columns), 2, width_ratios=(3, 2), squeeze=False)
    for column, (left, right) in zip(columns, grid, strict=True):
        _draw_course(left, found, column)
        _draw_differences(right, found, column)
    course, interval = "One run of each case", ""
    if found.replicates > 1:
        course, interval = f"Mean of {found.replicates:,} replicates", ",\nwith paired 95% interval"
    grid[0, 0].set_title(course)
    grid[0, 1].set_title(f"Difference from case 1{interval}")
    grid[-1, 0].set_xlabel("Step")
    grid[-1, 1].set_xlabel(f"Difference at step {found.steps[-1]:,}")
    figure.align_ylabels()
    _add_legend(figure, found)
    return figure


def _line(place: int) -> Line2D:
    return Line2D(
        [],
        [],
        color=colour_of(place),
        linestyle=DASHED if is_dashed(place) else "-",
        marker=_MARKERS[place % len(_MARKERS)],
    )


def _draw_course(axes: Axes, found: Compared, column: str) -> None:
    series, cases = found.series[column], len(found.names)
    for place, curves in enumerate(found.mean_curves):
        if series in curves:
            (line,) = axes.plot(found.steps, curves[series])
            line.update_from(_line(place))
            line.set_transform(axes.transData)
            line.set_clip_on(False)
            # Staggered, so that cases that coincide can both be seen.
            shares = (np.arange(_MARKS) + (place + 0.5) / cases) / _MARKS
            line.set_markevery((shares * len(found.steps)).astype(int).tolist())
    name = label(found.label(column), 44)
    axes.set_ylabel(textwrap.fill(name[:1].upper() + name[1:], 16))
    axes.set_xlim(0, found.steps[-1])
    low, high = axes.get_ylim()
    # A change in the third digit, or an error of rounding, must not fill the panel.
    size = max(abs(low), abs(high))
    least = 0.1 * size if size > 100 * found.rounding(column) else 0.1
    if high - low < least:
        axes.set_ylim((low + high - least) / 2, (low + high + least) / 2)
    whole_numbers(axes)


def _draw_differences(axes: Axes, found: Compared, column: str) -> None:
    rows, rounding = found.rows_of(column), found.rounding(column)
    axes.axvline(0, color=MUTED, linewidth=0.8)
    for place, row in enumerate(rows[1:], 1):
        if row.difference is None:
            across = axes.get_yaxis_transform()
            axes.text(0.02, place, "undefined", transform=across, color=MUTED, va="center", size=8)
            continue
        marker = _MARKERS[place % len(_MARKERS)]
        axes.plot(row.difference, place, marker=marker, color=colour_of(place), markersize=5)
        if row.low is not None and row.high is not None:
            axes.plot([row.low, row.high], [place, place], color=colour_of(place))
    if np.abs(axes.get_xlim()).max() < 100 * rounding:
        axes.set_xlim(-0.05, 0.05)
    ticks = [
        f"{place} ({row.pairs:,} of {found.replicates:,})"
        if 0 < row.pairs < found.replicates
        else str(place)
        for place, row in enumerate(rows[1:], 2)
    ]
    axes.set_yticks(range(1, len(rows)), ticks)
    axes.set_ylim(len(rows) - 0.5, 0.5)
    axes.set_ylabel("Case")
    axes.xaxis.set_major_locator(ticker.MaxNLocator(3, steps=[1, 2, 5, 10]))
    axes.xaxis.set_major_formatter(lambda value, _: f"{value:,g}".replace("-", "−"))


def _add_legend(figure: Figure, found: Compared) -> None:
    names = [label(f"{k}. {name}", _LEGEND_LINE) for k, name in enumerate(found.names, 1)]
    columns = int(np.clip(_LEGEND_LINE // (max(map(len, names)) + 8), 1, len(names)))
    handles = [_line(place) for place in range(len(names))]
    figure.legend(handles, names, loc="outside lower center", ncols=columns)
