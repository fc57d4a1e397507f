"""The solvers that take any dynamics, and the cross-check, against answers from elsewhere."""

import math

import numpy as np
import pytest
from scipy.optimize import minimize

import ferment_abm as fa
from changing_problems import LIMITS, least_cost, margins, varied_problem
from ferment_abm.control.solve import solve
from ferment_abm.scenario.recruit import recruit
from ferment_abm.scenario.study import build_study

GENERAL = "interior_point", "matrix_free"


@pytest.mark.parametrize("solver", GENERAL)
@pytest.mark.parametrize("kinds", [(), ("signed",), ("periodic",), ("signed", "periodic")], ids=str)
def test_linear_dynamics_agree_with_clarabel(kinds, solver):
    solved = 0
    for seed in range(8):
        problem = varied_problem(seed, kinds, [name for k, name in enumerate(LIMITS) if seed & k])
        least = least_cost(problem)
        if least == math.inf:
            with pytest.raises(fa.GoalError):
                solve(problem, solver)
        elif least is not None:
            plan, solved = solve(problem, solver), solved + 1
            assert plan.cost == pytest.approx(least, rel=1e-5)
            assert plan.lower_bound <= least * (1 + 1e-6)
    assert solved >= 3


@pytest.mark.parametrize("solver", GENERAL)
@pytest.mark.parametrize("seed", range(2))
def test_under_bounded_confidence_slsqp_finds_nothing_cheaper_nearby(seed, solver):
    problem = varied_problem(seed, ("tolerance",), count=7, steps=6)
    plan = solve(problem, solver)

    def room(u):
        return np.concatenate(list(margins(problem, problem.simulate(u.reshape(6, 7)))))

    found = minimize(
        lambda u: problem.cost(u.reshape(6, 7)),
        1.05 * plan.inputs.ravel(),
        method="SLSQP",
        constraints={"type": "ineq", "fun": room},
        options={"ftol": 1e-10},
    )
    assert found.success
    assert room(plan.inputs).min() > -1e-6
    assert plan.cost == pytest.approx(found.fun, rel=1e-4)


@pytest.mark.parametrize("seed", range(12))
def test_cvxpy_solves_sparse_networks_that_fall_apart(seed):
    keys = {"network.family": "erdos_renyi", "network.nodes": 30, "network.mean_degree": 2}
    keys |= {"seed": seed, "steps": 24, "goal.from_step": 16, "control.count": 10}
    keys["network.connected"] = False
    found = recruit(build_study(fa.load_scenario(None, keys | {"select": "greedy"})))
    if found.enough:
        plan = solve(found.problem, "cvxpy")
        assert plan.cost == pytest.approx(solve(found.problem).cost, rel=1e-6)
    else:
        with pytest.raises(fa.GoalError):
            solve(found.problem, "cvxpy")


def test_many_hubs_get_the_exact_plan_inside_the_general_solvers_bracket():
    keys = {"network.nodes": 1000, "control.count": 60, "control.select": "degree"}
    exact, near = (
        fa.run("barabasi_albert", keys | {"control.solver": solver}).summary
        for solver in ("auto", "matrix_free")
    )
    assert exact["certificate"]["status"] == "optimal"
    assert near["cost_lower_bound"] <= exact["cost"] < near["cost"]
