"""The terms of "why", against the update rules worked out here from a run's tables."""

import networkx as nx
import numpy as np
import pandas as pd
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
    if not run.summary["directed"]:  # the table lists each such tie once
        ties = pd.concat([ties, ties.rename(columns={"source": "target", "target": "source"})])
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


SCENE = {
    "steps": 8,
    "goal.kind": "none",
    "agents.initial": {"uniform": [0, 1]},
    "agents.groups.zealot": {"nodes": ["3"], "fixed": True},
    "media.news": {"position": 1.0, "attention": 0.2, "from_step": 2, "to_step": 5},
}


def why_of_everyone(tab, run, steps):
    """The rows of each person at these steps, which must add up."""
    opinions = table(run.opinions, "opinion")
    for who in opinions:
        for step in steps:
            rows = tab.page.evaluate(
                """([who, step]) => {
                  [page.at, page.step, page.row] = [step, step, step];
                  page.opinions = page.world.opinions[step];
                  const { own, heard, heading } = why.terms(page.run.people.ids.indexOf(who));
                  return { rows: [...own, ...heard], heading };
                }""",
                [who, step],
            )
            total = sum(row["value"] for row in rows["rows"])
            assert total == pytest.approx(opinions.loc[step, who], abs=1e-12)
            yield who, step, rows["rows"], rows["heading"]


@pytest.mark.parametrize(
    "keys",
    [
        {"events": [{"step": 3, "group": "everyone", "quiescent": 0.3, "tolerance": 0.3}]},
        {"agents.rule": "deffuant", "agents.bound": 0.4},
        {"agents.rule": "voter"},
        {"agents.rule": "threshold", "agents.adoption": 0.6},
    ],
)
def test_in_a_stored_scene_only_the_shock_is_left_unexplained(show, keys, tmp_path):
    run = fa.run(None, SCENE | SHOCK | keys, network=weighted_digraph())
    tab = show(run.save(tmp_path / "run"))
    tab.find("3")
    tab.slide(4)
    assert list(assert_adds_up(tab, table(run.opinions, "opinion").loc[4, "3"])) == ["fixed"]
    assert "Fixed at their first opinion" in tab.text("#terms")
    tab.find("1")
    assert not {"threshold", "held", "audience"} & set(tab.text("#why").split())

    with_news = set()
    for who, step, rows, _ in why_of_everyone(tab, run, range(1, 9)):
        unexplained = sum(row["value"] for row in rows if row["kind"] == "disturbance")
        assert unexplained == pytest.approx(-0.3 * (step == 4 and who != "3"))
        with_news |= {step for row in rows if row["name"] == "news"}
    assert with_news
    assert with_news <= {3, 4, 5, 6}


def test_why_names_those_within_the_bound_and_the_attention_to_adopters(show):
    graph = nx.Graph([(0, 1, {"weight": 3}), (0, 2, {"weight": 1})])
    own = {"network": graph, "attributes": pd.DataFrame({"id": [0, 1, 2], "x": [0.4, 0.1, 0.9]})}
    keys = {"goal.kind": "none", "steps": 2, "agents.initial": {"column": "x"}, "agents.bound": 0.3}
    tab = show(fa.run(None, keys | {"agents.rule": "hegselmann_krause"}, **own))
    tab.find("0")
    tab.slide(1)
    assert assert_adds_up(tab, 0.25) == pytest.approx({"own": 0.4, "from 1": -0.15})
    assert tab.text("#terms h3") == "Contacts within the bound: 1"
    tab = show(fa.run(None, keys | {"agents.rule": "threshold"}, **own))
    tab.find("0")
    tab.slide(1)
    assert assert_adds_up(tab, 0) == {"own": 0, "from 2": 0}
    assert tab.text("#terms h3") == "Attention to adopters: 25.0%. It takes 50.0%."


def test_moves_that_the_page_cannot_hold_still_add_up(show, monkeypatch):
    monkeypatch.setattr("ferment_viz.graph.sample.MOST_PEOPLE", 20)
    monkeypatch.setattr("ferment_viz.page.moves._MOST_MOVES", 9 * 40)
    keys = {"agents.rule": "hegselmann_krause", "network.family": "complete", "network.nodes": 40}
    run = fa.run(None, SCENE | keys)
    tab = show(run)
    who = next(one for one in tab.page.evaluate("page.run.people.ids") if one != "3")
    tab.find(who)
    tab.slide(3)
    terms = assert_adds_up(tab, table(run.opinions, "opinion").loc[3, who])
    assert "others" in terms
    assert "disturbance" not in terms
