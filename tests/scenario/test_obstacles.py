import networkx as nx
import numpy as np
import pytest

import ferment_abm as fa

CHAIN = nx.path_graph(["Ada", "Ben", "Cy", "Di"], create_using=nx.DiGraph)


def refusal(settings, network=CHAIN):
    with pytest.raises(fa.GoalError) as raised:
        fa.run(None, {"control.nodes": ["Ada"], **settings}, network=network)
    return str(raised.value), raised.value.details


def test_too_early_names_the_first_step_that_works():
    message, details = refusal({"goal.from_step": 3})
    assert "Step 3 is too early: Di is 3 ties from the nearest recruit" in message
    assert details == {"earliest_from_step": 4}
    assert fa.run(None, {"control.nodes": ["Ada"], "goal.from_step": 4}, network=CHAIN).goal_met


def test_those_above_the_threshold_anyway_need_no_input_in_time():
    settings = {"control.nodes": ["Ada"], "goal.from_step": 0, "agents.initial": 2}
    assert fa.run(None, settings, network=CHAIN).goal_met


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({"control.nodes": ["Cy"]}, "No recruit influences Ada and Ben"),
        ({"goal.from_step": 0}, "no input can change the first opinions"),
        ({"control.max_input": 0.01}, "control.max_input (0.01) is too low"),
        ({"goal.ceiling": 0.8, "control.max_input": 50}, "goal.ceiling (0.8) is too low"),
        ({"goal.ceiling": 1, "agents.initial": 5}, "Ben, Cy and Di is above 1 at step 1"),
    ],
)
def test_the_cause_is_named(settings, expected):
    assert expected in refusal(settings)[0]


def test_a_ceiling_that_only_the_solver_can_rule_out():
    # Ben's rest is so high that he passes the ceiling whenever Ada is at her threshold.
    graph = nx.DiGraph([("Ada", "Ben")])
    nx.set_node_attributes(graph, {"Ada": 0.0, "Ben": 0.9}, "rest")
    message, _ = refusal({"agents.quiescent": {"column": "rest"}, "goal.ceiling": 1.0}, graph)
    assert "within its limits" in message
    assert "control.count = 2" in message


@pytest.mark.parametrize("matrix", [np.eye(3), [[1, 2], [0, 1]], [[1, 2], [2, 1]]])
def test_a_wrong_price_matrix(matrix):
    with pytest.raises(fa.InputError, match="price_matrix must be"):
        fa.run("karate", {"control.nodes": [0, 33]}, price_matrix=matrix)


def test_a_full_price_matrix_with_max_input():
    R, settings = np.array([[1, 0.8], [0.8, 2]]), {"control.nodes": [0, 33], "steps": 20}
    settings["control.max_input"] = (
        0.9 * fa.run("karate", settings, price_matrix=R).inputs.input.max()
    )
    fast = fa.run("karate", settings, price_matrix=R)
    plain = fa.run("karate", {**settings, "control.solver": "cvxpy"}, price_matrix=R)
    inputs = fast.inputs.input.to_numpy().reshape(20, 2)
    assert fast.goal_met
    assert fast.cost == pytest.approx(plain.cost, rel=1e-7) == np.vdot(inputs @ R, inputs)


def test_a_count_of_thousands_is_offered():
    with pytest.raises(fa.GoalError, match="count = 2001") as raised:
        fa.run(None, {"steps": 10}, network=nx.empty_graph(2001))
    assert raised.value.details == {"count_that_works": 2001}


def test_a_component_of_one_person_is_refused():
    with pytest.raises(fa.InputError, match="would keep one person"):
        fa.run(None, {"network.component": "largest_strong"}, network=CHAIN)
