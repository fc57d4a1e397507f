"""Small random problems, and answers to them that share no code with the solvers."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from ferment_abm.control.channel import Channel
from ferment_abm.control.goals.bounds import Bounds
from ferment_abm.control.goals.budget import Maxmin
from ferment_abm.control.goals.protocol import Audience
from ferment_abm.control.goals.psi import Sigmoid
from ferment_abm.control.goals.soft_count import SoftCount
from ferment_abm.control.prices import Prices
from ferment_abm.control.problem import Problem
from ferment_abm.dynamics.terms import Traits
from ferment_abm.extend import Rule
from ferment_abm.kinds.registry import built_in
from ferment_abm.network.network import Network

RULES = {name: kind() for name, kind in built_in(Rule).items()}


def random_problem(seed, rule="ferment", limits=(), people=9, steps=14, count=3):
    """Directed and weighted, with every per-person value varied, a full R and an audience."""
    rng = np.random.default_rng(seed)
    weights = (rng.random((people, people)) < 0.25) * 10 ** rng.uniform(-1, 1, (people, people))
    weights += np.roll(np.eye(people), 1, axis=1)
    network = Network([str(i) for i in range(people)], sparse.csr_array(weights), directed=True)
    retention = rng.uniform(0.7, 0.95, people)
    stubbornness = rng.uniform(0.05, 0.5, people)
    traits = Traits(rng.random(people), rng.uniform(-0.1, 0.3, people), retention, stubbornness)
    audience = np.sort(rng.permutation(people)[: people - 2])
    root = np.eye(count) + 0.3 * rng.random((count, count))
    return Problem(
        RULES[rule].dynamics(RULES[rule].attention(network), traits),
        traits.initial,
        Bounds(Audience(audience, rng.uniform(0.5, 0.9, len(audience)))),
        steps,
        from_step=int(rng.integers(steps // 3, steps // 2 + 1)),
        channel=Channel(rng.permutation(people)[:count]),
        prices=Prices(root @ root.T),
        max_input=rng.uniform(0.5, 2) if "max_input" in limits else None,
        ceiling=Bounds.on_everyone(people, rng.uniform(1.5, 4), True)
        if "ceiling" in limits
        else None,
    )


def as_group(problem, fraction, slope=5.0):
    audience = problem.goal.audience
    psi = Sigmoid(audience.threshold, slope)
    return replace(problem, goal=SoftCount(audience, psi, np.log(fraction / (1 - fraction))))


def as_maxmin(problem, budget, slope=5.0):
    audience = problem.goal.audience
    return replace(
        problem, goal=Maxmin(audience, Sigmoid(audience.threshold, slope), budget=budget)
    )


def simulate(problem, inputs):
    A, opinions = problem.dynamics.A.toarray(), [problem.initial]
    B = np.eye(len(A))[:, problem.controlled]
    for u in inputs:
        opinions.append(A @ opinions[-1] + problem.dynamics.b + B @ u)
    return np.array(opinions)


def hardest_push(problem):
    """The largest inputs within the limits, step by step."""
    inputs = np.zeros((problem.steps, len(problem.controlled)))
    for t in range(problem.steps):
        room = problem.top - simulate(problem, inputs[: t + 1])[-1, problem.controlled]
        inputs[t] = np.minimum(problem.max_input or 1e30, room)
    return inputs


def lowest_share(problem, inputs):
    """The least ψ / audience size in the window."""
    goal = problem.goal
    x = simulate(problem, inputs)[problem.from_step :, goal.audience.people]
    return (0.5 + 0.5 * np.tanh(goal.psi.slope * (x - goal.audience.threshold) / 2)).mean(1).min()


def within_limits(problem, inputs):
    return (
        np.abs(inputs).max() <= (problem.max_input or np.inf) + 1e-7
        and simulate(problem, inputs)[1:].max() <= (problem.top) + 1e-7
    )


def cvxpy_cost(problem):
    """The total goal's least cost; inf if it cannot be met; None if Clarabel cannot tell."""
    import cvxpy as cp

    A, audience = problem.dynamics.A.toarray(), problem.goal.audience
    x = cp.Variable((problem.steps + 1, len(A)))
    u = cp.Variable((problem.steps, len(problem.controlled)))
    B = np.eye(len(A))[problem.controlled]
    constraints = [
        x[0] == problem.initial,
        x[1:] == x[:-1] @ A.T + u @ B + np.tile(problem.dynamics.b, (problem.steps, 1)),
        cp.min(x[problem.from_step :, audience.people], axis=0) >= audience.threshold,
    ]
    constraints += [cp.abs(u) <= problem.max_input] if problem.max_input else []
    constraints += [x[1:] <= problem.top] if problem.ceiling else []
    program = cp.Problem(
        cp.Minimize(cp.sum_squares(u @ np.linalg.cholesky(problem.prices.matrix))), constraints
    )
    try:
        program.solve(solver="CLARABEL")
    except cp.SolverError:
        return None
    return program.value if program.status in ("optimal", "infeasible") else None
