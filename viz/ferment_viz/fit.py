"""The figure of `ferment fit`."""

from __future__ import annotations

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ferment_abm.errors import InputError
from ferment_abm.facade import PREDICTORS, Fit, fit_summary, label
from ferment_abm.support import phrases
from ferment_viz.palette import MUTED, SERIES, TIE
from ferment_viz.style import new_figure, styled

_CROWD = 300  # past this many people, points are drawn fainter, and as one image


@styled()
def plot_fit(fit: Fit) -> Figure:
    """The last wave as observed against the better rule's prediction, and each predictor's error.

    Args:
        fit: What `ferment_abm.fit` returns.

    Example:
        >>> import ferment_abm as fa
        >>> import ferment_viz as fv
        >>> talk = {"steps": 5, "control.policy": "none", "agents.rule": "classic"}
        >>> talk |= {"agents.initial": {"uniform": [0, 1]}, "agents.stubbornness": 0.3}
        >>> panel = fa.run("karate", talk).opinions.rename(columns={"step": "wave"})
        >>> figure = fv.plot_fit(fa.fit("karate", opinions=panel))
        >>> figure.savefig("fit.png")
    """
    if not isinstance(fit, Fit):
        raise InputError(f"A {type(fit).__name__} is no fit. Give what ferment_abm.fit returns.")
    figure = new_figure()
    left, right = figure.subplots(1, 2, width_ratios=(3, 2))
    _people(left, fit)
    _errors(right, fit)
    return figure


def _people(axes: Axes, fit: Fit) -> None:
    observed, predicted = fit.predictions["observed"], fit.predictions[fit.best_rule]
    crowding = max(len(observed) / _CROWD, 1)
    axes.scatter(
        predicted,
        observed,
        s=max(14 / crowding**0.4, 2),
        alpha=max(0.7 / crowding**0.4, 0.08),
        linewidths=0,
        rasterized=crowding > 1,
    )
    (left, right), (bottom, top) = axes.get_xlim(), axes.get_ylim()
    ends = min(left, bottom), max(right, top)
    axes.plot(ends, ends, color=MUTED, linewidth=0.8, linestyle="--")
    axes.set(xlim=ends, ylim=ends)
    axes.locator_params(nbins=5)
    axes.grid(visible=False)
    summary = fit_summary(fit)
    unit = " (logarithm)" if summary.transform == "log" else ""
    wave = label(summary.held_out_wave, 20)
    axes.set_title(f'The last wave, "{wave}": {phrases.people(len(observed))}')
    axes.set_xlabel(f"Predicted by the {PREDICTORS[fit.best_rule]}{unit}")
    axes.set_ylabel(f"Observed{unit}")


def _errors(axes: Axes, fit: Fit) -> None:
    summary = fit_summary(fit)
    worst_first = sorted(summary.held_out, key=lambda name: -summary.held_out[name])
    errors = {name: summary.held_out[name] for name in worst_first}
    bars = axes.barh(
        [PREDICTORS[name] for name in errors],
        list(errors.values()),
        height=0.55,
        color=[SERIES[0] if name in summary.rules else TIE for name in errors],
    )
    axes.bar_label(bars, list(map(phrases.figure, errors.values())), padding=3, fontsize=8)
    axes.set(xlim=(0, 1.35 * max(errors.values()) or 1), xticks=[])
    axes.spines["bottom"].set_visible(False)
    axes.tick_params(axis="y", length=0)
    axes.grid(visible=False)
    axes.set_title("Typical error (RMSE)")
    axes.set_xlabel("Shorter is better")
