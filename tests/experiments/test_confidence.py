"""goal.confidence, against a simulator that shares no code with Ferment."""

from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from scipy import stats

import ferment_abm as fa
from ferment_abm.control.planning import futures

REFERENCE = Path(__file__).parents[1] / "reference"
REPLAYS = 2000
NOISY = {"steps": 14, "goal.from_step": 6, "goal.confidence": 0.9, "disturbance.noise": 0.02}


def replayed(run, noise):
    """The opinions of many replays under the ferment rule, (steps, replays, people)."""
    people, rng = run.people.set_index("id"), np.random.default_rng(5)
    graph = nx.from_pandas_edgelist(run.ties, edge_attr="weight")
    shares = nx.to_numpy_array(graph, list(people.index))
    shares /= shares.sum(axis=1, keepdims=True)
    q, r, s = (people[name].to_numpy() for name in ("quiescent", "retention", "stubbornness"))
    inputs = run.inputs.pivot(index="step", columns="id", values="input")
    inputs = inputs.set_axis(inputs.columns.astype(str), axis=1).reindex(columns=people.index)
    course = [np.tile(people["initial"], (REPLAYS, 1))]
    for u in inputs.fillna(0).to_numpy():
        x = course[-1] - q
        course.append(q + s * x + (r - s) * (x @ shares.T) + u + rng.normal(0, noise, x.shape))
    return np.array(course)


def require_as_promised(run):
    goal = run.scenario.goal
    window = replayed(run, run.scenario.disturbance.noise)[goal.from_step :]
    held = window >= goal.threshold if goal.direction == "above" else window <= goal.threshold
    needed = run.summary["audience"] * (goal.fraction if goal.kind == "share" else 1)
    share = np.mean(held.all(axis=0).sum(axis=1) >= needed)
    error = np.sqrt(goal.confidence * (1 - goal.confidence) / REPLAYS)
    assert goal.confidence - 3 * error <= share <= goal.confidence + 0.01 + 3 * error
    assert run.summary["chance_held"] == pytest.approx(share, abs=3.2 * error)


def test_the_reference_case_holds_as_often_as_promised_and_says_what_that_costs():
    run = fa.run(REFERENCE / "confidence-hubs.toml")
    require_as_promised(run)
    assert run.summary["planned_cost"] <= 32.8714
    careless = fa.run(REFERENCE / "confidence-hubs.toml", {"goal.confidence": None})
    assert run.summary["cost_without_confidence"] == pytest.approx(careless.cost)
    assert f"certainty costs {run.cost - careless.cost:.4g}" in str(run)


@pytest.mark.parametrize(
    "goal",
    [
        {},
        {"goal.kind": "share", "goal.fraction": 0.5},
        {"goal.direction": "below", "goal.threshold": 0.3, "agents.quiescent": 0.8},
    ],
)
def test_advice_holds_as_often_as_promised_with_its_planned_course_on_the_scale(goal, tmp_path):
    run = fa.advise("karate", {**NOISY, "control.count": "fewest", **goal})
    require_as_promised(run)
    planned = replayed(run, 0)
    assert -1e-6 <= planned.min() <= planned.max() <= 1 + 1e-6
    assert run.summary["warnings"] == []
    assert run.goal_met == (run.summary["held"] >= 34 * goal.get("goal.fraction", 1))
    assert run.summary["count"] >= run.summary["fewest_without_confidence"]
    assert str(fa.load_run(run.save(tmp_path / "run"))) == str(run)


def test_what_cannot_be_had_is_refused_with_the_highest_confidence_that_can():
    """One person on a ceiling of 1 is above 0.7 at one step with the chance Φ(0.3 / noise)."""
    settings = {"steps": 1, "goal.from_step": 1, "goal.ceiling": 1, "disturbance.noise": 0.3}
    settings |= {"network.family": "complete", "network.nodes": 2, "control.count": 2}
    with pytest.raises(fa.GoalError, match="No plan holds in 90%") as refusal:
        fa.run(None, {**settings, "goal.confidence": 0.9})
    highest = refusal.value.details["highest_confidence"]
    assert stats.norm.cdf(1) ** 2 - 0.02 <= highest <= stats.norm.cdf(1) ** 2
    assert f"set goal.confidence = {highest}" in str(refusal.value)
    run = fa.run(None, {**settings, "goal.confidence": highest})
    assert run.summary["chance_held"] >= highest - 0.01


def test_probes_estimate_the_deviations_of_a_large_network(monkeypatch):
    problem = fa.FermentModel("karate", steps=12).study.problem
    A, power, variance = problem.fixed.A.toarray(), np.eye(34), np.zeros(34)
    for _ in range(12):
        variance, power = variance + (power**2).sum(axis=1), A @ power
    np.testing.assert_allclose(futures.deviations(problem, 0.1)[-1], 0.1 * np.sqrt(variance))
    monkeypatch.setattr(futures, "_EXACT_PEOPLE", 10)
    np.testing.assert_allclose(futures.deviations(problem, 0.1)[-1], 0.1 * variance**0.5, rtol=0.06)


def test_a_shock_that_the_plan_does_not_know_counts_against_its_chance():
    shocks = [{"step": 9, "size": -0.3}]
    run = fa.run("karate", {**NOISY, "control.select": "degree", "disturbance.shocks": shocks})
    assert run.summary["chance_held"] < 0.01
    assert "not for shocks" in run.summary["warnings"][-1]


def test_a_safety_margin_plans_as_a_higher_threshold_would():
    small = {"steps": 14, "control.nodes": [0, 33]}
    safe = fa.run("karate", {**small, "goal.safety_margin": 0.1})
    assert safe.cost == pytest.approx(fa.run("karate", {**small, "goal.threshold": 0.8}).cost)


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("goal.confidence=95", "at most 0.999"),
        ("goal.confidence=0", "above 0"),
        ("disturbance.noise=0", "Set disturbance.noise"),
        ("goal.kind=group", 'goal.kind = "share"'),
        ("control.policy=feedback", "goal.safety_margin"),
    ],
)
def test_a_confidence_that_means_nothing_is_refused_with_its_cure(ferment, setting, words):
    result = ferment("run", REFERENCE / "confidence-hubs.toml", "--set", setting)
    assert result.code == 2
    assert words in result.err
