"""The rival's part of a summary, and what it costs us."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from ferment_abm.control.planning.policies import POLICIES
from ferment_abm.control.problem import TOLERANCE
from ferment_abm.errors import GoalError, SolverError
from ferment_abm.runs.outcome import Outcome
from ferment_abm.runs.provisos import without_the_rival, without_unforeseen
from ferment_abm.runs.record import Record
from ferment_abm.scenario.campaign import Campaign, aim_of, planner_for
from ferment_abm.scenario.recruit import Recruitment, search_for
from ferment_abm.selection.methods.cover import fewest_choice
from ferment_abm.support import phrases
from ferment_abm.support.phrases import figure

KEYS = (
    "rival_controlled",
    "rival_cost",
    "exploitability",
    "settled",
    "cost_without_rival",
    "level_without_rival",
    "held_without_rival",
    "fewest_without_rival",
)
_VERBS = {"cost": "cost", "level": "reach a level of"}
_MANNERS = {
    "steady": "pushes steadily, which our plan knows",
    "surprise": "pushes steadily, unknown to our plan",
    "worst": "strikes where our plan is weakest",
    "nash": "answers our plan with its own",
}


def rivalry(record: Record, campaign: Campaign, from_python: list[str]) -> dict[str, Any]:
    """The KEYS. A policy of the user's own is part of no equilibrium, and is not run twice."""
    facts: dict[str, Any] = dict.fromkeys(KEYS)
    if record.rival_inputs is None:
        return facts
    facts["rival_controlled"] = [record.study.network.ids[i] for i in record.study.rivals]
    facts["rival_cost"] = float(np.vdot(record.rival_inputs, record.rival_inputs))
    if campaign.play is not None and not {"policy", "rival_policy"} & {*from_python}:
        facts |= {"exploitability": campaign.play.exploitability, "settled": campaign.play.settled}
    if "policy" not in from_python:
        with suppress(GoalError, SolverError):
            facts |= _without(campaign, bool(record.inputs.any()))
    return facts


def _without(campaign: Campaign, pushed: bool) -> dict[str, Any]:
    """The same recruits and policy with no rival and no disturbance; and the fewest who suffice."""
    study, ours = campaign.study.changed({"rival": None}), campaign.problem
    hired = Recruitment(study.problem.through(ours.controlled, ours.prices.R), campaign.choice)
    planner, _ = planner_for(study, aim_of(study, hired))
    inputs = study.direction.sign * POLICIES[study.scenario.control.policy](planner).intended()
    real = study.real.through(ours.controlled, ours.prices.R)
    outcome = Outcome(Record(study, real, real.simulate(inputs), inputs, np.zeros(0), None, None))
    fewest = campaign.choice.fewest
    idle = hired.enough and not inputs.any() and not planner.plan.cost
    if fewest is not None and pushed and idle:
        fewest = 0  # it is the rival alone who calls for a campaign
    elif fewest is not None and campaign.study.strategy.foreseeable:
        # Those who withstand the rival would do without it too, should the search find no fewer.
        found = fewest_choice(search_for(study, 1))
        if found is not None and found.fewest is not None:
            fewest = min(fewest, found.fewest)
    return {
        "cost_without_rival": real.cost(inputs),
        "level_without_rival": outcome.level,
        "held_without_rival": int(outcome.held.sum()),
        "fewest_without_rival": fewest,
    }


def rival_warnings(record: Record, facts: Mapping[str, Any]) -> list[str]:
    """A rival of the user's own may spend more than our plan was made for."""
    cost, budget = facts["rival_cost"], record.study.rival.budget
    if cost is None or cost <= budget * (1 + TOLERANCE):
        return []
    return [f"The rival spent {figure(cost)}, which is more than its budget of {figure(budget)}."]


def unsettled(summary: Mapping[str, Any]) -> list[str]:
    """What has to be said first of play that did not come to rest."""
    if summary["settled"] is not False:
        return []
    return [
        "Play against the rival did not settle: one side could still move the level by "
        f"{figure(summary['exploitability'])} with a better reply. What follows is one pair of "
        "plans, and not an equilibrium; a gentler goal.slope is more likely to have one."
    ]


def rival_sentences(record: Record, summary: Mapping[str, Any]) -> list[str]:
    """Who the rival is, and what it costs us."""
    if (keys := record.study.scenario.rival) is None:
        return []
    names = [record.study.network.names[i] for i in record.study.rivals]
    manner = _MANNERS.get(keys.strategy, f'follows the strategy "{keys.strategy}"')
    manner = "follows your policy" if "rival_policy" in summary["from_python"] else manner
    sentences = [
        f"The rival spends {figure(summary['rival_cost'])} through {phrases.named(names, 10)}, "
        f"and {manner}."
    ]
    if summary["settled"]:
        sentences.append(
            "The two plans are a Nash equilibrium, as far as a search from several starts can "
            f"tell: no reply moves the level by more than {summary['exploitability']:.1g}."
        )
    without, alone = without_the_rival(record), summary["fewest_without_rival"]
    if alone == 0:
        return [*sentences, f"{without}, the goal would hold with no campaign."]
    if alone not in (None, summary["fewest"]):
        needed = f"{phrases.people(summary['fewest'])}{without_unforeseen(record, summary)}"
        sentences.append(f"Against this rival you need {needed}, not {alone:,}.")
    if summary["cost_without_rival"] is None:
        return sentences
    name = "cost" if record.problem.goal.budget is None else "level"
    alone, now = figure(summary[f"{name}_without_rival"]), figure(summary[name])
    changes = [f"{_VERBS[name]} {alone}, not {now}"] if alone != now else []
    alone, now = summary["held_without_rival"], summary["held"]
    if summary["level"] is None and not summary["goal_met"] and alone != now:
        changes.append(f"hold {phrases.people(alone)}, not {now:,}")
    who = "the same recruits" if summary["controlled"] else "doing nothing"
    if changes:
        sentences.append(f"{without}, {who} would {', and '.join(changes)}.")
    return sentences
