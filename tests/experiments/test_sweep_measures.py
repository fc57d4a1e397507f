"""Sweeps with no goal, and the measures' columns."""

import json
from pathlib import Path

import pytest

import ferment_abm as fa
from ferment_abm.experiments.sweeps.columns import measures
from ferment_abm.experiments.sweeps.estimates import Ranges
from ferment_abm.experiments.sweeps.result import design_of

SCENARIO = """
steps = 3
[agents]
rule = "classic"
stubbornness = 0.5
initial = { uniform = [0, 1] }
groups.few.count = 6
[goal]
kind = "none"
[measures]
include = ["bimodality"]
[sweep]
replicates = 2
"""


def test_a_sweep_with_no_goal(ferment):
    Path("scene.toml").write_text(SCENARIO, "utf-8")
    printed = ferment("sweep", "scene.toml", "--out", "out", "--workers", "1").out
    assert "mean final_bimodality" in printed
    assert "One dissenter" in printed
    assert not any(word in printed for word in ("Warning", "goal", "cost", "missed"))

    sweep = fa.load_sweep("out")
    assert sweep.runs[["goal_met", "held", "share_held"]].isna().all(axis=None)
    assert sweep.summary.goal_missed.sum() == 0
    columns = list(sweep.runs.columns)
    assert columns.index("warnings") < columns.index("alive_until") < columns.index("final_echo")
    row, people = sweep.runs.iloc[1], sweep.rerun(2).people
    for group, final in people.groupby("group").final:
        assert row[f"final_variance_in_{group}"] == pytest.approx(final.var(ddof=0))
    means = people.groupby("group").final.mean()
    assert row["final_group_gap"] == pytest.approx(abs(means["few"] - means["others"]))

    design = design_of(sweep)
    ranges = Ranges(design.cells[0].settings)
    ranges.add({"status": "ok", "nodes": 34, "lowest_opinion": 0.1, "peak_opinion": 0.9})
    limits = {
        "final_echo_in_few": (-1, 1),
        "final_bimodality": (0, 1),
        "final_clusters": (0, 34),
        "final_polarisation": (0, 34 / 4),
        "consensus_step": (0, 3),
    }
    assert {name: ranges.of(measures(design)[name].range) for name in limits} == limits

    journal = Path("out/journal.jsonl")
    first, second = map(json.loads, journal.read_text("utf-8").splitlines())
    released = ("status", "cost", "nodes", "final_mean", "final_variance")
    first["row"] = {name: first["row"][name] for name in released}
    journal.write_text(f"{json.dumps(first)}\n{json.dumps(second)}\n", "utf-8")
    older = fa.load_sweep("out")
    assert older.runs.final_echo.isna().tolist() == [True, False]
    assert [text.split(" and ")[0] for text in older.warnings] == [
        "An earlier version of Ferment made 1 run"
    ]
