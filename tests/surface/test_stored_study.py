"""A fit, the advice from it and its stress test, as commit 79ce788 stored them: leave them be.

Their pages and figures are left out, and their paths are those of another computer.
"""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

import ferment_abm as fa

STORED = Path(__file__).parent / "stored" / "79ce788"
FIT = json.loads((STORED / "fit/fit.json").read_text("utf-8"))
DOUBT = "No rule predicts the last wave"


def test_the_run_opens_with_every_value():
    run = fa.load_run(STORED / "run")
    assert json.loads((STORED / "run/summary.json").read_text("utf-8")).items() <= (
        run.summary.items()
    )
    for name in ("opinions", "inputs", "metrics", "recruits", "ties"):
        written = pd.read_csv(STORED / f"run/{name}.csv")
        for column, cells in written.items():
            assert getattr(run, name)[column].tolist() == pytest.approx(cells.tolist(), nan_ok=True)


def test_the_fit_gives_the_run_that_it_gave():
    then = fa.load_run(STORED / "run")
    same = {"steps": 12, "control.nodes": then.controlled, "goal.ceiling": 77}
    now = fa.run(STORED / "fit/fitted.toml", same)
    assert now.cost == pytest.approx(then.cost, rel=1e-5)
    assert now.summary["warnings"] == [f"On the fit: {text}" for text in FIT["warnings"]]


def test_the_stress_test_opens_with_every_value():
    stress, folder = fa.load_stress(STORED / "run"), STORED / "run/stress"
    assert json.loads((folder / "stress.json").read_text("utf-8")).items() <= stress.summary.items()
    for name in ("worlds", "recruits", "people"):
        written = pd.read_parquet(folder / f"{name}.parquet")
        pd.testing.assert_frame_equal(getattr(stress, name)[written.columns], written)


def test_the_stress_test_goes_on_and_the_report_keeps_the_fit(ferment):
    shutil.copytree(STORED, "renamed")
    more = "--set=uncertainty.worlds=4", "--set=uncertainty.feedback_worlds=1", "--workers=1"
    assert ferment("stress", "renamed/run", *more, "--json").json["computed"] == 1
    report = Path("renamed/run/report.html").read_text("utf-8")
    assert (report.count(DOUBT), "If the data is wrong" in report) == (1, True)


def test_without_its_fit_the_report_is_left_as_it_is(ferment):
    shutil.copytree(STORED / "run", "run")
    outcome = ferment("view", "run", "--report", "--no-open")
    assert (outcome.code, "left as it is" in outcome.err) == (2, True)
    assert Path("run/report.html").read_bytes() == (STORED / "run/report.html").read_bytes()
    assert ferment("view", "run", "--report", "--no-open", "--out", "new.html").code == 0
