"""The command, its folder, and the way from there to a run."""

import json
import re
import tomllib
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import ferment_abm as fa
from ferment_abm.fitting.behind import fit_behind
from ferment_abm.fitting.panel import read
from ferment_abm.fitting.sample import MOST_GROUPS, MOST_ROWS_BY_GROUPS
from ferment_abm.scenario.keys.fit import MOST_STEPS_PER_WAVE
from panels import TRUTH, Simulated, graph_of, simulate

NO_CAMPAIGN = {"control.policy": "none", "steps": 1}
DOCS = Path(__file__).resolve().parents[2] / "docs"


def course(folder):
    """Steps 0 and 1 of a run of the fitted scenario."""
    return fa.run(folder / "fitted.toml", NO_CAMPAIGN).opinions.opinion.to_numpy().reshape(2, -1)


def test_from_the_command_to_advice_in_another_folder(ferment, tmp_path, monkeypatch):
    simulate(people=20, noise=0.01).save(tmp_path)
    outcome = ferment("fit", "study.toml", "--opinions", "panel.csv", "--out", "fit", "--json")
    stored = json.loads((tmp_path / "fit" / "fit.json").read_text("utf-8"))
    assert outcome.json == {**stored, "folder": "fit"}
    assert stored["format_version"] == 1
    assert "--force" in ferment("fit", "study.toml", "--opinions=panel.csv", "--out=fit").err
    page = (DOCS / "fitting.md").read_text("utf-8")
    names = {*stored, *stored["influence"], *stored["left_out"]}
    assert names | {path.name for path in tmp_path.glob("fit/*")} <= set(page.split("`"))

    for path in tmp_path.glob("*.*"):
        path.unlink()
    (tmp_path / "fit").rename(tmp_path / "moved")
    (tmp_path / "elsewhere").mkdir()
    monkeypatch.chdir(tmp_path / "elsewhere")
    advice = ferment("advise", "../moved/fitted.toml", "--json", "--out", "advice").json
    assert advice["goal_met"]
    assert fit_behind(fa.load_run("advice").scenario) == stored
    for change, found in (({"goal.threshold": 0.6}, stored), ({"agents.retention": 0.99}, None)):
        assert fit_behind(fa.load_scenario("../moved/fitted.toml", change)) == found
    (tmp_path / "moved" / "fit.json").unlink()
    assert fit_behind(fa.load_run("advice").scenario) is None


@pytest.mark.parametrize("own_groups", [{}, {"few": {"count": 5, "stubbornness": 0.1}}])
def test_a_run_of_the_fit_goes_on_where_the_panel_ended(tmp_path, own_groups):
    graph = nx.relabel_nodes(graph_of(30), {"p0": "@ada", "p1": "007", "p2": 'a<&"b'})
    nx.set_edge_attributes(graph, {tie: 1 + k % 3 for k, tie in enumerate(graph.edges)}, "weight")
    whole = simulate(graph=graph, groups=True, waves=5)
    panel = Simulated(graph, whole.answers[:-1])
    overrides = {"fit.by": "camp", "agents.groups": own_groups}
    fit = fa.fit(None, overrides, opinions=panel.wide, network=graph, attributes=panel.people)
    np.testing.assert_allclose(course(fit.save(tmp_path / "fit")), whole.answers[-2:], atol=1e-8)
    groups = fa.load_scenario(tmp_path / "fit" / "fitted.toml").agents.groups
    assert list(groups) == (list(own_groups) or ["a", "b"])
    assert len(fit.estimates) == 3 * 4


def test_directed_ties_keep_their_direction(tmp_path):
    listens = nx.DiGraph([(i, (i + k) % 20) for i in range(20) for k in (1, 5)])
    whole = simulate(graph=listens, waves=5)
    panel = Simulated(listens, whole.answers[:-1]).long
    fit = fa.fit(None, {"network.arrows": "listens_to"}, opinions=panel, network=listens)
    np.testing.assert_allclose(course(fit.save(tmp_path / "fit")), whole.answers[-2:], atol=1e-8)


@pytest.mark.parametrize("rule", TRUTH)
def test_ties_of_distrust_are_fitted_as_they_are_run(tmp_path, rule):
    graph = graph_of(40)
    signs = {tie: 1 if k % 4 else -2 for k, tie in enumerate(graph.edges)}
    nx.set_edge_attributes(graph, signs, "weight")
    whole = simulate(rule, graph=graph, waves=5)
    panel = Simulated(graph, whole.answers[:-1].copy())
    panel.answers[:3, ::7] = np.nan
    overrides = {"network.negative_ties": "oppose", "agents.scale": [-1, 2]}
    fit = fa.fit(None, overrides, opinions=panel.long, network=graph)
    found = {trait: value["estimate"] for trait, value in fit.summary["rules"][rule].items()}
    assert found == pytest.approx(TRUTH[rule], abs=1e-6)
    assert fit.network_matters
    run = course(fit.save(tmp_path / "fit"))
    if rule == "ferment":  # the classic rule has a new anchor
        np.testing.assert_allclose(run, whole.answers[-2:], atol=1e-6)


def test_the_scale_and_the_goal_of_the_fitted_scenario(tmp_path):
    panel = simulate(people=20, noise=0.01)

    def written(factor, overrides):
        answers = panel.long.assign(opinion=lambda table: factor * table.opinion)
        fit = fa.fit(None, overrides, opinions=answers, network=panel.graph)
        path = fit.save(tmp_path / "fit", force=True) / "fitted.toml"
        fa.load_scenario(path)
        return tomllib.loads(path.read_text("utf-8")), " ".join(fit.summary["warnings"])

    assert written(1, {})[0]["agents"]["scale"] == [0, 1]
    assert written(10, {"agents.scale": [0, 10]})[0]["agents"]["scale"] == [0, 10]
    settings, warnings = written(100, {"goal.threshold": 0.7, **NO_CAMPAIGN})
    assert settings["agents"]["scale"] == [100 * panel.answers.min(), 100 * panel.answers.max()]
    assert not {"goal", "control"} & set(settings)
    assert "leaves out goal.threshold" in warnings
    settings, _ = written(100, {"transform": "log", "agents.scale": [1, 100], "threshold": 50})
    assert settings["agents"]["scale"] == pytest.approx([0, np.log(100)])
    assert settings["goal"]["threshold"] == pytest.approx(np.log(50))


def test_those_who_skipped_the_last_wave_still_have_a_first_opinion(tmp_path):
    panel = simulate(people=20, noise=0.01)
    expected = panel.answers[-1].copy()
    panel.answers[-1, 3] = panel.answers[:, 4] = np.nan
    expected[3] = panel.answers[-2, 3]
    expected[4] = np.delete(expected, 4).mean()
    np.testing.assert_allclose(course(panel.fit().save(tmp_path / "fit"))[0], expected)


def test_answers_from_outside_the_kept_component_are_no_error():
    graph = nx.union(graph_of(20), nx.path_graph(["x", "y"]))
    panel = simulate(graph=graph)
    fit = fa.fit(None, {"network.component": "largest"}, opinions=panel.long, network=graph)
    assert fit.summary["people"] == 20


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ([], "--opinions FILE"),
        (["--opinions=nowhere.csv"], "nowhere.csv"),
        (["--opinions=one.csv"], 'a single wave, "1"'),
        (["--opinions=same.csv"], "Every answer"),
        (["--opinions=panel.csv", "--set=fit.by=id"], "limit for this panel is 50 groups"),
        (["--opinions=panel.csv", "--set=fit.cluster=class"], 'no column "class"'),
        (["--set=network.time=week"], "network.time cannot be fitted"),
        (["--set=agents.tolerance=0.2"], "agents.tolerance cannot be fitted"),
        (["--set=agents.groups.a={count=2,tolerance=1}"], "groups.a.tolerance cannot be fitted"),
        (["--set=fit.opinions=panel.csv", "--set=fit.waves=1,7"], 'fit.waves has "7"'),
    ],
)
def test_bad_input_ends_with_exit_code_2(ferment, tmp_path, arguments, words):
    panel = simulate()
    panel.save(tmp_path)
    panel.long.query("wave == 1").to_csv("one.csv", index=False)
    panel.long.assign(opinion=3).to_csv("same.csv", index=False)
    outcome = ferment("fit", "study.toml", *arguments)
    assert (outcome.code, words in outcome.err) == (2, True), outcome.err
    assert not (tmp_path / "runs").exists()


def test_a_run_notes_the_fit_section_and_is_not_changed_by_it(tmp_path):
    keys = {"steps": 12, "rule": "classic"}  # a short key means what it did without [fit]
    with_fit = fa.run("karate", {**keys, "fit.opinions": "gone.csv"})
    assert with_fit.cost == fa.run("karate", keys).cost
    assert any("fit.opinions does not apply" in note for note in with_fit.summary["notes"])
    assert fa.load_run(with_fit.save(tmp_path / "run")).scenario.fit is None


def test_the_panel_s_path_is_relative_to_the_scenario(tmp_path):
    simulate(people=20).save(tmp_path)
    with (tmp_path / "study.toml").open("a") as file:
        file.write('[fit]\nopinions = ".\\panel.csv"\n')
    assert fa.fit(tmp_path / "study.toml").summary["rows"] == 60


def test_the_manual_has_the_limits():
    section = (DOCS / "limits.md").read_text("utf-8").split("## A fit")[1].split("\n\n")[1]
    assert [int(n.replace(",", "")) for n in re.findall(r"\d[\d,]*", section)] == [
        read.MOST_WAVES,
        read.MOST_ANSWERS,
        MOST_STEPS_PER_WAVE,
        MOST_GROUPS,
        MOST_ROWS_BY_GROUPS,
    ]


def test_a_fit_says_that_it_takes_no_account_of_media_events_and_fixed_people(tmp_path):
    panel = simulate(people=20)
    keys = {
        "media.radio": {"position": 1, "attention": 0.1},
        "events": [{"step": 2, "stubbornness": 0.5}],
        "agents.groups.firm": {"count": 2, "fixed": True},
    }
    fit = fa.fit(None, keys, opinions=panel.wide, network=panel.graph)
    said = "no account of media.radio, events and agents.groups.firm.fixed"
    assert any(said in text for text in fit.summary["warnings"])
    kept = fa.run(fit.save(tmp_path / "fit") / "fitted.toml", {"goal.kind": "none", "steps": 5})
    assert list(kept.scenario.media) == ["radio"] and len(kept.scenario.events) == 1
    assert kept.people.fixed.sum() == 2
