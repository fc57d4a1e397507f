"""The Plan: a solver's answer after it has been simulated and certified."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ferment_abm.control.certificate import Certificate, adjoint, certify
from ferment_abm.control.goals import Total
from ferment_abm.control.hamiltonian import best_inputs
from ferment_abm.control.multipliers import Kind, Solution
from ferment_abm.control.problem import TOLERANCE, Problem
from ferment_abm.errors import SolverError
from ferment_abm.support.arrays import Floats


@dataclass(frozen=True, eq=False)
class Plan:
    """Inputs u(0) … u(T−1), the opinions x(0) … x(T) that they give, and why they are the best.

    `costate` is Bᵀλ(t). `burden` says, for each person, how fast the cost rises with their
    threshold. For the goals on ψ, `score` is the level that it holds; `capped` names what stopped a
    maxmin plan short of its budget: "start", "reach" or "saturation".
    """

    inputs: Floats
    opinions: Floats
    costate: Floats
    cost: float
    certificate: Certificate
    burden: Floats
    solution: Solution
    score: float = math.nan
    capped: str | None = None

    @property
    def holds(self) -> bool:
        """Whether it meets the goal and the limits."""
        return self.certificate.feasibility <= TOLERANCE and bool(np.isfinite(self.cost))


def examine(problem: Problem[Any], solution: Solution) -> Plan:
    """Simulate a solution of a total or group goal, and work out its certificate."""
    inputs, known = solution.inputs, solution.multipliers
    opinions = problem.simulate(inputs)
    back = adjoint(problem, known, opinions)
    certificate = certify(problem, inputs, opinions, known, back)
    costate = back.costate
    drift = np.abs(best_inputs(costate, problem.R, problem.max_input) - inputs).max(initial=0)
    if drift > 1e-11 * problem.scale:
        costate = _solvers_costate(problem, solution)
    score = math.nan if isinstance(problem.goal, Total) else problem.goal.score
    cost = problem.cost(inputs)
    return Plan(inputs, opinions, costate, cost, certificate, back.burden, solution, score)


def accept(plan: Plan) -> Plan:
    """The plan, if a user may rely on it. A convex problem's plan must also be the optimum."""
    certificate = plan.certificate
    if plan.holds and (certificate.status != "feasible" or certificate.duality_gap is None):
        return plan
    raise SolverError(
        "The solver's answer did not hold when it was simulated, so it is withheld (feasibility "
        f"{certificate.feasibility:.1e}, stationarity {certificate.stationarity:.1e}, "
        f"complementarity {certificate.complementarity:.1e}). Try another control.solver, a "
        "later goal.from_step, or more controlled people."
    )


def _solvers_costate(problem: Problem[Any], solution: Solution) -> Floats:
    """The costate at which the solver stopped. The recursion confirms it up to `stationarity`."""
    costate = 2 * solution.inputs @ problem.R
    for kind, sign in ((Kind.MOST, 1), (Kind.LEAST, -1)):
        box = solution.multipliers.only(kind)
        at_bound = np.abs(solution.inputs[box.step, box.index]) >= (problem.max_input or 0) * (
            1 - 1e-11
        )
        costate[box.step, box.index] += sign * box.value * at_bound
    return costate
