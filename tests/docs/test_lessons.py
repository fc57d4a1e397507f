"""What the comments of the bundled scenarios claim."""

import re
import shlex
from functools import cache

import pandas as pd
import pytest

import ferment_abm as fa
from ferment_abm.scenario.bundled import bundled
from ferment_abm.scenario.overrides import parse_assignments

SUGGESTIONS = [
    command
    for path in bundled().values()
    for command in re.findall(r"ferment run (\S+(?: --set \S+)+)", path.read_text("utf-8"))
    if "[sweep" not in path.read_text("utf-8")
]


@cache
def run(command):
    name, *rest = shlex.split(command)
    return fa.run(name, parse_assignments(rest[1::2]))


def groups(result, ids):
    return set(result.people.set_index("id").group[list(ids)])


def bottlenecks(result):
    return [person["id"] for person in result.summary["bottlenecks"]]


@pytest.mark.parametrize("command", SUGGESTIONS)
def test_each_suggestion_changes_the_result(command):
    changed, usual = run(command), run(command.split()[0])
    if usual.goal_met is None:
        assert changed.summary["final_mean"] != pytest.approx(usual.summary["final_mean"], rel=0.02)
    else:
        assert changed.cost != pytest.approx(usual.cost, rel=0.02)


@pytest.mark.parametrize(
    ("name", "measure", "rising"),
    [
        ("echo_chambers", "final_group_gap", False),
        ("echo_chambers", "final_echo", False),
        ("zealots", "final_mean", True),
        ("minority", "final_mean_in_others", True),
        ("cascade", "final_mean", False),
        ("threshold", "final_mean", False),
    ],
)
def test_the_cases_of_a_scenario_without_a_goal_are_in_the_order_that_it_says(
    name, measure, rising
):
    means = compared(name).query("measure == @measure")["mean"].to_numpy()
    assert len(means) > 1
    assert (means[1:] > means[:-1] if rising else means[1:] < means[:-1]).all()


@cache
def compared(name):
    return fa.compare(name, replicates=4, workers=1).differences


@pytest.mark.parametrize(
    ("dearer", "cheaper", "times"),
    [
        ("karate --set goal.from_step=2", "karate", 1.4),
        ("erdos_renyi", "barabasi_albert", 2),
        ("regular", "barabasi_albert", 3),
        ("regular", "erdos_renyi", 1),
        ("regular", "regular --set control.select=best", 1.1),
        ("all_stubborn", "barabasi_albert", 3),
        ("majority --set goal.kind=total", "majority", 1),
        ("two_communities", "two_communities --set control.candidates=everyone", 1),
        ("stubborn_minority --set agents.groups.diehards.share=0", "stubborn_minority", 1),
        ("stubborn_minority", "stubborn_minority --set agents.groups.diehards.share=0.1", 1),
    ],
)
def test_what_is_said_to_cost_more_does(dearer, cheaper, times):
    assert run(dearer).cost > times * run(cheaper).cost


def test_degree_costs_a_tenth_more_among_hubs():
    ratio = run("barabasi_albert --set control.select=degree").cost / run("barabasi_albert").cost
    assert round(ratio, 1) == 1.1


def test_the_bottlenecks_of_a_random_network_are_on_its_fringe():
    result = run("erdos_renyi")
    ties, degree = result.ties.astype(str), result.people.set_index("id").degree
    near = ties[ties.source.isin(result.controlled) | ties.target.isin(result.controlled)]
    assert (degree[bottlenecks(result)] < degree.mean()).all()
    assert {*near.source, *near.target}.isdisjoint(bottlenecks(result))


def test_who_is_recruited_and_who_is_hard_to_reach():
    minority, two = run("stubborn_minority"), run("two_communities")
    assert groups(minority, [*minority.controlled, *bottlenecks(minority)]) == {"diehards"}
    assert (groups(two, two.controlled), groups(two, bottlenecks(two))) == ({"near"}, {"far"})
    assert "leave the scale" in run("all_stubborn").summary["warnings"][0]


def test_classic_opinions_draw_together_but_never_agree():
    variance = run("classic --set control.policy=none").metrics.variance
    assert variance.iloc[0] / 10 > variance.iloc[-1] == pytest.approx(variance.iloc[-2])
    assert variance.iloc[-1] > 1e-3


def test_step_0_caps_a_budget():
    assert run("fixed_budget --set goal.from_step=0").summary["level_capped_by"] == "start"


def test_feedback_recovers_from_the_scandal_and_a_fixed_plan_does_not():
    assert not run("scandal").goal_met
    assert run("scandal").metrics.share_above[50:].min() == 1
    assert run("scandal --set control.policy=pmp").metrics.share_above[50] < 1


def test_the_starter_shows_the_defaults():
    keys = {"name", "description"}
    starter, defaults = fa.load_scenario("starter"), fa.load_scenario()
    assert starter.model_dump(exclude=keys) == defaults.model_dump(exclude=keys)


def test_a_minority_keeps_least_where_nobody_has_a_preference_and_is_the_hubs_where_it_is_sought():
    kept = compared("minority").query("measure == 'final_mean_in_minority'")
    apart, indifferent, sought = kept["mean"]
    assert indifferent < min(apart, sought) - 0.05
    result = run("minority --set network.homophily=0.1")
    contacts = pd.concat([result.ties.source, result.ties.target]).value_counts()
    assert groups(result, contacts.index[:5]) == {"minority"}
