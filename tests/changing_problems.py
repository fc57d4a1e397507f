"""Random problems under each kind of dynamics, and a convex answer that shares no solver's code."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from ferment_abm.control.goals.bounds import Bounds
from ferment_abm.dynamics.bounded_confidence import BoundedConfidence
from ferment_abm.dynamics.influence import Gaussian
from ferment_abm.dynamics.linear import Linear
from ferment_abm.dynamics.periodic import Calendar, Periodic
from problems import random_problem

KINDS = "signed", "periodic", "tolerance"
LIMITS = "ceiling", "floor", "max_input", "margin"


def varied_problem(seed, kinds=(), limits=(), count=5, steps=12):
    rng = np.random.default_rng(seed)
    problem = random_problem(seed, limits=limits, count=count, steps=steps)

    def period(k):
        plain = random_problem(seed + k).dynamics
        A = plain.A.toarray()
        if "signed" in kinds:
            A[(rng.random(A.shape) < 0.12) & ~np.eye(9, dtype=bool)] *= -1
        return Linear(sparse.csr_array(A), plain.b)

    periods = [period(k) for k in range(3)]
    if "tolerance" in kinds:
        tolerance = Gaussian(rng.uniform(2, 4, 9))
        rest = rng.uniform(0, 0.2, 9)
        periods = [BoundedConfidence(linear, rest, tolerance) for linear in periods]
    dynamics = periods[0]
    if "periodic" in kinds:
        dynamics = Periodic(periods.__getitem__, Calendar(3, 2), steps)
    problem = replace(problem, dynamics=dynamics)
    if "floor" in limits:
        floor = Bounds.on_everyone(9, 0.2, upper=False)
        # The first steps are beyond the reach of any input.
        problem = replace(problem, floor=floor.tightened(np.full((4, 9), -1.0)))
    if "margin" in limits:
        problem = replace(problem, goal=problem.goal.tightened(0.1 * rng.random((steps + 1, 7))))
    return problem


def margins(problem, x):
    """Every bound on these opinions, as an expression that has to be at least 0."""
    for first, bounds in problem.constraints.values():
        for t in range(first, problem.steps + 1):
            if bounds.per_person:
                room = x[t][bounds.audience.people] - bounds.audience.threshold
                yield (-room if bounds.upper else room) - bounds.margin_at(np.array([t]))[0]


def least_cost(problem):
    """By Clarabel, for linear dynamics; inf if there is no plan, and None if it cannot tell."""
    import cvxpy as cp

    u = cp.Variable((problem.steps, len(problem.controlled)))
    x, B = cp.Variable((problem.steps + 1, 9)), np.eye(9)[:, problem.controlled]
    constraints = [x[0] == problem.initial, cp.hstack(list(margins(problem, x))) >= 0]
    for t in range(problem.steps):
        now = problem.dynamics
        now = now.at(t) if isinstance(now, Periodic) else now
        constraints.append(x[t + 1] == now.A @ x[t] + now.b + B @ u[t])
    constraints += [cp.abs(u) <= problem.max_input] if problem.max_input else []
    cost = cp.sum_squares(u @ np.linalg.cholesky(problem.prices.matrix))
    program = cp.Problem(cp.Minimize(cost), constraints)
    try:
        program.solve(solver="CLARABEL")
    except cp.SolverError:
        return None
    return program.value if program.status in ("optimal", "infeasible") else None
