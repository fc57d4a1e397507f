"""The paper's LASSO relaxation: the largest inputs of least Σ price · u² + μ ‖u‖₁."""

from __future__ import annotations

import numpy as np

from ferment_abm.control.solvers.cvxpy_check import run_clarabel
from ferment_abm.errors import GoalError, SolverError
from ferment_abm.kinds.selectors import Selector
from ferment_abm.selection.relaxed import steady_state, unless_convex
from ferment_abm.selection.search import Choice, Search

MOST_PEOPLE = 6000


class Convex(Selector):
    """μ is raised until few enough inputs are left, which seldom happens, or three times."""

    name, label = "convex", "convex relaxation"
    method = "by a convex relaxation"

    def refuses(self, search: Search) -> str | None:
        return unless_convex(search, MOST_PEOPLE)

    def choose(self, search: Search) -> Choice:
        import cvxpy as cp

        steady = steady_state(search)
        root = np.sqrt(steady.prices / steady.prices.mean())
        mu, effort = cp.Parameter(nonneg=True), cp.multiply(root, steady.u)
        program = cp.Problem(
            cp.Minimize(cp.sum_squares(effort) + mu * cp.norm1(effort)), steady.constraints
        )
        for mu.value in (0.1, 1.0, 10.0):
            status = run_clarabel(program)
            if status == "infeasible":
                raise GoalError(
                    "Even all the candidates together cannot hold the goal at equilibrium. Widen "
                    "control.candidates, narrow goal.audience, or loosen the limits."
                )
            if steady.u.value is None:
                raise SolverError(f'The relaxation ended with "{status}". Use "best".')
            size = np.abs(effort.value)
            if np.count_nonzero(size > 1e-5 * size.max()) <= search.count:
                break
        # Rounded, so that the solver's noise does not order equal inputs.
        order = np.lexsort((-search.degree[steady.people], -size.round(6)))
        return Choice(tuple(steady.people[order[: search.count]].tolist()))
