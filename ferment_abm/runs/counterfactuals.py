"""What a run is compared with: the same without its campaign, its rival or its confidence."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from typing import TypedDict

import numpy as np

from ferment_abm.abm.disturbance import Disturbance
from ferment_abm.control.planning.policies import POLICIES
from ferment_abm.control.problem import Problem
from ferment_abm.dynamics.pushed import Pushed
from ferment_abm.errors import GoalError, SolverError
from ferment_abm.runs.outcome import Outcome
from ferment_abm.runs.record import Record
from ferment_abm.scenario.campaign import Campaign, aim_of, planner_for
from ferment_abm.scenario.confidence import futures_of
from ferment_abm.scenario.recruit import Recruitment, search_for
from ferment_abm.selection.fewest import fewest_choice
from ferment_abm.support.arrays import Floats


def without_campaign(record: Record) -> Iterator[Floats]:
    """Everyone's opinions at each step from 0, under the scenario's rule.

    The rival's inputs, the noise and the shocks are those that the run had.
    """
    disturbance, opinions = Disturbance(record.study), record.opinions[0]
    yield opinions
    for step in range(record.problem.steps):
        opinions = record.problem.dynamics.step(step, opinions)
        if record.rival_inputs is not None:
            opinions[record.study.rivals] += record.rival_inputs[step]
        added = disturbance.at(step + 1)
        if added is not None:
            opinions += added
        yield opinions


def held_without_campaign(record: Record, from_python: list[str]) -> int | None:
    """How many of the audience would be held anyway.

    None where only another run could tell: with agents of the user's own, or a rival's policy that
    may answer ours.
    """
    outcome = Outcome(record)
    if not record.inputs.any():
        return int(outcome.held.sum())
    if "agent" in from_python or "rival_policy" in from_python:
        return None
    held = np.ones(len(outcome.held), dtype=bool)
    for opinions in islice(without_campaign(record), record.problem.from_step, None):
        held &= outcome.on_side(opinions, outcome.direction.sign)
        if not held.any():
            break
    return int(held.sum())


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


class ConfidenceFacts(TypedDict):
    """The fields of a `Summary` on `goal.confidence`."""

    chance_held: float | None
    futures: int | None
    cost_without_confidence: float | None
    fewest_without_confidence: int | None


NO_CONFIDENCE = ConfidenceFacts(
    chance_held=None, futures=None, cost_without_confidence=None, fewest_without_confidence=None
)


def certainty(record: Record, campaign: Campaign) -> ConfidenceFacts:
    """The chance is measured on futures that the planner has not seen."""
    facts, study = NO_CONFIDENCE.copy(), record.study
    if study.noise_margins is None:
        return facts
    futures, inputs = futures_of(study, "check"), study.direction.sign * record.inputs
    held = futures.misses(_as_it_happens(record), inputs) <= 0
    facts |= {"chance_held": float(held.mean()), "futures": futures.count}
    ignoring_noise, ours = replace(study, noise_margins=None), campaign.problem
    recruitment = Recruitment(
        ignoring_noise.problem.through(ours.controlled, ours.prices.R), campaign.choice
    )
    with suppress(GoalError, SolverError):
        planner, _ = planner_for(ignoring_noise, aim_of(ignoring_noise, recruitment))
        facts["cost_without_confidence"] = planner.plan.cost
    if study.scenario.control.size is None:
        found, count = fewest_choice(search_for(ignoring_noise)), len(ours.controlled)
        fewest = count if found is None else found.fewest or 0
        facts["fewest_without_confidence"] = min(fewest, count)
    return facts


def _as_it_happens(record: Record) -> Problem:
    """The problem with all that the run meets but its noise: shocks, and what the rival does."""
    study = record.study
    problem = study.plain.through(record.problem.controlled, record.problem.prices.R)
    if record.rival_inputs is None and not study.scenario.disturbance.shocks:
        return problem
    quiet = Disturbance(study.changed({"goal.confidence": None, "disturbance.noise": 0.0}))
    pushes = np.zeros((problem.steps, study.network.size))
    for t in range(problem.steps):
        shock = quiet.at(t + 1)
        if shock is not None:
            pushes[t] = shock
    if record.rival_inputs is not None:
        pushes[:, study.rivals] += record.rival_inputs
    pushed = Pushed(problem.dynamics, np.arange(study.network.size), study.direction.sign * pushes)
    return replace(problem, dynamics=pushed)
