"""The rival's part of a summary: what it spent, and how the run would go without it."""

from __future__ import annotations

from contextlib import suppress
from typing import TypedDict

import numpy as np

from ferment_abm.control.planning.policies import POLICIES
from ferment_abm.errors import GoalError, SolverError
from ferment_abm.runs.outcome import Outcome
from ferment_abm.runs.record import Record
from ferment_abm.scenario.campaign import Campaign, aim_of, planner_for
from ferment_abm.scenario.recruit import Recruitment, search_for
from ferment_abm.selection.methods.cover import fewest_choice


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
