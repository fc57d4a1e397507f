"""The Study: a scenario's network, people, dynamics and goal, before anyone is recruited."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from ferment_abm.control.feasibility import with_far_end
from ferment_abm.control.goals.bounds import Bounds
from ferment_abm.control.goals.protocol import Constraint
from ferment_abm.control.goals.psi import Psi
from ferment_abm.control.problem import Problem
from ferment_abm.control.rivals import STRATEGIES, Rival, Strategy
from ferment_abm.dynamics.influence import Gaussian, InfluenceFunction, OwnFunction, OwnInfluence
from ferment_abm.dynamics.listening import Listening
from ferment_abm.dynamics.long_run import LongRun
from ferment_abm.dynamics.terms import Traits
from ferment_abm.errors import GoalError, InputError
from ferment_abm.kinds.goals import Goal
from ferment_abm.kinds.members import Members
from ferment_abm.kinds.registry import REGISTRY
from ferment_abm.kinds.rules import Rule
from ferment_abm.network.network import Network
from ferment_abm.scenario.direction import GoalDirection, direction_of
from ferment_abm.scenario.groups import Groups, form_groups, shrunk_groups
from ferment_abm.scenario.load import load_scenario, load_warnings
from ferment_abm.scenario.network_source import build_network, require_room_for
from ferment_abm.scenario.per_person import PerPersonValues
from ferment_abm.scenario.relevance import idle_notes
from ferment_abm.scenario.rival import rival_people
from ferment_abm.scenario.scale import check_scale, unstated_scale
from ferment_abm.scenario.schedule import events_of, media_of, require_valid_traits
from ferment_abm.scenario.schema import MOST_STEPS, Scenario, goal_of, rule_of
from ferment_abm.support import phrases
from ferment_abm.support.arrays import Bools, Floats, Ints, Sparse
from ferment_abm.support.threads import one_thread


@dataclass(frozen=True, eq=False)
class Study:
    """Everything that a scenario fixes, as arrays. `rivals` are the rival's people.

    Its three problems control nobody yet. `real` is in the user's own opinions. `plain` is the same
    for the planner, whose goal always lies above. `problem` adds what we foresee of the rival,
    any safety margin, and the `noise_margins`, (steps + 1, audience), of `goal.confidence`. For
    advice it also has the far end of the scale as a floor, unless no plan `keeps_far_end`.
    """

    scenario: Scenario
    groups: Groups
    listening: Listening
    threshold: Floats
    prices: Floats
    rivals: Ints = field(default_factory=lambda: np.zeros(0, dtype=int))
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    psi: Psi | None = None
    noise_margins: Floats | None = None
    keeps_far_end: bool = True

    @property
    def network(self) -> Network:
        """The people and their ties."""
        return self.listening.network

    @cached_property
    def rule(self) -> Rule:
        """The update rule."""
        return rule_of(self.scenario)

    @cached_property
    def goal(self) -> Goal:
        """The kind of goal, which has the words for it. The problems have its maths."""
        return goal_of(self.scenario)

    @property
    def traits(self) -> Traits:
        """Everyone's traits."""
        return self.listening.traits

    @property
    def attention(self) -> Sparse:
        """The shares of attention, a row a listener; for ties that change, on all together."""
        return self.listening.attention

    @cached_property
    def audience(self) -> Bools:
        """Those whom the goal is about. Fixed people are among them only where it names them."""
        named = self.scenario.goal.audience
        return ~self.groups.fixed if named is None else self.groups.among(named, "goal.audience")

    @cached_property
    def candidates(self) -> Bools:
        """Those who may be recruited. Where the recruits are listed, all who are not fixed."""
        control = self.scenario.control
        named = control.candidates if control.nodes is None else None
        return self.groups.among(named, "control.candidates") & ~self.groups.fixed

    @property
    def direction(self) -> GoalDirection:
        """That of the goal."""
        return direction_of(self.scenario)

    @property
    def scale(self) -> tuple[float, float]:
        """The ends of the scale that was given, or else of the one on which the data lie."""
        unstated = unstated_scale(self.scenario, self.traits.initial, self.threshold)
        low, high = unstated or self.scenario.agents.ends
        return low, high

    @property
    def rival(self) -> Rival:
        """The rival. Where there is none, it has no people."""
        keys = self.scenario.rival
        return Rival(self.rivals, (keys and keys.budget) or 0.0)

    @property
    def strategy(self) -> Strategy:
        """The rival's. Where there is none, one that changes nothing."""
        keys = self.scenario.rival
        return Strategy() if keys is None else STRATEGIES[keys.strategy]

    @cached_property
    def real(self) -> Problem:
        """The problem as the user sees it, without the rival."""
        scenario, n, goal = self.scenario, self.network.size, _goal(self)
        return Problem(
            dynamics=self.listening.dynamics,
            initial=self.traits.initial,
            goal=goal if self.direction.sign > 0 else goal.mirrored(),
            steps=scenario.steps,
            from_step=scenario.from_step,
            max_input=scenario.control.max_input,
            ceiling=Bounds.on_everyone(n, scenario.goal.ceiling, upper=True),
            floor=Bounds.on_everyone(n, scenario.goal.floor, upper=False),
        )

    @cached_property
    def plain(self) -> Problem:
        """That, in opinions times the direction's sign."""
        return self.real if self.direction.sign > 0 else self.real.mirrored()

    @cached_property
    def problem(self) -> Problem:
        """That, with the rival as far as it is known: what recruits are chosen and planned for."""
        problem = self._foreseen(self.plain)
        advice = self.scenario.control.best_effort and problem.ceiling is not None
        if advice and self.keeps_far_end:
            return with_far_end(problem, self.direction.ends(self.scale)[0])
        return problem

    @cached_property
    def on_scale(self) -> Problem:
        """The `problem` that advice would have: the ends of the scale stand in for any limit."""
        problem, (bottom, top) = self.problem, self.direction.ends(self.scale)
        if problem.ceiling is None:
            ceiling = Bounds.on_everyone(self.network.size, top, upper=True)
            problem = self._foreseen(replace(self.plain, ceiling=ceiling))
        return with_far_end(problem, bottom)

    def _foreseen(self, plain: Problem) -> Problem:
        problem = self.strategy.foreseen(plain, self.rival)
        margins, safety = self.noise_margins, self.scenario.goal.safety_margin
        if safety and self.goal.counts_people:
            even = np.full((problem.steps + 1, len(problem.goal.audience.people)), safety)
            even[0] = 0  # no input reaches the first opinions
            margins = even if margins is None else even + margins
        return (
            problem if margins is None else replace(problem, goal=problem.goal.tightened(margins))
        )

    @cached_property
    def long_run(self) -> LongRun:
        """Where the problem's opinions settle; if they do not, where typical ones would."""
        dynamics = self.problem.dynamics
        return LongRun(
            dynamics.linear_surrogate if dynamics.why_no_steady_state else self.problem.fixed
        )

    def changed(self, overrides: Mapping[str, Any]) -> Study:
        """The same people under other keys of `[goal]` or `[control]`, or the rival's budget."""
        scenario, threshold = load_scenario(self.scenario, overrides), self.threshold
        if "goal.threshold" in overrides:
            threshold = np.full(len(threshold), float(overrides["goal.threshold"]))
        rivals = self.rivals[:0] if scenario.rival is None else self.rivals
        return replace(self, scenario=scenario, threshold=threshold, rivals=rivals)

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
    scenario: Scenario,
    network: Any = None,
    people: Any = None,
    psi: Psi | None = None,
    influence: OwnFunction | None = None,
) -> Study:
    """`network`, `people`, `psi` and `influence` stand in for what the scenario says of them."""
    notes = idle_notes(scenario, own_network=network is not None)
    network = build_network(scenario, network, people)
    require_room_for(scenario, network.size, network.tie_count)
    notes += network.notes
    rule, self_ties = rule_of(scenario), np.count_nonzero(network.weights.diagonal())
    if self_ties and not rule.hears_self:
        notes.append(
            f"Dropped {phrases.counted(self_ties, 'self-tie')}: under the {rule.name} rule, "
            f"{rule.in_place_of_self_ties}."
        )
    groups = form_groups(scenario, network, notes)
    warnings = [*load_warnings(scenario), *network.warnings]
    values = PerPersonValues(scenario, network, notes, warnings)
    traits, function = values.traits(groups), _influence(values, groups, influence)
    listening = listening_of(values, groups, traits, function)
    warnings += _periods_unmet(listening)
    threshold = values.of(scenario.goal.threshold, "goal.threshold")
    check_scale(values, traits.initial, threshold)
    prices = values.of(scenario.control.price, "control.price")
    values.require(
        prices > 0, prices, "control.price", "above 0", "Raise it: a free input has no best size."
    )
    _check_named_people(values, groups)
    study = Study(
        scenario,
        groups,
        listening,
        threshold,
        prices,
        notes=tuple(notes),
        warnings=tuple(warnings),
        psi=psi,
    )
    with one_thread():
        return replace(study, rivals=rival_people(study.scenario, groups, study.plain))


def listening_of(
    values: PerPersonValues, groups: Groups, traits: Traits, influence: InfluenceFunction | None
) -> Listening:
    """The scenario's steps for these people. An "equal" stubbornness in `traits` is not read."""
    scenario, network = values.scenario, values.network
    agents = scenario.agents
    own = [group.stubbornness for group in agents.groups.values()]
    equal = [(agents.stubbornness if value is None else value) == "equal" for value in [*own, None]]
    if influence is None and any(event.tolerance is not None for event in scenario.events):
        influence = Gaussian(np.full(network.size, np.inf))
    listening = Listening(
        rule_of(scenario),
        network,
        traits,
        equal=np.array(equal)[groups.member],
        fixed=groups.fixed,
        steps=scenario.steps,
        steps_per_period=scenario.network.steps_per_period,
        influence=influence,
        media=media_of(values, groups),
        events=events_of(values, groups),
    )
    require_valid_traits(listening)
    return listening


def _check_named_people(values: PerPersonValues, groups: Groups) -> None:
    """Refuse unknown groups and empty sets, and tell where a name covers less than it seems to."""
    scenario, control = values.scenario, values.scenario.control
    named = {"goal.audience": scenario.goal.audience}
    if control.policy != "none" and control.nodes is None:
        named["control.candidates"] = control.candidates
    for key, wanted in named.items():
        groups.among(wanted, key, values.notes)
    for number, shock in enumerate(scenario.disturbance.shocks, 1):
        wanted = None if shock.group is None else [shock.group]
        named[f"disturbance.shocks.{number}.group"] = wanted
        hit = groups.among(wanted, "disturbance.shocks", values.notes)
        if hit.any() and groups.fixed[hit].all():
            values.warnings.append(
                f"disturbance.shocks.{number} has no effect, as all whom it hits are fixed."
            )
    named |= {f"media.{name}.audience": keys.audience for name, keys in scenario.media.items()}
    named |= {f"events.{k}.group": keys.group for k, keys in enumerate(scenario.events, 1)}
    for key, wanted in named.items():
        values.warnings.extend(shrunk_groups(groups, scenario.agents, wanted, key))


def _influence(
    values: PerPersonValues, groups: Groups, own: OwnFunction | None
) -> InfluenceFunction | None:
    tolerance = values.tolerance(groups)
    if own is None:
        return None if tolerance is None else Gaussian(tolerance)
    if any(event.tolerance is not None for event in values.scenario.events):
        raise InputError("An event sets tolerance, which your own influence lacks. Remove one.")
    if tolerance is not None:
        values.notes.append(
            "agents.tolerance does not apply to your own influence, and is ignored."
        )
    low, high = values.scenario.agents.ends
    influence = OwnInfluence(own, high - low)
    influence.check()
    return influence


def _periods_unmet(listening: Listening) -> list[str]:
    calendar = listening.calendar
    met = calendar.met(listening.steps)
    if met == calendar.count:
        return []
    steps = calendar.count * calendar.length
    longer = f"steps = {steps}" if steps <= MOST_STEPS else "a lower network.steps_per_period"
    return [
        f"The run ends in period {met:,} of {calendar.count:,}, so the later ties play no part. To "
        f"use them all, set {longer}, or a longer network.period."
    ]


def _goal(study: Study) -> Constraint:
    """The goal as the planner sees it."""
    sign, psi, people = study.direction.sign, study.psi, np.flatnonzero(study.audience)
    if study.groups.fixed.all():
        raise InputError("Everyone is fixed, so nothing can move. Make the fixed groups smaller.")
    if not len(people):
        raise InputError("goal.audience has nobody in it. Name a group with members, or remove it.")
    goal = study.goal
    if psi is not None and not goal.takes_psi:
        taking = [f'"{name}"' for name, kind in REGISTRY.of(Goal).items() if kind.takes_psi]
        raise InputError(f"psi is for goal.kind = {' or '.join(taking)}. Set one of those.")
    return goal.constraint(Members(study.network, people, study.threshold[people]), sign, psi)
