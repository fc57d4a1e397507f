"""The four figures that stand under the answer."""

from __future__ import annotations

from typing import NamedTuple

from ferment_abm.facade import (
    Outcome,
    Run,
    StressSummary,
    headline,
    needs_no_campaign,
    record_of,
    share_of,
    summary_of,
    without_rounding,
)
from ferment_abm.support.phrases import figure


class KeyFigure(NamedTuple):
    """`context` is what to measure the value against."""

    title: str
    value: str
    context: str


def key_figures(run: Run, findings: StressSummary | None) -> list[KeyFigure]:
    """The last says how far to believe the others: by a stress test, or else by the scale."""
    summary, budget = summary_of(run), Outcome(record_of(run)).budget
    count, held, audience = summary.count, summary.judged.held, summary.audience
    unit = "the sum of squared inputs" if budget is None else f"of a budget of {figure(budget)}"
    if findings is None:
        doubt = _extreme(run)
    else:
        found = headline(findings, summary.judged.goal_met)
        doubt = KeyFigure("If the data is wrong", found.value, found.meaning)
    if needs_no_campaign(record_of(run), summary):
        count = 0
    anyway, among = summary.held_without_campaign, f"{share_of(held, audience)} of {audience:,}"
    if count and anyway:
        among += f"; {anyway:,} with no campaign"
    return [
        KeyFigure("Recruits", f"{count:,}", f"{share_of(count, summary.nodes)} of the network"),
        KeyFigure("People held", f"{held:,}", among),
        KeyFigure("Cost", figure(run.cost), unit),
        doubt,
    ]


def _extreme(run: Run) -> KeyFigure:
    record = record_of(run)
    low, high = record.study.scale
    summary = summary_of(run)
    end, extreme = "Highest", summary.peak_opinion
    if record.study.direction.sign < 0:
        end, extreme = "Lowest", summary.lowest_opinion
    opinion = figure(without_rounding(record, extreme))
    return KeyFigure(f"{end} opinion", opinion, f"on a scale of {low:g} to {high:g}")
