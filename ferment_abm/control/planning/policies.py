"""How the controller sets each step's inputs."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from ferment_abm.control.plan import Plan
from ferment_abm.control.planning.equilibrium import Equilibrium
from ferment_abm.control.planning.mpc import RecedingHorizon
from ferment_abm.control.planning.planner import Planner
from ferment_abm.control.planning.turnpike import turnpike_inputs
from ferment_abm.dynamics.protocol import Dynamics
from ferment_abm.support import phrases
from ferment_abm.support.arrays import Floats, Ints


class Policy(ABC):
    """Subclass this and write `inputs` for a policy of your own.

    Pass the class, or an instance, as `policy` or `rival_policy`. Ferment gives the class no
    arguments, so pass an instance if yours needs some. The attributes are set before step 0.

    Attributes:
        controlled: The positions of the recruits among the opinions, shape (controlled,).
        threshold: Everyone's thresholds, shape (people,).

    Example:
        Give each of two recruits 0.1 at each of 20 steps, which costs 2 × 20 × 0.1²:

        >>> import ferment_abm as fa
        >>> class Constant(fa.Policy):
        ...     def inputs(self, step, opinions):
        ...         return 0.1
        >>> run = fa.run("karate", {"control.count": 2, "steps": 20}, policy=Constant)
        >>> round(run.cost, 2)
        0.4
    """

    controlled: Ints
    threshold: Floats

    @abstractmethod
    def inputs(self, step: int, opinions: Floats) -> ArrayLike:
        """The input for each recruit, shape (controlled,), or one number for all.

        Args:
            step: The step, counted from 0.
            opinions: Everyone's opinion at that step, shape (people,).
        """


class Schedule(Policy):
    """Inputs that were fixed beforehand, a row a step."""

    def __init__(self, rows: Floats) -> None:
        self.rows = rows

    def inputs(self, step: int, opinions: Floats) -> ArrayLike:
        return np.asarray(self.rows[step])


class PlannedPolicy(Policy):
    """One of Ferment's own policies, and what it has to report. It works in the planner's opinions.

    `plan` is the optimal plan, where the policy needs one. `steady` is the equilibrium that it
    steers for, where that is not the planner's. `score` is the level that it promises for maxmin.
    """

    needs_plan: ClassVar[bool] = True
    needs_equilibrium: ClassVar[bool] = False
    reacts: ClassVar[bool] = False  # whether its inputs follow what happens

    def __init__(self, planner: Planner) -> None:
        self.problem = planner.problem
        self.plan: Plan | None = None
        self.steady: Equilibrium | None = None
        self.score = math.nan

    @staticmethod
    def refuses(dynamics: Dynamics) -> str | None:
        """Why it cannot work under these dynamics, in words that follow its name; else None."""
        return None

    def intended(self) -> Floats:
        """The inputs that it gives if all goes as it expects, (steps, m)."""
        shape, x = len(self.problem.controlled), self.problem.initial
        rows = [np.broadcast_to(self.inputs(t, x), shape) for t in range(self.problem.steps)]
        return np.array(rows, dtype=float)

    def warnings(self) -> list[str]:
        """What went wrong along the way."""
        return []


class NoCampaign(PlannedPolicy):
    """No input at all."""

    needs_plan = False

    def inputs(self, step: int, opinions: Floats) -> ArrayLike:
        return 0.0


class Pontryagin(PlannedPolicy):
    """The input that maximises the Hamiltonian: u = ½ R⁻¹ Bᵀ λ(t), within `max_input`."""

    def __init__(self, planner: Planner) -> None:
        super().__init__(planner)
        self.plan = planner.plan
        self.costate, self.score = self.plan.costate, self.plan.score

    def inputs(self, step: int, opinions: Floats) -> ArrayLike:
        costate = self.costate[step : step + 1]
        return self.problem.prices.best_inputs(costate, self.problem.max_input).ravel()


class ConstantInput(PlannedPolicy):
    """The equilibrium input from step 0 on. It is usually late for `from_step`."""

    needs_plan, needs_equilibrium = False, True

    @staticmethod
    def refuses(dynamics: Dynamics) -> str | None:
        reason = dynamics.why_no_steady_state
        return None if reason is None else f"needs an equilibrium, and has none where {reason}"

    def __init__(self, planner: Planner) -> None:
        super().__init__(planner)
        self.steady = planner.required_equilibrium()
        self.constant, self.score = self.steady.inputs, self.steady.plan.score

    def inputs(self, step: int, opinions: Floats) -> ArrayLike:
        return self.constant


class Turnpike(PlannedPolicy):
    """The cheapest way to at least the equilibrium by `from_step`, then the equilibrium input."""

    needs_equilibrium = True

    @staticmethod
    def refuses(dynamics: Dynamics) -> str | None:
        if dynamics.why_no_steady_state or dynamics.nonnegative:
            return ConstantInput.refuses(dynamics)
        return "counts on a higher opinion never lowering another, which negative ties do"

    def __init__(self, planner: Planner) -> None:
        super().__init__(planner)
        self.plan = planner.plan
        self.schedule, self.steady = turnpike_inputs(
            self.problem, planner.required_equilibrium(), planner.long_run
        )
        self.score = self.steady.plan.score

    def inputs(self, step: int, opinions: Floats) -> ArrayLike:
        return np.asarray(self.schedule[step])


class Feedback(PlannedPolicy):
    """A new plan at every step, from the opinions that people really hold."""

    reacts = True

    def __init__(self, planner: Planner) -> None:
        super().__init__(planner)
        self.plan = planner.plan
        self.score = self.plan.score
        self.mpc = RecedingHorizon(self.problem, self.plan, planner.recovery, planner.margin)

    def inputs(self, step: int, opinions: Floats) -> ArrayLike:
        return self.mpc.inputs(step, opinions)

    def intended(self) -> Floats:
        assert self.plan is not None
        return self.plan.inputs

    def warnings(self) -> list[str]:
        if not self.mpc.failures:
            return []
        return [
            f"At {phrases.counted(self.mpc.failures, 'step')} no plan could restore the goal "
            "in time, so the controller aimed for the earliest step that it could. Raise "
            "control.recovery, lower control.margin, or loosen the limits."
        ]


POLICIES: dict[str, type[PlannedPolicy]] = {
    "pmp": Pontryagin,
    "equilibrium": ConstantInput,
    "turnpike": Turnpike,
    "feedback": Feedback,
    "none": NoCampaign,
}
