"""The fit to a panel from which the run has its rule."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from ferment_abm.fitting.sentences import PREDICTORS, describe
from ferment_abm.runs.wording.text import label
from ferment_abm.support import phrases
from ferment_abm.support.phrases import figure
from ferment_viz.report.section import Section, Table

Fit = Mapping[str, Any]
_MOST_GROUPS = 4


def fit_section(fit: Fit) -> Section:
    """Whether the network matters, how well the rule predicts, and the estimates in use."""
    rule, errors = fit["agents"]["rule"], fit["held_out"]
    verdict, basis, *_ = describe(fit)
    others = [
        f"{figure(errors[name])} for “{PREDICTORS[name]}”" for name in ("no_change", "toward_mean")
    ]
    predicting = (
        f"In predicting the last wave, the {PREDICTORS[rule]} had a typical error (RMSE) of "
        f"{figure(errors[rule])}, against {phrases.listed(others)}."
    )
    groups = [(f"{fit['by']} {name}", one) for name, one in fit["groups"].items() if one["rows"]]
    # Where groups have estimates of their own, the run gives nobody the pooled one.
    shown = groups[:_MOST_GROUPS] or [("everyone", fit)]
    rows = [[label(name), *map(_estimate, one["rules"][rule].values())] for name, one in shown]
    table = Table(["People", *map(str.capitalize, fit["rules"][rule])], rows, ["People"])
    rest = " The fit's own summary has the other groups." * (len(groups) > _MOST_GROUPS)
    told = label(f"{basis} {verdict} {predicting}", 900)
    return Section("The fit to a panel", [told], table, f"Estimates, with 95% intervals.{rest}")


def fit_method(fit: Fit) -> str:
    """A sentence for the methods."""
    return (
        f"Its parameters were estimated by least squares from {fit['rows']:,} changes of opinion "
        f"over {len(fit['waves'])} waves of a panel, with intervals from resampling."
    )


def _estimate(value: Mapping[str, float]) -> str:
    estimate, low, high = (
        f"{round(value[key], 6):z,.3g}" if abs(value[key]) < 999 else figure(value[key])
        for key in ("estimate", "low", "high")
    )
    return f"{estimate} ({low} to {high})"
