"""From a problem to its certified plan."""

from __future__ import annotations

from ferment_abm.control.plan import Plan, accept, examine
from ferment_abm.control.problem import Problem
from ferment_abm.control.solution import Solution
from ferment_abm.control.solvers.table import solver_for


def solve(problem: Problem, solver: str = "auto", start: Solution | None = None) -> Plan:
    """The best plan that the named solver finds, perhaps from a warm `start`; or an error."""
    chosen = solver_for(problem, solver, cold=start is None)
    return accept(examine(problem, chosen.solve(problem, start)))
