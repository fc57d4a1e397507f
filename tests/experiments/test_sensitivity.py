"""Sobol indices through the sweep engine."""

import numpy as np
import pandas as pd
import pytest

import ferment_abm as fa
from ferment_abm.experiments.sweeps import job

pytestmark = pytest.mark.usefixtures("no_processes")
PAIR = {"network.family": "complete", "network.nodes": 2, "steps": 1, "control.policy": "none"}
RANGES = {"agents.initial": [0, 1], "agents.retention": [0, 0.9], "goal.threshold": [0.1, 0.9]}


def test_the_indices_of_a_product_match_their_closed_form(tmp_path):
    """After one step everyone's opinion is retention × initial.

    For two independent factors uniform from 0, each alone explains 3/7 of the variance, and their
    interaction the other 1/7. The threshold has no part in it.
    """
    sweep = fa.sweep(None, PAIR, sensitivity=RANGES, samples=128, out=tmp_path / "out")
    table = sweep.sensitivity
    assert table.key.tolist() == list(RANGES)
    for index, exact in (("first_order", [3 / 7, 3 / 7, 0]), ("total", [4 / 7, 4 / 7, 0])):
        np.testing.assert_allclose(table[index], exact, atol=0.03)
        assert (table[f"{index}_low"] <= exact).all()
        assert (table[f"{index}_high"] >= exact).all()
    assert not table.iloc[2, 1:7].any()
    pd.testing.assert_frame_equal(pd.read_parquet(sweep.folder / "sensitivity.parquet"), table)
    pd.testing.assert_frame_equal(fa.load_sweep(sweep.folder).sensitivity, table)
    with pytest.warns(UserWarning, match="the same in all runs"):
        assert not sweep.sensitivity_of("nodes").total.any()


def test_a_larger_sample_keeps_the_runs_of_the_smaller(tmp_path):
    one = {"agents.initial": [0, 1]}
    first = fa.sweep(None, PAIR, sensitivity=one, samples=8, out=tmp_path / "out")
    more = fa.sweep(None, PAIR, sensitivity=one, samples=12, out=tmp_path / "out")
    assert (first.computed, more.computed) == (16, 16)
    assert "rounded up to 16" in more.notes[0]
    assert more.sensitivity.total_low[0] < 1 == more.sensitivity.total_high[0]
    shares = more.sensitivity.filter(regex="first_order|total").to_numpy()
    assert ((shares >= 0) & (shares <= 1)).all()


@pytest.mark.parametrize(("limit", "words"), [(0.5, "no sensitivity"), (127 / 128, "left out")])
def test_failed_runs_are_never_passed_over_in_silence(tmp_path, monkeypatch, limit, words):
    def measured(scenario):
        if scenario.agents.initial > limit:
            raise fa.SolverError("It did not settle.")
        return {"status": "ok", "goal_met": True, "final_mean": scenario.agents.initial}

    monkeypatch.setattr("ferment_abm.runs.execute.run", lambda scenario: scenario)
    monkeypatch.setattr(job, "_measured", measured)
    ranges = {"agents.initial": [0, 1]}
    sweep = fa.sweep(None, PAIR, sensitivity=ranges, samples=128, out=tmp_path / "out")
    (told,) = [warning for warning in sweep.warnings if words in warning]
    assert "agents.initial from" in told
    assert sweep.sensitivity.total.isna().all() == (limit == 0.5)
    assert sweep.sensitivity.samples[0] < 128


def test_the_command_prints_and_draws_them_with_whole_numbers_kept_whole(study, ferment):
    ranges = "sweep.sensitivity={control.count=[2, 3], agents.initial.uniform.2=[0.4, 0.6]}"
    settings = "--set", ranges, "--set", "sweep.samples=8", "--replicates", 1, "--out", "out"
    assert 'with --set "sweep.vary={}"' in ferment("sweep", study, *settings).err
    result = ferment("sweep", study, *settings, "--set", "sweep.vary={}")
    assert "The share of the variance in cost" in result.out
    sweep = fa.load_sweep("out")
    assert set(sweep.runs["control.count"]) == {2, 3}
    assert sweep.recruits.recruited.sum() == sweep.runs["control.count"].sum()
    assert ferment("sweep", "out", "--json").json["sensitivity"][0]["key"] == "control.count"

    from ferment_viz import plot_sweep

    table = sweep.sensitivity.sort_values("total", ascending=False)
    widths = [bar.get_width() for bar in plot_sweep(sweep).axes[0].patches]
    assert widths == pytest.approx([*table.first_order, *table.total])


@pytest.mark.parametrize(
    ("ranges", "words"),
    [
        ('"control.select"=[0, 1]', "not a number"),
        ('"network.family"=["ring", "star"]', "sweep.vary"),
        ('"network.directed"=[0, 1]', "not a number"),
        ('"control.nodes"=[0, 1]', "not a number"),
        ('"agents.scale"=[0, 1]', "not a number"),
        ('"goal.treshold"=[0.5, 0.6]', '"threshold"'),
        ('"goal.threshold"=[0.6, 0.7, 0.8]', "[low, high]"),
        ('"goal.threshold"=[0.8, 0.6]', "low must be below high"),
        ('"control.count"=[1.5, 3]', "whole number"),
        ('"goal.fraction"=[0.5, 1.0001]', "below 1"),
        ('"sweep.replicates"=[1, 3]', "no bearing"),
    ],
)
def test_a_bad_range_is_refused_with_its_cure(ferment, ranges, words):
    result = ferment("sweep", "karate", "--set", f"sweep.sensitivity={{{ranges}}}")
    assert result.code == 2
    assert words in result.err
