"""Figures over time: opinions, inputs, and the distance from the turnpike."""

from __future__ import annotations

import numpy as np
from matplotlib import ticker
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.markers import CARETLEFT
from matplotlib.patches import Patch

from ferment_abm.errors import InputError
from ferment_abm.runs.record import Record
from ferment_abm.runs.result import record_of
from ferment_abm.runs.summary import AWAY
from ferment_abm.support.arrays import Floats, Ints
from ferment_viz.given import RunOrFolder, as_run
from ferment_viz.palette import CAMPAIGN, CROWD, INK, MUTED, SERIES, WINDOW
from ferment_viz.style import legend, log_scale, new_figure, styled, whole_numbers
from ferment_viz.timeline import telling_steps
from ferment_viz.traces import Traces, input_stairs, leading_inputs, linear_width
from ferment_viz.words import label

Entries = list[tuple[Artist, str]]
_DASHED = (0, (4, 2))
_ROUNDING = 1e-12  # relative distances below this are noise


@styled()
def plot_opinions(run: RunOrFolder) -> Figure:
    """Opinions by step: a line a person, or quantile bands by group where there are many."""
    record, figure = record_of(as_run(run)), new_figure()
    axes = figure.subplots()
    entries = _draw_opinions(axes, record, telling_steps(record))
    legend(axes, [*entries, *_controlled_entries(record)])
    return figure


@styled()
def plot_inputs(run: RunOrFolder) -> Figure:
    """The campaign's input to each controlled person, by step."""
    record, figure = record_of(as_run(run)), new_figure()
    axes = figure.subplots()
    entries = _draw_inputs(axes, record, telling_steps(record))
    legend(axes, [*entries, *_controlled_entries(record)])
    return figure


@styled()
def plot_overview(run: RunOrFolder) -> Figure:
    """Opinions above inputs: the `overview.png` of a run folder."""
    run = as_run(run)
    record = record_of(run)
    steps, campaign = telling_steps(record), bool(run.controlled)
    figure = new_figure(7.5, 5.2 if campaign else 3.4)
    top, *below = figure.subplots(
        1 + campaign, sharex=True, squeeze=False, height_ratios=[3, 2][: 1 + campaign]
    )[:, 0]
    top.set_title(label(run.scenario.name, 70), y=1)
    legend(top, _draw_opinions(top, record, steps))
    for axes in below:
        _draw_inputs(axes, record, steps)
        legend(axes, _controlled_entries(record))
        top.set_xlabel("")
    return figure


@styled()
def plot_turnpike(run: RunOrFolder) -> Figure:
    """How far opinions and inputs are from their equilibrium, by step.

    Raises `InputError` for a run that has no equilibrium.
    """
    record, figure = record_of(as_run(run)), new_figure()
    if (distances := record.distances()) is None:
        raise InputError("This run has no equilibrium, so there is no turnpike to be near.")
    axes, steps = figure.subplots(), telling_steps(record)
    entries = _draw_steps(axes, record)
    for name, colour, distance in zip(
        ("opinions", "inputs"), (CROWD, CAMPAIGN), distances, strict=True
    ):
        at = steps[steps < len(distance)]
        heights = np.maximum(distance[at], _ROUNDING)
        (line,) = axes.plot(at, heights, color=colour, marker="o" if len(at) < 20 else "")
        entries.append((line, name))
    near = axes.axhline(AWAY, color=INK, linestyle=_DASHED, linewidth=0.9)
    log_scale(axes)
    axes.set_ylabel("Relative distance from equilibrium")
    legend(axes, [*entries, (near, f"within {AWAY:.0%}")])
    return figure


def _draw_steps(axes: Axes, record: Record) -> Entries:
    """The axis of steps, with the goal's window."""
    problem = record.problem
    axes.set_xlim(0, problem.steps)
    axes.set_xlabel("Step")
    whole_numbers(axes)
    window = axes.axvspan(problem.from_step, problem.steps, color=WINDOW, zorder=0)
    return [(window, "goal's window")]


def _draw_opinions(axes: Axes, record: Record, steps: Ints) -> Entries:
    traces = Traces(record, steps)
    lines, bands = traces.split(traces.at(record.opinions[t]) for t in steps)
    entries = [*_draw_steps(axes, record), *_draw_limits(axes, record)]
    others = len(traces.colours)
    _draw_lines(axes, steps, lines[:others], traces.colours, 0.6, 0.7 if others < 60 else 0.4)
    _draw_lines(axes, steps, lines[others:], _controlled_colours(record), _weight(record), 1)
    for crowd, (lowest, low, median, high, highest) in zip(traces.banded, bands, strict=True):
        axes.fill_between(steps, lowest, highest, color=crowd.colour, alpha=0.12, linewidth=0)
        axes.fill_between(steps, low, high, color=crowd.colour, alpha=0.3, linewidth=0)
        axes.plot(steps, median, color=crowd.colour)
    if record.steady_opinions is not None:
        entries += _mark_equilibrium(axes, record, traces.at(record.steady_opinions))
    suffix = ", median" if traces.banded else ""
    for crowd in traces.crowds:
        name = crowd.name if traces.banded or len(traces.crowds) > 1 else "a person"
        line = Line2D([], [], color=crowd.colour, linewidth=1.4 if traces.banded else 0.6)
        entries.append((line, label(name) + suffix))
    if traces.banded:
        entries.append((Patch(color=MUTED, alpha=0.4, linewidth=0), "10th to 90th percentile"))
        entries.append((Patch(color=MUTED, alpha=0.12, linewidth=0), "lowest to highest"))
    peak = max(np.abs(curves).max(initial=0) for curves in (lines, bands))
    if width := linear_width(record, peak):
        axes.set_yscale("symlog", linthresh=width)
        axes.yaxis.set_major_formatter(ticker.StrMethodFormatter("{x:,g}"))
    axes.set_ylabel(f"Opinion (log scale past {width:g})" if width else "Opinion")
    return entries


def _draw_limits(axes: Axes, record: Record) -> Entries:
    thresholds, ceiling = record.problem.goal.audience.threshold, record.study.scenario.goal.ceiling
    ends = np.unique([thresholds.min(), thresholds.max()])
    lines = [axes.axhline(y, color=INK, linestyle=_DASHED, linewidth=0.9, zorder=4) for y in ends]
    entries: Entries = [(lines[0], "threshold" if len(ends) == 1 else "range of thresholds")]
    if ceiling is not None:
        entries.append((axes.axhline(ceiling, color=INK, linestyle=":", linewidth=0.9), "ceiling"))
    return entries


def _draw_inputs(axes: Axes, record: Record, steps: Ints) -> Entries:
    entries, shown = _draw_steps(axes, record), leading_inputs(record, steps)
    corners, heights = input_stairs(record, steps, shown)
    axes.axhline(0, color=MUTED, linewidth=0.6)
    _draw_lines(axes, corners, heights, _controlled_colours(record), _weight(record), 1)
    if record.steady_inputs is not None:
        entries += _mark_equilibrium(axes, record, record.steady_inputs[shown])
    if not len(shown):
        axes.text(0.5, 0.7, "No campaign", transform=axes.transAxes, ha="center", color=MUTED)
    some = len(shown) < len(record.problem.controlled)
    axes.set_ylabel(f"Input (the {len(shown)} largest)" if some else "Input")
    return entries


def _draw_lines(
    axes: Axes, steps: Ints, heights: Floats, colours: list[str], width: float, alpha: float
) -> None:
    lines = [np.column_stack([steps, line]) for line in heights]
    axes.add_collection(LineCollection(lines, colors=colours, linewidths=width, alpha=alpha))
    axes.autoscale(axis="y")


def _mark_equilibrium(axes: Axes, record: Record, heights: Floats) -> Entries:
    edge = np.full(len(heights), record.problem.steps)
    (marks,) = axes.plot(edge, heights, linestyle="", marker=CARETLEFT, color=INK)
    marks.set(clip_on=False, markeredgewidth=0, in_layout=False)
    return [(marks, "equilibrium")]


def _controlled_colours(record: Record) -> list[str]:
    count = len(record.problem.controlled)
    return list(SERIES[:count]) if 0 < count <= len(SERIES) else [CAMPAIGN]


def _weight(record: Record) -> float:
    return 1.4 if len(record.problem.controlled) <= len(SERIES) else 0.6


def _controlled_entries(record: Record) -> Entries:
    names = [record.study.network.names[i] for i in record.problem.controlled]
    if len(names) > len(SERIES):
        return [(Line2D([], [], color=CAMPAIGN), f"{len(names):,} controlled people")]
    return [
        (Line2D([], [], color=colour), f"{label(name)} (controlled)")
        for name, colour in zip(names, SERIES, strict=False)
    ]
