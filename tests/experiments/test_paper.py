"""The reproduction: its scenarios, its verdicts and its report."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import ferment_abm as fa
from ferment_abm.experiments.paper import evidence
from ferment_abm.experiments.paper.catalogue import EXPERIMENTS, chosen
from ferment_abm.experiments.paper.evidence import AGAINST, FOR, OPEN, Inequality
from ferment_abm.experiments.sweeps import job
from ferment_abm.scenario.bundled import bundled

pytestmark = pytest.mark.usefixtures("no_processes")


def test_the_experiments_are_the_bundled_scenarios():
    assert {f"paper/{name}" for name in EXPERIMENTS} == {n for n in bundled() if "/" in n}
    assert chosen(["paper/count", "karate"]) == ["karate_total", "karate_group", "count"]
    with pytest.raises(fa.InputError, match='Did you mean "maxmin"'):
        chosen(["maxmn"])


@pytest.mark.parametrize("shift", [-1.0, -0.3, 0.0, 0.3, 0.6, 1.0])
def test_a_comparison_is_a_paired_t_test(shift):
    rng = np.random.default_rng(0)
    small = rng.normal(0, 50, 20)
    large = small + rng.normal(shift, 1, 20)
    test = stats.ttest_rel(large, small)
    expected = np.sign(test.statistic) if test.pvalue < 0.05 else OPEN
    assert evidence.less("", small, large).side == expected


@pytest.mark.parametrize(
    ("sides", "verdict"),
    [
        ([FOR, FOR], "holds"),
        ([FOR, OPEN], "undecided"),
        ([FOR, AGAINST, OPEN], "holds in part"),
        ([OPEN, AGAINST], "fails"),
    ],
)
def test_verdicts(sides, verdict):
    assert evidence.judge("", [Inequality("here", side) for side in sides]).verdict == verdict


def test_real_runs_stand_beside_the_published_values(ferment):
    first = ferment("reproduce", "karate_total", "--out", "out", "--json").json
    # From an independent solver.
    expected = [0.00855, 0.00069, 0.0193, 0.00073]
    assert [value["mean"] for value in first["values"]] == pytest.approx(expected, rel=0.01)
    assert [value["published"] for value in first["values"]] == [0.009, 0.00076, 0.02, 0.00089]

    both = ferment("reproduce", "threshold", "--replicates", 2, "--out", "out", "--json").json
    computed = {found["name"]: found["computed"] for found in both["experiments"]}
    assert computed == {"karate_total": 0, "threshold": 30}
    values = pd.read_csv("out/values.csv").query(
        "experiment == 'threshold' and column == 'regular'"
    )
    summary = fa.load_sweep("out/threshold").summary.query("`network.family` == 'regular'")
    np.testing.assert_allclose(
        values[["mean", "low", "high"]], summary[["cost_mean", "cost_low", "cost_high"]]
    )
    page = Path(both["report"]).read_text("utf-8")
    assert "0.00855 (0.009)" in page
    for name in ("karate_total", "threshold"):
        assert f'src="images/paper_{name}.png"' in page
        assert Path(f"out/images/paper_{name}.png").is_file()


def test_every_table_and_claim_reads_the_cells_that_it_names(ferment, monkeypatch):
    """In a made-up world, in which each claim's truth can be told from the formula."""

    def made_up(self, jobs, folder):
        for one in jobs:
            s = one.cell.scenario(one.replicate, folder)
            family = {"barabasi_albert": 1, "erdos_renyi": 2, "regular": 3}[s.network.family]
            cost = family * s.goal.threshold**2 * s.goal.fraction / s.control.count
            cost *= 100 * (1 + one.replicate / 1000) / s.network.mean_degree / s.goal.slope
            cost *= 2 if s.control.select == "distance" else 1
            counts = {"equilibrium_above": 50, "controlled_in_stubborn": 3}
            level = s.goal.budget / family
            row = {"status": "ok", "goal_met": True, "cost": cost, "level": level, **counts}
            yield one, job.JobResult(row)

    monkeypatch.setattr("ferment_abm.experiments.sweeps.workers.pool.LocalWorkers.finish", made_up)
    monkeypatch.setattr("ferment_abm.cli.sweep._add_plot", lambda _: None)
    monkeypatch.setattr("ferment_viz.paper.figures_of", lambda *_: {})
    result = ferment("reproduce", *list(EXPERIMENTS)[2:], "--replicates", 3, "--json").json
    verdicts = {}
    for claim in result["claims"]:
        verdicts.setdefault(claim["experiment"], []).append(claim["verdict"])
    assert verdicts == {
        "selection": ["holds in part", "holds", "fails", "holds", "holds"],
        "mean_degree": ["holds"] * 3,
        "threshold": ["holds"] * 2,
        "count": ["holds"] * 2,
        "stubborn_all": ["fails"] * 2,
        "stubborn_fifth": ["fails"],
        "stubborn_count": ["fails"] * 3,
        "group": ["holds"] * 5 + ["fails"],
        "maxmin": ["holds"] * 3,
    }
    values = {(v["table"], v["row"], v["column"]): v for v in result["values"]}
    assert sum(value["published"] is not None for value in values.values()) == 60 + 120 + 3
    greedy = values["Cost, regular graphs", "greedy", "4 people"]
    assert (greedy["published"], greedy["agrees"]) == (645.99, False)
    assert greedy["mean"] == pytest.approx(3 * 0.49 * 0.6 / 4 * 100.2 / 6 / 10)
    above = "People above the threshold at equilibrium, Erdős–Rényi graphs", "slope 1"
    assert [values[*above, f"fraction {k}"]["agrees"] for k in (0.6, 0.7)] == [False, True]
