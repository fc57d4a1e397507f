"""The figures of the paper's experiments."""

from __future__ import annotations

from matplotlib.figure import Figure

from ferment_abm.facade import Sweep, run
from ferment_viz.figures.charts import plot_overview
from ferment_viz.sweep import plot_sweep

_WORDS = {
    "agents.groups.stubborn.count": "Stubborn people",
    "agents.groups.stubborn.stubbornness": "Stubbornness of the ten stubborn people",
    "agents.stubbornness": "Everyone's stubbornness",
    "control.count": "Recruits",
    "goal.budget": "Budget",
    "goal.fraction": "Fraction",
    "goal.threshold": "Threshold",
    "network.mean_degree": "Mean degree",
}


def figures_of(name: str, sweep: Sweep) -> dict[str, Figure]:
    """An experiment's figures, by the names of their files."""
    cells = sweep.summary
    if not cells["ok"].any():
        return {}
    if not sweep.axes:
        return {name: plot_overview(run(sweep.scenario(1), {"name": sweep.name}))}
    figures = {name: plot_sweep(sweep, lines="network.family" if name == "maxmin" else None)}
    if name == "group":
        figures["group_above"] = plot_sweep(sweep, "equilibrium_above")
    if name == "threshold":  # a parabola is seen on a linear axis
        figures[name].axes[0].set_yscale("linear")
        figures[name].axes[0].set_ylim(bottom=0)
    for figure in figures.values():
        for axes in figure.axes:
            axes.xaxis.label.set_text(_WORDS.get(axes.get_xlabel(), axes.get_xlabel()))
    return figures
