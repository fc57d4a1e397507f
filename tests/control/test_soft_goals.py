from dataclasses import replace

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from scipy.optimize import minimize
from scipy.special import logsumexp

import ferment_abm as fa
from ferment_abm.control.feasibility import attainable
from ferment_abm.control.goals.psi import Sigmoid
from ferment_abm.control.solve import solve
from ferment_abm.control.solvers import level_search
from problems import as_group, as_maxmin, hardest_push, lowest_share, random_problem, within_limits

problems = st.builds(
    random_problem,
    st.integers(0, 10**6),
    st.sampled_from(["ferment", "classic"]),
    st.sets(st.sampled_from(["max_input", "ceiling"])),
)
slopes = st.sampled_from([0.1, 1.0, 10.0, 50.0])


@given(problems, slopes, st.floats(0.2, 0.8))
def test_a_higher_fraction_never_costs_less(problem, slope, fraction):
    low, high = as_group(problem, fraction, slope), as_group(problem, fraction + 0.1, slope)
    assume(attainable(high))
    dear = solve(high)
    cheap = solve(low)  # cold, as users start
    assert max(cheap.cost, solve(low, start=dear).cost) <= dear.cost * (1 + 1e-9)
    for plan, share in ((cheap, fraction), (dear, fraction + 0.1)):
        assert lowest_share(low, plan.inputs) >= share - 1e-7
        assert within_limits(problem, plan.inputs)


@given(problems, slopes, st.floats(0.1, 30))
def test_a_larger_budget_never_gives_a_lower_level(problem, slope, budget):
    small, large = as_maxmin(problem, budget, slope), as_maxmin(problem, 1.5 * budget, slope)
    poor = solve(small)
    rich = solve(large)  # cold, as users start
    for plan in (rich, solve(large, start=poor)):
        assert lowest_share(large, plan.inputs) >= lowest_share(small, poor.inputs) - 1e-7
    for plan, most in ((poor, budget), (rich, 1.5 * budget)):
        assert plan.cost <= most
        assert within_limits(problem, plan.inputs)
        if plan.cost != pytest.approx(most, rel=1e-4):
            # Budget is left only where the hardest push, simulated apart, holds no more.
            assert plan.capped in ("reach", "saturation")
            best = lowest_share(small, hardest_push(problem))
            assert lowest_share(small, plan.inputs) == pytest.approx(best, abs=1e-3)


def test_a_stalled_search_is_not_called_a_limit_of_reach(monkeypatch):
    monkeypatch.setattr(level_search, "BRIEF", replace(level_search.BRIEF, trials=0))
    monkeypatch.setattr(level_search, "ALL_STEPS", 0)
    run = fa.run("fixed_budget")
    assert run.summary["level_capped_by"] == "stalled"
    assert "stalled" in str(run)


@pytest.mark.parametrize("seed", range(3))
def test_group_costs_no_more_than_slsqp(seed):
    problem = as_group(random_problem(seed, steps=8), 0.6, slope=3.0)

    def margins(u):
        x = problem.simulate(u.reshape(8, 3))[problem.from_step :, problem.goal.audience.people]
        return (1 / (1 + np.exp(-3 * (x - problem.goal.audience.threshold)))).mean(axis=1) - 0.6

    peer = minimize(
        lambda u: problem.cost(u.reshape(8, 3)),
        np.ones(24),
        method="SLSQP",
        constraints={"type": "ineq", "fun": margins},
        options={"maxiter": 500, "ftol": 1e-12},
    )
    assert margins(peer.x).min() > -1e-8
    plan = solve(problem)
    assert plan.cost <= peer.fun * (1 + 1e-6)
    assert plan.certificate.status == "local optimum"


@pytest.mark.parametrize("shift", [-5000, -40, 0, 40, 5000])
def test_the_score_stays_exact_where_the_count_saturates(shift):
    x = np.array([0.1, 0.5, 0.9]) + shift
    score, gradient = Sigmoid(np.zeros(3), 10.0).score(x)
    expected = logsumexp(-np.logaddexp(0, -10 * x)) - logsumexp(-np.logaddexp(0, 10 * x))
    assert score == pytest.approx(expected, rel=1e-12)
    assert not shift or gradient.sum() == pytest.approx(10)


def test_identical_people_hold_the_level_that_algebra_gives():
    # Four of a kind, all controlled, from x(0) on the level: u = 0.1 x at every step.
    x = 0.7 + np.log(0.6 / 0.4)
    settings = {"network.family": "complete", "network.nodes": 4, "control.count": 4}
    settings |= {"agents.initial": x, "goal.kind": "maxmin", "goal.slope": 1, "goal.from_step": 0}
    run = fa.run(None, settings)
    assert run.level == pytest.approx(0.6 * 4)
    assert run.cost == pytest.approx(100 * 4 * (0.1 * x) ** 2, rel=1e-6)
    assert run.summary["level_capped_by"] == "start"
    assert "spends the least" in str(run)


def test_a_budget_of_zero_is_a_run():
    run = fa.run("karate", {"goal.kind": "maxmin", "goal.budget": 0})
    assert (run.cost, run.goal_met) == (0, True)
    assert run.level == pytest.approx(34 / (1 + np.exp(-10 * (0.5 * 0.9**100 - 0.7))))


def test_an_unreachable_fraction_names_the_highest():
    settings = {"goal.kind": "group", "goal.fraction": 0.9, "control.nodes": ["0"]}
    with pytest.raises(fa.GoalError, match=r"at most 0\.5\b") as refusal:
        fa.run(
            None,
            {
                **settings,
                "network.family": "stochastic_block",
                "network.mixing": 0.0,
                "network.connected": False,
                "network.mean_degree": 12,
            },
        )
    assert refusal.value.details["highest_fraction"] == pytest.approx(0.5, abs=1e-3)


def test_a_psi_of_ones_own():
    # With ψ = Σ x on four of a kind, the goal is the total goal at a threshold of 0.6.
    settings = {"network.family": "complete", "network.nodes": 4, "control.count": 4}
    own = fa.run(None, {**settings, "goal.kind": "group"}, psi=fa.Psi(np.sum, np.ones_like))
    assert own.cost == pytest.approx(fa.run(None, {**settings, "goal.threshold": 0.6}).cost)
    assert own.level == pytest.approx(2.4)


def test_a_concave_psi_with_a_budget():
    psi = fa.Psi(lambda x: np.arctan(x).sum(), lambda x: 1 / (1 + x**2))
    run = fa.run("karate", {"goal.kind": "maxmin", "goal.budget": 20}, psi=psi)
    held = fa.run(
        "karate",
        {"goal.kind": "group", "goal.fraction": run.level / 34, "control.nodes": run.controlled},
        psi=psi,
    )
    assert held.cost == pytest.approx(20, rel=1e-5)


def test_a_wrong_gradient_is_refused():
    with pytest.raises(fa.InputError, match="not the derivative"):
        fa.run("majority", psi=fa.Psi(np.sum, lambda x: 2 * np.ones_like(x)))
