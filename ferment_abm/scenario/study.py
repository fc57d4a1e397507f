"""The Study: a scenario's network, people, dynamics and goal, before anyone is controlled."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ferment_abm.control.goals.bounds import Bounds
from ferment_abm.control.goals.protocol import Audience, Goal
from ferment_abm.control.goals.psi import Psi
from ferment_abm.control.problem import Problem
from ferment_abm.dynamics.long_run import LongRun
from ferment_abm.dynamics.rules import RULES, Rule, Traits
from ferment_abm.errors import GoalError, InputError
from ferment_abm.network.families import generate, keys_of
from ferment_abm.network.network import Network
from ferment_abm.network.options import ReadOptions
from ferment_abm.network.read import read_network
from ferment_abm.scenario.goal_kinds import GOALS, kinds_with
from ferment_abm.scenario.groups import Groups, form_groups
from ferment_abm.scenario.limits import require_room
from ferment_abm.scenario.load import load_scenario, load_warnings
from ferment_abm.scenario.per_person import PerPersonValues
from ferment_abm.scenario.relevance import idle_notes
from ferment_abm.scenario.scale import check_scale
from ferment_abm.scenario.schema import Scenario
from ferment_abm.scenario.streams import stream
from ferment_abm.support import phrases, progress
from ferment_abm.support.arrays import Floats, Sparse


@dataclass(frozen=True, eq=False)
class Study:
    """Everything that a scenario fixes, as arrays. Its `problem` controls nobody yet."""

    scenario: Scenario
    network: Network
    groups: Groups
    traits: Traits
    attention: Sparse
    threshold: Floats
    prices: Floats
    problem: Problem
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    psi: Psi | None = None

    @property
    def rule(self) -> Rule:
        """The update rule."""
        return RULES[self.scenario.agents.rule]

    @cached_property
    def long_run(self) -> LongRun:
        """Where its opinions settle."""
        return LongRun(self.problem.fixed)

    def changed(self, overrides: Mapping[str, Any]) -> Study:
        """The same people under other keys of `[goal]` or `[control]`."""
        scenario, threshold = load_scenario(self.scenario, overrides), self.threshold
        if "goal.threshold" in overrides:
            threshold = np.full(len(threshold), float(overrides["goal.threshold"]))
        problem = problem_of(
            scenario, self.groups, self.traits, self.attention, threshold, self.psi
        )
        return replace(self, scenario=scenario, threshold=threshold, problem=problem)

    @contextmanager
    def noted(self) -> Iterator[None]:
        """Add the notes and warnings to a refusal: how a file was read is often its real cause."""
        try:
            yield
        except GoalError as error:
            error.notes, error.warnings = list(self.notes), list(self.warnings)
            for warning in error.warnings:
                error.add_note(f"Warning: {warning}")
            raise


def build_study(
    scenario: Scenario, network: Any = None, people: Any = None, psi: Psi | None = None
) -> Study:
    """`network`, `people` and `psi` stand in for what the scenario says of them."""
    notes = idle_notes(scenario, own_network=network is not None)
    network = build_network(scenario, network, people)
    if network.signed or network.periods is not None:
        key = "negative_ties" if network.signed else "time"
        raise InputError(f"network.{key}: such ties can be inspected, but not yet simulated.")
    _require_room(scenario, network.size, network.tie_count)
    notes += network.notes
    rule = RULES[scenario.agents.rule]
    if scenario.agents.rule == "ferment" and (own := np.count_nonzero(network.weights.diagonal())):
        notes.append(
            f"Dropped {phrases.counted(own, 'self-tie')}: under the ferment rule, stubbornness is "
            "the weight on oneself."
        )
    groups, attention = form_groups(scenario, network, notes), rule.attention(network)
    warnings = [*load_warnings(scenario), *network.warnings]
    values = PerPersonValues(scenario, network, notes, warnings)
    traits = values.traits(groups, attention)
    threshold = values.of(scenario.goal.threshold, "goal.threshold")
    check_scale(values, traits.initial, threshold)
    prices = values.of(scenario.control.price, "control.price")
    values.require(prices > 0, prices, "control.price", "above 0", "A free input has no best size.")
    for shock in scenario.disturbance.shocks:
        groups.among(None if shock.group is None else [shock.group], "disturbance.shocks")
    problem = problem_of(scenario, groups, traits, attention, threshold, psi)
    told = tuple(notes), tuple(warnings)
    return Study(
        scenario, network, groups, traits, attention, threshold, prices, problem, *told, psi
    )


def problem_of(
    scenario: Scenario,
    groups: Groups,
    traits: Traits,
    attention: Sparse,
    threshold: Floats,
    psi: Psi | None = None,
) -> Problem:
    """The scenario's problem for these people, with nobody controlled."""
    return Problem(
        dynamics=RULES[scenario.agents.rule].dynamics(attention, traits),
        initial=traits.initial,
        goal=_goal(scenario, groups, threshold, psi),
        steps=scenario.steps,
        from_step=scenario.from_step,
        max_input=scenario.control.max_input,
        ceiling=Bounds.on_everyone(len(threshold), scenario.goal.ceiling, upper=True),
    )


def build_network(scenario: Scenario, source: Any = None, people: Any = None) -> Network:
    """The network that `[network]` describes, or that its keys make of `source`."""
    keys = scenario.network
    options = {key: getattr(keys, key) for key in keys.given(*ReadOptions.model_fields)}
    if source is None and keys.file is None:
        source = drawn = _draw(scenario)
        options = {key: options[key] for key in keys.given("attributes", "id", "encoding")}
        if keys.attributes is None and people is None:
            return drawn.component(keys.component)
    with progress.task("Reading the network"):
        network = read_network(
            keys.file if source is None else source, ReadOptions(**options), people
        )
    return network.component(keys.component)


def _draw(scenario: Scenario) -> Network:
    keys = scenario.network
    own = {key: getattr(keys, key) for key in keys_of(keys.family)}
    nodes = own.get("nodes", 34)
    degree = nodes if keys.family == "complete" else own.get("mean_degree", 4)
    _require_room(scenario, nodes, nodes * min(degree, nodes) / 2)
    connected = keys.connected and keys.component == "all"
    with progress.task("Drawing the network"):
        rng = stream(scenario.seed, "network")
        return generate(keys.family, own, rng, connected, bool(keys.weighted))


def _require_room(scenario: Scenario, people: int, ties: float) -> None:
    count = scenario.control.size and min(scenario.control.size, people)
    require_room(people, ties, scenario.steps, scenario.goal.kind, count)


def _goal(scenario: Scenario, groups: Groups, threshold: Floats, psi: Psi | None) -> Goal:
    keys = scenario.goal
    people = np.flatnonzero(groups.among(keys.audience, "goal.audience"))
    if not len(people):
        raise InputError("goal.audience has nobody in it. Name a group with members, or remove it.")
    kind, given = GOALS[keys.kind], {**dict(keys), "psi": psi}
    if psi is not None and "psi" not in kind.keys:
        taking = " or ".join(f'"{name}"' for name in kinds_with("psi"))
        raise InputError(f"psi is for goal.kind = {taking}. Set one of those.")
    return kind.build(Audience(people, threshold[people]), **{key: given[key] for key in kind.keys})
