"""The Mesa model."""

from __future__ import annotations

import enum
import inspect
import weakref
from collections.abc import Mapping
from dataclasses import fields
from functools import partial
from typing import Any

import mesa
import numpy as np
from mesa.agent import AgentSet
from numpy.typing import ArrayLike

from ferment_abm.abm.agents import ControllerAgent, OnDemand, OpinionAgent
from ferment_abm.abm.disturbance import Disturbance
from ferment_abm.abm.neighbourhood import Crowd, Neighbourhood
from ferment_abm.abm.pairings import require_rule_fits
from ferment_abm.control.goals.psi import Psi
from ferment_abm.control.planning.policies import Policy
from ferment_abm.dynamics.influence import OwnFunction
from ferment_abm.dynamics.terms import Traits
from ferment_abm.errors import InputError
from ferment_abm.scenario.campaign import Campaign, prepare
from ferment_abm.scenario.load import Source, load_scenario
from ferment_abm.scenario.roster import who
from ferment_abm.scenario.streams import stream
from ferment_abm.scenario.study import build_study
from ferment_abm.support.arrays import Floats, Ints

# Above this many people, where no subclass is in use, the rule is applied to whole arrays.
ARRAY_PEOPLE = 20_000
_ROUNDING = 1e-9  # of the opinions: what a sum over thousands of contacts may differ by

AgentClasses = type[OpinionAgent] | Mapping[str, type[OpinionAgent]]


class Seed(enum.Enum):
    """The default of `rng`, which differs from None."""

    SCENARIO = "the scenario's seed"


class FermentModel(mesa.Model):  # type: ignore[misc]
    """People who update their opinions on a network, and a controller who runs a campaign.

    `scenario` is whatever `load_scenario` takes, and further keywords, the `overrides`, change it:
    `threshold=0.8`, `control_count=3` or `**{"goal.threshold": 0.8}`. `rng` replaces its seed; with
    None, and in Mesa's `batch_run` unless a seed is given, each model draws a new one. `network`,
    `attributes`, `agent`, `policy`, `psi`, `price_matrix`, `influence` and `rival_policy` are those
    of `run`.

    `people` and `controlled` are AgentSets, `controller` is our ControllerAgent or, with no goal,
    None, and `rival` is the rival's or None. `opinions` holds everyone's opinion, shape (people,),
    and `now` counts the steps taken.

    >>> import ferment_abm as fa
    >>> model = fa.FermentModel("karate", steps=12)
    >>> model.run_model()
    >>> model.now, round(float(model.opinions.min()), 3)
    (12, 0.7)
    """

    def __init__(
        self,
        scenario: Source | Campaign = None,
        *,
        rng: Any = Seed.SCENARIO,
        network: Any = None,
        attributes: Any = None,
        agent: AgentClasses = OpinionAgent,
        policy: Policy | type[Policy] | str | None = None,
        psi: Psi | None = None,
        price_matrix: ArrayLike | None = None,
        influence: OwnFunction | None = None,
        rival_policy: Policy | type[Policy] | None = None,
        **overrides: Any,
    ) -> None:
        self._in_batch = _called_by_batch_run()
        if not isinstance(scenario, Campaign):  # as `run` passes, which has planned already
            if isinstance(policy, str):
                overrides["control.policy"], policy = policy, None
            if rng is Seed.SCENARIO and self._in_batch:
                rng = None
            if rng is not Seed.SCENARIO and not (rng is None and "seed" in overrides):
                overrides["seed"] = _seed_from(rng)
            study = build_study(
                load_scenario(scenario, overrides), network, attributes, psi, influence
            )
            scenario = prepare(study, policy, price_matrix, rival_policy)
        campaign, study = scenario, scenario.study
        require_rule_fits(study)
        super().__init__(rng=stream(study.scenario.seed, "agents"))
        number_weakly(self)
        self.campaign, self.study = campaign, study
        self.now = 0
        self._disturbance = Disturbance(self.study)
        self._disturbed_by: Floats | None = None
        self._opinions = study.rule.first(study.traits.initial.copy(), study.scale)
        self._fixed = np.flatnonzero(study.listening.fixed)
        self._fixed_opinions = self._opinions[self._fixed]
        streams = partial(stream, study.scenario.seed)
        self._rounds = study.rule.rounds(study.listening, study.scale, streams)
        self._people = self._populate(agent)
        # Where a step's opinions are known without asking each agent, until they are collected.
        self._foregone: Floats | None = None
        self._plain_agents = agent is OpinionAgent
        self._last_heard: Floats = np.zeros(study.network.size)
        self.people = AgentSet(self._people, random=self.random)
        chosen = self.campaign.problem.controlled if self._people else ()
        self.controlled = AgentSet([self._people[i] for i in chosen], random=self.random)
        self.controller: ControllerAgent | None = None
        if not study.goal.asks_nothing:
            self.controller = ControllerAgent(self, campaign.policy)
        self.rival: ControllerAgent | None = None
        if campaign.rival is not None:
            theirs = study.real.through(study.rivals, np.ones(len(study.rivals)))
            self.rival = ControllerAgent(self, campaign.rival, theirs)
        self._neighbourhood = Neighbourhood(study.listening, self._people)
        self._handed: dict[ControllerAgent, tuple[Ints, Floats]] = {}
        self._traits = study.traits
        self._enter_period()
        self.datacollector = mesa.DataCollector({"mean_opinion": _mean_opinion, "cost": _cost})
        self.datacollector.collect(self)

    @property
    def opinions(self) -> Floats:
        """Everyone's opinion now, in the network's order."""
        if not self._people:
            return self._opinions
        return Crowd(self._people).opinion

    @OnDemand
    def space(self) -> Any:
        """The ties of this step as a Mesa network space: a cell for each id, with its agent.

        A cell's neighbourhood is those to whom its person listens. It is built when first asked
        for.
        """
        if not self._people:
            raise InputError(
                f"Above {ARRAY_PEOPLE:,} people there are no agents to place in a space, unless "
                "you pass a subclass of OpinionAgent as agent."
            )
        return self._neighbourhood.space(self.random)

    def _hand_over(self, giver: ControllerAgent, people: Ints, inputs: Floats) -> None:
        """Give these people a campaign's inputs for this step, beside those of the other."""
        self._handed[giver] = people, inputs
        if self._people:
            for position, amount in zip(
                people.tolist(), self._inputs()[people].tolist(), strict=True
            ):
                self._people[position].input = amount

    def _inputs(self) -> Floats:
        total = np.zeros(self.study.network.size)
        for people, inputs in self._handed.values():
            total[people] += inputs
        total[self._fixed] = 0
        return total

    def step(self) -> None:
        """The campaigns act, everyone updates, and then any disturbance strikes."""
        if self.now == self.study.scenario.steps:
            self.running = False
            return
        self._handed.clear()
        for campaign in filter(None, (self.controller, self.rival)):
            campaign.step()
        if self._people:
            self._step_agents()
        else:
            self._step_arrays()
        self.now += 1
        self._enter_period()
        self._disturb()
        self.datacollector.collect(self)
        self._foregone = None
        # Mesa 3.3's batch_run reports the step before the last call, so it gets an idle one.
        self.running = self.now < self.study.scenario.steps or self._in_batch

    def _step_agents(self) -> None:
        opinions = self.opinions
        heard = self._heard(Crowd(self._people), opinions)
        if self._few_move(opinions, heard):
            self._step_movers(opinions, heard)
        else:
            for person, value in zip(self._people, heard.tolist(), strict=True):
                person.heard = value
            self._neighbourhood.step(opinions)
        self._last_heard = heard
        # Fixed people step too, for a subclass may do more in its step than change an opinion.
        for position, opinion in zip(
            self._fixed.tolist(), self._fixed_opinions.tolist(), strict=True
        ):
            self._people[position].opinion = opinion

    def _few_move(self, opinions: Floats, heard: Floats) -> bool:
        """Whether most agents' steps would change nothing, as in a cascade. A subclass's might."""
        if self._rounds is None or not self._plain_agents:
            return False
        return bool(np.count_nonzero(heard != opinions) < len(opinions) / 2)

    def _step_movers(self, opinions: Floats, heard: Floats) -> None:
        """Step only those whose opinion, or whose `heard`, would change."""
        moving = (heard != opinions) | (heard != self._last_heard)
        inputs = [person.input for person in self._people]
        if any(inputs):
            moving |= np.array(inputs) != 0
        else:
            self._foregone = heard.copy()
            self._foregone[self._fixed] = self._fixed_opinions
        positions = np.flatnonzero(moving)
        for position, value in zip(positions.tolist(), heard[positions].tolist(), strict=True):
            person = self._people[position]
            person.heard = value
            person.step()
        self._neighbourhood.advance()

    def _step_arrays(self) -> None:
        rule, x = self.study.rule, self._opinions
        self._opinions = rule.update(self._traits, x, self._heard(self._traits, x)) + self._inputs()
        self._opinions[self._fixed] = self._fixed_opinions

    def _heard(self, everyone: Crowd | Traits, opinions: Floats) -> Floats:
        """What the rule's update takes from each person's contacts in this step."""
        if self._rounds is not None:
            return self._rounds.step(self.now, opinions)
        voices = self.study.rule.voiced(everyone, opinions)
        return self.study.listening.heard(self.now, opinions, voices)

    def _require_as_planned(self, before: Floats, after: Floats) -> None:
        """Refuse the last step, from `before` to `after`, unless the planner foresees it."""
        expected = self.study.real.dynamics.step(self.now - 1, before) + self._inputs()
        if self._disturbed_by is not None:
            expected += self._disturbed_by
        worst = int(np.abs(after - expected).argmax())
        size = max(np.abs(before).max(), np.abs(after).max(), self.study.real.scale)
        if abs(after[worst] - expected[worst]) > _ROUNDING * size:
            raise InputError(
                f'agents.rule: the update of "{self.study.rule.name}" disagrees with its terms. At '
                f"step {self.now} it puts {who(self.study.network, np.array([worst]))} at "
                f"{after[worst]:.6g}, and the terms at {expected[worst]:.6g}, so no plan for it "
                "would hold. Correct the rule, or set its can_be_planned to False."
            )

    def _enter_period(self) -> None:
        """Give the agents the traits of the next step, which events and changing ties set."""
        before, self._traits = self._traits, self.study.listening.at(self.now).traits
        if not self._people or self._traits is before:
            return
        # Only what changes is set, so an agent keeps any trait that it has given itself.
        for trait in fields(Traits):
            values = getattr(self._traits, trait.name)
            for position in np.flatnonzero(values != getattr(before, trait.name)).tolist():
                setattr(self._people[position], trait.name, float(values[position]))

    def _disturb(self) -> None:
        added = self._disturbed_by = self._disturbance.at(self.now)
        if added is None:
            return
        self._foregone = None
        if not self._people:
            self._opinions += added
        for person, value in zip(self._people, added.tolist(), strict=False):
            person.opinion += value

    def _populate(self, agent: AgentClasses) -> list[OpinionAgent]:
        groups = self.study.groups
        if agent is OpinionAgent and self.study.network.size > ARRAY_PEOPLE:
            return []
        by_name = agent if isinstance(agent, Mapping) else dict.fromkeys(groups.names, agent)
        classes = [OpinionAgent] * len(groups.member)
        for name, kind in by_name.items():
            if not (isinstance(kind, type) and issubclass(kind, OpinionAgent)):
                raise InputError(f"agent must be a subclass of OpinionAgent, not {kind!r}.")
            for position in np.flatnonzero(groups.among([name], "agent")):
                classes[position] = kind
        return [kind(self, position) for position, kind in enumerate(classes)]


def _called_by_batch_run() -> bool:
    """Mesa 3.3 passes no `rng` to the replicates of a batch, so only its frame shows them."""
    frame = inspect.currentframe()
    while frame is not None and frame.f_globals.get("__name__") != "mesa.batchrunner":
        frame = frame.f_back
    return frame is not None


def _seed_from(rng: Any) -> int:
    if isinstance(rng, int | np.integer):
        return int(rng)
    return int(np.random.default_rng(rng).integers(2**63))


def _mean_opinion(model: FermentModel) -> float:
    opinions = model.opinions if model._foregone is None else model._foregone
    return float(opinions.mean())


def _cost(model: FermentModel) -> float:
    return 0.0 if model.controller is None else model.controller.spent


class _StandIn:
    """A key that finds what the model would, without keeping it alive."""

    def __init__(self, model: mesa.Model) -> None:
        self._model, self._hash = weakref.ref(model), hash(model)

    def __hash__(self) -> int:
        return self._hash

    def __eq__(self, other: object) -> bool:
        return other is self._model()


def number_weakly(model: mesa.Model) -> None:
    """Enter the model in that table by a stand-in, for as long as it lives."""
    table = getattr(mesa.Agent, "_ids", None)
    if table is not None:
        counter, key = table[model], _StandIn(model)
        del table[model]
        table[key] = counter
        weakref.finalize(model, table.pop, key, None)
