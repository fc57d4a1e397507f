"""The keys of a scenario, with defaults and ranges. The manual's reference is made from this."""

from __future__ import annotations

from typing import Self

from pydantic import Field, ValidationError, model_validator

from ferment_abm.control.planning.policies import POLICIES
from ferment_abm.control.rivals import STRATEGIES
from ferment_abm.kinds.base import Keys, Kind
from ferment_abm.kinds.families import Family
from ferment_abm.kinds.goals import Goal
from ferment_abm.kinds.measures import Measure
from ferment_abm.kinds.registry import REGISTRY
from ferment_abm.kinds.rules import Rule
from ferment_abm.kinds.selectors import Selector
from ferment_abm.scenario.keys.agents import TRAITS, AgentKeys
from ferment_abm.scenario.keys.control import ControlKeys
from ferment_abm.scenario.keys.disturbance import DisturbanceKeys
from ferment_abm.scenario.keys.fit import FitKeys
from ferment_abm.scenario.keys.goal import GoalKeys
from ferment_abm.scenario.keys.measures import MeasureKeys
from ferment_abm.scenario.keys.network import NetworkKeys
from ferment_abm.scenario.keys.rival import RivalKeys
from ferment_abm.scenario.keys.schedule import EventKeys, MediaKeys
from ferment_abm.scenario.keys.sweep import SweepKeys
from ferment_abm.scenario.keys.uncertainty import UncertaintyKeys

FORMAT_VERSION = 1
MOST_STEPS = 100_000


class Scenario(Keys):
    """The settings of one study, as read from a scenario file. Get one from `load_scenario`.

    Each table of the file is an attribute, and so is each key of a table.

    >>> import ferment_abm as fa
    >>> fa.load_scenario("club").goal.threshold
    0.7
    """

    format_version: int = Field(
        default=FORMAT_VERSION, ge=1, description="The version of the scenario format."
    )
    name: str = Field(default="", description="A title. Default: the file's name.")
    description: str = Field(default="", description="What the scenario is about.")
    seed: int = Field(default=1, ge=0, lt=2**63, description="Fixes every random draw.")
    steps: int = Field(default=100, ge=1, le=MOST_STEPS, description="How many steps to run.")
    network: NetworkKeys = Field(default_factory=NetworkKeys)
    agents: AgentKeys = Field(default_factory=AgentKeys)
    goal: GoalKeys = Field(default_factory=GoalKeys)
    control: ControlKeys = Field(default_factory=ControlKeys)
    rival: RivalKeys | None = None
    disturbance: DisturbanceKeys = Field(default_factory=DisturbanceKeys)
    sweep: SweepKeys | None = None
    uncertainty: UncertaintyKeys | None = None
    fit: FitKeys | None = None
    measures: MeasureKeys | None = None
    media: dict[str, MediaKeys] = Field(
        default_factory=dict, description="Sources that hold one opinion, by name."
    )
    events: list[EventKeys] = Field(
        default_factory=list, description="Lasting changes in people's traits."
    )

    # Mesa's batch_run takes whatever can be iterated for a list of values to try.
    __iter__ = None  # type: ignore[assignment]

    @model_validator(mode="after")
    def _no_goal_has_no_campaign(self) -> Self:
        if not REGISTRY.of(Goal)[self.goal.kind].asks_nothing or self.control.policy == "none":
            return self
        if self.control.policy != ControlKeys.model_fields["policy"].default:
            raise ValueError(
                f'control.policy is "{self.control.policy}", but with no goal there is no '
                "campaign. Remove it, or set another goal.kind"
            )
        # It stays unset, so that the campaign is back when an override brings a goal.
        control = self.control.model_copy(update={"policy": "none"})
        control.model_fields_set.discard("policy")
        vars(self)["control"] = control
        return self

    @model_validator(mode="after")
    def _kinds_take_their_keys(self) -> Self:
        try:
            rule, *_ = kinds_of(self)
        except ValidationError as error:  # from a validator of the kind's own
            fault = error.errors()[0]
            key = ".".join(map(str, fault["loc"]))
            cause = fault["msg"].removeprefix("Value error, ").removesuffix(".")
            raise ValueError(f"{key}: {cause}" if key else cause) from None
        if not rule_of(self).can_be_planned and self.control.policy != "none":
            raise ValueError(
                f'agents.rule = "{rule.name}" can be simulated, but no campaign can be planned for '
                'it. Set goal.kind = "none", or control.policy = "none"'
            )
        return self

    @model_validator(mode="after")
    def _within_the_run(self) -> Self:
        self.agents.place_defaults(self.goal, "threshold")
        if self.goal.from_step > self.steps and self.control.policy != "none":
            raise ValueError(
                f"goal.from_step is {self.goal.from_step}, but the run ends at step {self.steps}. "
                "Lower it, or raise steps"
            )
        if self.control.size is None and goal_of(self).spends_budget:
            raise ValueError(
                f'control.count = "fewest" needs a goal to meet, and "{self.goal.kind}" spends a '
                'budget. Give a number, or set goal.kind = "share"'
            )
        playing = self.rival is not None and STRATEGIES[self.rival.strategy].plays
        if playing and POLICIES[self.control.policy].needs_equilibrium:
            raise ValueError(
                f'control.policy = "{self.control.policy}" needs an equilibrium, and a rival that '
                'plays a whole plan leaves none. Use "pmp" or "feedback"'
            )
        for shock in self.disturbance.shocks:
            if shock.step > self.steps:
                raise ValueError(
                    f"disturbance.shocks has one at step {shock.step}, but the run ends at step "
                    f"{self.steps}. Move the shock, or raise steps"
                )
        return self

    @model_validator(mode="after")
    def _schedule_has_effect(self) -> Self:
        starts = {f"media.{name}.from_step": keys.from_step for name, keys in self.media.items()}
        rule = rule_of(self)
        for number, event in enumerate(self.events, 1):
            starts[f"events.{number}.step"] = event.step
            for trait in event.traits:
                if trait in TRAITS and not rule.reads(trait):
                    raise ValueError(
                        f"events.{number} sets {trait}, which plays no part under the {rule.name} "
                        "rule. Remove it, or set another agents.rule"
                    )
        for key, step in starts.items():
            if step > self.steps:
                raise ValueError(
                    f"{key} is {step}, but the run ends at step {self.steps}. Lower it, or raise "
                    "steps"
                )
        return self

    @model_validator(mode="after")
    def _confidence_has_its_needs(self) -> Self:
        if self.goal.confidence is None or self.control.policy == "none":
            return self
        if not self.disturbance.noise:
            raise ValueError(
                "goal.confidence is a share of noisy futures, and there is no noise. Set "
                "disturbance.noise, say to 0.01, or remove it; for wrong ties, use `ferment stress`"
            )
        if not goal_of(self).counts_people:
            raise ValueError(
                f'goal.confidence is not for the {self.goal.kind} goal. Set goal.kind = "share" or '
                '"total", or remove it'
            )
        if self.control.policy != "pmp":
            raise ValueError(
                f'goal.confidence is for control.policy = "pmp", not "{self.control.policy}". Use '
                "that, or set goal.safety_margin in its place"
            )
        return self

    @property
    def from_step(self) -> int:
        """The first step of the goal's window. With no campaign the key may lie past the end."""
        return min(self.goal.from_step, self.steps)


def rule_of(scenario: Scenario) -> Rule:
    """The scenario's rule, with its keys."""
    return REGISTRY.of(Rule)[scenario.agents.rule].from_section(scenario.agents)


def goal_of(scenario: Scenario) -> Goal:
    """Its goal."""
    return REGISTRY.of(Goal)[scenario.goal.kind].from_section(scenario.goal)


def family_of(scenario: Scenario) -> Family:
    """Its family, which is drawn unless a network is given."""
    return REGISTRY.of(Family)[scenario.network.family].from_section(scenario.network)


def selector_of(scenario: Scenario, name: str | None = None) -> Selector:
    """Its selector, or that of another name, with the keys of `[control]`."""
    return REGISTRY.of(Selector)[name or scenario.control.select].from_section(scenario.control)


def measures_of(scenario: Scenario) -> list[Measure]:
    """Those that it includes."""
    names = [] if scenario.measures is None else dict.fromkeys(scenario.measures.include)
    return [REGISTRY.of(Measure)[name].from_section(scenario.measures) for name in names]


def kinds_of(scenario: Scenario) -> list[Kind]:
    """All that it names, the rule first."""
    kinds = [rule_of(scenario), goal_of(scenario), family_of(scenario), selector_of(scenario)]
    if scenario.rival is not None:
        kinds.append(selector_of(scenario, scenario.rival.select))
    return [*kinds, *measures_of(scenario)]
