"""The rival's part of a summary, and what it costs us."""

from __future__ import annotations

from contextlib import suppress
from typing import TypedDict

import numpy as np

from ferment_abm.control.planning.policies import POLICIES
from ferment_abm.control.problem import TOLERANCE
from ferment_abm.errors import GoalError, SolverError
from ferment_abm.runs.outcome import Outcome
from ferment_abm.runs.provisos import without_the_rival, without_unforeseen
from ferment_abm.runs.record import Record
from ferment_abm.runs.summary import Summary
from ferment_abm.scenario.campaign import Campaign, aim_of, planner_for
from ferment_abm.scenario.recruit import Recruitment, search_for
from ferment_abm.selection.methods.cover import fewest_choice
from ferment_abm.support import phrases
from ferment_abm.support.phrases import figure


class RivalFacts(TypedDict):
    """The fields of a `Summary` on the rival."""

    rival_controlled: list[str] | None
    rival_cost: float | None
    exploitability: float | None
    settled: bool | None
    cost_without_rival: float | None
    level_without_rival: float | None
    held_without_rival: int | None
    fewest_without_rival: int | None


NO_RIVAL = RivalFacts(
    rival_controlled=None,
    rival_cost=None,
    exploitability=None,
    settled=None,
    cost_without_rival=None,
    level_without_rival=None,
    held_without_rival=None,
    fewest_without_rival=None,
)
_MANNERS = {
    "steady": "pushes steadily, which our plan knows",
    "surprise": "pushes steadily, unknown to our plan",
    "worst": "strikes where our plan is weakest",
    "nash": "answers our plan with its own",
}


def rivalry(record: Record, campaign: Campaign, from_python: list[str]) -> RivalFacts:
    """A policy of the user's own is part of no equilibrium, and is not run twice."""
    facts = NO_RIVAL.copy()
    if record.rival_inputs is None:
        return facts
    facts["rival_controlled"] = [record.study.network.ids[i] for i in record.study.rivals]
    facts["rival_cost"] = float(np.vdot(record.rival_inputs, record.rival_inputs))
    if campaign.play is not None and not {"policy", "rival_policy"} & {*from_python}:
        facts["exploitability"] = campaign.play.exploitability
        facts["settled"] = campaign.play.settled
    if "policy" not in from_python:
        with suppress(GoalError, SolverError):
            facts = _add_run_without_rival(facts, campaign, bool(record.inputs.any()))
    return facts


def _add_run_without_rival(facts: RivalFacts, campaign: Campaign, pushed: bool) -> RivalFacts:
    """The same recruits and policy with no rival and no disturbance; and the fewest who suffice."""
    study, ours = campaign.study.changed({"rival": None}), campaign.problem
    recruitment = Recruitment(
        study.problem.through(ours.controlled, ours.prices.R), campaign.choice
    )
    planner, _ = planner_for(study, aim_of(study, recruitment))
    inputs = study.direction.sign * POLICIES[study.scenario.control.policy](planner).intended()
    real = study.real.through(ours.controlled, ours.prices.R)
    outcome = Outcome(Record(study, real, real.simulate(inputs), inputs, np.zeros(0), None, None))
    fewest = campaign.choice.fewest
    idle = recruitment.enough and not inputs.any() and not planner.plan.cost
    if fewest is not None and pushed and idle:
        fewest = 0  # it is the rival alone who calls for a campaign
    elif fewest is not None and campaign.study.strategy.foreseeable:
        # Those who withstand the rival would do without it too, should the search find no fewer.
        found = fewest_choice(search_for(study, 1))
        if found is not None and found.fewest is not None:
            fewest = min(fewest, found.fewest)
    return {
        **facts,
        "cost_without_rival": real.cost(inputs),
        "level_without_rival": outcome.level,
        "held_without_rival": int(outcome.held.sum()),
        "fewest_without_rival": fewest,
    }


def rival_warnings(record: Record, facts: RivalFacts) -> list[str]:
    """A rival of the user's own may spend more than our plan was made for."""
    cost, budget = facts["rival_cost"], record.study.rival.budget
    if cost is None or cost <= budget * (1 + TOLERANCE):
        return []
    return [f"The rival spent {figure(cost)}, which is more than its budget of {figure(budget)}."]


def unsettled(summary: Summary) -> list[str]:
    """What has to be said first of play that did not come to rest."""
    if summary.settled is not False or summary.exploitability is None:
        return []
    return [
        "Play against the rival did not settle: one side could still move the level by "
        f"{figure(summary.exploitability)} with a better reply. What follows is one pair of "
        "plans, and not an equilibrium; a gentler goal.slope is more likely to have one."
    ]


def rival_sentences(record: Record, summary: Summary) -> list[str]:
    """Who the rival is, and what it costs us."""
    keys = record.study.scenario.rival
    if keys is None or summary.rival_cost is None:
        return []
    names = [record.study.network.names[i] for i in record.study.rivals]
    manner = _MANNERS.get(keys.strategy, f'follows the strategy "{keys.strategy}"')
    manner = "follows your policy" if "rival_policy" in summary.from_python else manner
    sentences = [
        f"The rival spends {figure(summary.rival_cost)} through {phrases.named(names, 10)}, "
        f"and {manner}."
    ]
    if summary.settled:
        sentences.append(
            "The two plans are a Nash equilibrium, as far as a search from several starts can "
            f"tell: no reply moves the level by more than {summary.exploitability:.1g}."
        )
    without, alone = without_the_rival(record), summary.fewest_without_rival
    if alone == 0:
        return [*sentences, f"{without}, the goal would hold with no campaign."]
    if summary.fewest is not None and alone not in (None, summary.fewest):
        needed = f"{phrases.people(summary.fewest)}{without_unforeseen(record, summary)}"
        sentences.append(f"Against this rival you need {needed}, not {alone:,}.")
    changes = _changes_without_rival(record, summary)
    who = "the same recruits" if summary.controlled else "doing nothing"
    if changes:
        sentences.append(f"{without}, {who} would {', and '.join(changes)}.")
    return sentences


def _changes_without_rival(record: Record, summary: Summary) -> list[str]:
    """What would be different, each to follow "would": `cost 2.1, not 3.4`."""
    if summary.cost_without_rival is None:
        return []
    changes = []
    verb, alone, now = "cost", figure(summary.cost_without_rival), figure(summary.cost)
    if record.problem.goal.budget is not None:
        verb = "reach a level of"
        alone, now = figure(summary.level_without_rival or 0.0), figure(summary.level or 0.0)
    if alone != now:
        changes.append(f"{verb} {alone}, not {now}")
    held = summary.held_without_rival
    if summary.level is None and not summary.goal_met and held is not None and held != summary.held:
        changes.append(f"hold {phrases.people(held)}, not {summary.held:,}")
    return changes
