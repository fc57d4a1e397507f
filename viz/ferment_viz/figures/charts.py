"""Figures over time: opinions, inputs, and the distance from the turnpike."""

from __future__ import annotations

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.markers import CARETLEFT

from ferment_abm.errors import InputError
from ferment_abm.facade import AWAY, Record, label, record_of
from ferment_abm.support.arrays import Floats
from ferment_viz.figures.curves import Entries, draw_sketch
from ferment_viz.figures.spread import draw_schedule, spread_figure
from ferment_viz.given import RunOrFolder, as_run, with_goal
from ferment_viz.palette import CAMPAIGN, CROWD, INK, MUTED, WINDOW
from ferment_viz.sketch import input_sketch, opinion_sketch
from ferment_viz.style import (
    DASHED,
    WIDTH,
    legend,
    log_scale,
    name_entries,
    new_figure,
    styled,
    whole_numbers,
)
from ferment_viz.timeline import telling_steps
from ferment_viz.traces import Stairs, Traces, limits, linear_width

_ROUNDING = 1e-12  # relative distances below this are noise


@styled()
def plot_opinions(run: RunOrFolder) -> Figure:
    """Opinions by step: a line a person, or quantile bands by group where there are many.

    With no goal, up to 12 people have named lines, and more are a density for each group.

    - `run`: a Run, or the path of a run folder.

    >>> import ferment_abm as fa
    >>> import ferment_viz as fv
    >>> run = fa.run("karate", {"steps": 12, "control.count": 3})
    >>> fv.plot_opinions(run).savefig("opinions.png")
    """
    record = record_of(as_run(run))
    if record.study.goal.asks_nothing:
        return spread_figure(record, WIDTH)
    figure = new_figure()
    axes = figure.subplots()
    legend(axes, draw_opinions(axes, record))
    return figure


@styled()
def plot_inputs(run: RunOrFolder) -> Figure:
    """Our inputs and any rival's, by step: a line a person, or bands where there are many.

    - `run`: a Run, or the path of a run folder.

    >>> import ferment_abm as fa
    >>> import ferment_viz as fv
    >>> run = fa.run("karate", {"steps": 12, "control.count": 3})
    >>> fv.plot_inputs(run).savefig("inputs.png")
    """
    record, figure = record_of(with_goal(run, "plot_inputs")), new_figure()
    axes = figure.subplots()
    legend(axes, _draw_inputs(axes, record))
    return figure


@styled()
def plot_overview(run: RunOrFolder) -> Figure:
    """Opinions, above any inputs: the `overview.png` of a run folder.

    - `run`: a Run, or the path of a run folder.

    >>> import ferment_abm as fa
    >>> import ferment_viz as fv
    >>> run = fa.run("karate", {"steps": 12, "control.count": 3})
    >>> fv.plot_overview(run).savefig("overview.png")
    """
    run = as_run(run)
    record, campaign = record_of(run), bool(run.controlled or run.scenario.rival)
    if record.study.goal.asks_nothing:
        return spread_figure(record, 7.5, label(run.scenario.name, 70))
    figure = new_figure(7.5, 5.2 if campaign else 3.4)
    top, *below = figure.subplots(
        1 + campaign, sharex=True, squeeze=False, height_ratios=[3, 2][: 1 + campaign]
    )[:, 0]
    top.set_title(label(run.scenario.name, 70), y=1)
    entries = draw_opinions(top, record)
    for axes in below:
        entries += _draw_inputs(axes, record)
        top.set_xlabel("")
    shared = {name: mark for mark, name in entries}
    box = figure.legend([*shared.values()], ["name"] * len(shared), loc="outside right center")
    name_entries(box, [*shared])
    return figure


@styled()
def plot_turnpike(run: RunOrFolder) -> Figure:
    """How far opinions and inputs are from their equilibrium, by step.

    Raises `InputError` for a run that has no equilibrium.

    - `run`: a Run, or the path of a run folder.

    >>> import ferment_abm as fa
    >>> import ferment_viz as fv
    >>> run = fa.run("karate", {"steps": 12, "control.count": 3})
    >>> fv.plot_turnpike(run).savefig("turnpike.png")
    """
    record, figure = record_of(with_goal(run, "plot_turnpike")), new_figure()
    distances = record.distances()
    if distances is None:
        raise InputError("This run has no equilibrium, so there is no turnpike to be near.")
    axes, steps = figure.subplots(), telling_steps(record)
    entries = _draw_steps(axes, record)
    for name, colour, distance in zip(
        ("opinions", "inputs"), (CROWD, CAMPAIGN), distances, strict=True
    ):
        at = steps[steps < len(distance)]
        heights = np.maximum(distance[at], _ROUNDING)
        (line,) = axes.plot(at, heights, color=colour, marker="o" if len(at) < 20 else "")
        line.set_linestyle("solid" if name == "opinions" else "dashdot")
        entries.append((line, name))
    near = axes.axhline(AWAY, color=INK, linestyle=DASHED, linewidth=0.9)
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


def draw_opinions(axes: Axes, record: Record, detailed: bool = True) -> Entries:
    """The chart of opinions; if `detailed`, with the equilibrium and a few recruits' names."""
    traces, steps = Traces(record, named=detailed), telling_steps(record)
    lines, bands = traces.split(traces.at(record.opinions[t]) for t in steps)
    entries = draw_sketch(axes, opinion_sketch(traces, steps, lines, bands))
    entries += [
        *_draw_limits(axes, record),
        *draw_schedule(axes, record),
        *_draw_steps(axes, record),
    ]
    if detailed and record.steady_opinions is not None:
        entries += _mark_equilibrium(axes, record, traces.at(record.steady_opinions))
    peak = max(np.abs(curves).max(initial=0) for curves in (lines, bands))
    width = linear_width(record, peak)
    if width:
        axes.set_yscale("symlog", linthresh=width)
        axes.yaxis.set_major_formatter(ticker.StrMethodFormatter("{x:,g}"))
    axes.set_ylabel(f"Opinion (log scale past {width:g})" if width else "Opinion")
    return entries


def _draw_limits(axes: Axes, record: Record) -> Entries:
    entries: Entries = []
    for dash, (name, heights) in zip((DASHED, ":"), limits(record).items(), strict=False):
        lines = [axes.axhline(y, color=INK, ls=dash, linewidth=0.9, zorder=4) for y in heights]
        entries.append((lines[0], name))
    return entries


def _draw_inputs(axes: Axes, record: Record) -> Entries:
    steps = telling_steps(record)
    sketch = input_sketch(record, Traces(record, named=True), steps)
    stairs = Stairs(record.inputs, steps[:2])
    axes.axhline(0, color=MUTED, linewidth=0.6)
    entries = [*draw_sketch(axes, sketch), *_draw_steps(axes, record)]
    if record.steady_inputs is not None:
        entries += _mark_equilibrium(axes, record, stairs.at(record.steady_inputs))
    if not sketch.lines:
        axes.text(0.5, 0.7, "No campaign", transform=axes.transAxes, ha="center", color=MUTED)
    axes.set_ylabel("Input")
    return entries


def _mark_equilibrium(axes: Axes, record: Record, heights: Floats) -> Entries:
    edge = np.full(len(heights), record.problem.steps)
    (marks,) = axes.plot(edge, heights, linestyle="", marker=CARETLEFT, color=INK)
    marks.set(clip_on=False, markeredgewidth=0, in_layout=False)
    return [(marks, "equilibrium")]
