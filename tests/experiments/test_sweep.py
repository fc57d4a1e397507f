"""What a sweep's tables hold."""

import gc

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import ferment_abm as fa
from ferment_abm.experiments.sweeps import tables
from ferment_abm.experiments.sweeps.estimates import RunningMean

pytestmark = pytest.mark.usefixtures("no_processes")
SMALL = {"steps": 12, "goal.from_step": 6, "network.nodes": 12, "control.select": "degree"}


def test_each_row_is_the_run_of_its_settings_and_seed(study, tmp_path):
    sweep = fa.sweep(study, out=tmp_path / "out")
    assert sweep.runs["goal.threshold"].tolist() == [0.6] * 3 + [0.8] * 3
    for row in sweep.runs.to_dict("records"):
        alone = fa.run(study, {"goal.threshold": row["goal.threshold"], "seed": row["seed"]})
        assert row["cost"] == alone.cost == sweep.rerun(row["run"]).cost
        assert row["controlled"] == "; ".join(alone.controlled)


def test_a_replicate_keeps_its_people_across_cells_and_replicates_differ(tmp_path):
    settings = {**SMALL, "agents.initial": {"uniform": [0, 1]}}
    vary = {"control.count": [2, 3], "goal.kind": ["total", "group"]}
    sweep = fa.sweep(None, settings, vary=vary, replicates=2, out=tmp_path / "out")
    drawn = {}
    for row in sweep.runs.itertuples():
        run = sweep.rerun(row.run)
        drawn.setdefault(row.replicate, set()).add((run.ties.to_csv(), tuple(run.people.initial)))
    (first,), (second,) = drawn.values()
    assert first[0] != second[0]
    assert first[1] != second[1]


def test_the_summary_is_that_of_the_runs(study, tmp_path):
    sweep = fa.sweep(study, replicates=5, out=tmp_path / "out")
    for (_, runs), cell in zip(sweep.runs.groupby("cell"), sweep.summary.itertuples(), strict=True):
        low, high = stats.ttest_1samp(runs.cost, 0).confidence_interval()
        found = cell.cost_mean, cell.cost_sd, cell.cost_low, cell.cost_high, cell.cost_n
        assert found == pytest.approx((runs.cost.mean(), runs.cost.std(), low, high, 5))


@given(st.lists(st.booleans(), min_size=1, max_size=40))
def test_a_share_has_wilsons_interval(flags):
    estimate = RunningMean(share=True)
    for flag in flags:
        estimate.add(flag)
    expected = stats.binomtest(sum(flags), len(flags)).proportion_ci(method="wilson")
    parts = estimate.parts()
    assert (parts["low"], parts["high"]) == pytest.approx(tuple(expected), abs=1e-12)


def test_the_files_hold_the_tables_however_many_pieces_they_come_in(study, tmp_path, monkeypatch):
    monkeypatch.setattr(tables, "_CHUNK", 4)
    cases = [{"name": "=1+1"}, {"name": "é", "goal.from_step": 1}]
    sweep = fa.sweep(study, cases=cases, out=tmp_path / "out")
    for name in ("runs", "summary"):
        table = getattr(sweep, name)
        pd.testing.assert_frame_equal(pd.read_parquet(sweep.folder / f"{name}.parquet"), table)
    text = pd.read_csv(sweep.folder / "runs.csv", dtype={"goal_met": str})
    np.testing.assert_allclose(text.cost, sweep.runs.cost, rtol=1e-14)
    assert text.case.tolist() == ["'=1+1"] * 6 + ["é"] * 6
    assert text.goal_met.tolist() == ["TRUE"] * 6 + ["FALSE"] * 6


def test_an_unreachable_goal_is_a_counted_row_with_its_reason(study, ferment):
    result = ferment("sweep", study, "--set", 'sweep.vary={"goal.from_step"=[1, 6]}', "--json")
    assert result.code == 0
    early, late = result.json["summary"]
    assert (early["unreachable"], early["cost_n"], early["cost_mean"]) == (3, 0, None)
    assert (early["goal_met_mean"], late["goal_met_mean"], late["ok"]) == (0, 1, 3)
    assert "cannot be met in 3 of 6 runs" in result.json["warnings"][0]
    assert "too early" in fa.load_sweep(result.json["folder"]).runs.reason[0]


def test_a_failed_run_is_a_row_and_is_tried_again(study, tmp_path, monkeypatch):
    def failing(scenario):
        if scenario.seed == 1:
            raise fa.SolverError("It did not settle.")
        return real(scenario)

    real = fa.run
    with monkeypatch.context() as patch:
        patch.setattr("ferment_abm.runs.execute.run", failing)
        sweep = fa.sweep(study, out=tmp_path / "out")
    assert sweep.runs.status.tolist() == ["failed", "ok", "ok"] * 2
    assert sweep.runs.reason[0] == "It did not settle."
    assert sweep.summary[["failed", "cost_n"]].to_numpy().tolist() == [[1, 2], [1, 2]]
    assert "No result from 2 of 6 runs" in sweep.warnings[0]
    again = fa.sweep(study, out=tmp_path / "out")
    assert (again.computed, again.warnings, len(again.runs)) == (2, [], 6)


def test_cases_are_crossed_with_the_grid_and_may_change_the_network(study, tmp_path):
    cases = [{"name": "ours"}, {"name": "ring", "network": {"family": "ring", "nodes": 8}}]
    summary = fa.sweep(study, cases=cases, replicates=1, out=tmp_path / "out").summary
    found = summary[["case", "goal.threshold", "nodes_mean"]].to_numpy().tolist()
    assert found == [["ours", 0.6, 6], ["ours", 0.8, 6], ["ring", 0.6, 8], ["ring", 0.8, 8]]


def test_finished_runs_leave_no_model_in_memory(study, tmp_path):
    def models():
        gc.collect()
        return sum(type(thing) is model for thing in gc.get_objects())

    model = fa.FermentModel
    before = models()
    fa.sweep(study, out=tmp_path / "out")
    assert models() == before


def test_vary_takes_ranges_and_arrays(tmp_path):
    vary = {"control.count": range(2, 4), "goal.threshold": np.linspace(0.6, 0.8, 2)}
    runs = fa.sweep(None, SMALL, vary=vary, out=tmp_path / "out").runs
    assert runs[list(vary)].to_numpy().tolist() == [[2, 0.6], [2, 0.8], [3, 0.6], [3, 0.8]]


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ('sweep.vary={"goal.treshold"=[0.5]}', "threshold"),
        ('sweep.vary={"control.count"=[2, 7]}', "control.count = 7"),
        ('sweep.vary={"agents.stubbornness"=[0.1, 0.95]}', "stubbornness = 0.95"),
        ('sweep.vary={"network.file"=["absent.csv"]}', "absent.csv"),
        ('sweep.vary={"control.nodes"=[["Ada"], ["Bob"]]}', "Bob"),
        ('sweep.vary={"goal.threshold"=0.5}', "must be a list"),
        ('sweep.vary={"goal.threshold"=[]}', "must be a list"),
        ('sweep.vary={"goal.threshold"=[1, 1.0]}', "twice"),
        ('sweep.cases=[{"goal.threshold"=1}]', "both in vary and in a case"),
        ("sweep.replicates=0", "replicates"),
        ("sweep.replicates=999999999", "past the limit"),
        ("sweep.measure=cots", '"cost"'),
    ],
)
def test_a_bad_cell_is_refused_before_any_run(study, ferment, tmp_path, setting, words):
    result = ferment("sweep", study, "--set", setting, "--out", "out")
    assert result.code == 2
    assert words in result.err
    assert not (tmp_path / "out").exists()


def test_the_command_plots_and_runs_a_row_again_without_the_original_files(study, ferment):
    assert "6 runs done now" in ferment("sweep", study, "--out", "out").out
    study.with_name("ties ü.csv").unlink()
    sweep = fa.load_sweep("out")
    assert (sweep.folder / "sweep.png").read_bytes().startswith(b"\x89PNG")
    again = ferment("sweep", "out", "--rerun", 5, "--json").json
    assert fa.load_run(again["folder"]).cost == sweep.runs.cost[4]
    assert ferment("sweep", "out", "--rerun", 7).code == 2


def test_the_plot_shows_each_mean_with_its_interval(study, tmp_path):
    from ferment_viz.sweep import plot_sweep

    sweep = fa.sweep(study, out=tmp_path / "out")
    ((line, _, (bars,)),) = plot_sweep(sweep).axes[0].containers
    np.testing.assert_allclose(line.get_xydata(), sweep.summary[["goal.threshold", "cost_mean"]])
    ends = np.array(bars.get_segments())[:, :, 1]
    np.testing.assert_allclose(ends, sweep.summary[["cost_low", "cost_high"]])
    with pytest.raises(fa.InputError, match=r"varies goal\.threshold"):
        plot_sweep(sweep, lines="steps")


def test_the_interval_is_labelled_and_the_spread_of_single_runs_is_beside_it(study, ferment):
    printed = ferment("sweep", study, "--out", "out").out
    sweep = fa.load_sweep("out")
    ends = sweep.runs.groupby("cell").cost.agg(["min", "max"]).to_numpy()
    np.testing.assert_array_equal(sweep.summary[["cost_min", "cost_max"]], ends)
    assert "95% interval of the mean" in printed
    assert f"{ends[0, 0]:.4g} to {ends[0, 1]:.4g}" in printed


def test_recruits_are_counted_where_the_people_stay_the_same(study, tmp_path):
    ties = study.with_name("ties ü.csv")
    ties.write_text(ties.read_text("utf-8").replace("Cy", '"Cy; Jr"'), "utf-8")
    sweep = fa.sweep(study, {"control.select": "random"}, replicates=5, out=tmp_path / "out")
    teams = pd.Series([who for run in range(1, 6) for who in sweep.rerun(run).controlled])
    first = pd.read_parquet(sweep.folder / "recruits.parquet").query("cell == 1")
    assert dict(zip(first.id, first.share, strict=True)) == (teams.value_counts() / 5).to_dict()
    assert "Cy; Jr" in set(first.id)
    drawn = fa.sweep(None, SMALL, replicates=2, out=tmp_path / "drawn")
    assert drawn.recruits.empty
    assert not (drawn.folder / "recruits.csv").exists()
