"""A problem's plan and equilibrium, each worked out when it is first asked for."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

from ferment_abm.control.plan import Plan
from ferment_abm.control.planning.equilibrium import Equilibrium, equilibrium
from ferment_abm.control.problem import Problem
from ferment_abm.control.solve import solve
from ferment_abm.dynamics.long_run import LongRun
from ferment_abm.errors import GoalError


@dataclass(frozen=True, eq=False)
class Planner:
    """`solver`, `recovery` and `margin` are the scenario's keys of those names.

    `agreed` is a plan that has been found already, in play against a rival.
    """

    problem: Problem
    long_run: LongRun
    solver: str
    recovery: int
    margin: float
    agreed: Plan | None = None

    @cached_property
    def plan(self) -> Plan:
        """The optimal plan."""
        return self.agreed or solve(self.problem, self.solver)

    def require_plan(self) -> Plan:
        """Find the plan now, so that its refusal can be told from a policy's own."""
        return self.plan

    @cached_property
    def equilibrium(self) -> Equilibrium | None:
        """The cheapest steady state that meets the goal, if there is one."""
        return equilibrium(self.problem, self.long_run)

    def why_no_equilibrium(self) -> str:
        """A sentence, for a campaign that has none."""
        if self.problem.dynamics.why_no_steady_state:
            return (
                f"There is no equilibrium cost where {self.problem.dynamics.why_no_steady_state}."
            )
        if not self.long_run.exists:
            return (
                "There is no equilibrium cost: some people neither are stubborn nor hear anyone "
                "who is, so they keep whatever opinion they are brought to."
            )
        return (
            "There is no equilibrium cost: the goal can be met for these steps, but no constant "
            "input holds it for good."
        )

    def required_equilibrium(self) -> Equilibrium:
        """The equilibrium, for a policy that cannot do without."""
        if self.equilibrium is None:
            raise GoalError(f'{self.why_no_equilibrium()} Use control.policy = "pmp".')
        return self.equilibrium
