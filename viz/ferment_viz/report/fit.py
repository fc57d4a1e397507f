"""The fit to a panel from which the run has its rule."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from ferment_abm.facade import PREDICTORS, FitSummary, TraitEstimate, label
from ferment_abm.facade import describe_fit as describe
from ferment_abm.support import phrases
from ferment_abm.support.phrases import figure
from ferment_viz.report.section import ReportTable, Section

_MOST_GROUPS = 4


def fit_section(stored: Mapping[str, Any]) -> Section:
    """Whether the network matters, how well the rule predicts, and the estimates in use."""
    fit = FitSummary.from_dict(stored)
    rule, errors = fit.written_rule, fit.held_out
    verdict, basis, *_ = describe(fit)
    others = [
        f"{figure(errors[name])} for “{PREDICTORS[name]}”" for name in ("no_change", "toward_mean")
    ]
    predicting = (
        f"In predicting the last wave, the {PREDICTORS[rule]} had a typical error (RMSE) of "
        f"{figure(errors[rule])}, against {phrases.listed(others)}."
    )
    groups = [(f"{fit.by} {name}", one.rules) for name, one in fit.groups.items() if one.rows]
    # Where groups have estimates of their own, the run gives nobody the pooled one.
    shown = groups[:_MOST_GROUPS] or [("everyone", fit.rules)]
    rows = [[label(name), *map(_estimate, rules[rule].values())] for name, rules in shown]
    table = ReportTable(["People", *map(str.capitalize, fit.rules[rule])], rows, ["People"])
    rest = " The fit's own summary has the other groups." if len(groups) > _MOST_GROUPS else ""
    told = label(f"{basis} {verdict} {predicting}", 900)
    return Section("The fit to a panel", [told], table, f"Estimates, with 95% intervals.{rest}")


def fit_method(stored: Mapping[str, Any]) -> str:
    """A sentence for the methods."""
    fit = FitSummary.from_dict(stored)
    return (
        f"Its parameters were estimated by least squares from {fit.rows:,} changes of opinion "
        f"over {len(fit.waves)} waves of a panel, with intervals from resampling."
    )


def _estimate(value: TraitEstimate) -> str:
    estimate, low, high = (
        f"{round(number, 6):z,.3g}" if abs(number) < 999 else figure(number)
        for number in (value.estimate, value.low, value.high)
    )
    return f"{estimate} ({low} to {high})"
