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
from ferment_abm.control.planning.equilibrium import Equilibrium, equilibrium
from ferment_abm.control.planning.planner import Planner
from ferment_abm.control.planning.policies import PlannedPolicy, Policy
from ferment_abm.errors import InputError, SolverError
from ferment_abm.runs.record import Record
from ferment_abm.runs.result import Run
from ferment_abm.runs.summary import summarise
from ferment_abm.scenario.campaign import Campaign, prepare
from ferment_abm.scenario.load import Source, load_scenario
from ferment_abm.scenario.study import build_study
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
) -> Run:
    """Choose the people, plan, let the agents play it out, and return what happened.

    `scenario` and `overrides` are those of `load_scenario`. The rest is what no file can hold:

    - `network`: a networkx graph, a DataFrame of ties or a SciPy sparse matrix.
    - `attributes`: a DataFrame with one row a person.
    - `agent`: a subclass of `OpinionAgent`, or a dict of them by group name.
    - `policy`: a subclass of `Policy`, or an instance of one.
    - `psi`: a `Psi`, for the group and maxmin goals.
    - `price_matrix`: the full R of the cost uᵀ R u, (controlled, controlled), in
      the order of `control.nodes`.

    Raises `InputError`, `GoalError` or `SolverError`.
    """
    if isinstance(policy, str):
        overrides, policy = {**(overrides or {}), "control.policy": policy}, None
    own = from_python(network, attributes, agent, policy, psi, price_matrix)
    study = build_study(load_scenario(scenario, overrides), network, attributes, psi)
    campaign = prepare(study, policy, price_matrix)
    return play(campaign, agent, own)


def from_python(*arguments: Any) -> list[str]:
    """The names of those of `run`'s keyword arguments, in order, that were given."""
    names = "network", "attributes", "agent", "policy", "psi", "price_matrix"
    given = zip(names, arguments, strict=True)
    return [name for name, value in given if value is not None and value is not OpinionAgent]


def play(campaign: Campaign, agent: AgentClasses, own: list[str]) -> Run:
    """Let the agents step through a planned campaign. `own` names what came from Python."""
    study, notes = campaign.study, list(campaign.study.notes)
    with one_thread():
        model, start = FermentModel(campaign, agent=agent), time.perf_counter()
        try:
            opinions, inputs = _step_through(model)
        finally:
            # Mesa 3.3 numbers agents in a table by model, which would keep every model alive.
            getattr(OpinionAgent, "_ids", {}).pop(model, None)
        campaign.seconds["simulate"] = time.perf_counter() - start
        planned = campaign.policy if isinstance(campaign.policy, PlannedPolicy) else None
        steady = _steady(campaign.planner, planned, notes)
        plan = planned and (planned.plan or (planned.steady and planned.steady.plan))
        record = Record(
            study,
            campaign.problem,
            opinions,
            inputs,
            marginal_cost=plan.marginal_cost if plan else np.zeros(study.network.size),
            steady_opinions=None if steady is None else steady.opinions,
            steady_inputs=None if steady is None else steady.inputs,
            reach=campaign.reach,
        )
        return Run(record, summarise(record, campaign, plan or None, notes, own))


def _step_through(model: FermentModel) -> tuple[Floats, Floats]:
    steps = model.study.scenario.steps
    opinions = np.empty((steps + 1, model.study.network.size))
    inputs = np.empty((steps, len(model.controller.inputs)))
    opinions[0] = model.opinions
    with progress.task("Simulating", steps) as advance:
        for t in range(steps):
            model.step()
            opinions[t + 1], inputs[t] = model.opinions, model.controller.inputs
            if not np.isfinite(opinions[t + 1].sum()):
                raise InputError(
                    f"At step {t + 1} an opinion is not a finite number. Check the agents' step."
                )
            advance()
    return opinions, inputs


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
