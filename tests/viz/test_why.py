"""The terms of "why", against the update rules worked out here from a run's tables."""

import networkx as nx
import numpy as np
import pytest

import ferment_abm as fa
from ferment_abm.extend import register
from ferment_abm.kinds.rules.classic import Classic
from viz.browsing import table

SHOCK = {"disturbance.shocks": [{"step": 4, "size": -0.3}]}
MIXED = {
    "steps": 12,
    "agents.initial": {"uniform": [0, 1]},
    "agents.stubbornness": {"uniform": [0.1, 0.6]},
    "goal.kind": "group",
    "control.nodes": ["1", "2"],
}


def weighted_digraph():
    graph = nx.DiGraph(nx.gnp_random_graph(9, 0.4, seed=1, directed=True))
    graph.add_edges_from([(1, 1), (9, 1)])  # a self-tie, and someone who listens to nobody
    nx.set_edge_attributes(graph, {(a, b): 1 + (3 * a + b) % 4 for a, b in graph.edges}, "weight")
    return graph


def expected_terms(run, who, step):
    x, u = table(run.opinions, "opinion").loc[step - 1], table(run.inputs, "input")
    people, ties = run.people.set_index("id"), run.ties.astype({"source": str, "target": str})
    me, heard = people.loc[who], ties[ties.target == who].set_index("source").weight
    if run.scenario.agents.rule == "classic":
        shares = dict(heard / heard.sum()) or {who: 1}
        terms = {f"from {j}": (1 - me.stubbornness) * p * x[j] for j, p in shares.items()}
        terms |= {"own": terms.pop(f"from {who}", 0), "anchor": me.stubbornness * me.initial}
    else:
        heard = heard.drop(who, errors="ignore")
        weights = (me.retention - me.stubbornness) * heard / heard.sum()
        terms = {f"from {j}": w * (x[j] - people.quiescent[j]) for j, w in weights.items()}
        terms |= {"own": me.stubbornness * (x[who] - me.quiescent), "anchor": me.quiescent}
    return terms | ({"campaign": u.loc[step - 1, who]} if who in u else {})


def assert_adds_up(tab, opinion, rel=1e-12):
    terms, written = tab.terms()
    assert sum(terms.values()) == pytest.approx(opinion, rel=rel)
    last_digit = 10.0 ** -len(tab.text("#total b").partition(".")[2])
    assert tab.number("#total b") == pytest.approx(opinion, abs=0.51 * last_digit)
    assert sum(written) == pytest.approx(opinion, abs=0.51 * last_digit * len(written))
    return terms


@pytest.mark.parametrize(
    "rule", [{"agents.quiescent": {"uniform": [-0.2, 0.2]}}, {"agents.rule": "classic"}]
)
def test_each_term_is_the_rule_s(show, rule, tmp_path):
    run = fa.run(None, MIXED | SHOCK | rule, network=weighted_digraph())
    idle = fa.run(run.scenario, {"control.policy": "none"}, network=weighted_digraph())
    tab = show(run.save(tmp_path / "run"))
    for world in (run, idle):
        tab.page.set_checked("#no-campaign", world is idle)
        for who, step in [("1", 1), ("1", 4), ("5", 4), ("9", 12)]:
            tab.find(who)
            tab.slide(step)
            terms = assert_adds_up(tab, table(world.opinions, "opinion").loc[step, who])
            shock = {"disturbance": -0.3 * (step == 4)}
            assert terms == pytest.approx(expected_terms(world, who, step) | shock)
            psi = world.metrics.psi[step]
            assert tab.number("#goal-now b") == pytest.approx(psi, rel=6e-4)


def test_agents_of_one_s_own_are_not_taken_for_linear(show):
    class Capped(fa.OpinionAgent):
        def step(self):
            super().step()
            self.opinion = min(self.opinion, 0.8)

    tab = show(fa.run("karate", agent=Capped))
    tab.find("0")
    tab.slide(10)
    assert assert_adds_up(tab, 0.8)["disturbance"] < -0.01
    assert tab.page.is_disabled("#no-campaign")


def test_a_sample_of_people_and_steps_still_adds_up_and_charts_everyone(show, monkeypatch):
    monkeypatch.setattr("ferment_viz.graph.sample.MOST_PEOPLE", 400)
    monkeypatch.setattr("ferment_viz.page.course._MOST_OPINIONS", 400 * 200)
    monkeypatch.setattr("ferment_viz.page.reasons._MOST_TIES", 900)
    keys = {"network.nodes": 1000, "steps": 300, "control.select": "degree"}
    run = fa.run(None, keys | {"disturbance.noise": 0.01})
    idle = fa.run(run.scenario, {"control.policy": "none"})
    tab = show(run)
    assert "400 of 1,000 people" in tab.text("#omissions")
    assert "of the 301 steps" in tab.text("#omissions")
    assert len(tab.column("network.people", "x")) == 400
    noises = []
    for world in (run, idle):
        x = table(world.opinions, "opinion")
        tab.page.set_checked("#no-campaign", world is idle)
        for who in (run.summary["bottlenecks"][0]["id"], run.controlled[0]):
            tab.find(who)
            for place in (3, 55):
                tab.slide(place)
                # Large tables are kept to seven digits, and the terms may cancel.
                terms = assert_adds_up(tab, x.loc[tab.step, who], rel=1e-4)
                noises.append(terms["disturbance"])
        assert tab.step > 55
        assert "others" in terms
        assert tab.number("#goal-now b") == round(1000 * world.metrics.share_above[tab.step])
        width = tab.page.evaluate("page.run.linearWidths.opinions") or np.inf
        median, drawn = x.median(axis=1), np.array(tab.column("opinions.lines", "ys")[-1])
        if np.isfinite(width):
            drawn = width * np.where(abs(drawn) > 1, np.sign(drawn) * 10 ** (abs(drawn) - 1), drawn)
        np.testing.assert_allclose(drawn, median, atol=1e-9)
    assert noises[:4] == noises[4:]
    assert 0 < max(map(abs, noises)) < 0.06


def test_a_registered_rule_s_terms_add_up_and_its_remainder_has_a_row(show):
    @register
    class Renamed(Classic):
        name = "renamed"

    @register
    class Capped(Classic):
        name, can_be_planned = "capped", False

        def update(self, person, opinion, heard):
            return np.minimum(super().update(person, opinion, heard), 0.2)

    classic = fa.run(None, MIXED | {"agents.rule": "classic"}, network=weighted_digraph())
    tab = show(fa.run(None, MIXED | {"agents.rule": "renamed"}, network=weighted_digraph()))
    tab.find("1")
    tab.slide(3)
    terms = assert_adds_up(tab, table(classic.opinions, "opinion").loc[3, "1"])
    assert terms == pytest.approx(expected_terms(classic, "1", 3))

    keys = {"agents.rule": "capped", "control.policy": "none", "agents.initial": 0.5}
    tab = show(fa.run("karate", keys))
    tab.find("1")
    tab.slide(1)
    assert assert_adds_up(tab, 0.2)["remainder"] == pytest.approx(0.2 - 0.5)
