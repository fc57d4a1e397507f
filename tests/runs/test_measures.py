"""The measures, against algebra and against plain loops over people and ties."""

import json
import math
import statistics
from collections import defaultdict
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import ferment_abm as fa
from ferment_abm.kinds.measures import Measure
from ferment_abm.kinds.registry import built_in
from ferment_abm.runs import record
from ferment_abm.testing import check_measure

TESTS = Path(__file__).parents[1]
NEW = [
    "polarisation",
    "total_disagreement",
    "internal_conflict",
    "bimodality",
    "echo",
    "clusters",
    "group_gap",
]
NO_GOAL = {"goal.kind": "none", "agents.rule": "classic", "agents.initial": {"column": "start"}}


@pytest.fixture(autouse=True)
def in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def still(opinions, graph=None, **keys):
    """A run in which nobody moves."""
    graph = graph or nx.path_graph(len(opinions))
    people = pd.DataFrame({"id": list(graph), "start": opinions})
    settings = {**NO_GOAL, "steps": 2, "agents.stubbornness": 1, **keys}
    return fa.run(None, settings, network=graph, attributes=people)


def by_loops(run, step, members):
    x = run.opinions.query("step == @step").set_index("id").opinion.to_dict()
    people = run.people.set_index("id")
    heard, total = defaultdict(list), 0.0
    for source, target, weight in run.ties.itertuples(index=False):
        if source == target:
            continue
        ways = [(source, target)] + ([] if run.summary["directed"] else [(target, source)])
        for speaker, listener in ways:
            heard[listener].append((abs(weight), x[speaker]))
            if listener in members:
                total += abs(weight) * (x[speaker] - x[listener]) ** 2 / len(ways)
    own = [x[i] for i in members]
    connected = [i for i in members if heard[i]]
    means = [sum(w * y for w, y in heard[i]) / sum(w for w, _ in heard[i]) for i in connected]
    groups = pd.Series(own).groupby(people.group[members].tolist()).mean()
    ordered = sorted(own)
    bimodality = echo = math.nan
    if len(own) > 1:
        bimodality = (stats.skew(own) ** 2 + 1) / stats.kurtosis(own, fisher=False)
        echo = statistics.correlation([x[i] for i in connected], means)
    return {
        "polarisation": len(own) * statistics.pvariance(own),
        "total_disagreement": total,
        "internal_conflict": sum((x[i] - people.initial[i]) ** 2 for i in members),
        "bimodality": bimodality,
        "echo": echo,
        "clusters": 1 + sum(ordered[k] - ordered[k - 1] > 0.01 for k in range(1, len(own))),
        "group_gap": groups.max() - groups.min() if len(groups) > 1 else math.nan,
    }


@pytest.mark.parametrize("ties", ["undirected", "directed", "signed", "changing"])
def test_every_measure_is_what_a_plain_loop_gives(ties, monkeypatch):
    monkeypatch.setattr(record, "_CHUNK", 45)  # so that the steps come in several blocks
    rng = np.random.default_rng(3)
    pairs = [*nx.gnm_random_graph(18, 40, seed=1, directed=ties == "directed").edges, (2, 2)]
    table = pd.DataFrame(pairs, columns=["source", "target"])
    table["weight"] = rng.uniform(-2 if ties == "signed" else 0.5, 3, len(table))
    keys = {"network.directed": ties == "directed", "network.weighted": True}
    if ties == "signed":
        keys["network.negative_ties"] = "oppose"
    if ties == "changing":
        table["time"] = rng.integers(1, 4, len(table))
        keys["network.time"] = "time"
    table.to_csv("ties.csv", index=False)
    # The last two people have no ties.
    pd.DataFrame({"id": range(20), "start": rng.random(20)}).to_csv("people.csv", index=False)
    keys |= {"network.file": "ties.csv", "network.attributes": "people.csv", "steps": 4}
    keys["agents.groups"] = {"one": {"nodes": ["2"]}, "some": {"nodes": ["0", "5", "7", "9", "19"]}}
    run = fa.run(None, {**NO_GOAL, **keys, "agents.stubbornness": 0.6})
    assert (run.summary["nodes"], run.summary["weighted"]) == (20, True)
    for row in run.metrics.to_dict("records"):
        inside = (run.people.group == row["group"]) | (row["group"] == "everyone")
        expected = by_loops(run, row["step"], run.people.id[inside].tolist())
        assert {name: row[name] for name in NEW} == pytest.approx(expected, nan_ok=True)
    expected = by_loops(run, 4, run.people.id.tolist())
    assert {name: run.summary[f"final_{name}"] for name in NEW} == pytest.approx(expected)


def test_the_reference_camps():
    run = fa.run(TESTS / "runs/camps/scene-camps.toml")
    expected = {"mean": 0.4501397, "variance": 0.03449079, "echo": 0.95843986}
    for name, value in {**expected, "bimodality": 0.8259591}.items():
        assert run.summary[f"final_{name}"] == pytest.approx(value, abs=1e-7)


@pytest.mark.parametrize("opinions", [[0.2] * 5 + [0.9] * 5, [0.2] * 9 + [0.9]])
def test_two_camps_and_one_dissenter_both_score_one_and_that_is_said(opinions):
    run = still(opinions, **{"measures.include": ["bimodality"]})
    assert run.summary["final_bimodality"] == pytest.approx(1)
    assert "One dissenter" in str(run)


def test_where_all_hear_all_the_echo_is_minus_one():
    run = still(0.5 + 1e-5 * np.linspace(0, 1, 60), nx.complete_graph(60))
    assert run.summary["final_echo"] == pytest.approx(-1)


def test_what_is_undefined_is_null():
    alike = still([40, 40 + 9e-5, 40], **{"agents.scale": [0, 100]}).summary
    assert [alike[f"final_{name}"] for name in NEW[3:]] == [None, None, 1, None]
    leaves_hear_the_hub = nx.DiGraph([(0, 1), (0, 2), (0, 3)])
    assert still([0.1, 0.3, 0.5, 0.8], leaves_hear_the_hub).summary["final_echo"] is None


def test_clusters_need_a_gap_and_one_percent():
    assert still([0.3, 0.31, 0.32, 0.3301]).summary["final_clusters"] == 2
    assert still([0.1] * 197 + [0.5] * 2 + [0.9]).summary["final_clusters"] == 2
    assert still([30, 31, 33], **{"agents.scale": [0, 100]}).summary["final_clusters"] == 2
    assert still([0.1, 0.3, 0.8], **{"measures.gap": 0.2}).summary["final_clusters"] == 2


def test_the_gap_applies_without_being_included():
    run = still([0.1, 0.3, 0.8], **{"measures.gap": 0.2})
    assert not [note for note in run.summary["notes"] if "measures.gap" in note]
    assert "gap = 0.2" in (run.save("run") / "scenario.toml").read_text("utf-8")


def test_consensus_and_the_life_of_the_topic(monkeypatch):
    monkeypatch.setattr(record, "_CHUNK", 6)
    # Two people who keep 3/4: the gap halves at each step, and the higher is at 1/2 + 2^−(t + 1).
    pair = nx.Graph([(0, 0, {"weight": 3}), (1, 1, {"weight": 3}), (0, 1, {"weight": 1})])
    keys = {"agents.stubbornness": 0, "goal.threshold": 0.5625, "network.weighted": True}
    summary = still([0, 1], pair, steps=12, **keys).summary
    assert (summary["consensus_step"], summary["alive_until"]) == (7, 3)
    assert still([0, 1], pair, steps=6, **keys).summary["consensus_step"] is None
    summary = still([0.3, 0.31]).summary
    assert (summary["consensus_step"], summary["alive_until"]) == (0, None)
    shock = {"disturbance.shocks": [{"step": 9, "size": 0.5, "group": "low"}]}
    again = still([0, 1], pair, steps=20, **keys, **shock, **{"agents.groups.low.nodes": ["0"]})
    assert again.summary["consensus_step"] == 15  # a gap of 1/2 − 2^−9 has to halve six times


@pytest.mark.parametrize("name", NEW)
def test_each_passes_the_check_for_plug_ins(name):
    check_measure(built_in(Measure)[name])


@pytest.mark.parametrize("version", ["v1", "v2"])
def test_a_stored_run_gains_the_measures(version):
    folder = TESTS / "surface/stored" / version / "run"
    run, stored = fa.load_run(folder), pd.read_parquet(folder / "metrics.parquet")
    assert list(run.metrics.columns)[: stored.shape[1]] == list(stored.columns)
    assert list(run.metrics.columns)[-len(NEW) :] == NEW
    final = run.people.final
    expected = ((final - final.mean()) ** 2).sum()
    assert run.summary["final_polarisation"] == pytest.approx(expected)
    assert run.metrics.query("group == 'everyone'").polarisation.iloc[-1] == pytest.approx(expected)
    assert "alive_until" not in json.loads((folder / "summary.json").read_text("utf-8"))
    assert {"alive_until", "consensus_step"} <= run.summary.keys()
