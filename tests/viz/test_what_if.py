"""What-ifs on saved runs, and the scenarios that they save."""

import io
import shutil
import zipfile
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import ferment_abm as fa
from ferment_abm.runs.what_if_file import scenario_file
from ferment_viz.live.what_if import Bench

TIES = "from,to,weight\nZed,007,2\n007,Ann,1\nAnn,Zed,0.1\nAnn,Bo,3\nBo,007,1\nBo,Bo,2\nCy,Di,1\n"
PEOPLE = (
    "id,name,age,party\nAnn,Ann A,30,x\nBo,B O,41.5,y\nZed,Z,,x\n007,J,60,\nCy,C,1,y\nDi,D,2,y\n"
)
TRAITS = {
    "steps": 15,
    "agents.initial": {"uniform": [0, 1]},
    "agents.stubbornness": {"column": "age", "rescale": [0.1, 0.6], "missing": 0.3},
    "agents.groups.x": {"where": {"party": "x"}, "initial": 0.1},
    "control.count": 2,
    "disturbance.noise": 0.01,
}


def rerun(bench, trial, folder, **own):
    name, data, _ = scenario_file(trial.scenario, bench.first.run)
    folder.mkdir()
    if name.endswith(".zip"):
        zipfile.ZipFile(io.BytesIO(data)).extractall(folder)
    else:
        (folder / name).write_bytes(data)
    return name, fa.run(folder / "what-if.toml", **own)


@pytest.mark.parametrize("fate", ["kept", "changed", "gone"])
@pytest.mark.parametrize(
    "reading",
    [{"network.arrows": "listens_to"}, {"agents.rule": "classic", "network.component": "largest"}],
)
def test_a_saved_run_needs_no_files(tmp_path, reading, fate):
    ties, people = tmp_path / "ties.csv", tmp_path / "people.csv"
    ties.write_text(TIES)
    people.write_text(PEOPLE)
    first = fa.run(ties, {**TRAITS, **reading, "network.attributes": people})
    expected = fa.run(first.scenario, {"goal.threshold": 0.9})
    first.save(tmp_path / "run")
    if fate == "changed":
        ties.write_text(TIES + "Zed,Bo,5\n")
    elif fate == "gone":
        ties.unlink()
        people.unlink()

    bench = Bench(fa.load_run(tmp_path / "run"))
    trial = bench.changed(bench.first, {"goal.threshold": "0.9"}, None)
    pd.testing.assert_frame_equal(trial.run.opinions, expected.opinions)
    assert trial.run.summary["warnings"] == expected.summary["warnings"]
    assert not any("network.arrows" in note for note in trial.run.summary["notes"])
    assert trial.picture.places is bench.first.picture.places

    name, again = rerun(bench, trial, tmp_path / "saved")
    assert name == ("what-if.toml" if fate == "kept" else "what-if.zip")
    pd.testing.assert_frame_equal(again.opinions, expected.opinions)
    assert list(again.people.label) == list(expected.people.label)


def test_a_network_from_python_is_saved_with_the_scenario(tmp_path):
    run = fa.run(None, {"steps": 12}, network=nx.les_miserables_graph())
    bench = Bench(fa.load_run(run.save(tmp_path / "run")))
    assert rerun(bench, bench.first, tmp_path / "saved")[1].cost == run.cost


def test_letting_the_last_person_go_ends_the_campaign_and_a_click_starts_one():
    bench = Bench(fa.run("karate", {"control.nodes": ["0"]}))
    idle = bench.changed(bench.first, {}, "0")
    assert (idle.run.controlled, idle.run.cost) == ([], 0)
    other = bench.changed(idle, {}, "33")
    assert other.run.cost == fa.run("karate", {"control.nodes": ["33"]}).cost


def test_only_the_form_s_keys_can_be_set(karate):
    bench = Bench(karate)
    with pytest.raises(fa.InputError, match="not a setting"):
        bench.changed(bench.first, {"network.file": "ties.csv"}, None)


def changed(bench, keys, trial=None):
    return bench.changed(trial or bench.first, {key: str(it) for key, it in keys.items()}, None)


def same(one, other):
    assert one.controlled == other.controlled
    np.testing.assert_allclose(one.opinions.opinion, other.opinions.opinion, rtol=0, atol=1e-9)


@pytest.mark.parametrize(
    ("case", "edits"),
    [
        ("below-floor", {"goal.floor": -3, "goal.threshold": 0.35}),
        ("average-hubs", {"goal.budget": 5}),
        ("rival-steady", {"rival.budget": 0.05, "rival.strategy": "worst"}),
        ("nash-gentle", {"rival.budget": 1}),
        ("signed-hubs", {"goal.threshold": 0.6}),
        ("changing-hubs", {"agents.stubbornness": 0.3}),
        ("tolerance-wide", {"agents.tolerance": 3}),
    ],
)
def test_every_kind_of_run_is_solved_as_its_scenario_is_and_saved(tmp_path, case, edits):
    data = shutil.copytree(Path(__file__).parents[1] / "reference", tmp_path / "data")
    first = fa.run(data / f"{case}.toml", {"steps": 14})
    expected = fa.run(first.scenario, edits)
    assert not np.allclose(first.opinions.opinion, expected.opinions.opinion)
    bench = Bench(first)
    trial = changed(bench, edits)
    same(trial.run, expected)
    same(rerun(bench, trial, tmp_path / "beside")[1], expected)

    shutil.rmtree(data)
    bench = Bench(fa.load_run(first.save(tmp_path / "run")))
    trial = changed(bench, edits)
    same(trial.run, expected)
    assert trial.run.summary["warnings"] == expected.summary["warnings"]
    name, again = rerun(bench, trial, tmp_path / "alone")
    assert name == "what-if.zip"
    same(again, expected)


@pytest.mark.parametrize("directed", [False, True])
def test_signs_and_periods_without_ties_are_saved(tmp_path, directed):
    rows = ["X,Y,1,1", "A,B,2,2", "B,C,-1,2", "C,A,1,4", "A,B,-1,4", "C,C,9,4", "Y,X,1,6"]
    (tmp_path / "ties.csv").write_text("\n".join(["from,to,weight,day", *rows]))
    reading = {"time": "day", "period": 1, "steps_per_period": 2, "negative_ties": "oppose"}
    reading |= {"directed": directed, "weighted": True, "component": "largest"}
    keys = {"network": reading, "steps": 26, "agents.rule": "classic", "control.policy": "none"}
    first = fa.run(tmp_path / "ties.csv", {**keys, "agents.initial": {"uniform": [0, 1]}})
    (tmp_path / "ties.csv").unlink()
    bench = Bench(first)
    same(changed(bench, {}).run, first)
    same(rerun(bench, bench.first, tmp_path / "saved")[1], first)


@pytest.mark.parametrize("stored", [False, True])
def test_a_what_if_on_advice_is_the_advice_for_those_settings(tmp_path, stored):
    base = {"network.family": "karate", "steps": 14}
    first = fa.advise(None, base)
    bench = Bench(fa.load_run(first.save(tmp_path / "run")) if stored else first)
    trial, keys = bench.first, base
    for step, edits in enumerate(
        [
            {"goal.threshold": 0.6},
            {"control.count": 2},
            {"goal.kind": "average", "goal.budget": 3},
            {"goal.kind": "share", "control.count": "fewest"},
        ]
    ):
        trial, keys = changed(bench, edits, trial), keys | edits
        same(trial.run, fa.advise(None, keys))
        same(rerun(bench, trial, tmp_path / str(step))[1], trial.run)
    fewer = bench.changed(trial, {}, trial.run.controlled[0]).run
    assert fewer.controlled == trial.run.controlled[1:]


class Forgetful(fa.OpinionAgent):
    def step(self):
        super().step()
        self.opinion *= 0.99


class Topping(fa.Policy):
    def inputs(self, step, opinions):
        return self.threshold[self.controlled] - opinions[self.controlled]


class Tiring(fa.Policy):
    strength = 1.0

    def inputs(self, step, opinions):
        self.strength *= 0.9
        return self.strength


PSI = fa.Psi(
    lambda x: (1 + np.tanh(3 * (x - 0.5))).sum() / 2, lambda x: 1.5 / np.cosh(3 * (x - 0.5)) ** 2
)
TEAM = {"steps": 14, "control.nodes": ["0", "33"]}
PRICES = {"price_matrix": [[2, 1], [1, 2]]}


@pytest.mark.parametrize(
    ("keys", "own"),
    [
        ({}, {"agent": Forgetful}),
        ({}, {"policy": Topping}),
        ({}, {"policy": Topping()}),
        ({"goal.kind": "group"}, {"psi": PSI}),
        ({}, PRICES),
        ({"goal.kind": "average"}, {"influence": lambda gap: 1 / (1 + gap**2 / 9)}),
        ({"rival": {"nodes": ["5"], "budget": 0.1}}, {"rival_policy": Topping}),
    ],
)
def test_a_what_if_uses_what_the_run_took_from_python(tmp_path, keys, own):
    (name,), edits = own, {"goal.threshold": 0.6}
    first = fa.run("karate", TEAM | keys, **own)
    expected = fa.run(first.scenario, edits, **own)
    assert expected.opinions.opinion.tolist() != fa.run(expected.scenario).opinions.opinion.tolist()
    bench = Bench(first)
    trial = changed(bench, edits)
    same(trial.run, expected)
    same(rerun(bench, trial, tmp_path / "saved", **own)[1], expected)
    assert f"your {name}." in (tmp_path / "saved" / "what-if.toml").read_text().splitlines()[0]

    stored = fa.load_run(first.save(tmp_path / "run"))
    if own is PRICES:
        same(changed(Bench(stored), edits).run, expected)
    else:
        with pytest.raises(fa.InputError, match=f"its {name} from Python.*ferment_viz.serve"):
            Bench(stored)


def test_a_change_that_cannot_go_with_the_user_s_code_is_refused_by_name():
    priced = Bench(fa.run("karate", TEAM, **PRICES))
    for edits, toggled in (({}, "5"), ({"control.count": "3"}, None)):
        with pytest.raises(fa.InputError, match="Your price_matrix"):
            priced.changed(priced.first, edits, toggled)
    assert changed(priced, {"control.count": 2}).run.cost == priced.first.run.cost
    soft = Bench(fa.run("karate", TEAM | {"goal.kind": "group"}, psi=PSI))
    with pytest.raises(fa.InputError, match="psi is for"):
        changed(soft, {"goal.kind": "total"})
    with pytest.raises(fa.InputError, match="your policy gave another run"):
        Bench(fa.run("karate", TEAM, policy=Tiring()))
    fresh = Bench(fa.run("karate", TEAM, policy=Tiring))
    same(changed(fresh, {}).run, fresh.first.run)
