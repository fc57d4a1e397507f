"""Advice: a run with the defaults that make its answer believable."""

from __future__ import annotations

from collections.abc import Mapping
from os import PathLike
from typing import Any

from numpy.typing import ArrayLike

from ferment_abm.abm.agents import OpinionAgent
from ferment_abm.abm.model import AgentClasses
from ferment_abm.control.goals.psi import Psi
from ferment_abm.control.planning.policies import Policy
from ferment_abm.dynamics.influence import OwnFunction
from ferment_abm.errors import InputError
from ferment_abm.kinds.selectors.cover import Cover
from ferment_abm.runs.execute import play
from ferment_abm.runs.needs_goal import require_goal
from ferment_abm.runs.own import Own
from ferment_abm.runs.result import Run
from ferment_abm.scenario.direction import direction_of
from ferment_abm.scenario.keys.control import FEWEST
from ferment_abm.scenario.load import Source, load_scenario
from ferment_abm.scenario.scale import scale_needed, unstated_scale
from ferment_abm.scenario.schema import Scenario, goal_of


def advise(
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
    """Whom to recruit, and how many, so that the goal holds and opinions stay on their scale.

    It is `run` with other defaults. Unless the scenario says otherwise, it recruits the fewest, and
    `goal.ceiling` is the top of `agents.scale` (for a goal below, `goal.floor` is its bottom). It
    keeps to the other end too wherever a plan can. Given too small a count, it holds as many people
    as it can. The Run's `recruits` ranks them.

    - `scenario`, `overrides`: the settings, as for `run`.
    - `network`, `attributes`: the data, where it comes from Python.
    - `agent`, `policy`, `psi`, `price_matrix`, `influence`, `rival_policy`: your own parts of the
      model, as for `run`.

    >>> import ferment_abm as fa
    >>> advice = fa.advise("karate", {"steps": 12, "control.count": "fewest"})
    >>> advice.goal_met
    True
    >>> list(advice.recruits.columns)
    ['rank', 'id', 'held', 'spend']
    """
    if isinstance(policy, str):
        overrides, policy = {**(overrides or {}), "control.policy": policy}, None
    given = load_scenario(scenario, overrides)
    own = Own(network, attributes, agent, policy, psi, price_matrix, influence, rival_policy)
    study = own.study(load_scenario(given, advice_defaults(given)))
    ends = unstated_scale(given, study.traits.initial, study.threshold)
    if ends is not None:
        source = scenario if isinstance(scenario, str | PathLike) else given.name or "The scenario"
        raise InputError(f"{source}: {scale_needed(ends)}")
    return play(own.campaign(study), own)


def advice_defaults(scenario: Scenario) -> dict[str, Any]:
    """The overrides that turn a run of this scenario into advice."""
    control = scenario.control
    defaults: dict[str, Any] = {}
    require_goal(scenario, "Advice")
    if control.policy == "none":
        raise InputError('Advice is about a campaign: remove control.policy = "none".')
    way = direction_of(scenario)
    if getattr(scenario.goal, way.ahead) is None:
        low, high = scenario.agents.ends
        defaults[f"goal.{way.ahead}"] = high if way.sign > 0 else low
    if not goal_of(scenario).spends_budget:
        if not control.given("count", "nodes"):
            defaults["control.count"] = FEWEST
        elif control.nodes is None and control.size is not None and not control.given("select"):
            defaults["control.select"] = Cover.name
    return defaults | ({} if control.given("best_effort") else {"control.best_effort": True})
