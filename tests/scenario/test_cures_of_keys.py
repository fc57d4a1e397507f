"""A refusal of a key names all that the key takes, and its cure works when followed."""

import re
import tomllib

import networkx as nx
import pytest

import ferment_abm as fa

NO_CAMPAIGN = {"steps": 2, "control.policy": "none"}
TABLE = "a table such as { uniform = [0.2, 0.6] }"
CURE = r"(agents\.[\w.]+) = (\{.*?\}|\[.*?\]|\d+(?:\.\d+)?)"


def run(settings):
    """Of Ada, Ben, Cy and Di in a row."""
    graph = nx.path_graph(["Ada", "Ben", "Cy", "Di"])
    columns = {"likert": [1, 2, 3, 5], "gaps": [0.1, None, 0.3, 0.2], "sevens": [7] * 4}
    for name, cells in {**columns, "party": ["red"] * 4}.items():
        nx.set_node_attributes(graph, dict(zip(graph, cells, strict=True)), name)
    return fa.run(None, NO_CAMPAIGN | settings, network=graph)


def refusal(settings):
    with pytest.raises(fa.InputError) as refused:
        run(settings)
    return str(refused.value)


@pytest.mark.parametrize(
    ("key", "value", "forms"),
    [
        ("control.count", "three", 'a whole number or "fewest".'),
        ("control.count", 2.5, 'a whole number or "fewest".'),
        ("control.count", "fewst", 'a whole number or "fewest". Did you mean "fewest"?'),
        ("agents.stubbornness", True, f'a number, {TABLE} or "equal".'),
        ("agents.groups.a.stubbornness", "high", f'a number, {TABLE} or "equal".'),
        ("agents.tolerance", [1, 2], f"a number or {TABLE}."),
        ("control.price", "0,5", f"a number or {TABLE}. Write a number without quotes"),
        ("network.source", 1.5, "text in quotes or a whole number."),
        ("fit.opinion", 1.5, "text in quotes, a whole number or a list in square brackets."),
        ("control.nodes", [1.5], "text in quotes or a whole number."),
    ],
)
def test_every_form_of_a_key_is_named(key, value, forms):
    assert f"but must be {forms}" in refusal({key: value})


@pytest.mark.parametrize(
    ("settings", "cures"),
    [
        ({"agents.stubbornness": -1}, 1),
        ({"agents.stubbornness": 1.5}, 1),
        ({"agents.stubbornness": 0.95}, 2),
        ({"agents.stubbornness": 1.5, "agents.rule": "classic"}, 1),
        ({"agents.stubbornness": 0.6, "agents.groups.a": {"count": 2, "retention": 0.5}}, 2),
        ({"agents.stubbornness": 0.95, "agents.groups.a": {"count": 2, "retention": 0.5}}, 2),
        ({"agents.stubbornness": 0.6, "agents.retention": {"uniform": [0.1, 0.5]}}, 1),
        ({"agents.stubbornness": {"normal": [-1, 0.1]}}, 1),
        ({"agents.stubbornness": {"uniform": [1, 2]}}, 1),
        ({"agents.stubbornness": {"beta": [2, 2]}, "agents.retention": 0}, 2),
        ({"agents.stubbornness": {"column": "likert"}}, 1),
        ({"agents.stubbornness": {"column": "sevens"}}, 1),
        ({"agents.stubbornness": {"column": "gaps", "missing": 9}}, 1),
        ({"agents.retention": {"column": "gaps", "rescale": [2, 0], "missing": 1.5}}, 1),
        ({"agents.retention": 1}, 1),
        ({"agents.groups.a": {"count": 1, "tolerance": {"normal": [-1, 0.1]}}}, 1),
        ({"agents.tolerance": 0}, 1),
    ],
)
def test_each_cure_of_a_trait_works(settings, cures):
    offered = refusal(settings).split(" Or ")
    assert len(offered) == cures
    for cure in offered:
        changes = {key: tomllib.loads(f"v = {text}")["v"] for key, text in re.findall(CURE, cure)}
        assert changes
        run(settings | changes)


def test_the_scale_that_is_offered_holds_the_answers():
    value = {"column": "sevens", "rescale": [0, 1]}
    scale = tomllib.loads(re.search(r"scale = \[.*?\]", refusal({"agents.initial": value}))[0])
    assert set(run({"agents.initial": value | scale}).people.initial) == {1}


@pytest.mark.parametrize(
    ("settings", "useless"),
    [
        ({"agents.initial": {"column": "party", "missing": 0.5}}, "missing ="),
        ({"agents.groups": {"a": {"nodes": ["Cy"]}, "b": {"nodes": ["Cy"]}}}, "this one first"),
        ({"control.nodes": []}, "For nobody, set policy"),
        ({"agents.scale": [0, 1e13]}, "low must be below high"),
    ],
)
def test_no_cure_is_offered_that_would_change_nothing(settings, useless):
    assert useless not in refusal(settings)


def test_a_trait_that_nobody_takes_is_noted():
    groups = {"a": {"count": 3, "stubbornness": 0.1}, "b": {"count": 1, "stubbornness": 0.2}}
    settings = {"agents.groups": groups, "agents.stubbornness": 0.5, "agents.retention": 0.8}

    def ignored(changes):
        notes = run(settings | changes).summary["notes"]
        return [note.split()[0] for note in notes if "is ignored, as" in note]

    assert ignored({}) == ["agents.stubbornness"]
    assert ignored({"agents.stubbornness": None}) == []
    assert ignored({"agents.groups.b.count": 0}) == ["agents.groups.b.stubbornness"]


def test_equal_under_the_classic_rule_is_what_the_manual_says():
    """Ada hears Ben; Ben hears Ada and himself; Cy hears nobody."""
    graph = nx.DiGraph([("Ben", "Ada"), ("Ada", "Ben"), ("Ben", "Ben")])
    graph.add_node("Cy")
    people = fa.run(None, NO_CAMPAIGN | {"agents.rule": "classic"}, network=graph).people
    found = people.set_index("id").stubbornness.to_dict()
    assert found == pytest.approx({"Ada": 1 / (1 + 1), "Ben": 1 / (1 + 2), "Cy": 1 / 2})
