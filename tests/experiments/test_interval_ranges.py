"""No interval of a sweep has values that its measure cannot have."""

import math

import numpy as np
import pytest
from scipy import stats

import ferment_abm as fa
from ferment_viz.sweep import plot_sweep

pytestmark = pytest.mark.usefixtures("no_processes")

# Two replicates, so that Student's intervals are 12.7 standard errors wide on each side.
UNEVEN = {
    "steps": 8,
    "network.nodes": 14,
    "agents.initial": {"uniform": [0, 1]},
    "agents.groups.half.share": 0.5,
    "goal.from_step": 1,
    "goal.audience": "half",
    "sweep.replicates": 2,
}
PEOPLE, AUDIENCE, RECRUITS = 14, 7, 3


def cut_intervals(sweep, ranges):
    """Check each cell's intervals against SciPy's, and name the ends that had to be cut."""
    cut = set()
    for cell, runs in sweep.runs.groupby("cell"):
        row = sweep.summary.iloc[cell - 1]
        for measure, (lowest, highest) in ranges.items():
            values = runs[measure].to_numpy(float)
            half = stats.t.ppf(0.975, 1) * stats.sem(values)
            low, high = values.mean() - half, values.mean() + half
            found = row[f"{measure}_low"], row[f"{measure}_high"]
            assert found == pytest.approx((max(low, lowest), min(high, highest))), measure
            cut |= {f"{measure}_low"} if low < lowest else set()
            cut |= {f"{measure}_high"} if high > highest else set()
    return cut


def test_without_a_campaign_opinions_counts_and_variances_keep_their_range(tmp_path, ferment):
    settings = {**UNEVEN, "control.policy": "none", "sweep.measure": "final_variance"}
    vary = {"seed": [1, 2, 3], "goal.threshold": [0.1, 0.2]}
    sweep = fa.sweep(None, settings, vary=vary, out=tmp_path / "out")
    ranges = dict.fromkeys(("final_mean", "peak_opinion", "lowest_opinion"), (0, 1))
    ranges |= {"final_variance": (0, math.inf), "share_held": (0, 1), "held": (0, AUDIENCE)}
    cut = cut_intervals(sweep, ranges)
    assert cut >= {"final_variance_low", "peak_opinion_high", "share_held_high", "held_high"}

    assert " -" not in ferment("sweep", tmp_path / "out").out.partition("\n\n")[0]
    for _, _, (bars,) in plot_sweep(sweep).axes[0].containers:
        assert np.array(bars.get_segments())[:, :, 1].min() >= 0


def test_with_a_campaign_costs_and_recruits_keep_their_range_and_opinions_have_none(tmp_path):
    settings = {
        **UNEVEN,
        "goal.from_step": 5,
        "control.count": RECRUITS,
        "control.select": "degree",
    }
    sweep = fa.sweep(None, settings, vary={"seed": [1, 2, 3, 4]}, out=tmp_path / "out")
    ranges = {
        "cost": (0, math.inf),
        "controlled_in_half": (0, RECRUITS),
        "people_in_half": (0, PEOPLE),
        "peak_opinion": (-math.inf, math.inf),
    }
    assert cut_intervals(sweep, ranges) >= {"cost_low", "controlled_in_half_high"}
