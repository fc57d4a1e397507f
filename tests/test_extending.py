"""Kinds from outside the package: registered from Python, and installed as a wheel."""

import html
import json
import os
import pickle
import re
import subprocess
import sys
import zipfile
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import ferment_abm as fa
import ferment_viz
from ferment_abm import testing
from ferment_abm.extend import Family, Goal, Measure, Pull, Rule, Selector, Terms, register
from ferment_abm.kinds.built_in import BUILT_IN
from ferment_abm.kinds.rules.classic import Classic

ROOT = Path(__file__).parents[1]
EXAMPLE = ROOT / "examples" / "plugin"
CHECKS = {
    noun: getattr(testing, f"check_{noun}")
    for noun in ["rule", "goal", "selector", "family", "measure"]
}
SHORT = {"steps": 12}


def named(base, name="mine", **members):
    return type("Mine", (base,), {"name": name, "label": name, "method": "ours", **members})


def halfway(self, person):
    return Terms(own=0.4, contacts=0.4, pulls=[Pull("Norm", 0.2, 0.5)])


def mean_goal(**members):
    usual = {
        "aim": "the mean of {audience} at {mark}",
        "slack": lambda self, lead, members: lead.mean(),
        "gradient": lambda self, lead, members: np.full(len(lead), 1 / len(lead)),
    }
    return named(Goal, **usual | members)


@pytest.mark.parametrize("kind", BUILT_IN, ids=lambda kind: f"{kind.noun} {kind.name}")
def test_each_of_our_kinds_passes_its_check(kind):
    CHECKS[kind.noun](kind)


@pytest.mark.parametrize(
    ("kind", "fault"),
    [
        (named(Rule, terms=halfway, update=lambda s, p, x, h: 0.4 * x + 0.4 * h), "do not add up"),
        (named(Rule, terms=lambda s, p: Terms(0.6, 0.6)), "add up to 1.2"),
        (named(Rule, terms=lambda s, p: Terms(np.mean(p.stubbornness), 0.1)), "agents|disagrees"),
        (named(Rule), "lacks a method"),
        (mean_goal(gradient=lambda s, lead, m: np.ones(len(lead))), "predicts a rise"),
        (mean_goal(slack=lambda s, lead, m: (lead + lead**3).mean()), "finite differences"),
        (mean_goal(gradient=lambda s, lead, m: -np.ones(len(lead))), "none below 0"),
        (named(Selector, choose=lambda s, search: [1] * search.count), "different candidates"),
        (
            named(
                Selector, choose=lambda s, search: np.random.permutation(6)[: search.count] * 2 + 1
            ),
            "other people the next time",
        ),
        (named(Family, draw=lambda s, seed: nx.gnm_random_graph(30, 90)), "two graphs"),
        (named(Family, draw=lambda s, seed: nx.cycle_graph(9)), "`random` should be False"),
        (named(Family, draw=lambda s, seed: np.eye(3)), "must give a networkx graph"),
        (named(Measure, of=lambda s, x, m: m.of(x).mean()), "one number for each"),
        (named(Measure, of=lambda s, x, m: m.of(x)[:, 0]), "order of the people"),
        (named(Measure, of=lambda s, x, m: m.of(x).mean(axis=1) - x.mean()), "the other steps"),
    ],
)
def test_a_wrong_kind_fails_its_check(kind, fault):
    with pytest.raises(AssertionError, match=f'The {kind.noun} "mine".*({fault})'):
        CHECKS[kind.noun](kind)
    with pytest.raises(fa.InputError):  # and is not left registered
        fa.load_scenario(None, {"agents.rule": "mine"})


def test_a_goal_of_one_s_own_costs_what_algebra_says():
    # Four of a kind, all recruited, start on the threshold: each step restores a tenth of it.
    register(mean_goal())
    keys = {"network.family": "complete", "network.nodes": 4, "steps": 10, "goal.from_step": 1}
    run = fa.run(None, keys | {"agents.initial": 0.7, "control.count": 4, "goal.kind": "mine"})
    assert run.cost == pytest.approx(10 * 4 * 0.07**2)
    assert str(run).startswith("The goal held: the mean of 4 people at 0.7")


def test_advice_for_a_goal_of_one_s_own_claims_no_count_of_people():
    register(mean_goal())
    run = fa.advise("club", SHORT | {"goal.kind": "mine", "headroom": 0})
    assert run.opinions.query("step >= 10").groupby("step")["opinion"].mean().min() >= 0.7 - 1e-6
    assert run.summary["count"] < fa.advise("club", SHORT | {"headroom": 0}).summary["count"]
    assert "could meet it too" not in ferment_viz.report_html(run)
    with pytest.raises(fa.GoalError, match="misses the goal"):
        fa.run("club", SHORT | {"goal.kind": "mine", "count": 1, "goal.threshold": 0.99})


def test_the_classic_rule_under_another_name_is_the_classic_rule():
    register(named(Classic))
    keys = SHORT | {"agents.initial": {"uniform": [0, 1]}, "agents.quiescent": 0.3}
    ours, theirs = (fa.run("karate", keys | {"agents.rule": name}) for name in ("classic", "mine"))
    assert theirs.opinions.equals(ours.opinions)
    assert theirs.people.equals(ours.people)
    assert "agents.quiescent does not apply under the mine rule" in " ".join(
        theirs.summary["notes"]
    )


def test_an_update_that_leaves_its_terms_stops_the_run():
    def capped(self, person, opinion, heard):
        return np.minimum(0.1 + 0.4 * opinion + 0.4 * heard, 0.75)

    register(named(Rule, terms=halfway, update=capped))
    with pytest.raises(fa.InputError, match='the update of "mine" disagrees with its terms'):
        fa.run("karate", SHORT | {"agents.rule": "mine"})
    register(named(Rule, terms=halfway, update=capped, can_be_planned=False))
    with pytest.raises(fa.InputError, match=r'or control\.policy = "none"'):
        fa.run("karate", SHORT | {"agents.rule": "mine"})
    keys = SHORT | {"agents.rule": "mine", "control.policy": "none", "agents.initial": 1.0}
    assert fa.run("karate", keys).opinions.query("step == 1")["opinion"].max() == 0.75


def test_a_kind_s_own_keys_are_checked_noted_saved_and_pickled(tmp_path):
    class Keys(Family.Keys):
        nodes: int = 7
        hubs: int = 1

    register(named(Family, Keys=Keys, draw=lambda self, seed: nx.wheel_graph(self.keys.nodes)))
    run = fa.run(None, SHORT | {"network.family": "mine", "hubs": 2})
    assert run.summary["nodes"] == 7
    assert fa.load_run(run.save(tmp_path / "run")).scenario.network.hubs == 2
    assert pickle.loads(pickle.dumps(run.scenario)).network.hubs == 2
    with pytest.raises(fa.InputError, match=r'network\.hubs is "two", but must be a whole number'):
        fa.load_scenario(None, {"network.family": "mine", "network.hubs": "two"})
    other = fa.run(None, SHORT | {"network.hubs": 2})
    assert other.summary["nodes"] == 50
    assert other.summary["plugins"] == []
    assert "network.hubs does not apply to the barabasi_albert family" in other.summary["notes"][0]


@pytest.mark.parametrize(
    ("kind", "fault"),
    [
        (named(Rule, "classic"), "Ferment has a rule"),
        (named(Measure, "above"), "Results use the name"),
        (named(Rule, "My Rule"), "small letters"),
        (named(Rule, method="{nothing}"), "none of its keys"),
        (named(Rule, Keys=type("K", (Rule.Keys,), {"__annotations__": {"x": int}})), "no default"),
        (
            named(
                Goal, Keys=type("K", (Goal.Keys,), {"__annotations__": {"floor": int}, "floor": 1})
            ),
            "one of Ferment's own",
        ),
        (Classic(), "Pass the class"),
    ],
)
def test_register_refuses_what_would_not_work(kind, fault):
    with pytest.raises(fa.InputError, match=fault):
        register(kind)


def test_registered_kinds_reach_the_workers_and_a_change_is_told(tmp_path):
    register(named(Measure, of=lambda self, x, members: members.of(x).max(axis=1)))
    register(named(Rule, terms=halfway))
    keys = {"steps": 1, "agents.rule": "mine", "control.policy": "none", "include": "mine"}
    keys["agents.groups.fans"] = {"count": 3}
    options = {"vary": {"agents.initial": [0, 1]}, "out": tmp_path, "workers": 1, "progress": False}
    runs = fa.sweep("karate", keys, **options).runs
    assert runs["final_mine"].tolist() == pytest.approx([0.1, 0.9])
    assert runs["final_mine_in_fans"].tolist() == pytest.approx([0.1, 0.9])
    register(named(Rule, terms=lambda self, person: Terms(0.1, 0.1)))
    assert "A plug-in has changed" in " ".join(fa.sweep("karate", keys, **options).notes)


def test_a_run_names_the_registered_kind_that_is_gone(tmp_path, forget_plugins):
    register(named(Rule, terms=halfway))
    folder = fa.run("karate", SHORT | {"agents.rule": "mine"}).save(tmp_path / "run")
    forget_plugins()
    with pytest.raises(fa.InputError, match='needs the rule "mine", which was registered from'):
        fa.load_run(folder)


def test_the_recipes_are_the_example_s_code():
    recipes = re.findall(r"(?s)```py\n(.*?)```", (ROOT / "docs/contributing.md").read_text("utf-8"))
    code = [path.read_text("utf-8") for path in EXAMPLE.glob("ferment_example/*.py")]
    assert len(recipes) == 5
    assert all(any(recipe in file for file in code) for recipe in recipes)


def test_no_code_outside_the_kinds_compares_a_kind_s_name():
    names = "|".join(kind.name for kind in BUILT_IN)
    key = r"(?:\.rule|\.kind|\.select|\.family|\.goal|method|\[\"(?:rule|kind|select|family)\"\])"
    comparison = re.compile(rf"{key} (?:[=!]==?|(?:not )?in) \(?\"(?:{names})\"")
    assert comparison.search('if scenario.agents.rule == "classic":')
    for path in (
        *ROOT.glob("ferment_abm/**/*.py"),
        *ROOT.glob("viz/**/*.py"),
        *ROOT.glob("viz/**/*.js"),
    ):
        assert not comparison.search(path.read_text("utf-8")), path


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """A folder that holds the example's wheel, unpacked as pip would."""
    folder = tmp_path_factory.mktemp("site")
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", folder]
    subprocess.run(build, cwd=EXAMPLE, check=True, capture_output=True)
    with zipfile.ZipFile(next(folder.glob("*.whl"))) as wheel:
        wheel.extractall(folder)
    return folder


def python(site, folder, *arguments):
    paths = os.pathsep.join(filter(None, [str(site), os.environ.get("PYTHONPATH")]))
    environment = os.environ | {"PYTHONPATH": paths}
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)


EVERY_COMMAND = """
import sys
from ferment_abm.cli.app import execute

study = sys.argv[1]
for command in (
    ["run", study, "--out", "run"],
    ["view", "run", "--out", "page.html", "--no-open"],
    ["view", "run", "--report", "--no-open"],
    ["select", study, "--set", "count=4", "--out", "select"],
    ["stress", "run", "--set", "worlds=4", "--set", "feedback_worlds=1", "--workers", "1"],
    ["sweep", study, "--workers", "2", "--out", "sweep"],
):
    assert execute(command) == 0, command
"""


def test_the_installed_example_works_in_every_command(installed, tmp_path):
    ended = python(installed, tmp_path, "-c", EVERY_COMMAND, EXAMPLE / "study.toml")
    assert ended.returncode == 0, ended.stderr
    summary = json.loads((tmp_path / "run/summary.json").read_text("utf-8"))
    assert summary["goal_met"]
    assert {(one["kind"], one["package"]) for one in summary["plugins"]} == {
        (noun, "ferment-example") for noun in CHECKS
    }
    report = html.unescape((tmp_path / "run/report.html").read_text("utf-8"))
    for words in ("a norm of 0.3", "4 circles of 6", "their PageRank", "0.02 past", "middle 80%"):
        assert words in report
    assert "pagerank" in (tmp_path / "select/selection.csv").read_text("utf-8")
    runs = fa.load_sweep(tmp_path / "sweep").runs  # here, without the plug-in
    assert runs["status"].tolist() == ["ok"] * 4
    assert runs["final_spread"].iloc[2] == pytest.approx(summary["final_spread"])
    with pytest.raises(fa.InputError, match=r"a plug-in of the package ferment-example 1\.0"):
        fa.load_run(tmp_path / "run")


def test_the_example_s_own_tests_pass(installed, tmp_path):
    script = "import runpy, sys; runpy.run_path(sys.argv[1])['test_each_kind_is_right']()"
    ended = python(installed, tmp_path, "-c", script, EXAMPLE / "tests/test_kinds.py")
    assert ended.returncode == 0, ended.stderr


ON_DASK = """
import sys
import distributed
import ferment_abm as fa
from ferment_abm.extend import Measure, register

@register
class Lowest(Measure):
    name, label, method = "lowest", "lowest", "the lowest"

    def of(self, opinions, members):
        return members.of(opinions).min(axis=1)

options = {"n_workers": 1, "host": "127.0.0.1", "dashboard_address": None}
with distributed.LocalCluster(**options) as cluster:
    keys = {"measures.include": ["spread", "lowest", "minimum"]}
    runs = fa.sweep(sys.argv[1], keys, cluster=cluster, replicates=1, progress=False).runs
assert runs["status"].tolist() == ["ok"] * 2, runs["reason"].tolist()
assert runs["final_lowest"].equals(runs["final_minimum"])
"""


def test_installed_and_registered_kinds_work_on_dask(installed, tmp_path):
    pytest.importorskip("distributed")
    ended = python(installed, tmp_path, "-c", ON_DASK, EXAMPLE / "study.toml")
    assert ended.returncode == 0, ended.stderr


def test_a_broken_plug_in_is_named_and_harms_no_other_run(tmp_path):
    info = tmp_path / "broken-2.0.dist-info"
    info.mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: broken\nVersion: 2.0\n")
    (info / "entry_points.txt").write_text("[ferment.kinds]\nwobbly = not_there:Wobbly\n")
    script = "import ferment_abm as fa; fa.load_scenario('club'); print('fine')\n"
    ended = python(tmp_path, tmp_path, "-c", script + "fa.load_scenario(None, {'rule': 'wobbly'})")
    assert ended.stdout == "fine\n"
    assert 'The plug-in "wobbly" of the package broken could not be loaded' in ended.stderr
    assert "not_there" in ended.stderr
