"""A fit that is inside the limits, but not inside the memory."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest

import ferment_abm as fa
from ferment_abm.fitting import execute
from ferment_abm.fitting.estimate import intervals
from ferment_abm.scenario import limits

PEOPLE, WAVES = 1000, 100
NETWORK = {"network.family": "ring", "network.nodes": PEOPLE}


@pytest.fixture
def panel():
    answers = np.random.default_rng(0).random((PEOPLE, WAVES)).round(2)
    return pd.DataFrame(answers, columns=[f"w{k}" for k in range(WAVES)]).rename_axis("person")


def test_it_is_refused_before_the_work_with_a_cure_that_works(panel, monkeypatch):
    monkeypatch.setattr(limits, "_SURELY_FREE", 0)
    monkeypatch.setattr(limits, "free_memory", lambda: 1e7)
    with pytest.raises(fa.InputError, match=r"1,000 people over 100 waves need .* in fit\.waves"):
        fa.fit(None, NETWORK, opinions=panel)
    fewer = {**NETWORK, "fit.waves": list(panel.columns[:5])}
    assert fa.fit(None, fewer, opinions=panel).summary["rows"] == 4 * PEOPLE


def test_a_fit_takes_no_more_than_was_asked_for(panel, monkeypatch):
    def start_counting(needed, what, cure):
        asked.append(needed)
        tracemalloc.start()

    asked = []
    # The resamples take 30 MB whatever the panel, which would hide what grows with it.
    monkeypatch.setattr(intervals, "RESAMPLES", 40)
    monkeypatch.setattr(execute, "require_memory", start_counting)
    try:
        fa.fit(None, NETWORK, opinions=panel)
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert asked[0] / 2 < peak < asked[0]


@pytest.mark.parametrize("stage", ["build_sample", "examine", "cautions"])
def test_running_out_is_not_blamed_on_steps(panel, monkeypatch, stage):
    def run_out(*arguments):
        raise MemoryError

    monkeypatch.setattr(execute, stage, run_out)
    with pytest.raises(fa.InputError, match="fewer waves or fewer people"):
        fa.fit(None, NETWORK, opinions=panel.iloc[:, :3])
