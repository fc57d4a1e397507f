"""Every count and cure that is printed or stored is made good by a further run."""

import html
import itertools
import re
from dataclasses import replace
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import Phase, example, given, settings
from hypothesis import strategies as st

import claims
import ferment_abm as fa
import ferment_viz
from ferment_abm.control.certificate import Certificate
from ferment_abm.runs.result import record_of
from ferment_abm.runs.summary import Summary
from ferment_abm.runs.wording import cautions, verdict
from simulator import Replay

FAULTS = Path(__file__).with_name("faults")
FANS = {"steps": 20, "agents.groups.fans.share": 0.3, "agents.groups.fans.quiescent": 0.6}
SHORT = {"steps": 14}


def report_of(run):
    return html.unescape(re.sub(r"<[^>]+>", " ", ferment_viz.report_html(run)))


@settings(max_examples=12, phases=[Phase.explicit, Phase.generate])
@given(st.integers(0, 10**6))
@example(51131)  # someone falls off the scale whatever the inputs
def test_advice_makes_good_all_that_it_says(tmp_path_factory, seed):
    folder = tmp_path_factory.mktemp("claims")
    claims.check_advice(*claims.drawn(seed, folder), folder)


@settings(max_examples=12, phases=[Phase.explicit, Phase.generate])
@given(st.integers(0, 10**6), st.booleans())
@example(223, False)  # margins against noise, where a gentle push is the only one within limits
def test_the_cures_of_a_run_work(tmp_path_factory, seed, limited):
    source, keys = claims.drawn(seed, tmp_path_factory.mktemp("claims"))
    if limited:
        keys |= {"goal.floor": 0} if "goal.direction" in keys else {"goal.ceiling": 1}
    claims.check_run(source, keys)


def test_fans_take_as_few_as_integer_programming_finds_and_every_rank_is_real(tmp_path):
    keys = FANS | {"control.headroom": 0.0}
    run = fa.advise("club", keys)
    assert run.goal_met
    assert run.summary["count"] <= 27  # integer programming needs 26
    replay = Replay(run.save(tmp_path / "run"))
    claims.check_nobody_is_spare(run, replay, keys | {"steps": 0})
    ids, held = run.recruits["id"].tolist(), run.recruits["held"].tolist()
    assert held == sorted(held)
    assert fa.advise("club", FANS | {"control.nodes": ids[:12]}).summary["held"] >= held[11] > 0
    assert fa.advise("club", keys | {"control.count": 12}).summary["held"] >= held[11]


def test_a_long_run_among_a_few_hundred_with_fans_has_real_ranks():
    keys = FANS | {"steps": 40, "network.nodes": 120, "control.count": 30}
    run = fa.advise("barabasi_albert", keys | {"agents.initial": 0.5})
    assert run.summary["peak_opinion"] <= 1 + 1e-6
    assert (
        run.summary["held"] >= run.recruits["held"].iloc[-1] > run.summary["held_without_campaign"]
    )


def test_no_recruit_is_spare_under_mixed_quiescent_opinions(tmp_path):
    run = fa.advise(FAULTS / "spare-recruit" / "s.toml")
    replay = Replay(run.save(tmp_path / "run"))
    assert replay.held(replay.opinions()) == 10
    assert replay.opinions().min() >= -1e-6
    claims.check_nobody_is_spare(run, replay, {"steps": 12, "control.headroom": 0})
    assert claims.has_a_plan(replay, run.controlled, room=0)


def test_the_page_counts_by_rank_as_the_table_does():
    from ferment_abm.runs.team import Team

    run = fa.advise(FAULTS / "spare-recruit" / "s.toml")
    team = Team(run)
    counts = [mask.sum() for mask in team.holds_by_rank(np.arange(1, team.size + 1))]
    assert counts == run.recruits["held"].tolist()


def test_every_cure_of_a_refusal_changes_something_and_works():
    source = FAULTS / "failing-cure" / "s.toml"
    with pytest.raises(fa.GoalError) as refusal:
        fa.run(source)
    assert any("control.count" in cure for cure in claims.cures_in(str(refusal.value)))
    claims.check_cures(fa.run, source, {}, refusal.value)


def test_a_margin_that_the_ceiling_forbids_is_not_blamed_on_a_rival(ferment):
    said = ferment("advise", "club", "--set=steps=14", "--set=goal.safety_margin=0.35", "--json")
    error = said.json["error"]
    assert said.code == 3
    assert "rival" not in error["message"]
    assert 0 < error["safety_margin_that_works"] <= 0.3  # from the threshold to the ceiling
    claims.check_cures(fa.advise, "club", SHORT, error["message"])


def test_advice_keeps_the_far_end_of_the_scale():
    run = fa.advise("club", FANS | {"agents.groups.fans.quiescent": 0.8})
    assert run.goal_met
    assert run.summary["lowest_opinion"] >= -1e-6


def test_where_no_plan_keeps_the_far_end_that_is_said_first():
    # Ben hears only Ada, whom he distrusts: at step 1 he is at 0.45 × (0.1 − 0.9), whatever we do.
    ties = pd.DataFrame({"source": ["Ada"], "target": ["Ben"], "weight": [-1]})
    keys = SHORT | {"network.negative_ties": "oppose", "network.directed": True}
    keys |= {"agents.groups.a": {"nodes": ["Ada"], "initial": 0.9}, "agents.initial": 0.1}
    run = fa.advise(None, keys | {"goal.audience": "a", "control.candidates": "a"}, network=ties)
    lead, warning, *_ = str(run).splitlines()
    assert lead.endswith("but not on the scale.")
    assert warning.endswith("No team was found that meets the goal and keeps them on it.")


@pytest.mark.parametrize(
    ("source", "keys", "assumed", "words"),
    [
        (
            "club",
            {},
            "headroom",
            "sought with headroom, as if no recruit could be pushed past 0.97",
        ),
        ("club", {"count": 2}, "headroom", "sought with headroom"),
        ("club", {"count": 2, "noise": 0.02}, "no_noise", "without noise"),
        ("club", {"safety_margin": 0.05}, "safety_margin", "for a safety margin of 0.05"),
        ("rumour", {"rival.strategy": "surprise"}, "no_rival", "without the rival"),
    ],
)
def test_a_count_says_what_it_assumes_everywhere(source, keys, assumed, words):
    run = fa.advise(source, SHORT | keys)
    report = report_of(run)
    assert assumed in run.summary["fewest_assumes"]
    assert words in str(run)
    assert words in report
    assert assumed != "no_rival" or "Fewest recruits that suffice" not in report


def test_with_no_headroom_there_is_no_proviso():
    run = fa.advise("club", SHORT | {"headroom": 0})
    assert run.summary["fewest_assumes"] == []
    assert "headroom" not in str(run)


def test_the_campaign_is_credited_only_with_those_whom_it_adds():
    # Left alone, a stubborn believer's opinion stays at 0.9.
    believers = {"count": 10, "initial": 0.9, "stubbornness": 1.0}
    keys = SHORT | {"agents.rule": "classic", "agents.groups.believers": believers}
    keys |= {"agents.initial": 0.1, "agents.stubbornness": 0.5, "count": 3}
    run = fa.advise("club", keys)
    gain = f"{run.summary['held'] - 10} more people than the 10 who are held without a campaign"
    assert run.summary["held_without_campaign"] == 10
    assert str(run).startswith(f"The goal was not met: 3 recruits held {gain}.")
    assert gain in report_of(run)


@pytest.mark.parametrize("team", [{}, {"count": 3}, {"control.nodes": ["Dev"]}])
def test_where_no_campaign_is_needed_nobody_is_named(team, tmp_path):
    graph = nx.path_graph(["Ada", "Ben", "Cleo", "Dev"])
    run = fa.advise(None, SHORT | {"agents.quiescent": 0.9} | team, network=graph)
    assert str(run).startswith("No campaign is needed.")
    assert fa.load_run(run.save(tmp_path / "run")).recruits.empty
    assert not re.search("Ada|Ben|Cleo|Dev", str(run) + report_of(run).partition("as listed")[0])


def test_among_teams_of_one_size_the_cheapest_plan_is_chosen():
    graph = nx.gnm_random_graph(8, 14, seed=1)
    people = pd.DataFrame({"id": range(8), "fee": [1, 20, 2, 20, 5, 1, 20, 2]})
    keys = {"steps": 12, "headroom": 0, "control.price.column": "fee"}
    run = fa.advise(None, keys | {"count": 4}, network=graph, attributes=people)
    others = (
        fa.advise(None, keys | {"control.nodes": team}, network=graph, attributes=people)
        for team in itertools.combinations([0, 2, 4, 5, 7], 4)
    )
    assert run.goal_met
    assert run.cost <= min(other.cost for other in others if other.goal_met) * (1 + 1e-6)
    assert any("control.price only decides among teams" in note for note in run.summary["notes"])


def test_select_shows_whom_each_team_holds_on_the_scale(ferment):
    arguments = ("select", "karate", "--set=steps=14", "--set=count=3", "--methods=cover,random")
    cover, random = ferment(*arguments, "--json").json["methods"]
    advice = fa.advise("karate", SHORT | {"control.nodes": cover["controlled"]})
    assert advice.summary["held"] == cover["held"] > random["held"]
    assert "The costs are with no ceiling" in ferment(*arguments).out


def test_no_stored_text_has_a_placeholder_for_the_scenario():
    run = fa.run("karate", SHORT)
    assert "try ferment advise on the same scenario" in run.summary["warnings"][0]
    assert "SCENARIO" not in str(run) + report_of(run) + ferment_viz.view(run).html


def test_a_shortfall_that_is_rounding_is_not_given_as_a_number():
    run = fa.run("karate", SHORT | {"goal.kind": "maxmin"})
    missed = {"goal_met": False, "share_held": 0.6, "worst_shortfall": -7.2e-130}
    facts = Summary.from_dict(run.summary | missed)
    assert "fell short by under a hundredth of a person" in verdict.verdict(
        record_of(run), facts, True
    )


@pytest.mark.parametrize(("people", "warned"), [(250_000, True), (250_001, False)])
def test_a_plan_within_its_stated_gap_has_not_stopped_short(people, warned, monkeypatch):
    from ferment_abm.control.solve import solve

    record = record_of(fa.run("karate", SHORT))
    plan = solve(record.aim)
    loose = Certificate("feasible", 0, 0, 0, 0.005)
    plan = replace(plan, certificate=loose, lower_bound=plan.cost / 1.005)
    monkeypatch.setattr(type(record.study.network), "size", people)
    assert bool(cautions._unconfirmed(record, plan)) == warned


@pytest.mark.filterwarnings("error::UserWarning")
def test_advice_that_needs_nobody_can_be_stressed(tmp_path):
    run = fa.advise("club", SHORT | {"agents.quiescent": 0.9})
    tested = fa.stress(run, {"worlds": 2}, out=tmp_path, workers=1, progress=False)
    assert (tested.summary["chance_held"], tested.summary["notes"]) == (1, [])
    ferment_viz.plot_stress(tested)
