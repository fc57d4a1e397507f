"""The figure of a stress test."""

from __future__ import annotations

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from ferment_abm.facade import Stress, headline, label, stress_summary
from ferment_viz.palette import CAMPAIGN, CROWD, INK, MUTED, SERIES
from ferment_viz.style import new_figure, styled, whole_numbers

_MOST_BARS, _MOST_BINS = 14, 30
_LONG_TAIL = 20  # costs that differ by more than this factor get a logarithmic axis


@styled()
def plot_stress(stress: Stress) -> Figure:
    """How many people the plan holds across the worlds, and by how much it falls short.

    Where the test planned afresh, it also shows what a safety margin buys, the cost, and who is
    chosen.

    Args:
        stress: What `ferment_abm.stress` or `load_stress` returns.

    Example:
        >>> import ferment_abm as fa
        >>> import ferment_viz as fv
        >>> plan = fa.run("karate", {"steps": 12, "control.select": "degree"})
        >>> quick = {"uncertainty.worlds": 4, "uncertainty.replan": False}
        >>> figure = fv.plot_stress(fa.stress(plan, quick, workers=1))
        >>> figure.savefig("stress.png")
    """
    summary = stress_summary(stress)
    panels = [_held, _margins if len(summary.margins) > 1 else _shortfall]
    panels += [_costs, _recruits] if summary.replanned_cost else []
    figure = new_figure(8.5, 0.6 + 1.4 * len(panels))
    for draw, axes in zip(panels, figure.subplots(len(panels) // 2, 2).flat, strict=True):
        draw(axes, stress)
    found = headline(summary, summary.goal_met)
    title = f"{label(summary.name, 50) or 'The plan'}: {found.value} {found.meaning}"
    figure.suptitle(title, x=0.01, ha="left", size=10.5)
    return figure


def _held(axes: Axes, stress: Stress) -> None:
    summary = stress_summary(stress)
    held, recorded = stress.worlds["held"].dropna().to_numpy(int), summary.held
    low, high = min(held.min(), recorded), max(held.max(), recorded)
    width = (high - low) // _MOST_BINS + 1
    _histogram(axes, held, np.arange(high + 0.5, low - width, -width)[::-1], recorded)
    axes.set_xlim(min(low - width, high - 4), high + width)
    whole_numbers(axes)
    axes.set(title="People whom the plan still holds", xlabel=f"Of {summary.audience:,}")


def _shortfall(axes: Axes, stress: Stress) -> None:
    short = stress.worlds["shortfall"].dropna().to_numpy(float)
    _histogram(axes, short, np.linspace(0, short.max() or 1, _MOST_BINS), None)
    axes.set(title="How far it falls short", xlabel="The worst shortfall in a world")


def _margins(axes: Axes, stress: Stress) -> None:
    aims = stress_summary(stress).margins
    margins = [aim.safety_margin for aim in aims]
    lines = {
        "people held, on average": [aim.held_share for aim in aims],
        "worlds in which the goal holds": [aim.chance_held for aim in aims],
    }
    for (name, shares), colour, marker in zip(lines.items(), SERIES, "os", strict=False):
        axes.plot(margins, shares, color=colour, marker=marker, label=name, clip_on=False)
    lows = [aim.chance_low for aim in aims if aim.chance_low is not None]
    highs = [aim.chance_high for aim in aims if aim.chance_high is not None]
    if len(lows) == len(highs) == len(aims):  # the first release did not store intervals
        axes.fill_between(
            margins, lows, highs, color=SERIES[1], alpha=0.15, linewidth=0, label="95% interval"
        )
    axes.set(title="What a safety margin buys", xlabel="goal.safety_margin", ylim=(0, 1))
    axes.yaxis.set_major_formatter(ticker.PercentFormatter(1))
    axes.legend(loc="best")


def _costs(axes: Axes, stress: Stress) -> None:
    summary = stress_summary(stress)
    costs, own = stress.worlds["replanned_cost"].dropna().to_numpy(float), summary.cost
    low, high = 0.99 * min(costs.min(), own), 1.01 * max(costs.max(), own) or 1.0
    logarithmic = high > _LONG_TAIL * low > 0
    if logarithmic:
        axes.set_xscale("log")
        axes.xaxis.set_major_formatter(ticker.StrMethodFormatter("{x:,g}"))
        axes.xaxis.set_minor_locator(ticker.NullLocator())
    _histogram(
        axes, costs, (np.geomspace if logarithmic else np.linspace)(low, high, _MOST_BINS), own
    )
    lacking = summary.worlds - len(costs)
    note = f" (no plan in {lacking:,} of {summary.worlds:,} worlds)" if lacking else ""
    axes.set(title="Planned afresh for each world", xlabel=f"Cost{note}")


def _recruits(axes: Axes, stress: Stress) -> None:
    table = stress.recruits[(stress.recruits["share"] > 0) | stress.recruits["in_plan"]]
    axes.set(title="Who is chosen", xlabel="Share of worlds")
    if table["in_plan"].sum() > _MOST_BARS:  # too many to name
        ranks = np.arange(1, len(table) + 1)
        axes.bar(ranks, table["share"], 1, color=np.where(table["in_plan"], CAMPAIGN, CROWD))
        axes.set(
            xlabel="People, the most often chosen first", ylabel="Share of worlds", ylim=(0, 1)
        )
        shares = axes.yaxis
    else:
        others = (~table["in_plan"]).cumsum() <= _MOST_BARS - table["in_plan"].sum()
        table = table[table["in_plan"] | others]
        places = np.arange(len(table))
        axes.barh(places, table["share"], color=np.where(table["in_plan"], CAMPAIGN, CROWD))
        axes.set_yticks(places, [label(name, 20) for name in table["label"]])
        axes.set(xlim=(0, 1), ylim=(max(len(table), 1) - 0.5, -0.5))
        axes.grid(axis="x")
        axes.grid(False, axis="y")
        shares = axes.xaxis  # type: ignore[assignment]
    shares.set_major_formatter(ticker.PercentFormatter(1))
    kinds = {"in the plan": CAMPAIGN, "not in it": CROWD}
    handles = [Patch(color=colour, label=name) for name, colour in kinds.items()]
    axes.legend(handles=handles, loc="lower right", bbox_to_anchor=(1, 0.98), ncols=2)


def _histogram(axes: Axes, values: np.ndarray, bins: np.ndarray, recorded: float | None) -> None:
    axes.hist(values, bins.tolist(), color=CROWD, edgecolor="white", linewidth=0.4)
    axes.set_ylabel("Worlds")
    axes.yaxis.set_major_locator(ticker.MaxNLocator(5, integer=True))
    if recorded is not None:
        axes.axvline(recorded, color=INK, linestyle="--", linewidth=1, label="as recorded")
        axes.legend(loc="best", labelcolor=MUTED)
