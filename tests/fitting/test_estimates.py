"""The estimates, their intervals and the verdict, on panels whose truth is known."""

from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, sparse

import ferment_abm as fa
from ferment_abm.extend import Rule
from ferment_abm.fitting.estimate.predictor import Predictor, usable_rows
from ferment_abm.fitting.estimate.rules import fit_rules
from ferment_abm.fitting.influence import shuffle_test
from ferment_abm.kinds.registry import built_in
from panels import OTHER, TRUTH, Simulated, graph_of, simulate

RULES = {name: kind() for name, kind in built_in(Rule).items()}

PANELS = Path(__file__).resolve().parents[3] / "shared" / "panels"


def estimates(part, rule):
    return {trait: value["estimate"] for trait, value in part["rules"][rule].items()}


def warned(fit, words):
    return any(words in warning for warning in fit.summary["warnings"])


def shares(graph):
    ties = nx.to_numpy_array(graph)
    return sparse.csr_array(ties / abs(ties).sum(axis=1, keepdims=True))


@pytest.mark.parametrize("rule", TRUTH)
@pytest.mark.parametrize(
    ("groups", "missing", "steps"),
    [(False, 0, 1), (True, 0, 1), (False, 0.2, 1), (False, 0, 3), (True, 0.2, 3)],
)
def test_without_noise_the_values_come_back(rule, groups, missing, steps):
    panel = simulate(rule, groups=groups, missing=missing, steps=steps)
    summary = panel.fit(steps_per_wave=steps, by="camp" if groups else None).summary
    parts = [summary["groups"]["a"], summary["groups"]["b"]] if groups else [summary]
    for part, truth in zip(parts, (TRUTH, OTHER), strict=False):
        assert estimates(part, rule) == pytest.approx(truth[rule], abs=1e-6)
    assert summary["best_rule"] == rule
    assert summary["held_out"][rule] < 1e-6
    assert summary["skipped"] == ("heard" if missing else None)


@settings(max_examples=10)
@given(st.floats(0, 1), st.floats(0.3, 0.98), st.floats(0, 1), st.sampled_from([1, 6, 1000]))
def test_any_valid_values_come_back_on_any_scale(share, retention, quiescent, width):
    truth = {"stubbornness": share * retention, "retention": retention, "quiescent": quiescent}
    panel = simulate("ferment", truth, people=25)
    answers = panel.long.assign(opinion=lambda table: 1 + width * table.opinion)
    fit = fa.fit(None, {"agents.scale": [1, 1 + width]}, opinions=answers, network=panel.graph)
    found = estimates(fit.summary, "ferment")
    found["quiescent"] = (found["quiescent"] - 1) / width
    assert found == pytest.approx(truth, abs=1e-6)


def test_in_an_experiment_those_who_skip_are_unheard():
    panel = simulate(graph=nx.circulant_graph(40, [1, 2, 3, 7]), missing=0.15, unheard=True)
    summary = panel.fit().summary
    assert summary["skipped"] == "unheard"
    assert estimates(summary, "ferment") == pytest.approx(TRUTH["ferment"], abs=1e-6)
    assert panel.fit(skipped="heard").summary["held_out"]["ferment"] > 1e-3


def test_on_a_bound_the_estimate_is_the_best_valid_one():
    panel = simulate("ferment", {**TRUTH["ferment"], "stubbornness": -0.2}, noise=0.01)
    x, heard = panel.answers[:-1], panel.answers[:-1] @ shares(panel.graph).T.toarray()

    def errors(v):
        s, r, q = v
        return (q + s * (x - q) + (r - s) * (heard - q) - panel.answers[1:]).ravel()

    best = optimize.least_squares(errors, [0.1, 0.8, 0.5], bounds=(0, 1), ftol=1e-14, gtol=1e-14)
    fit = panel.fit()
    assert list(estimates(fit.summary, "ferment").values()) == pytest.approx(best.x, abs=1e-5)
    assert warned(fit, "ferment rule sits on a bound, with stubbornness at 0")


@pytest.mark.parametrize(
    ("rule", "groups", "missing", "steps"),
    [("classic", 1, 0, 1), ("classic", 0, 0, 3), ("ferment", 0, 0, 1), ("ferment", 0, 0.1, 3)],
)
def test_the_intervals_cover_the_truth(rule, groups, missing, steps):
    graph, people, covered = graph_of(60), np.arange(60), []
    truth = [list(own[rule].values()) for own in (TRUTH, OTHER)][: 1 + groups]
    attention, kind = shares(graph), {"groups": groups, "missing": missing, "steps": steps}
    for seed in range(200):
        answers = simulate(rule, graph=graph, seed=seed, noise=0.02, **kind).answers
        rows, group = usable_rows(answers, attention), people % 2 * groups
        predictor = Predictor(
            RULES[rule], RULES[rule].parameters, attention, answers, rows, steps, group
        )
        fits = fit_rules({rule: predictor}, people, True, None, np.random.default_rng(seed))
        spans = fits[rule].finest.intervals
        covered.append((spans.low <= truth) & (truth <= spans.high))
    share = np.mean(covered, axis=0)
    assert ((share >= 0.9) & (share <= 0.99)).all(), share


@pytest.mark.parametrize("kind", ["fading", "noisy answers"])
def test_with_no_influence_the_network_seldom_matters(kind):
    graph, alarms, one = graph_of(60), 0, np.zeros(60, dtype=int)
    attention, alone = shares(graph), {"stubbornness": 0.7, "retention": 0.7, "quiescent": 0.2}
    for seed in range(200):
        rng = np.random.default_rng([seed, 1])
        answers = simulate(values=alone, graph=graph, noise=0.05, missing=0.1, seed=seed).answers
        if kind == "noisy answers":  # around a fixed opinion, and noisier for some
            answers = rng.random(60) + rng.exponential(0.1, 60) * rng.standard_normal((4, 60))
        alarms += shuffle_test(answers, attention, one, one, rng).matters
    assert alarms <= 0.08 * 200


def test_influence_is_found_and_the_seed_fixes_the_result():
    panel = simulate(noise=0.03)
    fit = panel.fit()
    assert fit.network_matters
    assert fit.summary["influence"]["effect"] == pytest.approx(0.85 - 0.5, abs=0.06)
    assert not warned(fit, "reversed")
    assert panel.fit().summary == fit.summary


def test_the_last_wave_has_no_part_in_its_prediction():
    panel = simulate(noise=0.03)
    before = panel.fit()
    change = panel.answers[-1] - panel.answers[-2]
    assert before.summary["held_out"]["no_change"] == pytest.approx(np.sqrt(np.mean(change**2)))
    panel.answers[-1] = panel.answers[-1][::-1].copy()
    columns = ["classic", "ferment", "no_change", "toward_mean"]
    np.testing.assert_allclose(panel.fit().predictions[columns], before.predictions[columns], 1e-4)


def test_friends_who_were_alike_already_get_a_warning():
    rng, ring = np.random.default_rng(0), nx.circulant_graph(300, [1, 2, 3])
    lasting = 0.5 + 0.2 * np.sin(np.arange(300) * np.pi / 30)
    fit = Simulated(ring, lasting + 0.05 * rng.standard_normal((4, 300))).fit()
    assert fit.network_matters
    assert warned(fit, "as strong with time reversed")


def test_the_other_warnings():
    assert warned(simulate(waves=2, noise=0.02).fit(), "Two waves cannot tell the rules apart")
    still = Simulated(graph_of(30), np.tile(np.linspace(0, 1, 30), (3, 1))).fit()
    assert warned(still, 'better than "no change"')
    assert not still.network_matters
    assert warned(simulate(graph=nx.complete_graph(20), noise=0.02).fit(), "cannot be tested")
    assert warned(simulate(waves=5, noise=0.02).fit(waves=[1, 2, 5]), "3 times the shortest")
    for wave in (0, -1):
        coded = simulate(noise=0.02)
        coded.answers[wave, 50] = 99
        assert warned(coded.fit(), "The most extreme answer is 99;")
        assert not warned(coded.fit(missing=99), "A few rows")


def test_what_is_left_out_is_counted():
    answers = simulate(graph=nx.path_graph(8), waves=3, noise=0.02).answers
    answers[1, 1] = answers[0, 5] = np.nan
    summary = Simulated(nx.path_graph(8), answers).fit().summary
    # 1 loses both changes and 5 one. 5's other has no first answer, and 0 hears only 1.
    assert summary["left_out"] == {"skipped": 3, "no_first_answer": 1, "no_contact": 1}
    assert summary["rows"] == 16 - 5


def real(name, **keys):
    if not PANELS.is_dir():
        pytest.skip("the public panels are not beside the checkout")
    network = {
        "attributes": PANELS / f"{name}-people.csv",
        "directed": True,
        "arrows": "listens_to",
    }
    overrides = {"network": network, "fit": {"cluster": "cluster", **keys}}
    return fa.fit(PANELS / f"{name}-ties.csv", overrides, opinions=PANELS / f"{name}-opinions.csv")


@pytest.mark.parametrize(
    ("name", "rows", "classic", "matters"),
    [
        ("percent", 2653, 0.475, True),
        ("placebo", 710, 0.810, False),
        ("twitter", 2498, 0.265, False),
    ],
)
def test_real_panels_agree_with_an_independent_regression(name, rows, classic, matters):
    fit = real(name)
    assert (fit.summary["rows"], fit.network_matters) == (rows, matters)
    assert estimates(fit.summary, "classic")["stubbornness"] == pytest.approx(classic, abs=5e-4)
    assert not warned(fit, "A few rows")
    if name == "percent":
        errors = {"classic": 7.64, "ferment": 5.17, "no_change": 5.70, "toward_mean": 5.66}
        assert fit.summary["held_out"] == pytest.approx(errors, abs=0.005)


def test_counts_need_logarithms():
    assert warned(real("counts"), "heavy tails")
    logs = real("counts", transform="log")
    assert not warned(logs, "heavy tails")
    assert estimates(logs.summary, "classic")["stubbornness"] == pytest.approx(0.395, abs=5e-4)
