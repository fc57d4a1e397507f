"""The Plan: a solver's answer after it has been simulated and certified."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ferment_abm.control.certificate import WIDEST_GAP, Certificate, certify
from ferment_abm.control.problem import TOLERANCE, Problem
from ferment_abm.control.solution import ConstraintKind, Solution
from ferment_abm.errors import SolverError
from ferment_abm.support.arrays import Floats

_ROUNDING = 1e-11  # as a share of an input's scale


@dataclass(frozen=True, eq=False, kw_only=True)
class Plan(Solution):
    """A Solution with the opinions x(0) … x(T) that it gives, and why it is the best.

    `costate` is Bᵀλ(t). `marginal_cost` says how fast the cost rises with each person's threshold.
    No plan costs less than `lower_bound`; it is None unless the problem is convex.
    """

    opinions: Floats
    costate: Floats
    cost: float
    certificate: Certificate
    marginal_cost: Floats
    lower_bound: float | None

    @property
    def holds(self) -> bool:
        """Whether it meets the goal and the limits."""
        return self.certificate.feasibility <= TOLERANCE and bool(np.isfinite(self.cost))


def examine(problem: Problem, solution: Solution) -> Plan:
    """Simulate a solution and work out its certificate. A Plan is returned as it is."""
    if isinstance(solution, Plan):
        return solution
    inputs, promised = solution.inputs, replace(problem, goal=problem.goal.at(solution.score))
    opinions = problem.simulate(inputs)
    known = solution.multipliers
    certificate, costate, marginal_cost, bound = certify(promised, inputs, opinions, known)
    drift = np.abs(problem.prices.best_inputs(costate, problem.max_input) - inputs).max(initial=0)
    if drift > _ROUNDING * problem.scale:
        costate = _solvers_costate(problem, solution)
    return Plan(
        **vars(solution),
        opinions=opinions,
        costate=costate,
        cost=problem.cost(inputs),
        certificate=certificate,
        marginal_cost=marginal_cost,
        lower_bound=bound,
    )


def accept(plan: Plan) -> Plan:
    """The plan, if a user may rely on it. A convex problem's must be within `WIDEST_GAP`."""
    certificate = plan.certificate
    near = plan.lower_bound is None or plan.cost <= plan.lower_bound * (1 + WIDEST_GAP)
    if plan.holds and (near or certificate.status != "feasible"):
        return plan
    raise SolverError(
        "The solver's answer did not hold when it was simulated, so it is withheld (feasibility "
        f"{certificate.feasibility:.1e}, stationarity {certificate.stationarity:.1e}, "
        f"complementarity {certificate.complementarity:.1e}). Try another control.solver, a "
        "later goal.from_step, or more recruits."
    )


def _solvers_costate(problem: Problem, solution: Solution) -> Floats:
    """The costate at which the solver stopped. The recursion confirms it up to `stationarity`."""
    costate = 2 * problem.prices.times(solution.inputs)
    for kind, sign in ((ConstraintKind.MOST, 1), (ConstraintKind.LEAST, -1)):
        box = solution.multipliers.only(kind)
        bound = (problem.max_input or 0) * (1 - _ROUNDING)
        at_bound = np.abs(solution.inputs[box.step, box.index]) >= bound
        costate[box.step, box.index] += sign * box.value * at_bound
    return costate
