"""A goal and a solver from outside the package: the example in docs/contributing.md, as written."""

import re
from pathlib import Path

import pytest
from ferment_abm.scenario.goal_kinds import GOALS

import ferment_abm as fa
from ferment_abm.control.solvers.table import SOLVERS


@pytest.fixture
def extended():
    page = (Path(__file__).parents[1] / "docs" / "contributing.md").read_text("utf-8")
    before = dict(GOALS), dict(SOLVERS)
    exec(re.search(r"(?s)```py\n(.*?)```", page)[1], {})
    yield
    for table, entries in zip((GOALS, SOLVERS), before, strict=True):
        table.clear()
        table.update(entries)


def test_a_new_goal_and_solver_give_a_certified_run(extended, ferment):
    # Four of a kind, all recruited, start on the threshold: each step restores a tenth of it.
    keys = {"network.family": "complete", "network.nodes": 4, "steps": 10, "goal.from_step": 1}
    keys |= {"agents.initial": 0.7, "control.count": 4, "control.select": "degree"}
    keys |= {"goal.kind": "mean", "control.solver": "hildreth"}
    outcome = ferment("run", "regular", *(f"--set={k}={v}" for k, v in keys.items()), "--out=run")
    assert "The goal held: the mean of 4 people at 0.7" in outcome.out
    run = fa.load_run("run")
    assert run.cost == pytest.approx(10 * 4 * 0.07**2)
    assert run.summary["certificate"]["status"] == "local optimum"
    with pytest.raises(fa.InputError, match='"best" cannot price teams for this goal'):
        fa.run(None, keys | {"control.select": "best"})
