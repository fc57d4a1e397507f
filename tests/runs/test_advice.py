"""`advise`, the share goal and the scale, against a separate simulator and against enumeration."""

import itertools
import json
import re
import shlex
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ferment_abm as fa
from simulator import Replay

SHORT = {"steps": 20}
SMALL_FILES = (
    *("krackhardt_advice.csv", "florentine.csv", "lazega_advice.csv", "polbooks.gml"),
    *("quakers-network.graphml", "LesMiserables.gexf", "TinaList.net", "jazz.net", "SAMPSON.DAT"),
    *("out.moreno_sampson_sampson", "soc-dolphins.mtx", "star-wars-network-edges.csv"),
)


def on_the_ceiling(replay, team, ceiling=1.0):
    """How many are held with these people on the ceiling throughout: no plan holds more."""
    course = [replay.people["initial"].to_numpy(float)]
    for t in range(replay.scenario["steps"]):
        course.append(replay.step(t, course[-1]))
        course[-1][list(team)] = ceiling
    return replay.held(np.array(course))


def team_of(replay, ids):
    return [replay.place[name] for name in ids]


@pytest.mark.parametrize("name", SMALL_FILES)
def test_a_public_network_at_the_first_try(name, public_networks, tmp_path):
    keys = json.loads((public_networks / "expected.json").read_text("utf-8"))[name].get("set")
    replay = Replay(fa.advise(public_networks / name, keys).save(tmp_path / "run"))
    x = replay.opinions()
    assert replay.summary["goal_met"]
    assert replay.held(x) == len(replay.people)
    assert 0 <= x.min() <= x.max() <= 1 + 1e-6
    assert replay.summary["cost"] <= 1.001 * replay.summary["cost_lower_bound"]


@settings(max_examples=10)
@given(st.integers(0, 999), st.booleans())
def test_no_recruit_is_spare_and_the_ranks_are_exact(tmp_path_factory, seed, directed):
    graph = nx.gnm_random_graph(14, 24, seed=seed, directed=directed)
    run = fa.advise(None, {**SHORT, "headroom": 0}, network=graph)
    replay = Replay(run.save(tmp_path_factory.mktemp("advice") / "run"))
    team = team_of(replay, run.recruits["id"])
    assert replay.held(replay.opinions()) == 14
    assert all(on_the_ceiling(replay, set(team) - {one}) < 14 for one in team)
    assert run.recruits["held"].tolist() == [
        on_the_ceiling(replay, team[: k + 1]) for k in range(len(team))
    ]
    assert run.recruits["spend"].sum() == pytest.approx(run.cost)


def test_too_few_hold_as_many_as_any_pair_can(tmp_path):
    run = fa.advise(None, {**SHORT, "count": 2}, network=nx.florentine_families_graph())
    replay = Replay(run.save(tmp_path / "run"))
    best = max(on_the_ceiling(replay, pair) for pair in itertools.combinations(range(15), 2))
    assert (run.goal_met, run.summary["held"], replay.held(replay.opinions())) == (
        False,
        best,
        best,
    )
    assert str(run).startswith(f"The goal was not met: 2 recruits held {best} of the 15 people")
    enough = {**SHORT, "count": run.summary["fewest"]}
    assert fa.advise(None, enough, network=nx.florentine_families_graph()).goal_met


def test_headroom_leaves_room_under_the_ceiling(tmp_path):
    run = fa.advise("karate", {**SHORT, "count": "fewest", "headroom": 0.5})
    replay = Replay(run.save(tmp_path / "run"))
    assert on_the_ceiling(replay, team_of(replay, run.controlled), 0.85) == 34


def test_people_who_start_on_the_ceiling_do_not_defeat_the_headroom():
    keys = {**SHORT, "count": "fewest", "agents.rule": "classic"}
    keys["agents.groups"] = {"keen": {"share": 0.3, "initial": 1.0, "stubbornness": 1.0}}
    run = fa.advise("karate", keys | {"goal.threshold": 0.9})
    assert run.goal_met
    assert "keen" not in set(run.people.query("controlled")["group"])


def test_isolates_are_recruited_and_the_way_to_leave_them_out_works():
    graph = nx.karate_club_graph()
    graph.add_nodes_from(["x", "y"])
    run = fa.advise(None, SHORT, network=graph)
    assert {"x", "y"} <= set(run.controlled)
    assert "2 of them are out of reach" in str(run)
    assert 'network.component = "largest"' in str(run)
    main = fa.advise(None, {**SHORT, "component": "largest"}, network=graph)
    assert main.summary["nodes"] == 34


@pytest.mark.parametrize(("fraction", "needed"), [(0.5, 17), (0.6, 21), (0.99, 34)])
def test_a_share_is_counted_exactly_and_is_the_same_people_throughout(fraction, needed, tmp_path):
    run = fa.run("karate", {**SHORT, "goal.kind": "share", "goal.fraction": fraction})
    replay = Replay(run.save(tmp_path / "run"))
    assert run.summary["held"] == replay.held(replay.opinions()) >= needed
    assert f"{needed} of the 34 people" in str(run)


def test_a_group_goal_gives_both_figures():
    run = fa.run("karate", {**SHORT, "goal.kind": "group"})
    assert (
        f"60% of the 34 people above 0.7 (by a soft count; {run.summary['held'] / 34:.1%}"
        in str(run)
    )


def test_a_scale_changes_the_unit_and_nothing_else():
    keys = {**SHORT, "count": "fewest"}
    plain, survey = (
        fa.advise("barabasi_albert", keys),
        fa.advise(
            "barabasi_albert",
            keys
            | {
                "agents.scale": [1, 7],
                "goal.threshold": None,
                "agents.initial": None,
                "agents.quiescent": None,
            },
        ),
    )
    assert survey.controlled == plain.controlled
    assert survey.cost == pytest.approx(36 * plain.cost)
    assert survey.opinions["opinion"].to_numpy() == pytest.approx(1 + 6 * plain.opinions["opinion"])


def test_data_off_the_default_scale_gets_a_cure_that_works():
    keys = {**SHORT, "agents.initial": {"uniform": [1, 7]}}
    with pytest.raises(fa.InputError, match=r"agents\.scale = \[1, 7\]"):
        fa.advise(None, keys)
    assert fa.advise(None, keys | {"agents.scale": [1, 7]}).goal_met


def test_run_says_first_that_it_left_the_scale_and_its_command_stays_on_it(ferment):
    printed = ferment("run", "karate", "--set", "steps=20").out
    assert printed.index("leave the scale") < printed.index("cost")
    command = printed.split("try: ferment ")[1].splitlines()[0]
    advice = ferment(*shlex.split(command), "--json").json
    assert advice["goal_met"]
    assert advice["peak_opinion"] <= 1 + 1e-6


@pytest.mark.parametrize(
    ("keys", "limit"),
    [({}, "goal.floor=0"), ({"goal.direction": "below", "agents.quiescent": 1}, "goal.ceiling=1")],
)
def test_a_plan_that_leaves_the_far_end_under_distrust_gets_a_cure(keys, limit, ferment):
    Path("ties.csv").write_text("source,target,weight\nAda,Ben,-1\nAda,Cleo,-1\n")
    keys = keys | {"network.negative_ties": "oppose", "network.directed": "true", "steps": 12}
    keys |= {"goal.kind": "share", "goal.fraction": 0.6, "goal.threshold": 0.5}
    keys["control.nodes"] = "Ada"
    said = ferment("advise", "ties.csv", *(f"--set={key}={value}" for key, value in keys.items()))
    cure = shlex.split(re.search("try: ferment (.*)", said.out)[1])
    assert limit in cure
    cured = ferment(*cure, "--json").json
    assert cured["goal_met"]
    assert not [warning for warning in cured["warnings"] if "leave the scale" in warning]
