"""Hegselmann–Krause, Deffuant, voter and threshold, against theory and cases worked by hand."""

from dataclasses import replace
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import ferment_abm as fa
from ferment_abm.dynamics.contacts import Contacts
from ferment_abm.kinds.rules.deffuant import Deffuant
from ferment_abm.kinds.rules.hegselmann_krause import HegselmannKrause
from ferment_abm.kinds.rules.threshold import Threshold
from ferment_abm.kinds.rules.voter import Voter
from ferment_abm.runs.result import record_of
from ferment_abm.testing import check_rule

KINDS = [HegselmannKrause, Deffuant, Voter, Threshold]
RULES = [kind.name for kind in KINDS]
NO_GOAL = {"goal.kind": "none"}
EVEN = {"agents.initial": {"uniform": [0, 1]}}
SCENE = {
    "agents.groups.zealots": {"nodes": ["0", "5"], "fixed": True},
    "media.news": {"position": 1.0, "attention": 0.2, "from_step": 2},
    "disturbance": {"noise": 0.01, "shocks": [{"step": 3, "size": 0.1}]},
}


def course(rule, graph, first, steps, keys=None, **own):
    """The opinions at each step, of people numbered from 0."""
    people = pd.DataFrame({"id": range(len(first)), "start": first})
    keys = {"agents.rule": rule, "steps": steps, **NO_GOAL, **(keys or {})}
    keys["agents.initial"] = {"column": "start"}
    return stepped(fa.FermentModel(network=graph, attributes=people, **keys, **own))


def stepped(model):
    rows = [model.opinions.copy()]
    while model.running:
        model.step()
        rows.append(model.opinions.copy())
    assert model.datacollector.model_vars["mean_opinion"] == [row.mean() for row in rows]
    return np.array(rows)


def camps(opinions, least=1):
    cuts = np.flatnonzero(np.diff(np.sort(opinions)) > 0.01) + 1
    return sum(len(camp) >= least for camp in np.split(opinions, cuts))


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        (
            "scene-hegselmann-krause",
            {"final_mean": 0.45592465, "final_variance": 0.09276088, "final_echo": 0.91174106},
        ),
        ("scene-on-the-bound", {"final_variance": 0.027585211, "final_clusters": 2}),
        ("scene-threshold", {"final_mean": 0.806451613}),
    ],
)
def test_cases_that_were_solved_independently(name, expected):
    summary = fa.run(Path(__file__).parent / "scenes" / f"{name}.toml").summary
    assert {key: summary[key] for key in expected} == pytest.approx(expected, rel=1e-6)


def test_voters_on_a_star_always_agree_and_half_of_the_time_with_the_hub():
    # The mean weighted by degree is a martingale, and the hub has half of all degree.
    stars, size = 1000, 6
    graph = nx.disjoint_union_all([nx.star_graph(size - 1)] * stars)
    final = course("voter", graph, [1, 0, 0, 0, 0, 0] * stars, 60)[-1]
    final = final.reshape(stars, size)
    assert (final == final[:, :1]).all()
    assert final.mean() == pytest.approx(0.5, abs=4 * 0.5 / stars**0.5)


@pytest.mark.parametrize("bound", [0.5, 0.25, 0.1])
def test_deffuant_keeps_the_mean_and_gives_one_camp_for_each_two_bounds(bound):
    first = np.linspace(0, 1, 200)
    opinions = course("deffuant", nx.complete_graph(200), first, 150, {"agents.bound": bound})
    np.testing.assert_allclose(opinions.mean(axis=1), 0.5, atol=1e-12)
    expected = 1 / (2 * bound)
    assert camps(opinions[-1], least=10) == pytest.approx(expected, rel=0.21)


def test_hegselmann_krause_gives_three_clusters_at_a_bound_of_015():
    first, keys = np.linspace(0, 1, 100), {"agents.bound": 0.15}
    assert camps(course("hegselmann_krause", nx.complete_graph(100), first, 30, keys)[-1]) == 3


def test_hegselmann_krause_counts_the_bound_itself_a_near_source_once_and_no_weights():
    graph = nx.Graph([(0, 1, {"weight": 9}), (1, 2, {"weight": 1})])
    graph.add_node(3)
    keys = {"agents.bound": 0.2, "media.news": {"position": 0.9, "attention": 0.01}}
    following = course("hegselmann_krause", graph, [0.6, 0.8, 0.1, 0.3], 1, keys)[1]
    np.testing.assert_allclose(following, [0.7, (0.6 + 0.8 + 0.9) / 3, 0.1, 0.3])


def test_the_default_bound_is_a_fifth_of_the_scale():
    keys = {"agents.scale": [0, 10]}
    following = course("hegselmann_krause", nx.path_graph(3), [1, 3, 5.1], 1, keys)[1]
    np.testing.assert_allclose(following, [2, 2, 5.1])


def test_in_deffuant_s_meetings_on_a_one_way_tie_only_the_listener_moves():
    graph = nx.DiGraph([(0, 1), (2, 3), (3, 2)])
    keys = {"agents.bound": 1, "agents.convergence": 0.25}
    opinions = course("deffuant", graph, [1, 0, 1, 0], 80, keys)
    np.testing.assert_allclose(opinions[-1], [1, 1, 0.5, 0.5], atol=1e-6)
    meetings = np.log(1 - opinions[:10, 1]) / np.log(0.75)
    np.testing.assert_allclose(meetings, meetings.round(), atol=1e-6)


def test_contacts_are_drawn_by_attention():
    shares = np.array([[0, 0.1, 0.6, 0.3], [0, 0, 0, 0], [0, 0, 0, 0.4]])
    contacts, rng = Contacts(sparse.csr_array(shares)), np.random.default_rng(0)
    counts, steps = np.zeros(shares.shape), 4000
    for _ in range(steps):
        draws = contacts.draw(rng)
        np.add.at(counts, (draws.listeners, draws.speakers), 1)
    assert (np.abs(counts - steps * shares) <= 4 * np.sqrt(steps * shares)).all()


@pytest.mark.parametrize("rule", ["voter", "deffuant"])
@pytest.mark.parametrize(
    "voice",
    [
        {"agents.groups.zealot": {"nodes": ["0"], "fixed": True}},
        {"media.news": {"position": 1.0, "attention": 0.2}},
    ],
)
def test_a_voice_that_never_changes_wins_everyone(rule, voice):
    keys = voice | {"agents.bound": 1}
    final = course(rule, nx.complete_graph(5), [1, 0, 0, 0, 0], 300, keys)[-1]
    np.testing.assert_allclose(final, 1, atol=1e-6)


def test_a_cascade_starts_from_split_opinions_and_goes_one_tie_a_step():
    keys = {"agents.scale": [1, 7]}
    opinions = course("threshold", nx.path_graph(4), [4, 3.9, 2, 1], 3, keys)
    np.testing.assert_array_equal(opinions, 1 + 6 * np.tri(4))
    higher = course("threshold", nx.path_graph(4), [1, 0, 0, 0], 3, {"agents.adoption": 0.51})
    assert higher[-1].tolist() == [1, 0, 0, 0]


def test_adoption_is_for_good_though_a_shock_strikes():
    keys = {"disturbance.shocks": [{"step": 1, "size": -0.25}]}
    opinions = course("threshold", nx.path_graph(4), [1, 0, 0, 0], 2, keys)
    assert opinions[1:].tolist() == [[0.75, 0.75, -0.25, -0.25], [1, 1, 1, -0.25]]


@pytest.mark.parametrize("rule", RULES)
def test_only_the_ties_of_the_period_count(rule):
    ties = pd.DataFrame({"from": [0, 1], "to": [1, 2], "day": [1, 2]})
    keys = {"network.time": "day", "network.directed": True, "network.steps_per_period": 60}
    opinions = course(rule, ties, [1, 0, 0], 120, keys | {"agents.bound": 1})
    np.testing.assert_allclose(opinions[[60, 120]], [[1, 1, 0], [1, 1, 1]], atol=1e-6)


@pytest.mark.parametrize("rule", RULES)
def test_agents_subclasses_and_arrays_take_the_same_steps(rule, monkeypatch):
    class Looking(fa.OpinionAgent):
        def step(self):
            assert self.neighbours
            super().step()

    keys = {"rule": rule, "steps": 6, "network.family": "karate"} | NO_GOAL | EVEN | SCENE
    opinions = stepped(fa.FermentModel(**keys))
    assert (opinions[:, [0, 5]] == opinions[0, [0, 5]]).all()
    np.testing.assert_array_equal(stepped(fa.FermentModel(**keys, agent=Looking)), opinions)
    monkeypatch.setattr("ferment_abm.abm.model.ARRAY_PEOPLE", 10)
    arrays = fa.FermentModel(**keys)
    assert not arrays.people
    np.testing.assert_array_equal(stepped(arrays), opinions)


@pytest.mark.parametrize("rule", RULES)
def test_an_agent_s_input_is_added_after_the_rule_s_step(rule):
    model = fa.FermentModel(network_family="karate", rule=rule, initial=0.0, **NO_GOAL)
    model.people[3].input = 0.25
    model.step()
    assert model.opinions.tolist() == [0.25 * (position == 3) for position in range(34)]


@pytest.mark.parametrize("kind", KINDS)
def test_the_seed_matters_only_to_a_random_rule(kind):
    first, graph = np.linspace(0, 1, 12), nx.cycle_graph(12)
    one, other = (course(kind.name, graph, first, 3, {"seed": seed}) for seed in (1, 2))
    assert np.array_equal(one, other) != kind.random


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ({"agents.tolerance": 0.2}, "takes no tolerance"),
        ({"events": [{"step": 1, "group": "everyone", "tolerance": 0.2}]}, "takes no tolerance"),
        ({"network.negative_ties": "oppose"}, "no place for distrust"),
        ({"goal.kind": "total"}, "no campaign can be planned"),
        (
            {"goal.kind": "total", "control.policy": "none", "rival": {"count": 1, "budget": 1}},
            "no rival's inputs",
        ),
    ],
)
def test_what_a_rule_cannot_take_is_refused_by_name(rule, keys, said):
    weight = -1 if "network.negative_ties" in keys else 1
    graph = nx.Graph([(0, 1, {"weight": weight}), (1, 2, {"weight": 1})])
    with pytest.raises(fa.InputError, match=f'"{rule}".* {said}'):
        fa.run(None, {"agents.rule": rule, **NO_GOAL, **keys}, network=graph)


def test_what_plays_no_part_is_noted():
    graph = nx.Graph([(0, 1, {"weight": 2}), (1, 2, {"weight": 1})])
    keys = {"agents.stubbornness": 0.3, "media.news": {"position": 0.9, "attention": 0.1}} | NO_GOAL

    def notes(rule):
        return " ".join(fa.run(None, keys | {"agents.rule": rule}, network=graph).summary["notes"])

    said = notes("hegselmann_krause")
    assert "agents.stubbornness does not apply" in said
    assert "weights of ties play no part" in said
    assert "counts as one contact" in said
    said = notes("threshold")
    assert "3 of 3 people start as adopters" in said
    assert "media.news is below the top" in said
    assert "play no part" not in said


@pytest.mark.parametrize("kind", KINDS)
def test_check_rule_passes_each(kind):
    check_rule(kind)


class Unseeded(Voter):
    name = "unseeded"

    def step(self, situation):
        return super().step(replace(situation, rng=np.random.default_rng()))


class Overshooting(HegselmannKrause):
    name = "overshooting"

    def step(self, situation):
        return 1.1 * super().step(situation)


class Converting(Deffuant):
    name = "converting"

    def _meetings(self, situation):
        return super()._meetings(replace(situation, fixed=np.zeros_like(situation.fixed)))


class Undeclared(Voter):
    name, random = "undeclared", False


@pytest.mark.parametrize(
    ("kind", "keys", "fault"),
    [
        (Unseeded, {}, "one seed gave two runs"),
        (Overshooting, {}, "do not add up"),
        (Converting, {"bound": 1.0}, "a fixed person"),
        (Undeclared, {}, "`random` should be True"),
    ],
)
def test_check_rule_fails_wrong_ones(kind, keys, fault):
    with pytest.raises(AssertionError, match=fault):
        check_rule(kind, **keys)


def test_with_no_goal_there_is_no_controller():
    model = fa.FermentModel(network_family="karate", steps=2, **NO_GOAL)
    model.run_model()
    assert model.controller is None
    assert len(model.agents) == 34
    assert model.datacollector.get_model_vars_dataframe()["cost"].tolist() == [0, 0, 0]


def test_an_event_changes_the_agents_traits_from_its_step():
    keys = {"agents.stubbornness": 0.2, "steps": 4, "network.family": "karate"} | NO_GOAL
    keys["events"] = [{"step": 2, "group": "everyone", "retention": 0.5, "quiescent": 0.1}]
    opinions = record_of(fa.run(None, keys)).opinions
    expected = [0.5, 0.45, 0.405, 0.1 + 0.305 / 2, 0.1 + 0.305 / 4]
    np.testing.assert_allclose(opinions[:, 7], expected)


def test_no_subclass_moves_a_fixed_person():
    class Drifting(fa.OpinionAgent):
        def step(self):
            self.opinion += 0.125

    keys = {"agents.groups.zealot": {"nodes": ["0"], "fixed": True}}
    final = course("ferment", nx.path_graph(2), [0.5, 0.5], 2, keys, agent=Drifting)[-1]
    assert final.tolist() == [0.5, 0.75]
