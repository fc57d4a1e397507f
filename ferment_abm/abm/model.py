"""The Mesa model."""

from __future__ import annotations

import enum
import inspect
import weakref
from collections.abc import Mapping
from typing import Any

import mesa
import numpy as np
from mesa.agent import AgentSet
from numpy.typing import ArrayLike

from ferment_abm.abm.agents import ControllerAgent, OnDemand, OpinionAgent
from ferment_abm.abm.disturbance import Disturbance
from ferment_abm.abm.neighbourhood import Crowd, Neighbourhood
from ferment_abm.control.goals.psi import Psi
from ferment_abm.control.planning.policies import Policy
from ferment_abm.dynamics.influence import OwnFunction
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

    `people` and `controlled` are AgentSets, `controller` is our ControllerAgent, and `rival` the
    rival's or None. `opinions` holds everyone's opinion,
    shape (people,), and `now` counts the steps taken.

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
        super().__init__(rng=stream(study.scenario.seed, "agents"))
        number_weakly(self)
        self.campaign, self.study = campaign, study
        self.now = 0
        self._disturbance = Disturbance(self.study)
        self._disturbed_by: Floats | None = None
        self._opinions = self.study.traits.initial.copy()
        self._people = self._populate(agent)
        self.people = AgentSet(self._people, random=self.random)
        chosen = self.campaign.problem.controlled if self._people else ()
        self.controlled = AgentSet([self._people[i] for i in chosen], random=self.random)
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
        return total

    def step(self) -> None:
        """The campaigns act, everyone updates at once, and then any disturbance strikes."""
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
        # Mesa 3.3's batch_run reports the step before the last call, so it gets an idle one.
        self.running = self.now < self.study.scenario.steps or self._in_batch

    def _step_agents(self) -> None:
        opinions = self.opinions
        voices = self.study.rule.voiced(Crowd(self._people), opinions)
        heard = self.study.listening.heard(self.now, opinions, voices)
        for person, value in zip(self._people, heard.tolist(), strict=True):
            person.heard = value
        self._neighbourhood.step(opinions)

    def _step_arrays(self) -> None:
        rule, x = self.study.rule, self._opinions
        heard = self.study.listening.heard(self.now, x, rule.voiced(self._traits, x))
        self._opinions = rule.update(self._traits, x, heard) + self._inputs()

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
        """An "equal" stubbornness follows the ties of the step that comes next."""
        before, self._traits = self._traits, self.study.listening.at(self.now).traits
        if self._people and self._traits is not before:
            for position in np.flatnonzero(self.study.listening.equal).tolist():
                self._people[position].stubbornness = float(self._traits.stubbornness[position])

    def _disturb(self) -> None:
        added = self._disturbed_by = self._disturbance.at(self.now)
        if added is None:
            return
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
    return float(model.opinions.mean())


def _cost(model: FermentModel) -> float:
    return model.controller.spent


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
