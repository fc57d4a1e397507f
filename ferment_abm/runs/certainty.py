"""The part of a summary on `goal.confidence`: how often the plan holds, and what that costs."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from typing import TypedDict

import numpy as np

from ferment_abm.abm.disturbance import Disturbance
from ferment_abm.control.problem import Problem
from ferment_abm.dynamics.pushed import Pushed
from ferment_abm.errors import GoalError, SolverError
from ferment_abm.runs.record import Record
from ferment_abm.scenario.campaign import Campaign, aim_of, planner_for
from ferment_abm.scenario.confidence import futures_of
from ferment_abm.scenario.recruit import Recruitment, search_for
from ferment_abm.selection.methods.cover import fewest_choice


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
