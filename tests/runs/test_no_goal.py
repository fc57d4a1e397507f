"""A run with no goal, and what is said of media, fixed people, events and sets."""

import networkx as nx
import pandas as pd
import pytest

import ferment_abm as fa
from ferment_abm.runs.team import Team
from ferment_abm.runs.wording.answer import answer

CAMPS = {"agents.groups": {"left": {"where": {"camp": "left"}}}}


@pytest.fixture(autouse=True)
def in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run_of(opinions, keys=(), graph=None):
    """By default nobody moves. The first half are in the left camp."""
    size = len(opinions)
    camps = ["left" if 2 * person < size else "right" for person in range(size)]
    people = pd.DataFrame({"id": range(size), "start": opinions, "camp": camps})
    settings = {
        "steps": 10,
        "goal.kind": "none",
        "agents.rule": "classic",
        "agents.stubbornness": 1,
        "agents.initial": {"column": "start"},
    }
    graph = graph or nx.path_graph(size)
    return fa.run(None, settings | dict(keys), network=graph, attributes=people)


def test_nothing_is_judged_also_after_saving():
    made = run_of([0.1, 0.1, 0.9, 0.9], {"rival.budget": 0.01, "rival.count": 1})
    for run in (made, fa.load_run(made.save("run"))):
        judged = "goal_met held share_held worst_shortfall held_without_campaign held_without_rival"
        assert [run.summary[key] for key in judged.split()] == [None] * 6
        assert (run.goal_met, run.summary["format_version"]) == (None, 3)
        told = str(run) + repr(run)
        assert not [word for word in ("goal", "missed", "campaign", "plan") if word in told]


def test_a_consensus_is_told_with_its_step():
    pair = nx.Graph([(0, 0, {"weight": 3}), (1, 1, {"weight": 3}), (0, 1, {"weight": 1})])
    keys = {"agents.stubbornness": 0, "network.weighted": True, "steps": 12}
    # The gap halves at each step, so the higher opinion is 1, 0.75 and then 0.625.
    assert str(run_of([0, 1], keys, pair)).splitlines() == [
        "People reached a consensus, which ended at 0.5: from step 7 on, opinions differed by at "
        "most 1% of the scale.",
        "The mean opinion began and ended at 0.5, and the standard deviation went from 0.5 to 0.",
        "The topic was last alive at step 1: after that, fewer than half of the people were at or "
        "above 0.7.",
    ]


def test_camps_are_told_overall_and_by_group():
    run = run_of([0.1, 0.1, 0.1, 0.8, 0.81, 0.82], CAMPS)
    lines = str(run).splitlines()
    assert lines[0] == "Opinions ended in 2 camps: 3 people at 0.1 and 3 people around 0.81."
    assert lines[2:] == [
        'In "left" (3 people), the mean began and ended at 0.1.',
        'In "others" (3 people), the mean began and ended at 0.81, and the standard deviation '
        "began and ended at 0.008.",
        "The topic was alive at the last step, with 3 of the 6 people at or above 0.7.",
    ]
    assert answer(run, Team(run)) == tuple(lines[:2])


@pytest.mark.parametrize(
    ("opinions", "gap"),
    [
        ([0.1, 0.15, 0.2, 0.25], ""),
        ([0.1, 0.15, 0.2, 0.9], ""),
        (
            [0.1, 0.15, 0.2, 0.8, 0.9],
            " Nobody was between 0.2 and 0.8: 3 people were below that gap, and 2 above it.",
        ),
    ],
)
def test_a_scatter_is_not_called_camps(opinions, gap):
    told = f"There was no consensus at the end: opinions ranged from 0.1 to {opinions[-1]}.{gap}"
    assert str(run_of(opinions)).splitlines()[0] == told


RIGHT = {"where": {"camp": "right"}}
NEW = {
    'The 2 people in "firm" were fixed at 0.1.': {
        "agents.groups.firm": {"nodes": ["0", "1"], "fixed": True}
    },
    'The source "TV", at 0.9, had 20% of the attention of 2 people with camp = right from step 2 '
    "to 5.": {
        "media.TV": {
            "position": 0.9,
            "attention": 0.2,
            "audience": RIGHT,
            "from_step": 2,
            "to_step": 5,
        }
    },
    "At step 3, an event gave everyone a stubbornness of 0.5.": {
        "events": [{"step": 3, "stubbornness": 0.5}]
    },
}


@pytest.mark.parametrize("goal", ["none", "total"])
@pytest.mark.parametrize("sentence", NEW, ids=["fixed", "media", "event"])
def test_the_setting_is_told(sentence, goal):
    keys = {**NEW[sentence], "goal.kind": goal, "control.policy": "none"}
    run = run_of([0.1, 0.1, 0.8, 0.9], keys)
    assert sentence in str(run).splitlines()
    assert "The run had " in answer(run, Team(run))[1]
    assert run.summary["format_version"] == 3
    assert str(fa.load_run(run.save("run"))) == str(run)


def test_an_audience_that_is_a_set_is_named():
    keys = {"goal.kind": "total", "control.policy": "none", "goal.audience": RIGHT}
    run = run_of([0.1, 0.1, 0.8, 0.9], keys)
    assert "all 2 people with camp = right at or above 0.7" in str(run)
    assert "2 people with camp = right stay" in answer(run, Team(run))[0]
    assert run.summary["format_version"] == 3


def test_a_soft_goal_is_measured_on_those_who_are_not_fixed():
    keys = {"goal.kind": "group", "control.policy": "none"}
    run = run_of([0.1, 0.1, 0.7, 0.7], {**keys, "agents.groups.firm": {"count": 1, "fixed": True}})
    psi = run.metrics.query("step == 10").set_index("group").psi
    assert psi["audience"] == pytest.approx(run.level)
    assert psi["everyone"] == pytest.approx(psi["audience"] + psi["firm"])


@pytest.mark.parametrize(
    ("keys", "version"),
    [
        ({}, 1),
        (CAMPS, 1),
        ({"agents.tolerance": 0.3}, 2),
        ({"measures.include": ["echo"]}, 3),
        ({"network.shuffle": True}, 3),
        ({"agents.groups.some": {**RIGHT, "count": 1}}, 3),
    ],
)
def test_the_version_is_the_lowest_that_reads_the_run(keys, version):
    run = run_of([0.1, 0.2, 0.8, 0.9], {"goal.kind": "total", "control.policy": "none", **keys})
    assert run.summary["format_version"] == version


@pytest.mark.parametrize("command", [fa.advise, fa.select, fa.stress])
def test_what_needs_a_goal_is_refused(command):
    with pytest.raises(fa.InputError, match=r'needs a goal.*set goal\.kind = "total"'):
        command(fa.load_scenario("karate", {"steps": 12, "goal.kind": "none"}))


def test_the_cure_of_that_refusal_works():
    scenario = fa.load_scenario("club", {"steps": 12, "goal.kind": "none"})
    assert fa.advise(scenario, {"goal.kind": "total"}).goal_met
