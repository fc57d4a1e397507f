"""The first sentence on a run: whether its goal held."""

from __future__ import annotations

import numpy as np

from ferment_abm.runs.outcome import Outcome
from ferment_abm.runs.record import Record
from ferment_abm.runs.summary import Summary
from ferment_abm.runs.wording.provisos import (
    credit,
    is_a_cure,
    needs_no_campaign,
    provisos,
    unforeseen,
    without_unforeseen,
)
from ferment_abm.runs.wording.setting import audience_in_words
from ferment_abm.support import phrases
from ferment_abm.support.phrases import figure

_LEAST_PEOPLE = 0.005  # of a soft count: a shortfall that is smaller says nothing as a number


def verdict(record: Record, summary: Summary, believable: bool) -> str:
    """The cost is given only if the run is `believable`, which it is not off the scale."""
    if too_few(summary):
        return _settled(record, summary, believable)
    if summary.goal_met:
        return _met(record, summary, believable)
    return _missed(record, summary)


def too_few(summary: Summary) -> bool:
    """Whether the campaign settled for those whom it could hold, and so missed the goal."""
    return summary.settled_for is not None and not summary.goal_met


def of_steps(count: int, steps: int) -> str:
    """`30 of the 91 steps`."""
    return f"{f'{count:,}' if count else 'none'} of the {phrases.counted(steps, 'step')}"


def mark_of(record: Record, one: bool = False) -> str:
    """The threshold, `0.7`; or where they differ, the words for many people's or for `one`'s."""
    thresholds = record.problem.goal.audience.threshold
    if not np.ptp(thresholds):
        return f"{thresholds[0]:g}"
    return "their own threshold" if one else "their own thresholds"


def window_of(record: Record) -> str:
    """`from step 10 to 100`."""
    return f"from step {record.problem.from_step:,} to {record.problem.steps:,}"


def standing(record: Record, one: bool = False) -> str:
    """`at or above 0.7 from step 10 to 100`, said of many people or of `one`."""
    return f"at or {record.study.direction.side} {mark_of(record, one)} {window_of(record)}"


def aim_of(record: Record, summary: Summary) -> str:
    """What the goal asks for; on a budget, what that bought."""
    outcome, size = Outcome(record), summary.audience
    goal = record.study.goal
    words = {
        "all": "all " if size > 1 else "",
        "audience": audience_in_words(record),
        "mark": mark_of(record),
        "percent": f"{100 * (outcome.target or summary.level or 0) / size:.3g}%",
        "side": outcome.direction.side,
        "count": f"{outcome.target or 0:,.0f}",
    }
    return goal.aim.format(**{**dict(goal.keys), **words})


def _met(record: Record, summary: Summary, believable: bool) -> str:
    outcome, aim = Outcome(record), aim_of(record, summary)
    if outcome.psi is not None and not outcome.averaged:
        really = 100 * summary.judged.held / summary.audience
        aim = f"{aim.removesuffix(')')}; {really:.3g}% really were)"
    end = f", at a cost of {figure(summary.cost)}." if believable else ", but not on the scale."
    held, gain = f"{aim} {window_of(record)}", credit(summary)
    if needs_no_campaign(record, summary):
        return f"No campaign is needed. The goal held without one: {held}."
    if outcome.budget is not None:
        budget = f"A budget of {figure(outcome.budget)} held"
        return f"{budget} {held}{end}" if gain is None else f"{budget} {gain}. It held {held}{end}"
    if gain is None:
        return f"The goal held: {held}{end}"
    return f"The goal held: the campaign kept {gain}. That makes {held}{end}"


def _settled(record: Record, summary: Summary, believable: bool) -> str:
    recruits, gain = phrases.counted(summary.count, "recruit"), credit(summary)
    held = f"{summary.judged.held:,} of the {audience_in_words(record)} {standing(record)}"
    held += "." if believable else ", but not on the scale."
    told = f"{recruits} held {held}" if gain is None else f"{recruits} held {gain}. That is {held}"
    return " ".join([f"The goal was not met: {told}", *_what_it_takes(record, summary)])


def _what_it_takes(record: Record, summary: Summary) -> list[str]:
    if not summary.fewest:
        return ["No team was found that meets it."]
    takes = f"The whole goal takes {summary.fewest:,}{without_unforeseen(record, summary)}"
    if is_a_cure(summary):
        listed = record.study.scenario.control.nodes is not None
        takes += ': set control.count = "fewest"'
        takes += " in place of control.nodes" if listed else ""
    return [f"{takes}.", *provisos(record, summary)]


def _missed(record: Record, summary: Summary) -> str:
    outcome, problem = Outcome(record), record.problem
    aim, window = aim_of(record, summary), window_of(record)
    if outcome.budget is not None and not summary.controlled:
        return f"The goal was not met: there is no campaign, and {aim} is all that held {window}."
    if summary.judged.share_held == 1:
        why = "within the limits" if outcome.enough_held else "the same ones"
        return f"The goal was not met: {aim} held {window}, but not {why}."
    shortfall = figure(summary.judged.worst_shortfall)
    slight = outcome.psi is not None and summary.judged.worst_shortfall < _LEAST_PEOPLE
    if outcome.psi is not None:
        shortfall = "under a hundredth of a person" if slight else f"{shortfall} people"
    if outcome.averaged:
        return f"The goal was not met: {aim} held {window}, {shortfall} fewer than planned."
    steps = problem.steps - problem.from_step + 1
    asked = aim if outcome.budget is None else "the planned level"
    told = (
        f"The goal was not met. It asks for {asked} {window}. That held at "
        f"{of_steps(round(summary.judged.share_held * steps), steps)}, and fell short by "
        f"{shortfall if slight else f'up to {shortfall}'}."
    )
    causes = unforeseen(record, summary)
    if causes and summary.policy == "pmp":
        told += f" The plan did not foresee {' or '.join(causes)}."
    return told
