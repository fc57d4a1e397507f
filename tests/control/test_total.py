from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy import sparse

import ferment_abm as fa
from ferment_abm.control.channel import Channel
from ferment_abm.control.feasibility import attainable
from ferment_abm.control.goals.bounds import Bounds
from ferment_abm.control.goals.protocol import Audience
from ferment_abm.control.plan import accept, examine
from ferment_abm.control.prices import Prices
from ferment_abm.control.solution import Solution
from ferment_abm.control.solve import solve
from ferment_abm.control.solvers.active_set import response
from ferment_abm.control.solvers.active_set.dual import ActiveSetCholesky
from ferment_abm.control.solvers.active_set.response import Response
from ferment_abm.control.solvers.active_set.solver import solve_bounds
from ferment_abm.dynamics.linear import Linear
from problems import cvxpy_cost, random_problem, simulate, within_limits

seeds = st.integers(0, 10**6)
rules = st.sampled_from(["ferment", "classic"])


def _refused(problem):
    try:
        return not (attainable(problem) and solve(problem))
    except fa.GoalError:
        return True


@settings(max_examples=60)
@given(seeds, rules, st.sets(st.sampled_from(["max_input", "ceiling"])))
def test_agrees_with_cvxpy(seed, rule, limits):
    problem = random_problem(seed, rule, limits)
    expected = cvxpy_cost(problem)
    # Clarabel takes a very dear goal for an impossible one.
    assume(expected is not None and (limits or expected < 1e6))
    if expected == np.inf:
        assert _refused(problem)
        return
    assert attainable(problem)
    plan = solve(problem)
    assert plan.cost == pytest.approx(expected, rel=1e-5, abs=1e-7)
    audience, opinions = problem.goal.audience, simulate(problem, plan.inputs)
    assert (opinions[problem.from_step :, audience.people] >= audience.threshold - 1e-8).all()
    assert within_limits(problem, plan.inputs)


def test_one_person_by_hand():
    # x(2) = 0.81 · 0.5 + 0.9 u(0) + u(1) ≥ 0.7, so the cost is 0.295² / (0.81 + 1).
    settings = {"steps": 2, "goal.from_step": 2, "control.nodes": ["0", "1"]}
    run = fa.run(None, {**settings, "agents.stubbornness": 0.9}, network=nx.path_graph(2))
    assert run.cost == pytest.approx(2 * 0.295**2 / 1.81)
    assert run.equilibrium_cost == pytest.approx(2 * 0.07**2)


def test_weak_influence_is_an_answer_however_dear():
    # Down a chain of 12 ties, only u(0) arrives by step 13, with a weight of 0.1¹².
    chain = nx.path_graph(13, create_using=nx.DiGraph)
    settings = {"steps": 13, "goal.from_step": 13, "control.nodes": ["0"], "agents.initial": 0}
    run = fa.run(None, {**settings, "agents.stubbornness": 0.8}, network=chain)
    assert run.cost == pytest.approx((0.7 / 0.1**12) ** 2, rel=1e-9)
    assert run.goal_met


@given(seeds)
def test_marginal_cost_is_the_slope_of_the_cost(seed):
    problem = random_problem(seed)
    assume(attainable(problem))
    audience, nudge = problem.goal.audience, np.random.default_rng(seed).random(7) * 1e-6
    up, down = (
        solve(replace(problem, goal=Bounds(Audience(audience.people, audience.threshold + d)))).cost
        for d in (nudge, -nudge)
    )
    slope = solve(problem).marginal_cost[audience.people] @ nudge
    assert (up - down) / 2 == pytest.approx(slope, rel=1e-4, abs=1e-12)


@pytest.mark.parametrize(
    ("factor", "residual"),
    [(0.99, "feasibility"), (1.01, "complementarity"), (1.01, "duality_gap")],
)
def test_the_certificate_catches_a_wrong_plan(factor, residual):
    problem = random_problem(1)
    right = solve(problem)
    wrong = examine(problem, Solution(factor * right.inputs, right.multipliers))
    assert getattr(wrong.certificate, residual) > 1e-4
    assert wrong.certificate.stationarity == pytest.approx(0.01 / factor)
    with pytest.raises(fa.SolverError, match="withheld"):
        accept(wrong)


@pytest.mark.parametrize("rule", ["ferment", "classic"])
def test_a_stretched_horizon_equals_the_direct_solve(rule):
    problem = replace(random_problem(2, rule), steps=400)
    direct = solve_bounds(problem, Response(problem), None)
    assert solve(problem).cost == pytest.approx(problem.cost(direct.inputs), rel=1e-8)


def test_the_path_for_large_networks_gives_the_same_plan(monkeypatch):
    problem = random_problem(3, people=150, count=6, steps=20)
    expected = solve(problem).inputs
    monkeypatch.setattr(response, "KEPT_NUMBERS", 0)
    assert solve(problem).inputs == pytest.approx(expected, rel=1e-7, abs=1e-9)


HARD = {
    "ring": {"network.family": "ring", "network.nodes": 300, "goal.from_step": 70},
    "grid": {"network.family": "grid", "network.nodes": 400, "goal.from_step": 25},
    "star": {"network.family": "star", "network.nodes": 2000},
    "identical people": {"network.family": "complete", "network.nodes": 150},
    "stubborn": {"agents.stubbornness": 0.8999},
    "slow fading": {"agents.retention": 0.999, "steps": 600},
    "no fading of the past": {"agents.rule": "classic", "agents.stubbornness": 0, "steps": 400},
    "large units": {"agents.initial": 5e7, "goal.threshold": 7e7},
    "small units": {"agents.initial": 5e-9, "goal.threshold": 7e-9},
}


@pytest.mark.parametrize("name", HARD)
def test_hard_cases_end_certified(name):
    run = fa.run(None, {"control.select": "distance", **HARD[name]})
    window = run.opinions[run.opinions.step >= run.scenario.goal.from_step]
    assert window.opinion.min() == pytest.approx(run.scenario.goal.threshold, rel=1e-7)
    assert run.summary["certificate"]["duality_gap"] < 1e-7


def test_weights_across_six_orders_of_magnitude():
    graph, rng = nx.barabasi_albert_graph(60, 2, seed=0), np.random.default_rng(0)
    nx.set_edge_attributes(graph, {tie: 10 ** rng.uniform(-3, 3) for tie in graph.edges}, "weight")
    run = fa.run(network=graph)
    assert run.goal_met
    assert run.summary["certificate"]["duality_gap"] < 1e-7


def test_max_input_at_the_very_edge():
    # Opinions rise under a constant input u, so step 10 decides: 0.9¹⁰ · 0.5 + u Σ 0.9ᵏ ≥ 0.7.
    edge = (0.7 - 0.5 * 0.9**10) * 0.1 / (1 - 0.9**10)
    settings = {"network.family": "complete", "network.nodes": 4, "control.count": 4}
    run = fa.run(None, {**settings, "control.max_input": edge * (1 + 1e-7)})
    assert run.inputs.input[:40].to_numpy() == pytest.approx(edge, rel=1e-5)
    with pytest.raises(fa.GoalError, match="max_input") as refusal:
        fa.run(None, {**settings, "control.max_input": edge * (1 - 1e-6)})
    assert refusal.value.details["earliest_from_step"] == 11


@settings(max_examples=12)
@given(seeds, rules, st.sets(st.sampled_from(["max_input", "ceiling"])))
def test_islands_agree_with_cvxpy(seed, rule, limits):
    parts = [random_problem(seed + k, rule, limits) for k in range(3)]
    order = np.random.default_rng(seed).permutation(27)  # so that no island is a block
    place = np.argsort(order)
    A = sparse.block_diag([part.dynamics.A for part in parts], format="csr")[order][:, order]
    b, initial = (
        np.concatenate(x)[order]
        for x in zip(*((p.dynamics.b, p.initial) for p in parts), strict=True)
    )
    problem = replace(
        parts[0],
        dynamics=Linear(A, b),
        initial=initial,
        goal=Bounds(Audience(np.sort(place[1:18]), np.linspace(0.3, 0.6, 17))),
        from_step=9,
        channel=Channel(place[np.concatenate([9 * k + p.controlled for k, p in enumerate(parts)])]),
        prices=Prices(np.linspace(1, 3, 9)),
        ceiling=parts[0].ceiling and Bounds.on_everyone(27, parts[0].top, True),
    )
    expected = cvxpy_cost(problem)
    assume(expected is not None and expected < 1e6)
    assert solve(problem).cost == pytest.approx(expected, rel=1e-5, abs=1e-7)


def test_thousands_of_binding_constraints_agree_with_cvxpy():
    problem = random_problem(1, people=40, steps=70, count=36)
    plan = solve(replace(problem, from_step=5))
    assert len(plan.multipliers) > 1000
    assert plan.cost == pytest.approx(cvxpy_cost(replace(problem, from_step=5)), rel=1e-6)


def test_a_kept_factorisation_gives_what_a_fresh_one_does():
    rng = np.random.default_rng(0)
    M = rng.normal(size=(600, 900)) / 30
    G, h, free = M @ M.T, rng.normal(size=600), np.arange(600) < 500
    faces = ActiveSetCholesky(
        G, h, np.full(600, np.inf)
    )  # no residual sends it back to a fresh one
    for _ in range(5):
        expected = np.zeros(600)
        expected[free] = np.linalg.solve(G[free][:, free], h[free])
        assert faces.solve(free) == pytest.approx(expected, abs=1e-9)
        free = free ^ (rng.random(600) < 0.02)
