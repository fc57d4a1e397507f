import json
import os
import subprocess
import sys

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import ferment_abm as fa

TABLES = ["opinions", "inputs", "people", "ties", "metrics"]
ODD_NAMES = ["=1+1", "007", "NA", "李明", "-5", "@home"]


@pytest.fixture(scope="module")
def karate():
    return fa.run("karate")


def odd_run():
    graph = nx.cycle_graph(ODD_NAMES, create_using=nx.DiGraph)
    graph.add_edge("007", "007", weight=3)
    nx.set_node_attributes(graph, {"007": "+spy", "NA": "clerk"}, "group")
    settings = {"control.nodes": ["NA", "007"], "agents.rule": "classic", "goal.kind": "group"}
    settings |= {"agents.groups.a.count": 4, "goal.audience": ["a"]}
    return fa.run(None, settings, network=graph, price_matrix=[[2, 1], [1, 2]])


def test_karate(karate):
    assert karate.cost == pytest.approx(32.316067, abs=1e-6)
    assert karate.equilibrium_cost == pytest.approx(0.311304, abs=1e-6)
    assert karate.controlled == ["0", "33", "31", "6", "32"]
    assert "that of person 0 reaches 1.265" in karate.summary["warnings"][0]


def test_bottlenecks_sit_on_their_threshold(karate):
    window = karate.opinions[karate.opinions.step >= 10]
    lowest = window.groupby("id", observed=True).opinion.min()
    named = [person["id"] for person in karate.summary["bottlenecks"]]
    assert named
    assert lowest[named].to_numpy() == pytest.approx(0.7)


def test_opinions_far_beyond_the_scale_get_a_warning():
    run = fa.run("karate", {"control.nodes": ["16"]})
    assert "leave the scale of 0 to 1: that of person 16" in run.summary["warnings"][0]


def test_metrics_by_hand():
    graph = nx.Graph([("a", "b", {"weight": 1}), ("b", "c", {"weight": 3})])
    nx.set_node_attributes(graph, {"a": 0.0, "b": 0.7, "c": 1.7}, "x")
    settings = {
        "agents.initial": {"column": "x"},
        "agents.groups.g.nodes": ["c"],
        "control.nodes": ["b", "c"],
    }
    run = fa.run(None, settings, network=graph)
    first = run.metrics[run.metrics.step == 0].set_index("group")
    psi = 1 / (1 + np.exp(7)) + 0.5 + 1 / (1 + np.exp(-10))
    expected = [0.8, 0, 2 / 3, psi, np.var([0, 0.7, 1.7]), (0.49 + 3) / 4]
    assert first.loc["everyone", "mean":"disagreement"].tolist() == pytest.approx(expected)
    assert first.disagreement["g"] == pytest.approx(1)
    spend = run.metrics.groupby("group").spend.sum()
    assert spend["everyone"] == pytest.approx(run.cost) == spend["g"] + spend["others"]


@pytest.mark.parametrize(
    "make",
    [odd_run, lambda: fa.run("scandal"), lambda: fa.run("karate", {"control.policy": "none"})],
)
def test_a_folder_opens_whole(make, tmp_path):
    run = make()
    again = fa.load_run(run.save(tmp_path / "données 1"))
    assert (again.summary, str(again), again.reach) == (run.summary, str(run), run.reach)
    for name in TABLES:
        pd.testing.assert_frame_equal(getattr(again, name), getattr(run, name))
    assert fa.load_run(again.save(tmp_path / "copy")).summary == run.summary


def test_csv_holds_no_formula(tmp_path):
    folder = odd_run().save(tmp_path / "run")
    assert (folder / "people.csv").read_bytes().startswith(b"\xef\xbb\xbf")
    people = pd.read_csv(folder / "people.csv", dtype=str, keep_default_na=False)
    assert people.id.tolist() == ["'=1+1", "007", "NA", "李明", "-5", "'@home"]
    assert people.data_group[1] == "'+spy"
    assert "\n0,=" not in (folder / "opinions.csv").read_text("utf-8")
    assert pd.read_parquet(folder / "people.parquet").id.tolist() == ODD_NAMES


def test_a_network_from_python_is_not_silently_replaced(tmp_path):
    folder = odd_run().save(tmp_path / "run")
    with pytest.raises(fa.InputError, match="passed in from Python"):
        fa.run(folder / "scenario.toml")


def test_earlier_results_and_other_files_are_safe(karate, tmp_path):
    folder = karate.save(tmp_path / "run")
    (folder / "my notes.txt").write_text("mine")
    with pytest.raises(fa.InputError, match="--force"):
        karate.save(folder)
    fa.run("regular").save(folder, force=True)
    assert fa.load_run(folder).summary["nodes"] == 50
    assert (folder / "my notes.txt").read_text() == "mine"
    with pytest.raises(fa.InputError, match="something else"):
        karate.save(tmp_path, force=True)


def test_a_full_disk_leaves_the_old_folder_and_nothing_else(karate, tmp_path, monkeypatch):
    def full(*_):
        raise OSError(28, "No space left on device")

    folder = karate.save(tmp_path / "run")
    monkeypatch.setattr("ferment_abm.runs.folder.write_csv", full)
    with pytest.raises(fa.InputError, match="Cannot write"):
        fa.run("regular").save(folder, force=True)
    assert list(tmp_path.iterdir()) == [folder]
    assert fa.load_run(folder).cost == karate.cost


@pytest.mark.parametrize(
    "name", ["summary.json", "scenario.toml", *(f"{t}.parquet" for t in TABLES)]
)
@pytest.mark.parametrize("damage", ["missing", "damaged"])
def test_a_damaged_folder_names_the_file(karate, tmp_path, name, damage):
    path = karate.save(tmp_path / "run") / name
    path.unlink() if damage == "missing" else path.write_bytes(path.read_bytes()[:41])
    with pytest.raises(fa.InputError, match=f"{name} is {damage}"):
        fa.load_run(path.parent)


def test_a_newer_folder_asks_for_a_newer_ferment(karate, tmp_path):
    folder = karate.save(tmp_path / "run")
    (folder / "summary.json").write_text(json.dumps({"format_version": 99}))
    with pytest.raises(fa.InputError, match="newer Ferment"):
        fa.load_run(folder)


def test_the_same_seed_gives_the_same_tables_in_another_process(tmp_path):
    settings = {"disturbance.noise": 0.01, "agents.groups.a.share": 0.3}
    code = f"import ferment_abm as fa; fa.run('classic', {settings}).save('there')"
    environment = {**os.environ, "PYTHONHASHSEED": "7"}
    subprocess.run([sys.executable, "-c", code], cwd=tmp_path, env=environment, check=True)
    here = fa.run("classic", settings).save(tmp_path / "here")
    for name in TABLES:
        assert (here / f"{name}.csv").read_bytes() == (
            tmp_path / "there" / f"{name}.csv"
        ).read_bytes()


def test_a_real_network(public_networks):
    settings = {
        "network.directed": False,
        "control.select": "degree",
        "control.count": 20,
        "goal.from_step": 20,
    }
    run = fa.run(public_networks / "CA-GrQc.txt", {**settings, "network.component": "largest"})
    assert (run.summary["nodes"], run.goal_met) == (4158, True)
    assert run.cost == pytest.approx(4.5e9, rel=0.01)
    assert "leave the scale" in str(run)
    with pytest.raises(fa.GoalError, match=r"network\.component"):
        fa.run(public_networks / "CA-GrQc.txt", settings)


def test_maxmin_spends_its_budget_where_a_better_optimum_turns_up_late():
    # Among identical people it pays to win one of them outright, which the even start misses.
    run = fa.run(None, {"family": "complete", "network.nodes": 300, "goal.kind": "maxmin"})
    assert run.cost == pytest.approx(100, rel=1e-4)
    assert run.summary["level_capped_by"] is None
