"""The total goal in its plain form, with every opinion a variable, for cvxpy and Clarabel."""

from __future__ import annotations

import warnings
from contextlib import suppress
from typing import Any

import numpy as np

from ferment_abm.control.problem import Problem
from ferment_abm.control.solution import Kind, Multipliers, Solution
from ferment_abm.control.solvers.protocol import unless_fixed
from ferment_abm.errors import GoalError, SolverError

# People × steps. The factorisation fills in, and takes many minutes beyond this.
MOST_VARIABLES = 60_000


class CvxpyCheck:
    """A Solver that shares nothing with the others."""

    def refuses(self, problem: Problem) -> str | None:
        if not problem.goal.per_person:
            return "takes only bounds on opinions"
        if (size := problem.dynamics.size * problem.steps) > MOST_VARIABLES:
            return (
                f"is a cross-check for up to {MOST_VARIABLES:,} people × steps, and this study "
                f"has {size:,}"
            )
        return unless_fixed(problem)

    def solve(self, problem: Problem, start: Solution | None) -> Solution:
        return _solve(problem)


def _solve(problem: Problem) -> Solution:
    n, T, R = problem.dynamics.size, problem.steps, problem.prices.matrix
    import cvxpy as cp

    # Opinions in units of the thresholds, and prices near 1, suit the solver's tolerances.
    scale, price = problem.scale, float(np.diagonal(R).mean())
    x, u = cp.Variable((T + 1, n)), cp.Variable((T, len(problem.controlled)))
    drift = np.tile(problem.fixed.b / scale, (T, 1))
    bounds: dict[Kind, tuple[int, Any]] = {}
    for kind, (first, goal) in problem.constraints.items():
        first, sign = max(first, 1), -1 if kind == Kind.CEILING else 1
        least = sign * goal.audience.threshold + goal.margin_at(np.arange(first, T + 1))
        bounds[kind] = first, sign * x[first:, goal.audience.people] >= least / scale
    if problem.max_input is not None:
        bounds[Kind.MOST] = 0, u <= problem.max_input / scale
        bounds[Kind.LEAST] = 0, u >= -problem.max_input / scale
    program = cp.Problem(
        cp.Minimize(cp.sum_squares(u @ np.linalg.cholesky(R / price))),
        [
            x[0] == problem.initial / scale,
            x[1:] == x[:-1] @ problem.fixed.A.T + u @ problem.channel.matrix(n).T + drift,
            *(constraint for _, constraint in bounds.values()),
        ],
    )
    status = run_clarabel(program, tolerance=1e-11)
    if status == "infeasible" and problem.limited:
        raise GoalError("No inputs meet the goal within goal.ceiling and control.max_input.")
    if u.value is None:
        raise SolverError(f'cvxpy ended with "{status}". Use control.solver = "auto".')
    parts = []
    for kind, (first, constraint) in bounds.items():
        step, index = np.nonzero(constraint.dual_value > 0)
        value = constraint.dual_value[step, index] * scale * price
        parts.append(Multipliers.of(kind, step + first, index, value))
    return Solution(u.value * scale, Multipliers.join(*parts))


def run_clarabel(program: Any, tolerance: float = 1e-8) -> str:
    """Solve a cvxpy problem and return its status. The caller checks the answer itself."""
    import cvxpy as cp

    options = dict.fromkeys(("tol_gap_abs", "tol_gap_rel", "tol_feas"), tolerance)
    # With its default regularisation, the first, the factorisation can break down on a full R.
    for regularisation in (1e-8, 1e-7, 1e-6):
        with warnings.catch_warnings(), suppress(cp.SolverError):
            warnings.simplefilter("ignore")
            program.solve("CLARABEL", static_regularization_constant=regularisation, **options)
            return str(program.status)
    return "failed"
