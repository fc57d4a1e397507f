"""The part of a summary on `goal.confidence`: how often the plan holds, and what that costs."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import replace
from typing import TypedDict

import numpy as np

from ferment_abm.abm.disturbance import Disturbance
from ferment_abm.control.problem import Problem
from ferment_abm.dynamics.pushed import Pushed
from ferment_abm.errors import GoalError, SolverError
from ferment_abm.runs.record import Record
from ferment_abm.runs.summary import Summary
from ferment_abm.scenario.campaign import Campaign, aim_of, planner_for
from ferment_abm.scenario.confidence import futures_of
from ferment_abm.scenario.recruit import Recruitment, search_for
from ferment_abm.selection.methods.cover import fewest_choice
from ferment_abm.support import phrases
from ferment_abm.support.phrases import figure, percent

_ERRORS = 3  # standard errors below the confidence, at which a measured chance is no bad luck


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


def certainty_warnings(record: Record, facts: ConfidenceFacts, own: list[str]) -> list[str]:
    """Where the chance is not what was asked for, or not that of this run's agents."""
    chance, futures = facts["chance_held"], facts["futures"]
    if chance is None or futures is None:
        return []
    scenario, said = record.study.scenario, []
    confidence = scenario.goal.confidence or 0.0
    if chance < confidence - _ERRORS * math.sqrt(confidence * (1 - confidence) / futures):
        cause = "By a rare chance, the futures on which it was planned were mild. Try another seed"
        if scenario.disturbance.shocks or scenario.rival is not None:
            cause = "It allows for noise, but not for shocks or a rival that it does not foresee"
        said.append(f"The plan holds less often than goal.confidence asks. {cause}.")
    if "agent" in own:
        said.append("chance_held is that of the scenario's rule, and not of your own agents.")
    return said


def certainty_sentences(record: Record, summary: Summary) -> list[str]:
    """How often the plan holds, and the price of that."""
    chance = summary.chance_held
    if chance is None:
        return []
    scenario = record.study.scenario
    said = (
        f"This run is one draw of the noise. The plan was made to hold in "
        f"{percent(scenario.goal.confidence or 0.0, 3)} of futures, and held in "
        f"{percent(chance, 3)} of {summary.futures:,} that it had not seen."
    )
    plain = summary.cost_without_confidence
    if plain is not None:
        more = max(summary.cost - plain, 0.0)
        share = f" ({percent(more / plain)})" if plain and more else ""
        said += (
            f" That certainty costs {figure(more)}{share} more than the {figure(plain)} of a plan "
            "through the same people that ignores the noise."
        )
    fewest = summary.fewest_without_confidence
    if fewest not in (None, summary.count):
        recruits = phrases.counted(summary.count, "recruit")
        said += f" It also takes {recruits}, " + (f"not {fewest:,}." if fewest else "not none.")
    return [said]
