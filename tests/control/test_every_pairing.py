"""Every solver with every goal and every kind of dynamics; and each derivative against another."""

from dataclasses import replace

import numpy as np
import pytest

import ferment_abm as fa
from ferment_abm.control.solve import solve
from ferment_abm.control.solvers.table import SOLVERS
from ferment_abm.dynamics.protocol import costates
from ferment_abm.extend import Goal
from ferment_abm.kinds.registry import built_in
from ferment_abm.scenario.recruit import recruit
from ferment_abm.scenario.study import build_study
from ferment_abm.selection.commitment import committed

GOALS = list(built_in(Goal))

SMALL = {
    "network.nodes": 12,
    "network.mean_degree": 4,
    "steps": 12,
    "agents.initial": {"uniform": [0.2, 0.8]},
    "goal.from_step": 6,
    "goal.slope": 0.5,
    "goal.budget": 5,
    "control.count": 4,
    "control.select": "degree",
}
DYNAMICS = {
    "ferment": {"agents.quiescent": 0.1},
    "classic": {"agents.rule": "classic"},
    "tolerance": {"agents.tolerance": 2.0},
}


def problem_with(dynamics, goal="total"):
    scenario = fa.load_scenario(None, {**SMALL, **DYNAMICS[dynamics], "goal.kind": goal})
    return committed(recruit(build_study(scenario)).problem)


@pytest.mark.parametrize("goal", GOALS)
@pytest.mark.parametrize("dynamics", DYNAMICS)
def test_each_solver_refuses_with_a_reason_or_is_certified(dynamics, goal):
    problem, costs = problem_with(dynamics, goal), []
    for name, solver in SOLVERS.items():
        reason = solver.refuses(problem)
        if reason:
            with pytest.raises(fa.InputError, match=f'"{name}"') as refusal:
                solve(problem, name)
            assert reason in str(refusal.value)
            continue
        plan = solve(problem, name)
        assert plan.certificate.status.endswith("optimal" if problem.convex else "local optimum")
        costs.append(plan.cost)
    assert solve(problem).cost == costs[0]
    if problem.convex:
        assert len(costs) > 1
        assert costs == pytest.approx([costs[0]] * len(costs), rel=1e-6)


@pytest.mark.parametrize("name", DYNAMICS)
@pytest.mark.parametrize("t", range(3))
def test_tangent_and_adjoint_are_the_derivatives_of_step(name, t):
    plain = problem_with(name).dynamics
    x, dx, lam, push = np.random.default_rng(t).random((4, 12))
    moved = plain.reframed(1, 0.2, push)
    assert moved.step(t, x - 0.2) == pytest.approx(plain.step(t + 1, x) - 0.2 + push)
    for dynamics in (plain, moved):
        change = (dynamics.step(t, x + 1e-6 * dx) - dynamics.step(t, x - 1e-6 * dx)) / 2e-6
        assert dynamics.tangent(t, x, dx) == pytest.approx(change, abs=1e-8)
        assert dynamics.adjoint(t, x, lam) @ dx == pytest.approx(lam @ dynamics.tangent(t, x, dx))


@pytest.mark.parametrize("goal", GOALS)
@pytest.mark.parametrize("dynamics", DYNAMICS)
def test_the_costate_is_the_derivative_of_the_violations_by_the_inputs(dynamics, goal):
    problem, rng = problem_with(dynamics, goal), np.random.default_rng(0)
    problem = replace(problem, goal=problem.goal.at(0.3))
    inputs, nudge = 0.1 * rng.random((2, 12, 4))
    steps, x = np.arange(13), problem.simulate(inputs)
    weights = rng.random(problem.goal.violation(steps, x).shape)

    def weighted(u):
        return (weights * problem.goal.violation(steps, problem.simulate(u))).sum()

    lams = dict(costates(problem.dynamics, x, problem.goal.gradient(steps, x, weights)[::-1]))
    fall = (weighted(inputs - 1e-5 * nudge) - weighted(inputs + 1e-5 * nudge)) / 2e-5
    assert sum(lams[t][problem.controlled] @ nudge[t] for t in range(12)) == pytest.approx(fall)


def test_margins_add_up_by_step_and_end_with_their_rows():
    goal, x = problem_with("ferment").goal, np.full((3, 12), 0.7)
    tight = goal.tightened(np.full((1, 12), 0.1)).tightened(np.full((2, 12), 0.02))
    assert tight.violation(np.arange(3), x)[:, 0] == pytest.approx([0.12, 0.02, 0])
