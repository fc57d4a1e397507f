"""The figure of people held against the number recruited."""

from __future__ import annotations

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ferment_abm.errors import InputError
from ferment_abm.facade import Outcome, Team
from ferment_viz.figures.curves import Entries
from ferment_viz.given import RunOrFolder, with_goal
from ferment_viz.palette import CAMPAIGN, INK, MUTED, SERIES
from ferment_viz.style import DASHED, legend, new_figure, styled, whole_numbers

_MOST_MARKED = 25  # points, for each to bear a mark


@styled()
def plot_held(run: RunOrFolder) -> Figure:
    """How many the first k recruits could hold, beside the best-connected and random people.

    Raises `InputError` for a run with no campaign, or one that lacks its influence function.

    - `run`: a Run, or the path of a run folder.

    >>> import ferment_abm as fa
    >>> import ferment_viz as fv
    >>> run = fa.run("karate", {"steps": 12, "control.count": 3})
    >>> fv.plot_held(run).savefig("held.png")
    """
    team, figure = Team(with_goal(run, "plot_held")), new_figure()
    if not team.size:
        raise InputError("This run has no campaign, so there are no recruits to count.")
    if not team.known:
        raise InputError(
            "This run was made with an influence function from Python, which its folder does not "
            "keep. Draw this figure from the Run that ferment_abm.run returns."
        )
    axes = figure.subplots()
    legend(axes, draw_held(axes, team))
    return figure


def draw_held(axes: Axes, team: Team) -> Entries:
    """The three curves, with the goal."""
    entries: Entries = []
    for name, curve, colour, marker, width in (
        ("our recruits", team.curve, CAMPAIGN, "o", 2),
        ("best connected", team.best_connected, SERIES[0], "s", 1.1),
        ("random", team.random, MUTED, "^", 1.1),
    ):
        last = len(curve.counts) - 1
        (line,) = axes.plot(curve.counts, curve.held, color=colour, marker=marker, lw=width)
        marked = np.arange(1, last + 1) if last <= _MOST_MARKED else np.array([last])
        line.set(markevery=marked, markersize=2.5 + width, clip_on=False, zorder=2 + width)
        entries.append((line, name))
    top = max(curve.held.max() for curve in (team.curve, team.best_connected, team.random))
    quota = Outcome(team.record).quota
    if quota is not None:
        entries.append((axes.axhline(quota, color=INK, linestyle=DASHED, linewidth=0.9), "goal"))
    audience = len(team.problem.goal.audience.people)
    axes.set(xlim=(0, 1.02 * team.size), ylim=(0, 1.05 * max(top, quota or 1)))
    axes.set(xlabel="Recruits", ylabel=f"People held, of {audience:,}")
    whole_numbers(axes)
    axes.yaxis.set_major_locator(ticker.MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
    axes.yaxis.set_major_formatter(ticker.StrMethodFormatter("{x:,.0f}"))
    return entries
