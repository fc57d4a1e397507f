"""Run a scenario from end to end."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ferment_abm.abm.agents import OpinionAgent
from ferment_abm.abm.model import AgentClasses, FermentModel
from ferment_abm.abm.policies import PlannedPolicy, Policy
from ferment_abm.control.equilibrium import Equilibrium, equilibrium
from ferment_abm.control.goals import Maxmin
from ferment_abm.control.psi import Psi
from ferment_abm.errors import InputError, SolverError
from ferment_abm.runs.record import Record
from ferment_abm.runs.result import Run
from ferment_abm.runs.summary import summarise
from ferment_abm.scenario.campaign import Campaign
from ferment_abm.scenario.load import Source, load_scenario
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
    - `price_matrix`: the full R of the cost uᵀ R u, in the order of `control.nodes`.

    Raises `InputError`, `GoalError` or `SolverError`.
    """
    given = {
        "network": network,
        "attributes": attributes,
        "agent": None if agent is OpinionAgent else agent,
        "policy": policy,
        "psi": psi,
        "price_matrix": price_matrix,
    }
    own = {name: value for name, value in given.items() if value is not None}
    scenario = load_scenario(scenario, overrides)
    with one_thread():
        model = FermentModel(scenario, rng=scenario.seed, **own)
        campaign, chosen = model.campaign, model.controller.policy
        try:
            with campaign.timing("simulate"):
                opinions, inputs = _play(model)
        finally:
            # Mesa 3.3 numbers agents in a table by model, which would keep every model alive.
            getattr(OpinionAgent, "_ids", {}).pop(model, None)
        planned = chosen if isinstance(chosen, PlannedPolicy) else None
        notes = list(model.study.notes)
        steady = _steady(campaign, planned, notes)
        plan = planned and (planned.plan or (planned.steady and planned.steady.plan))
        record = Record(
            model.study,
            campaign.problem,
            opinions,
            inputs,
            burden=plan.burden if plan else np.zeros(model.study.network.size),
            steady_opinions=None if steady is None else steady.opinions,
            steady_inputs=None if steady is None else steady.inputs,
        )
        from_python = [name for name, value in own.items() if not isinstance(value, str)]
        return Run(record, summarise(record, campaign, chosen, plan or None, notes, from_python))


def _play(model: FermentModel) -> tuple[Floats, Floats]:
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


def _steady(
    campaign: Campaign, policy: PlannedPolicy | None, notes: list[str]
) -> Equilibrium | None:
    """The equilibrium that the run is compared with; for maxmin, the one at the plan's level."""
    problem = campaign.problem
    if not len(problem.controlled):
        return None
    if policy is not None and policy.steady is not None:
        return policy.steady
    try:
        if policy is not None and isinstance(problem.goal, Maxmin):
            held = problem.with_goal(problem.goal.at(policy.score))
            steady = equilibrium(held, campaign.study.long_run)
        else:
            steady = campaign.equilibrium
    except SolverError:
        notes.append("There is no equilibrium cost: it could not be worked out precisely enough.")
        return None
    if steady is None:
        notes.append(campaign.why_no_equilibrium())
    return steady
