"""The keys of a scenario, with defaults and ranges. The manual's reference is made from this."""

from __future__ import annotations

from typing import Self

from pydantic import Field, model_validator

from ferment_abm.control.planning.policies import POLICIES
from ferment_abm.control.rivals import STRATEGIES
from ferment_abm.scenario.goal_kinds import GOALS
from ferment_abm.scenario.keys.agents import AgentKeys
from ferment_abm.scenario.keys.control import ControlKeys
from ferment_abm.scenario.keys.disturbance import DisturbanceKeys
from ferment_abm.scenario.keys.fit import FitKeys
from ferment_abm.scenario.keys.goal import GoalKeys
from ferment_abm.scenario.keys.network import NetworkKeys
from ferment_abm.scenario.keys.rival import RivalKeys
from ferment_abm.scenario.keys.sweep import SweepKeys
from ferment_abm.scenario.keys.uncertainty import UncertaintyKeys
from ferment_abm.scenario.keys.values import Keys

FORMAT_VERSION = 1
MOST_STEPS = 100_000


class Scenario(Keys):
    """The settings of one study, as read from a scenario file. Get one from `load_scenario`."""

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

    # Mesa's batch_run takes whatever can be iterated for a list of values to try.
    __iter__ = None  # type: ignore[assignment]

    @model_validator(mode="after")
    def _within_the_run(self) -> Self:
        self.agents.place_defaults(self.goal, "threshold")
        if self.goal.from_step > self.steps and self.control.policy != "none":
            raise ValueError(
                f"goal.from_step is {self.goal.from_step}, but the run ends at step {self.steps}. "
                "Lower it, or raise steps"
            )
        if self.control.size is None and "budget" in GOALS[self.goal.kind].keys:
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
    def _confidence_has_its_needs(self) -> Self:
        if self.goal.confidence is None or self.control.policy == "none":
            return self
        if not self.disturbance.noise:
            raise ValueError(
                "goal.confidence is a share of noisy futures, and there is no noise. Set "
                "disturbance.noise, say to 0.01, or remove it; for wrong ties, use `ferment stress`"
            )
        if not GOALS[self.goal.kind].counts:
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
