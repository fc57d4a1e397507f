"""How the controller sets each step's inputs."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod

import numpy as np
from numpy.typing import ArrayLike

from ferment_abm.control.equilibrium import Equilibrium
from ferment_abm.control.hamiltonian import best_inputs
from ferment_abm.control.plan import Plan
from ferment_abm.control.receding import Receding
from ferment_abm.control.turnpike import turnpike_inputs
from ferment_abm.scenario.campaign import Campaign
from ferment_abm.support import phrases
from ferment_abm.support.arrays import Floats, Ints


class Policy(ABC):
    """Subclass this and write `inputs` for a policy of your own.

    Before step 0 the model sets `controlled`, the positions of the controlled people among the
    opinions, and `threshold`, everyone's thresholds.
    """

    controlled: Ints
    threshold: Floats

    @abstractmethod
    def inputs(self, step: int, opinions: Floats) -> ArrayLike:
        """The input for each controlled person, or one for all, given everyone's opinions."""


class PlannedPolicy(Policy):
    """One of Ferment's own policies, and what it has to report.

    `plan` is the optimal plan, where the policy needs one. `steady` is the equilibrium that it
    steers for, where that is not the campaign's. `score` is the level that it promises for maxmin.
    """

    def __init__(self, campaign: Campaign) -> None:
        self.problem = campaign.problem
        self.plan: Plan | None = None
        self.steady: Equilibrium | None = None
        self.score = math.nan

    def warnings(self) -> list[str]:
        """What went wrong along the way."""
        return []


class NoCampaign(PlannedPolicy):
    """No input at all."""

    def inputs(self, step: int, opinions: Floats) -> ArrayLike:
        return 0.0


class Pontryagin(PlannedPolicy):
    """The input that maximises the Hamiltonian: u = ½ R⁻¹ Bᵀ λ(t), within `max_input`."""

    def __init__(self, campaign: Campaign) -> None:
        super().__init__(campaign)
        self.plan = campaign.plan
        self.costate, self.score = self.plan.costate, self.plan.score

    def inputs(self, step: int, opinions: Floats) -> ArrayLike:
        costate = self.costate[step : step + 1]
        return best_inputs(costate, self.problem.R, self.problem.max_input).ravel()


class Steady(PlannedPolicy):
    """The equilibrium input from step 0 on. It is usually late for `from_step`."""

    def __init__(self, campaign: Campaign) -> None:
        super().__init__(campaign)
        self.steady = campaign.required_equilibrium()
        self.constant, self.score = self.steady.inputs, self.steady.plan.score

    def inputs(self, step: int, opinions: Floats) -> ArrayLike:
        return self.constant


class Turnpike(PlannedPolicy):
    """The cheapest way to at least the equilibrium by `from_step`, then the equilibrium input."""

    def __init__(self, campaign: Campaign) -> None:
        super().__init__(campaign)
        self.plan = campaign.plan
        self.schedule, self.steady = turnpike_inputs(
            self.problem, campaign.required_equilibrium(), campaign.study.long_run
        )
        self.score = self.steady.plan.score

    def inputs(self, step: int, opinions: Floats) -> ArrayLike:
        return np.asarray(self.schedule[step])


class Feedback(PlannedPolicy):
    """A new plan at every step, from the opinions that people really hold."""

    def __init__(self, campaign: Campaign) -> None:
        super().__init__(campaign)
        control = campaign.study.scenario.control
        self.plan = campaign.plan
        self.score = self.plan.score
        self.planner = Receding(self.problem, self.plan, control.recovery, control.margin)

    def inputs(self, step: int, opinions: Floats) -> ArrayLike:
        return self.planner.inputs(step, opinions)

    def warnings(self) -> list[str]:
        if not self.planner.failures:
            return []
        return [
            f"At {phrases.counted(self.planner.failures, 'step')} no plan could restore the goal "
            "in time, so the controller aimed for the earliest step that it could. Raise "
            "control.recovery, lower control.margin, or loosen the limits."
        ]


POLICIES: dict[str, type[PlannedPolicy]] = {
    "pmp": Pontryagin,
    "equilibrium": Steady,
    "turnpike": Turnpike,
    "feedback": Feedback,
    "none": NoCampaign,
}
