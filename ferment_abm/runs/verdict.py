"""The first sentence on a run: whether its goal held."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from ferment_abm.runs.outcome import Outcome
from ferment_abm.runs.record import Record
from ferment_abm.scenario.goal_kinds import GOALS
from ferment_abm.selection.commitment import can_meet
from ferment_abm.support import phrases
from ferment_abm.support.phrases import figure


def verdict(record: Record, summary: Mapping[str, Any], believable: bool) -> str:
    """The cost is given only if the run is `believable`."""
    keys, problem = record.study.scenario.goal, record.problem
    thresholds, size = problem.goal.audience.threshold, summary["audience"]
    mark = "their own thresholds" if np.ptp(thresholds) else f"{thresholds[0]:g}"
    groups = phrases.listed([f'"{name}"' for name in keys.audience or ()])
    audience = phrases.people(size) + (f" in {groups}" if groups else "")
    window = f"from step {problem.from_step} to {problem.steps}"
    end = f", at a cost of {figure(summary['cost'])}." if believable else ", but not on the scale."
    outcome = Outcome(record)
    percent = f"{100 * (outcome.target or summary['level'] or 0) / size:.3g}%"
    averaged = record.study.plain.goal.averaged
    everyone, budget = "all " * (size > 1), outcome.budget
    words = {
        "all": everyone,
        "audience": audience,
        "mark": mark,
        "percent": percent,
        "side": outcome.direction.side,
    }
    aim = GOALS[keys.kind].aim.format(**words, count=f"{outcome.target or 0:,.0f}")
    if too_few(record, summary):
        enough = summary["fewest"]
        return (
            f"The goal was not met: {phrases.counted(summary['count'], 'recruit')} held "
            f"{summary['held']:,} of the {audience} at or {outcome.direction.side} {mark} "
            f"{window}. "
            + (f"The whole goal takes {enough:,}" if enough else "No team was found that meets it")
            + (': set control.count = "fewest".' if enough else ".")
        )
    if summary["goal_met"]:
        lead = "The goal held:" if budget is None else f"A budget of {figure(budget)} held"
        if outcome.psi is not None and not averaged:
            aim = f"{aim.removesuffix(')')}; {100 * summary['held'] / size:.3g}% really were)"
        return f"{lead} {aim} {window}{end}"
    if budget is not None and not summary["controlled"]:
        return f"The goal was not met: there is no campaign, and {aim} is all that held {window}."
    if summary["share_held"] == 1:
        why = (
            "within the limits"
            if outcome.held.sum() >= (problem.goal.quota or 0)
            else "the same ones"
        )
        return f"The goal was not met: {aim} held {window}, but not {why}."
    if averaged:
        return (
            f"The goal was not met: {aim} held {window}, {figure(summary['worst_shortfall'])} "
            "people fewer than planned."
        )
    steps = problem.steps - problem.from_step + 1
    aim = aim if budget is None else "the planned level"
    unit = "" if outcome.psi is None else " people"
    return (
        f"The goal was not met. It asks for {aim} {window}. That held at "
        f"{of_steps(round(summary['share_held'] * steps), steps)}, and fell short by up to "
        f"{figure(summary['worst_shortfall'])}{unit}."
    )


def too_few(record: Record, summary: Mapping[str, Any]) -> bool:
    """Whether the campaign settled for those whom it could hold."""
    settled = record.study.scenario.control.best_effort and summary["controlled"]
    return bool(settled) and not summary["goal_met"] and not can_meet(record.aim)


def of_steps(count: int, steps: int) -> str:
    """`30 of the 91 steps`."""
    return f"{f'{count:,}' if count else 'none'} of the {phrases.counted(steps, 'step')}"
