"""The total goal in its plain form, with every opinion a variable, for cvxpy and Clarabel."""

from __future__ import annotations

import warnings
from contextlib import suppress
from typing import Any

import numpy as np
from scipy import sparse

from ferment_abm.control.certificate import exact
from ferment_abm.control.plan import examine
from ferment_abm.control.problem import Problem
from ferment_abm.control.solution import ConstraintKind, Multipliers, Solution
from ferment_abm.control.solvers.protocol import impossible, unless_fixed, without_search
from ferment_abm.errors import SolverError
from ferment_abm.support.arrays import Floats

# People × steps. The factorisation fills in, and takes many minutes beyond this.
MOST_VARIABLES = 60_000
_ATTEMPTS = 3


class CvxpyCheck:
    """A Solver that shares nothing with the others."""

    def refuses(self, problem: Problem) -> str | None:
        if not problem.goal.per_person:
            return "takes only bounds on opinions"
        size = problem.dynamics.size * problem.steps
        if size > MOST_VARIABLES:
            return (
                f"is a cross-check for up to {MOST_VARIABLES:,} people × steps, and this study "
                f"has {size:,}"
            )
        return unless_fixed(problem)

    def solve(self, problem: Problem, start: Solution | None) -> Solution:
        return without_search(problem) or _solve(problem)


def _solve(problem: Problem) -> Solution:
    """Solve with variables scaled by an estimate. If that is not certified, rescale and retry."""
    inputs = _estimate(problem)
    for _ in range(_ATTEMPTS):
        plan = examine(problem, _solve_scaled(problem, inputs))
        if plan.holds and exact(plan.certificate):
            break
        inputs = np.sqrt(inputs * np.maximum(np.abs(plan.inputs), _usual_input(problem)))
    return plan


def _usual_input(problem: Problem) -> float:
    return min(problem.scale, problem.max_input or np.inf)


def _estimate(problem: Problem) -> Floats:
    """How large each input may be: the most that the cheapest plan for any one bound asks of it.

    Where influence is faint, inputs and opinions span many magnitudes, and Clarabel's tolerances
    then take a dear goal for an impossible one.
    """
    T, first, people = problem.steps, problem.first, problem.goal.audience.people
    A, pulse = problem.fixed.forward, problem.channel.matrix(problem.dynamics.size)
    pulse = pulse.toarray() if sparse.issparse(pulse) else pulse
    free = problem.simulate(np.zeros((T, pulse.shape[1])))
    need = problem.goal.violation(np.arange(first, T + 1), free[first:]).clip(min=0)
    H = np.empty((T, len(people), pulse.shape[1]))
    for lag in range(T):
        H[lag], pulse = np.abs(pulse[people]), A @ pulse
    length = np.einsum("kij,kij->ki", H, H).cumsum(axis=0)[first - 1 :]
    worth = np.divide(need, length, out=np.zeros_like(need), where=length > 0)
    inputs = np.full((T, pulse.shape[1]), _usual_input(problem))
    # The window's first step decides the early inputs. The later ones are about alike.
    inputs[:first] = np.maximum(inputs[:first], (H[:first] * worth[0, :, None]).max(axis=1)[::-1])
    inputs = np.maximum(inputs, (H * worth[-1, :, None]).max(axis=(0, 1)))
    return np.asarray(inputs.clip(max=problem.max_input or np.inf))


def _solve_scaled(problem: Problem, U: Floats) -> Solution:
    """Solve with each input in units of `U`, and each opinion in units of their effect on it."""
    import cvxpy as cp

    (T, m), n, R = U.shape, problem.dynamics.size, problem.prices.matrix
    A, B = problem.fixed.A, sparse.csr_array(problem.channel.matrix(n))
    X = np.zeros((T + 1, n))
    for t in range(T):
        X[t + 1] = abs(A) @ X[t] + abs(B) @ (U[t] - _usual_input(problem))
    X = X[1:] + max(problem.scale, np.abs(problem.initial).max())
    x, u, worth = cp.Variable(T * n), cp.Variable(T * m), problem.cost(U) / U.size
    each, by_x, by_u = sparse.eye_array(T), *(sparse.diags_array(v.ravel()) for v in (X, U))
    rows = sparse.diags_array(1 / X.ravel())
    carried = sparse.eye_array(T * n) - sparse.kron(sparse.eye_array(T, k=-1), A)
    drift = np.tile(problem.fixed.b, T)
    drift[:n] += A @ problem.initial
    # Each has its first step, its constraint, and the units of that.
    bounds: dict[ConstraintKind, tuple[int, Any, Floats]] = {}
    for kind, (first, goal) in problem.constraints.items():
        first, sign = max(first, 1), -1 if kind == ConstraintKind.CEILING else 1
        least = sign * goal.audience.threshold + goal.margin_at(np.arange(first, T + 1))
        places = np.arange(T * n).reshape(T, n)[first - 1 :, goal.audience.people]
        unit = X.ravel()[places]
        bounds[kind] = first, sign * x[places.ravel()] >= (least / unit).ravel(), unit
    if problem.max_input is not None:
        bounds[ConstraintKind.MOST] = 0, u <= problem.max_input / U.ravel(), U
        bounds[ConstraintKind.LEAST] = 0, u >= -problem.max_input / U.ravel(), U
    root = sparse.kron(each, sparse.csr_array(np.linalg.cholesky(R / worth).T)) @ by_u
    pushed = rows @ sparse.kron(each, B) @ by_u
    program = cp.Problem(
        cp.Minimize(cp.sum_squares(root @ u)),
        [
            (rows @ carried @ by_x) @ x == pushed @ u + rows @ drift,
            *(constraint for _, constraint, _ in bounds.values()),
        ],
    )
    status = run_clarabel(program, tolerance=1e-11)
    if status == "infeasible" and (problem.limited or not problem.monotone):
        raise impossible()
    if u.value is None:
        raise SolverError(f'cvxpy ended with "{status}". Use control.solver = "auto".')
    parts = []
    for kind, (first, constraint, unit) in bounds.items():
        value = constraint.dual_value.reshape(unit.shape) * worth / unit
        step, index = np.nonzero(value > 0)
        parts.append(Multipliers.of(kind, step + first, index, value[step, index]))
    return Solution(u.value.reshape(T, m) * U, Multipliers.join(*parts))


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
