"""Negative ties, changing ties and bounded confidence, through whole runs."""

import re

import mesa
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ferment_abm as fa
from ferment_abm.abm import model as model_module
from ferment_abm.dynamics import long_run
from ferment_abm.dynamics.linear import Linear
from simulator import Replay

BASE = {"steps": 12, "goal.from_step": 6, "agents.initial": {"uniform": [0.2, 0.8]}}
BASE |= {"network.directed": False, "control.nodes": [0, 2, 4, 6]}
OPPOSE, WEEKLY = {"network.negative_ties": "oppose"}, {"network.time": "week"}
seeds, rules = st.integers(0, 999), st.sampled_from(["ferment", "classic"])


def ties_of(seed, signed=False, weeks=0):
    rng = np.random.default_rng(seed)
    graph = nx.connected_watts_strogatz_graph(9, 4, 0.3, seed=seed)
    ties = nx.to_pandas_edgelist(graph).assign(weight=rng.uniform(0.5, 2, 18))
    if signed:
        ties.loc[rng.choice(18, 3, replace=False), "weight"] *= -1
    parts = [ties[rng.random(18) < 0.7].assign(week=week) for week in range(2, weeks + 1)]
    return pd.concat([ties.assign(week=1), *parts]) if weeks else ties


def course(run):
    return run.opinions["opinion"].to_numpy().reshape(run.scenario.steps + 1, -1)


@given(seeds, rules, st.booleans(), st.sampled_from([0, 3]), st.sampled_from([None, 0.5]))
def test_agents_arrays_and_planner_agree(seed, rule, signed, weeks, tolerance):
    class Wobbling(fa.Policy):
        def inputs(self, step, opinions):
            return 0.2 * np.cos(step + self.controlled)

    keys = BASE | OPPOSE | (WEEKLY if weeks else {}) | {"rule": rule, "tolerance": tolerance}
    keys |= {"quiescent": {"uniform": [0, 0.3]}, "kind": "average"}
    arguments = {"network": ties_of(seed, signed, weeks), "policy": Wobbling}
    run, problem = (
        fa.run(None, keys, **arguments),
        fa.FermentModel(None, **arguments, **keys).campaign.problem,
    )
    inputs = run.inputs["input"].to_numpy().reshape(12, 4)
    assert course(run) == pytest.approx(problem.simulate(inputs), abs=1e-13)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(model_module, "ARRAY_PEOPLE", 0)
        assert course(fa.run(None, keys, **arguments)) == pytest.approx(course(run), abs=1e-13)

    x, dx, lam, push = np.random.default_rng(seed).random((4, 9))
    plain = problem.dynamics
    assert plain.mirrored().step(1, -x) == pytest.approx(-plain.step(1, x))
    moved = plain.reframed(1, 0.2, push)
    assert moved.step(1, x - 0.2) == pytest.approx(plain.step(2, x) - 0.2 + push)
    change = (moved.step(1, x + 1e-6 * dx) - moved.step(1, x - 1e-6 * dx)) / 2e-6
    assert moved.tangent(1, x, dx) == pytest.approx(change, abs=1e-8)
    assert moved.adjoint(1, x, lam) @ dx == pytest.approx(lam @ change, abs=1e-8)


@settings(max_examples=10)
@given(seeds, rules)
def test_one_period_and_a_huge_tolerance_are_the_fixed_linear_rule(seed, rule):
    keys, ties = BASE | {"rule": rule}, ties_of(seed)
    fixed = fa.run(None, keys, network=ties)
    once = fa.run(None, keys | WEEKLY, network=ties.assign(week=1))
    twice = fa.run(None, keys | WEEKLY, network=pd.concat(ties.assign(week=k) for k in (1, 2)))
    assert course(once) == pytest.approx(course(fixed), abs=1e-12)
    assert once.equilibrium_cost == pytest.approx(fixed.equilibrium_cost)
    assert twice.cost == pytest.approx(fixed.cost, rel=1e-6)
    tolerant = fa.run(None, keys | {"tolerance": 1e6}, network=ties)
    assert tolerant.cost == pytest.approx(fixed.cost, rel=1e-5)
    assert "local optimum" in str(tolerant)


@given(seeds, rules)
def test_a_balanced_network_is_the_unsigned_one_with_a_camp_turned_over(seed, rule):
    rng, ties = np.random.default_rng(seed), ties_of(seed)
    camp, first = rng.choice([-1, 1], 9), rng.random(9)
    keys = {"steps": 12, "rule": rule, "policy": "none", "network.directed": False, **OPPOSE}
    keys |= {"agents.initial": {"column": "first"}, "network.id": "id"}

    def final(signs):
        signed = ties.assign(weight=ties.weight * signs[ties.source] * signs[ties.target])
        people = pd.DataFrame({"id": range(9), "first": signs * first})
        table = fa.run(None, keys, network=signed, attributes=people).people
        return table.set_index(table["id"].astype(int))["final"].sort_index().to_numpy()

    assert camp * final(camp) == pytest.approx(final(np.ones(9, dtype=int)))


def test_someone_who_only_distrusts_is_lifted_by_pushing_down():
    # Ben keeps 0.45 of his own, and takes −0.45 of Ada's: 0.7 = 0.45 × 0.7 − 0.45 × Ada.
    graph = nx.DiGraph([("Ada", "Ben", {"weight": -1})])
    keys = {
        **OPPOSE,
        "control.nodes": "Ada",
        "goal.audience": "b",
        "agents.groups": {"b": {"nodes": "Ben"}},
    }
    run = fa.run(None, keys, network=graph)
    assert run.goal_met
    assert run.people["equilibrium"].tolist() == pytest.approx([-0.7 * 0.55 / 0.45, 0.7])


def test_the_long_run_of_signed_ties(monkeypatch):
    from scipy import sparse

    A = sparse.csr_array([[0.0, -1], [-1, 0]])
    assert not long_run.LongRun(Linear(A, np.zeros(2))).exists
    monkeypatch.setattr(long_run, "DENSE_INVERSE_PEOPLE", 0)
    monkeypatch.setattr(long_run, "_DIRECT_PEOPLE", 0)
    settled = long_run.LongRun(Linear(A / 2, np.array([0.75, 0]))).free
    assert settled == pytest.approx([1, -0.5])


@pytest.mark.parametrize("direction", ["above", "below"])
def test_a_plan_is_optimised_for_your_own_influence(direction, tmp_path):
    def upwards(gap):  # people heed those who are keener more than those who are less so
        return 0.8 + 0.2 * np.tanh(3 * gap)

    keys = BASE | {"goal.direction": direction, "quiescent": 0.9 * (direction == "below")}
    run = fa.run(
        None,
        keys | {"threshold": 0.5 + 0.2 * (direction == "above")},
        network=ties_of(1),
        influence=upwards,
    )
    replay = Replay(run.save(tmp_path / "run"), upwards)
    assert replay.slack(replay.opinions()).min() == pytest.approx(0, abs=1e-5)
    assert run.summary["certificate"]["status"].endswith("local optimum")
    assert str(fa.load_run(tmp_path / "run")) == str(run)


def test_a_group_may_have_a_tolerance_of_its_own():
    keys = {
        "policy": "none",
        "agents.groups": {"deaf": {"nodes": "0", "tolerance": 1e-3, "initial": 1}},
    }
    people = fa.run("karate", keys | {"steps": 1}).people
    assert people["tolerance"].notna().tolist() == [True] + [False] * 33
    assert people["final"][0] == pytest.approx(0.9)


@pytest.mark.parametrize(
    ("keys", "influence", "cure"),
    [
        (WEEKLY | {"policy": "equilibrium"}, None, 'period to period. Use "pmp"'),
        ({"tolerance": 0.5, "policy": "turnpike"}, None, 'who differ. Use "pmp"'),
        (OPPOSE | {"policy": "turnpike"}, None, 'negative ties do. Use "pmp"'),
        (WEEKLY | {"count": 3, "select": "exact"}, None, 'Use "best" or "cover"'),
        (OPPOSE | {"count": 3, "select": "convex"}, None, 'Use "best" or "cover"'),
        ({"tolerance": 0}, None, "agents.tolerance must be above 0"),
        ({}, lambda gap: 1 if gap < 1 else 0, "Write it with NumPy"),
        ({}, np.log, "Define it for every gap"),
    ],
)
def test_what_cannot_apply_is_refused_by_name(keys, influence, cure):
    ties = ties_of(1, "network.negative_ties" in keys, 2 * ("network.time" in keys))
    with pytest.raises(fa.InputError, match=re.escape(cure)):
        fa.run(None, BASE | keys, network=ties, influence=influence)


def test_where_nothing_can_be_decided_no_plan_was_found():
    with pytest.raises(fa.GoalError, match=r"[Nn]o plan was found") as refusal:
        fa.run(None, BASE | {"tolerance": 0.02, "control.nodes": [0]}, network=ties_of(1))
    count = refusal.value.details["count_that_works"]
    assert fa.run(None, BASE | {"tolerance": 0.02, "count": count}, network=ties_of(1)).goal_met


def test_periods_that_the_run_never_reaches_get_a_warning():
    run = fa.run(None, BASE | WEEKLY | {"steps_per_period": 8}, network=ties_of(1, weeks=3))
    assert "ends in period 2 of 3" in run.summary["warnings"][0]
    assert "steps = 24" in run.summary["warnings"][0]


class ByHand(fa.OpinionAgent):
    def step(self):
        heard = sum(share * other.opinion for other, share in self.shares.items())
        own = (1 - sum(map(abs, self.shares.values()))) * self.opinion * bool(self.neighbours)
        self.opinion = self.stubbornness * self.opinion + (0.9 - self.stubbornness) * (heard + own)
        self.opinion += self.input


@pytest.mark.parametrize("tolerance", [None, 0.8])
def test_neighbours_show_their_opinions_from_before_the_step(tolerance):
    keys = BASE | OPPOSE | WEEKLY | {"tolerance": tolerance, "kind": "average", "budget": 1}
    keys["agents.groups"] = {"late": {"nodes": [5, 7]}}
    usual = course(fa.run(None, keys, network=(ties := ties_of(2, True, 3))))
    for agent in (ByHand, {"late": ByHand}):
        assert course(fa.run(None, keys, network=ties, agent=agent)) == pytest.approx(usual)


def test_the_space_has_each_periods_ties_and_is_built_on_demand():
    ties = pd.DataFrame({"source": ["a", "c"], "target": ["b", "b"], "week": [1, 2]})
    model = fa.FermentModel(None, network=ties, policy="none", time="week", directed=True)
    for speaker in "aca":
        assert isinstance(model.space, mesa.discrete_space.Network)
        (listener,) = model.space["b"].agents
        assert [one.id for one in model.space["b"].neighborhood.agents] == [speaker]
        assert listener.neighbours.get("id") == [speaker]
        model.step()


def test_a_subclass_may_keep_attributes_of_the_same_names():
    class Older(fa.OpinionAgent):
        def __init__(self, model, position):
            super().__init__(model, position)
            self.neighbours = self.shares = position

    assert fa.FermentModel("karate", agent=Older).people.get("shares") == list(range(34))


@pytest.mark.parametrize("name", ["threshold", "heard", "initial", "retention", "quiescent"])
def test_a_data_collector_reports_any_trait(name):
    model = fa.FermentModel("contest", steps=12, select="degree")
    collector = mesa.DataCollector(agent_reporters={name: name})
    model.step()
    collector.collect(model)
    assert collector.get_agent_vars_dataframe()[name].dropna().tolist() == model.people.get(name)


def test_advice_on_a_hospital_ward_by_the_hour(public_networks, tmp_path):
    keys = {"network.source": 2, "network.target": 3, "network.directed": False}
    keys |= {"network.time": 1, "network.period": 3600}
    run = fa.advise(public_networks.parent / "exports" / "hospital-contacts.dat.gz", keys)
    replay = Replay(run.save(tmp_path / "run"))
    x = replay.opinions()
    assert (replay.held(x), run.summary["periods"], run.summary["format_version"]) == (75, 97, 2)
    assert 0 <= x.min() <= x.max() <= 1 + 1e-6
