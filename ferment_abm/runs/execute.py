"""Run a scenario from end to end."""

from __future__ import annotations

import time
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ferment_abm.abm.agents import OpinionAgent
from ferment_abm.abm.model import AgentClasses, FermentModel
from ferment_abm.control.goals.psi import Psi
from ferment_abm.control.plan import Plan
from ferment_abm.control.planning.equilibrium import Equilibrium, equilibrium
from ferment_abm.control.planning.planner import Planner
from ferment_abm.control.planning.policies import PlannedPolicy, Policy
from ferment_abm.dynamics.influence import OwnFunction
from ferment_abm.errors import InputError, SolverError
from ferment_abm.fitting.behind import fit_behind
from ferment_abm.kinds.registry import built_in
from ferment_abm.kinds.rules import Rule
from ferment_abm.runs.own import Own
from ferment_abm.runs.record import Record
from ferment_abm.runs.result import Run
from ferment_abm.runs.summarising import summarise
from ferment_abm.runs.wording.cautions import notes_on_the_choice
from ferment_abm.scenario.campaign import Campaign
from ferment_abm.scenario.load import Source, load_scenario
from ferment_abm.scenario.study import Study
from ferment_abm.support import progress
from ferment_abm.support.arrays import Floats
from ferment_abm.support.threads import one_thread


def run(
    scenario: Source = None,
    overrides: Mapping[str, Any] | None = None,
    *,
    network: Any = None,
    attributes: Any = None,
    agent: AgentClasses = OpinionAgent,
    policy: Policy | type[Policy] | str | None = None,
    psi: Psi | None = None,
    price_matrix: ArrayLike | None = None,
    influence: OwnFunction | None = None,
    rival_policy: Policy | type[Policy] | None = None,
) -> Run:
    """Choose the people, plan, let the agents play it out, and return what happened.

    - `scenario`: a path, a bundled name or a `Scenario`, as for `load_scenario`.
    - `overrides`: values by dotted key, which replace the scenario's.

    The rest is what no file can hold:

    - `network`: a networkx graph, a DataFrame of ties or a SciPy sparse matrix.
    - `attributes`: a DataFrame with one row a person.
    - `agent`: a subclass of `OpinionAgent`, or a dict of them by group name.
    - `policy`: a subclass of `Policy`, or an instance of one.
    - `psi`: a `Psi`, for the group, maxmin and average goals.
    - `price_matrix`: the full R of the cost uᵀ R u, (controlled, controlled), in
      the order of `control.nodes`.
    - `influence`: a vectorised function of the gap x_j − x_i, which gives the part of their share
      of attention that i gives to j. It takes the place of `agents.tolerance`.
    - `rival_policy`: a `Policy` for the rival, in place of its strategy's inputs.

    Raises `InputError`, `GoalError` or `SolverError`.

    >>> import ferment_abm as fa
    >>> run = fa.run("karate", {"steps": 12, "control.count": 3})
    >>> run.goal_met, len(run.controlled)
    (True, 3)
    """
    if isinstance(policy, str):
        overrides, policy = {**(overrides or {}), "control.policy": policy}, None
    own = Own(network, attributes, agent, policy, psi, price_matrix, influence, rival_policy)
    study = own.study(load_scenario(scenario, overrides))
    return play(own.campaign(study), own)


def play(campaign: Campaign, own: Own) -> Run:
    """Let the agents step through a planned campaign."""
    study = campaign.study
    notes = [*study.notes, *study.rule.notes(study.listening, study.scale)]
    with one_thread():
        model = FermentModel(campaign, agent=own.agent)
        planned = campaign.policy if isinstance(campaign.policy, PlannedPolicy) else None
        # Solved first, so that its memory is free again before all the opinions are stored.
        steady = _steady(campaign.planner, planned, notes)
        start = time.perf_counter()
        opinions, inputs, theirs = _step_through(model, _steps_to_compare(study, own))
        campaign.seconds["simulate"] = time.perf_counter() - start
        if not len(model.people):
            # No agent was made, so no user's code holds the model. Its reference cycles would
            # otherwise keep the plan's copy of all the opinions in memory.
            model.__dict__.clear()
        plan = _plan_of(planned)
        sign, ours = study.direction.sign, campaign.problem
        notes += notes_on_the_choice(campaign)
        record = Record(
            study,
            study.real.through(ours.controlled, ours.prices.R),
            opinions,
            inputs,
            marginal_cost=plan.marginal_cost if plan else np.zeros(study.network.size),
            steady_opinions=None if steady is None else sign * steady.opinions,
            steady_inputs=None if steady is None else sign * steady.inputs,
            reach=None if campaign.ranks is None else campaign.ranks.held,
            rival_inputs=theirs,
            fit=fit_behind(study.scenario),
        )
        summary = summarise(record, campaign, plan, notes, own.names)
        return Run(record, summary.to_dict(), own)


def _plan_of(policy: PlannedPolicy | None) -> Plan | None:
    """The plan behind a policy: its own, or else that of the equilibrium which it holds."""
    if policy is None:
        return None
    if policy.plan is not None:
        return policy.plan
    return None if policy.steady is None else policy.steady.plan


def _steps_to_compare(study: Study, own: Own) -> range:
    """The steps at which the agents have to do what the planner's matrix says.

    For Ferment's own rules that is the last, when people differ most. A plug-in's update may leave
    its terms at any step, and agents of the user's own are meant to.
    """
    steps = study.scenario.steps
    if "agent" in own.names or not study.rule.can_be_planned:
        return range(0)
    return range(steps - 1 if study.rule.name in built_in(Rule) else 0, steps)


def _step_through(model: FermentModel, compared: range) -> tuple[Floats, Floats, Floats | None]:
    steps = model.study.scenario.steps
    opinions = np.empty((steps + 1, model.study.network.size))
    inputs = np.empty((steps, len(model.campaign.problem.controlled)))
    theirs = np.empty((steps, len(model.study.rivals)))
    opinions[0] = model.opinions
    with progress.task("Simulating", steps) as advance:
        for t in range(steps):
            model.step()
            opinions[t + 1] = model.opinions
            if model.controller is not None:
                inputs[t] = model.controller.inputs
            if model.rival is not None:
                theirs[t] = model.rival.inputs
            if not np.isfinite(opinions[t + 1].sum()):
                raise InputError(
                    f"At step {t + 1} an opinion is not a finite number. Check the agents' step."
                )
            if t in compared:
                model._require_as_planned(opinions[t], opinions[t + 1])
            advance()
    return opinions, inputs, None if model.rival is None else theirs


def _steady(planner: Planner, policy: PlannedPolicy | None, notes: list[str]) -> Equilibrium | None:
    """The equilibrium that the run is compared with; on a budget, the one at the plan's level."""
    problem = planner.problem
    if not len(problem.controlled):
        return None
    if policy is not None and policy.steady is not None:
        return policy.steady
    held = problem.goal if policy is None else problem.goal.at(policy.score)
    try:
        steady = equilibrium(replace(problem, goal=held), planner.long_run)
    except SolverError:
        notes.append("There is no equilibrium cost: it could not be worked out precisely enough.")
        return None
    if steady is None:
        notes.append(planner.why_no_equilibrium())
    return steady
