"""The cheapest steady state that meets a goal.

It is the same problem over a single step: opinions are their free steady state plus K u, with
K = (I − A)⁻¹ B. So the same solvers and the same certificate serve, limits included.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ferment_abm.control.channel import SteadyChannel
from ferment_abm.control.feasibility import attainable
from ferment_abm.control.plan import Plan
from ferment_abm.control.problem import TOLERANCE, Problem
from ferment_abm.control.solve import solve
from ferment_abm.dynamics.linear import Linear
from ferment_abm.dynamics.long_run import LongRun
from ferment_abm.errors import GoalError, SolverError
from ferment_abm.support.arrays import Floats


@dataclass(frozen=True, eq=False)
class Equilibrium:
    """Opinions that stay as they are under constant inputs, and the cost of one step of that."""

    opinions: Floats
    inputs: Floats
    cost: float
    plan: Plan


def equilibrium(problem: Problem, long_run: LongRun) -> Equilibrium | None:
    """The cheapest steady state that meets the goal; None if there is none.

    For maxmin it is the best that an even share of the budget buys.
    """
    if problem.dynamics.why_no_steady_state or not long_run.exists:
        return None
    problem = problem.at_rest()
    n, people = problem.dynamics.size, problem.controlled
    steady = replace(
        problem,
        dynamics=Linear(sparse.csr_array((n, n)), long_run.free),
        channel=SteadyChannel(people, long_run),
        goal=problem.goal.for_share(1 / problem.steps),
        steps=1,
        from_step=1,
    )
    if not attainable(steady):
        return None
    try:
        plan = solve(steady)
    except GoalError:
        return None
    opinions, inputs = plan.opinions[1], plan.inputs[0]
    drift = np.abs(problem.advance(0, opinions, inputs) - opinions)
    if not (drift <= TOLERANCE * (problem.scale + np.abs(opinions))).all():
        raise SolverError("The equilibrium did not stay in place when it was simulated.")
    return Equilibrium(opinions, inputs, plan.cost, plan)
