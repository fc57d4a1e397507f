from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse
from scipy.optimize import linprog

import ferment_abm as fa
from ferment_abm.control.channel import SteadyChannel
from ferment_abm.control.feasibility import envelope
from ferment_abm.dynamics import long_run
from ferment_abm.dynamics.linear import Linear
from problems import random_problem


@pytest.fixture(scope="module")
def karate():
    return fa.run("karate")


def test_the_karate_distances(karate):
    distance = karate.turnpike.set_index("step").loc[[12, 15]]
    assert distance.opinion_distance.tolist() == pytest.approx([0.00855, 0.00069], abs=5e-6)
    assert distance.input_distance[12] == pytest.approx(0.0193, abs=5e-5)
    assert distance.input_distance[15] == pytest.approx(0.00073, abs=5e-6)


def test_a_longer_run_adds_only_steps_on_the_turnpike(karate):
    short, long = karate.summary["turnpike"], fa.run("karate", {"steps": 700}).summary["turnpike"]
    assert short["excess_cost"] == pytest.approx(32.316067 - 31.1304, abs=1e-4)
    assert long["excess_cost"] == pytest.approx(short["excess_cost"], abs=1e-6)
    assert long["steps_away"] == short["steps_away"]


def test_the_storage_function_dissipates(karate):
    ties = nx.to_numpy_array(nx.karate_club_graph(), weight=None) + np.eye(34)
    A, controlled = 0.9 * ties / ties.sum(axis=1)[:, None], [int(i) for i in karate.controlled]
    steady, steady_input = (
        karate.people.equilibrium.to_numpy(),
        karate.people.equilibrium_input[controlled].to_numpy(),
    )
    storage, rng = karate.dissipativity(), np.random.default_rng(0)

    def g(x):
        return (x - steady) @ storage.P @ (x - steady) + storage.p @ (x - steady)

    assert storage.rate > 1e-3
    for size in np.repeat([1e-3, 0.1, 10], 100):
        x = np.maximum(steady + size * rng.normal(size=34), 0.7)
        u = steady_input + size * rng.normal(size=5)
        supply = (
            u @ u - steady_input @ steady_input + g(x) - g(A @ x + np.eye(34)[:, controlled] @ u)
        )
        assert supply >= storage.rate * np.sum((x - steady) ** 2) - 1e-12


def test_reach():
    chain = nx.path_graph(5, create_using=nx.DiGraph)
    settings = {"control.nodes": ["1"], "agents.groups.late.nodes": ["4"], "goal.audience": "late"}
    reach = fa.run(None, settings, network=chain).reach
    assert (reach.d_max, reach.out_of_reach) == (3, ["0"])


def test_with_nobody_stubborn_the_classic_rule_has_no_equilibrium_cost():
    settings = {"agents.rule": "classic", "agents.stubbornness": 0}
    run = fa.run("karate", settings)
    assert run.goal_met
    assert run.equilibrium_cost is None
    assert any("no equilibrium cost" in note for note in run.summary["notes"])
    with pytest.raises(fa.GoalError, match="pmp"):
        fa.run("karate", {**settings, "control.policy": "turnpike"})


@pytest.mark.parametrize("direct_people", [0, 6000])
def test_sparse_long_runs_match_the_inverse(monkeypatch, direct_people):
    monkeypatch.setattr(long_run, "DENSE_INVERSE_PEOPLE", 0)
    monkeypatch.setattr(long_run, "_DIRECT_PEOPLE", direct_people)
    dynamics = random_problem(0, people=60).dynamics
    inverse, solver = np.linalg.inv(np.eye(60) - dynamics.A.toarray()), long_run.LongRun(dynamics)
    assert solver.columns(np.array([3, 7])) == pytest.approx(inverse[:, [3, 7]], rel=1e-9)
    assert solver.rows(np.array([5])) == pytest.approx(inverse[[5]], rel=1e-9)
    assert solver.free == pytest.approx(inverse @ dynamics.b, rel=1e-9)


def test_faint_influence_keeps_its_digits_on_a_large_network():
    chain = Linear(sparse.csr_array(0.5 * sparse.eye_array(7000, k=-1)), np.zeros(7000))
    column = long_run.LongRun(chain).columns(np.array([0]))[:, 0]
    assert column[:300] == pytest.approx(0.5 ** np.arange(300), rel=1e-9, abs=0)


@given(st.integers(0, 10**6), st.sampled_from([("ceiling",), ("ceiling", "max_input")]))
def test_the_hardest_steady_push_is_that_of_a_linear_program(seed, limits):
    problem = random_problem(seed, limits=limits, count=4)
    inverse = np.linalg.inv(np.eye(9) - problem.dynamics.A.toarray())
    K, free, most = inverse[:, problem.controlled], inverse @ problem.dynamics.b, problem.max_input
    # An envelope keeps the controlled people under the ceiling, and cuts the others off at it.
    own, room = problem.controlled, problem.top - free
    push = linprog(-K.sum(axis=0), K[own], room[own], bounds=(None, most)).x
    still = Linear(sparse.csr_array((9, 9)), free)
    steady = replace(
        problem,
        dynamics=still,
        channel=SteadyChannel(own, long_run.LongRun(problem.fixed)),
        steps=1,
        from_step=1,
    )
    highest = envelope(steady).worst_opinions
    assert highest == pytest.approx(free + np.minimum(K @ push, room), rel=1e-6)
    for person in range(9):
        lawful = linprog(-K[person], K, room, bounds=(None, most))
        assert highest[person] >= free[person] - lawful.fun - 1e-7
