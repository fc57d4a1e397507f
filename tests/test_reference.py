import json
from pathlib import Path

import pytest

import ferment_abm as fa

FOLDER = Path(__file__).parent / "reference"
CASES = json.loads((FOLDER / "expected.json").read_text("utf-8"))
REMARKS = {"about", "solves_agreeing"}


def holds(key, wanted, got):
    """A key that the summary lacks raises, so that a misspelt one is never passed over."""
    if key == "budget":
        return got["cost"] <= wanted
    if key.endswith("_at_most"):
        return got[key.removesuffix("_at_most")] <= wanted * (1 + 1e-6)
    if key.endswith("_at_least"):
        return got[key.removesuffix("_at_least")] >= wanted * (1 - 1e-6)
    return got[key] == pytest.approx(wanted, rel=1e-6, abs=1e-6)


def test_every_scenario_has_its_answers():
    assert {path.stem for path in FOLDER.glob("*.toml")} == set(CASES)
    assert all(set(expected) - REMARKS for expected in CASES.values())


@pytest.mark.parametrize("name", [name for name in CASES if not name.startswith("refused-")])
def test_reference_case(name):
    expected, got = CASES[name], fa.run(FOLDER / f"{name}.toml").summary
    assert got["goal_met"] or name.startswith(("free-", "confidence-"))  # one draw of the noise
    wrong = [key for key in set(expected) - REMARKS if not holds(key, expected[key], got)]
    assert not wrong, (expected, got)


@pytest.mark.parametrize("name", [name for name in CASES if name.startswith("refused-")])
def test_refused_case(name, ferment, tmp_path):
    outcome = ferment("run", FOLDER / f"{name}.toml", "--json")
    assert set(CASES[name]) - REMARKS <= {"exit", "earliest_from_step"}
    assert outcome.code == CASES[name]["exit"]
    assert outcome.json["error"].get("earliest_from_step") == CASES[name].get("earliest_from_step")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("name", ["total-classic", "total-early"])
def test_cvxpy_solves_the_same_problem(name):
    run = fa.run(FOLDER / f"{name}.toml", {"control.solver": "cvxpy"})
    assert run.cost == pytest.approx(CASES[name]["cost"], rel=1e-6)
    assert run.summary["certificate"]["status"] == "optimal"


def test_the_papers_sweep_agrees_at_its_slope():
    run = fa.run(FOLDER / "maxmin-hubs-gentle.toml", {"control.solver": "sweep"})
    assert run.level == pytest.approx(CASES["maxmin-hubs-gentle"]["level_at_least"], rel=1e-6)
    assert run.cost <= 100 * (1 + 1e-12)


def test_a_sweep_that_does_not_converge_exits_1(ferment, monkeypatch):
    monkeypatch.setattr("ferment_abm.control.solvers.paper_sweep.MOST_SWEEPS", 50)
    outcome = ferment("run", FOLDER / "maxmin-hubs-steep.toml", "--set", "control.solver=sweep")
    assert outcome.code == 1
    assert "did not converge" in outcome.err
