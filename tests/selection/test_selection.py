import importlib.util
import itertools

import networkx as nx
import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from scipy.optimize import minimize

import ferment_abm as fa
from ferment_abm.dynamics import long_run
from ferment_abm.extend import Selector
from ferment_abm.kinds.registry import built_in
from ferment_abm.kinds.selectors import exact
from ferment_abm.scenario.recruit import search_for
from ferment_abm.scenario.study import build_study
from ferment_abm.selection import bound

SELECTORS = {name: kind() for name, kind in built_in(Selector).items()}

VARIED = {
    "control.count": 3,
    "control.price": {"uniform": [0.5, 2]},
    "agents.stubbornness": {"uniform": [0, 0.6]},
    "goal.threshold": {"uniform": [0.5, 0.9]},
    "agents.groups.staff.count": 6,
    "agents.groups.public.count": 2,
    "control.candidates": ["staff"],
    "goal.audience": ["staff", "public"],
}


def small_search(seed):
    graph = nx.gnp_random_graph(9, 0.3, seed, directed=True)
    return search_for(build_study(fa.load_scenario(None, {**VARIED, "seed": seed}), graph))


def cost_by_slsqp(search, team):
    """A team's equilibrium cost, or inf where it does not reach the audience."""
    audience, prices = search.problem.goal.audience, search.prices[list(team)]
    inverse = np.linalg.inv(np.eye(9) - search.problem.dynamics.A.toarray())
    K = inverse[np.ix_(audience.people, team)] / audience.threshold[:, None]
    if K.max(axis=1).min() < 1e-12:
        return np.inf
    unit = 1 / K.sum(axis=1).min()
    found = minimize(
        lambda u: prices @ u**2,
        np.ones(len(team)),
        jac=lambda u: 2 * prices * u,
        method="SLSQP",
        constraints={"type": "ineq", "fun": lambda u: unit * K @ u - 1, "jac": lambda u: unit * K},
        options={"ftol": 1e-13},
    )
    return found.fun * unit**2


def cheapest(search):
    teams = itertools.combinations(np.flatnonzero(search.candidates), search.count)
    return min(cost_by_slsqp(search, team) for team in teams)


@given(st.integers(0, 10**6))
def test_exact_and_the_bounds_against_enumeration(seed):
    search = small_search(seed)
    least = cheapest(search)
    assume(np.isfinite(least))
    assert cost_by_slsqp(search, SELECTORS["exact"].choose(search).team) == pytest.approx(
        least, rel=1e-6
    )
    need = np.zeros(9)
    need[search.problem.goal.audience.people] = search.problem.goal.audience.threshold
    assert 0 < bound.ascent(search, need) <= bound.lower_bound(search) * (1 + 1e-4)
    assert bound.lower_bound(search) <= least * (1 + 1e-7)


@pytest.mark.parametrize("seed", range(4))
def test_scip_against_enumeration(seed, monkeypatch):
    pytest.importorskip("pyscipopt")
    search = small_search(seed)
    # From a poor start, so that SCIP has to find the best team itself.
    monkeypatch.setattr(exact, "Best", type(SELECTORS["distance"]))
    choice = exact.mixed_integer(search, 60)
    assert cost_by_slsqp(search, choice.team) == pytest.approx(cheapest(search), rel=1e-4)
    assert choice.gap == (0 if np.isfinite(cheapest(search)) else None)


def test_scip_out_of_time_reports_its_gap():
    pytest.importorskip("pyscipopt")
    run = fa.run(
        "regular", {"control.select": "exact", "control.count": 10, "control.time_limit": 0.2}
    )
    assert 0 < run.summary["selection_gap"] < 0.5
    assert "ran out of time" in str(run)


def test_without_scip_exact_names_the_extra(monkeypatch):
    find = importlib.util.find_spec
    monkeypatch.setattr(
        importlib.util, "find_spec", lambda name: None if name == "pyscipopt" else find(name)
    )
    assert fa.run("regular", {"control.select": "exact", "control.count": 2}).goal_met
    with pytest.raises(fa.InputError, match=r"\[exact\]"):
        fa.run("regular", {"control.select": "exact", "control.count": 10})


@given(st.integers(0, 10**6))
def test_greedy_is_the_plain_greedy_and_best_is_no_worse(seed):
    search, team = small_search(seed), ()
    for _ in range(3):
        costs = {p: cost_by_slsqp(search, (*team, p)) for p in np.flatnonzero(search.others(team))}
        assume(np.isfinite(min(costs.values())))
        team += (min(costs, key=costs.get),)
    cost = {
        name: cost_by_slsqp(search, SELECTORS[name].choose(search).team)
        for name in ("greedy", "degree", "best")
    }
    assert cost["greedy"] == pytest.approx(cost_by_slsqp(search, team), rel=1e-6)
    assert cost["best"] <= min(cost["greedy"], cost["degree"]) * (1 + 1e-6)


@pytest.mark.parametrize("method", SELECTORS)
def test_every_method_keeps_to_the_candidates(method):
    settings = {"control.select": method, "control.count": 2, "control.candidates": "far"}
    people = fa.run("two_communities", settings).people
    assert people.group[people.controlled].tolist() == ["far", "far"]


def test_degree_counts_those_who_are_influenced():
    graph = nx.DiGraph(
        [("mouth", x) for x in "abc"]
        + [(x, "ear") for x in "abcd"]
        + [("ear", "d"), ("d", "mouth")]
    )
    assert fa.run(
        None, {"control.select": "degree", "control.count": 1}, network=graph
    ).controlled == ["mouth"]


def test_distance_starts_at_the_centre_and_goes_to_the_ends():
    run = fa.run(None, {"control.select": "distance", "control.count": 3}, network=nx.path_graph(9))
    assert run.controlled == ["4", "0", "8"]


@pytest.mark.parametrize("method", ["greedy", "best", "exact"])
def test_the_deadline_rules_out_the_cheapest_equilibrium(method):
    # The ends are far cheaper, but only the middle of the path is within three ties of everyone.
    graph = nx.path_graph(7)
    nx.set_node_attributes(graph, {i: 1e-9 if i in (0, 6) else 1.0 for i in graph}, "price")
    settings = {"control.select": method, "control.count": 1, "control.price": {"column": "price"}}
    assert fa.run(None, settings, network=graph).controlled in (["0"], ["6"])
    assert fa.run(None, {**settings, "goal.from_step": 4}, network=graph).controlled == ["3"]


@pytest.mark.parametrize("method", ["greedy", "best"])
@pytest.mark.parametrize("limit", [{"control.max_input": 1.0}, {"goal.ceiling": 1.5}])
def test_limits_rule_out_the_cheapest_equilibrium(method, limit):
    graph = nx.star_graph(8)
    nx.set_node_attributes(graph, {i: 1e-9 if i else 1.0 for i in graph}, "price")
    settings = {"control.select": method, "control.count": 1, "control.price": {"column": "price"}}
    assert fa.run(None, settings, network=graph).controlled != ["0"]
    assert fa.run(None, {**settings, **limit}, network=graph).controlled == ["0"]


@pytest.mark.parametrize("parts", [4, 700])
def test_too_few_to_reach_everyone_names_a_count_that_works(parts):
    graph = nx.disjoint_union_all([nx.path_graph(3, create_using=nx.DiGraph)] * parts)
    with pytest.raises(fa.GoalError, match=r"component.*audience.*group") as refusal:
        fa.run(None, {"control.count": 3}, network=graph)
    assert refusal.value.details["count_that_works"] == parts


def test_the_count_that_works_does():
    graph = nx.disjoint_union_all([nx.path_graph(9)] * 3)
    with pytest.raises(fa.GoalError) as refusal:
        fa.run(None, {"control.count": 2, "goal.from_step": 3}, network=graph)
    count = refusal.value.details["count_that_works"]
    assert fa.run(None, {"control.count": count, "goal.from_step": 3}, network=graph).goal_met


def test_more_than_the_candidates_is_bad_input():
    with pytest.raises(fa.InputError, match=r"control\.count is 35, but there are only 34"):
        fa.run("karate", {"control.count": 35})


@pytest.mark.parametrize("kind", ["total", "group"])
def test_the_path_for_large_networks_prices_rightly(monkeypatch, kind):
    settings = {"network.nodes": 250, "goal.kind": kind, "control.select": "degree"}
    expected = fa.run(None, settings).equilibrium_cost
    monkeypatch.setattr(long_run, "DENSE_INVERSE_PEOPLE", 0)
    search = search_for(build_study(fa.load_scenario(None, settings)))
    assert search.rate(SELECTORS["degree"].choose(search).team).cost == pytest.approx(
        expected, rel=1e-5
    )
    assert fa.run(None, {**settings, "control.select": "best"}).equilibrium_cost <= expected * (
        1 + 1e-9
    )


def test_best_buys_the_highest_level_for_maxmin():
    table = fa.select("fixed_budget", {"network.family": "regular"}).set_index("method")
    assert table.level["best"] > table.level["degree"]
    assert "total goal" in table.note["convex"]


def test_a_large_team_has_someone_on_every_island():
    # Each pair needs x = 0.7 for both from an input to one: u = 0.7 · (0.55² − 0.45²) / 0.45.
    pairs = nx.Graph([(2 * k, 2 * k + 1) for k in range(150)])
    run = fa.run(None, {"control.count": 150}, network=pairs)
    assert run.goal_met
    assert run.equilibrium_cost == pytest.approx(150 * (0.7 * 0.1 / 0.45) ** 2)
