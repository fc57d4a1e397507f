"""A run in a few plain sentences."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from ferment_abm.runs.outcome import Outcome
from ferment_abm.runs.record import Record
from ferment_abm.scenario.goal_kinds import GOALS
from ferment_abm.support import phrases
from ferment_abm.support.phrases import figure

_CAPS = {
    "start": "The level cannot rise above where it stands at step 0, so the plan spends the least "
    "that holds it there. Set a later goal.from_step to aim higher.",
    "reach": "These people can hold no higher level by goal.from_step and within "
    "any limits, so the plan spends the least that holds this one.",
    "stalled": "The search for a higher level stalled with some of the budget left, so a better "
    "plan may exist. A gentler goal.slope, or looser limits, are easier to solve.",
    "saturation": "The whole audience is won, so the plan spends the least that keeps it so.",
}


def describe(record: Record, summary: Mapping[str, Any]) -> list[str]:
    """The result first; then who was controlled, what it cost, and who makes it expensive."""
    sentences = [_verdict(record, summary)]
    if summary["level"] is not None:
        sentences.append(
            f"The soft count (ψ) was {figure(summary['level'])} at its lowest. Counted one by one, "
            f"at least {summary['fewest_above']:,} of {summary['audience']:,} were above the "
            "threshold at every step."
        )
    if summary["level_capped_by"]:
        sentences.append(_CAPS[summary["level_capped_by"]])
    if not summary["controlled"]:
        start, end = figure(record.opinions[0].mean()), figure(summary["final_mean"])
        return [*sentences, f"With no campaign, the mean opinion went from {start} to {end}."]
    return [
        *sentences,
        _controlled(record, summary),
        *_cost(record, summary),
        *_bottlenecks(record, summary),
    ]


def _verdict(record: Record, summary: Mapping[str, Any]) -> str:
    keys, problem = record.study.scenario.goal, record.problem
    thresholds, size = problem.goal.audience.threshold, summary["audience"]
    mark = "their own thresholds" if np.ptp(thresholds) else f"{thresholds[0]:g}"
    groups = phrases.listed([f'"{name}"' for name in keys.audience or ()])
    audience = phrases.people(size) + (f" in {groups}" if groups else "")
    window = f"from step {problem.from_step} to {problem.steps}"
    cost = f"a cost of {figure(summary['cost'])}"
    outcome = Outcome(record)
    percent = f"{100 * (outcome.target or summary['level'] or 0) / size:.3g}%"
    everyone, budget = "all " * (size > 1), outcome.budget
    aim = GOALS[keys.kind].aim.format(all=everyone, audience=audience, mark=mark, percent=percent)
    if summary["goal_met"]:
        lead = "The goal held:" if budget is None else f"A budget of {figure(budget)} held"
        return f"{lead} {aim} {window}, at {cost}."
    if budget is not None and not summary["controlled"]:
        return f"The goal was not met: there is no campaign, and {aim} is all that held {window}."
    if summary["share_held"] == 1:
        return f"The goal was not met: {aim} held {window}, but not within the limits, at {cost}."
    steps = problem.steps - problem.from_step + 1
    aim = aim if budget is None else "the planned level"
    unit = "" if outcome.psi is None else " people"
    return (
        f"The goal was not met. It asks for {aim} {window}. That held at "
        f"{_of_steps(round(summary['share_held'] * steps), steps)}, and fell short by up to "
        f"{figure(summary['worst_shortfall'])}{unit}."
    )


def _of_steps(count: int, steps: int) -> str:
    return f"{f'{count:,}' if count else 'none'} of the {phrases.counted(steps, 'step')}"


def _controlled(record: Record, summary: Mapping[str, Any]) -> str:
    names = [record.study.network.names[i] for i in record.problem.controlled]
    how = f'chosen by "{summary["select"]}"' if summary["select"] else "as listed"
    if summary["selection_gap"]:
        how += f", which ran out of time within {summary['selection_gap']:.1%} of the best"
    team = phrases.listed(names, 10)
    return f"The campaign works through {phrases.people(len(names))}, {how}: {team}."


def _cost(record: Record, summary: Mapping[str, Any]) -> list[str]:
    sentences, cost, planned = [], summary["cost"], summary["planned_cost"]
    if planned and abs(cost / planned - 1) > 5e-5:
        sentences.append(
            f"The {summary['policy']} policy cost {figure(cost)}, {abs(cost / planned - 1):.2%} "
            f"{'more' if cost > planned else 'less'} than the {figure(planned)} of the optimal "
            "plan (pmp) with no disturbance."
        )
    elif not summary["goal_met"]:
        sentences.append(f"It cost {figure(cost)}.")
    if summary["policy"] == "equilibrium" and not summary["goal_met"]:
        sentences.append('A constant input takes time to act; policy "turnpike" arrives in time.')
    if summary["equilibrium_cost"] is not None:
        steps = summary["steps"] + 1
        held = "the goal" if Outcome(record).budget is None else "this level"
        sentences.append(
            f"Holding {held} for good would "
            f"cost {figure(summary['equilibrium_cost'])} a step. Opinions were within 1% of that "
            f"equilibrium at {_of_steps(steps - summary['turnpike']['steps_away'], steps)}."
        )
    return sentences


def _bottlenecks(record: Record, summary: Mapping[str, Any]) -> list[str]:
    if not summary["bottlenecks"]:
        return []
    network = record.study.network
    names = [network.names[network.ids.index(person["id"])] for person in summary["bottlenecks"]]
    share = sum(person["share"] for person in summary["bottlenecks"])
    if share < 0.5:
        return [
            f"The cost is spread over many; those who weigh most are {phrases.named(names, 5)}."
        ]
    one = len(names) == 1
    return [
        f"The {'bottleneck is' if one else 'bottlenecks are'} {phrases.named(names, 5)}, who "
        f"account{'s' * one} for {share:.0%} of what a higher threshold would add to the cost."
    ]
