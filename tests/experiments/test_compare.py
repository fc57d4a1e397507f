import json
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import ferment_abm as fa
import ferment_viz as fv
from ferment_abm.experiments.compare.differences import differences

SMALL = {
    "name": "small",
    "steps": 6,
    "goal.kind": "none",
    "network": {"family": "watts_strogatz", "nodes": 20},
    "agents": {"rule": "classic", "initial": {"uniform": [0, 1]}, "stubbornness": 0.2},
}


def small(**keys):
    return fa.load_scenario(fa.load_scenario(None, SMALL), keys)


def test_intervals_are_those_of_the_paired_t_test_on_the_first_case_s_seeds():
    cases = small(), small(name="firm", stubbornness=0.6, seed=9)
    result = fa.compare(*cases, replicates=4)
    seeds = result.replicates.seed.tolist()
    assert seeds[:4] == seeds[4:] and len(set(seeds)) == 4 and seeds[0] == 1
    runs = [[fa.run(case, {"seed": seed}) for seed in seeds[:4]] for case in cases]
    first, second = ([np.var(run.opinions.opinion[-20:]) for run in one] for one in runs)
    row = result.differences.set_index(["case", "measure"]).loc["firm", "final_variance"]
    assert row["mean"] == pytest.approx(np.mean(second))
    assert row.difference == pytest.approx(np.mean(second) - np.mean(first))
    expected = stats.ttest_rel(second, first).confidence_interval()
    assert (row.low, row.high) == pytest.approx(tuple(expected))
    assert result.summary["keys"] == [{"key": "agents.stubbornness", "values": ["0.2", "0.6"]}]
    assert any("in place of its own, 9" in note for note in result.summary["notes"])


def test_undefined_values_are_left_out_pairwise():
    table = np.array([[1, np.nan, 3, 4, 8], [2, 5, np.nan, 7, 8.5]])
    row = differences(["a", "b"], {"m": table})[1]
    expected = stats.ttest_rel([2, 7, 8.5], [1, 4, 8]).confidence_interval()
    assert (row.n, row.pairs, row.mean, row.difference) == (4, 3, 5.625, 1.5)
    assert (row.low, row.high) == pytest.approx(tuple(expected))


def test_a_scenario_differs_from_itself_and_from_its_folder_by_exactly_zero(tmp_path):
    scenario = small(noise=0.01)
    folder = fa.run(scenario).save(tmp_path / "run")
    for replicates in (1, 3):
        result = fa.compare(scenario, scenario, folder, replicates=replicates)
        table = result.differences.query(f"pairs == {replicates}")
        assert table.case.nunique() == 3 and (table.difference == 0).all()
        ends = table[["low", "high"]]
        assert (ends.isna() if replicates == 1 else ends == 0).all(axis=None)
        assert "No key differs" in str(result) and " *\n" not in str(result)


def test_a_measure_that_one_case_lacks_has_no_difference_and_is_said_to(tmp_path):
    grouped = small(name="grouped", **{"agents.groups.few": {"count": 3}})
    result = fa.compare(grouped, small(), grouped)
    gaps = result.differences.query("measure == 'final_group_gap'")
    assert gaps.n.tolist() == [1, 0, 1]
    assert gaps.difference.isna().tolist() == [False, True, False]
    assert "final_group_gap" in result.summary["notes"][-1]
    figure = fv.plot_comparison(result)
    figure.savefig(tmp_path / "figure.svg")
    assert "undefined" in [text.get_text() for axes in figure.axes for text in axes.texts]


def test_what_cannot_be_compared_is_refused_by_name(tmp_path):
    ties = tmp_path / "ties.csv"
    ties.write_text("source,target\na,b\nb,c\n")
    from_file = fa.run(small(file=str(ties))).save(tmp_path / "stored")
    ties.write_text("source,target\na,b\nb,c\na,c\n")
    from_python = fa.run(small(name="own"), network=nx.path_graph(4))
    for cases, words in [
        ([small()], "two cases or more"),
        ([small(), small(name="long", steps=9)], '"long" has 9.*--set steps=9'),
        ([small(), small(name="wide", scale=[-1, 1])], '"wide" from -1 to 1'),
        ([small(), from_python], '"own" cannot be run again: it took its network'),
        ([small(), from_file], "stored cannot be run again: ties.csv has changed"),
    ]:
        with pytest.raises(fa.InputError, match=words):
            fa.compare(cases, replicates=2)
    ties.unlink()
    with pytest.raises(fa.InputError, match="stored cannot be run again: there is no file"):
        fa.compare(small(), from_file, overrides={"seed": 2})
    assert "0 ids in common" in fa.compare(small(), from_file).summary["warnings"][0]


def test_the_command_writes_its_folder_and_keeps_an_earlier_one(ferment):
    Path("s.toml").write_text(
        'steps = 12\nnetwork.family = "karate"\ncontrol.select = "degree"\n[sweep]\n'
        'cases = [{ name = "=z", control.count = 3 }, { name = "a", control.count = 5 }]\n'
    )
    printed = ferment("compare", "s.toml", "--out=out", "--json").json
    assert printed == {**json.loads(Path("out/compare.json").read_text()), "folder": "out"}
    table = pd.read_parquet("out/differences.parquet")
    assert list(table)[:6] == ["case", "measure", "mean", "difference", "low", "high"]
    costs = [fa.run("s.toml", {"count": count}).cost for count in (3, 5)]
    rows = table[table.measure == "cost"]
    assert rows.case.tolist() == ["=z", "a"]
    assert rows.difference.tolist() == pytest.approx([0, costs[1] - costs[0]])
    assert pd.read_csv("out/differences.csv").case[0] == "'=z"
    assert all(Path("out", f"compare.{kind}").stat().st_size for kind in ("html", "png", "pdf"))
    assert "already holds results" in ferment("compare", "s.toml", "--out=out").err


def test_a_later_replicate_with_no_plan_counts_as_not_met_and_is_said_to():
    keys = {"steps": 12, "network": {"family": "erdos_renyi", "nodes": 12, "mean_degree": 3}}
    keys |= {"goal.ceiling": 1, "control.select": "degree"}
    few, everyone = (fa.load_scenario(None, {**keys, "control.count": n}) for n in (7, 12))
    result = fa.compare(few, everyone, replicates=8, workers=1)
    rows = result.replicates[:8]
    failed = []
    for seed in rows.seed:
        try:
            fa.run(few, {"seed": int(seed)})
            failed.append(False)
        except fa.GoalError:
            failed.append(True)
    assert 0 < sum(failed) < 8
    assert rows.cost.isna().tolist() == failed
    table = result.differences.set_index("measure")
    assert table.pairs["cost"].iloc[1] == 8 - sum(failed)
    assert table.difference["goal_met"].iloc[1] == pytest.approx(sum(failed) / 8)
    assert any(f"no result in {sum(failed)} replicate" in w for w in result.summary["warnings"])
