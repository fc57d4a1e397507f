"""The stress test: its worlds, its figures and its folder."""

import json
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

import ferment_abm as fa
from ferment_abm.experiments.stress.ties import redrawn
from ferment_abm.experiments.stress.worlds import draw_world
from ferment_abm.network.network import Network
from ferment_abm.runs.result import record_of
from ferment_abm.scenario.keys.uncertainty import UncertaintyKeys

REFERENCE = Path(__file__).parents[1] / "reference"
SMALL = {"steps": 10, "goal.from_step": 6}
QUICK = {"uncertainty.worlds": 6, "uncertainty.feedback_worlds": 1}
CERTAIN = {"uncertainty": {"worlds": 2, "false_ties": 0, "missing_ties": 0, "feedback_worlds": 0}}
here = pytest.mark.usefixtures("no_processes")


def results(folder):
    names = "stress.json", "worlds.csv", "recruits.csv", "people.csv"
    return [(Path(folder) / name).read_bytes() for name in names]


@given(st.integers(2, 9), st.booleans(), st.floats(0, 1), st.integers(0, 99))
def test_missed_ties_join_untied_pairs_with_the_median_weight(size, directed, missing, seed):
    rng = np.random.default_rng(seed)
    old = rng.integers(1, 9, (size, size)) * (rng.random((size, size)) < 0.5) * 1.0
    old = old if directed else np.triu(old) + np.triu(old, 1).T
    network = Network(list(map(str, range(size))), sparse.csr_array(old), directed)
    world, between = redrawn(network, 0, missing, rng), ~np.eye(size, dtype=bool)
    new, pairs = world.weights.toarray(), size * (size - 1) // (1 if directed else 2)
    assert (new == old)[(old > 0) | ~between].all()
    assert directed or (new == new.T).all()
    assert abs(world.tie_count - min((1 + missing) * network.tie_count, pairs)) < 1
    assert all(weight == np.median(old[between & (old > 0)]) for weight in new[new != old])
    assert (redrawn(network, 1, 0, rng).weights.toarray() == np.diag(old.diagonal())).all()


def test_equal_stubbornness_follows_each_worlds_ties_and_errors_stay_valid():
    record = record_of(fa.run("karate", {**SMALL, "control.select": "degree"}))
    worlds = [draw_world(record, UncertaintyKeys(), k).study for k in range(40)]
    for world in worlds:
        np.testing.assert_allclose(world.traits.stubbornness, 0.9 / (world.network.degree + 1))
    kept = np.mean([w.network.weights.multiply(record.study.network.weights).nnz for w in worlds])
    assert kept / 2 / 78 == pytest.approx(0.9, abs=3 * np.sqrt(0.09 / 78 / 40))
    traits = draw_world(record, UncertaintyKeys(traits=0.2), 1).study.traits
    assert (traits.stubbornness >= 0).all()
    assert (traits.stubbornness <= traits.retention).all()
    assert traits.retention.max() < 1
    assert traits.initial.std() == pytest.approx(0.2, rel=0.35)


@here
@pytest.mark.parametrize(
    ("case", "changes"),
    [
        ("total-hubs", {"control.count": "fewest", "goal.ceiling": 1, "goal.kind": "share"}),
        ("total-classic", {"control.policy": "feedback"}),
        ("group-mixed", {}),
        ("below-floor", {}),
        ("rival-worst", {}),
        ("average-hubs", {}),
        ("signed-hubs", {}),
        ("changing-hubs", {}),
        ("tolerance-wide", {}),
    ],
)
def test_with_no_uncertainty_every_world_equals_the_run(case, changes, tmp_path, monkeypatch):
    monkeypatch.setattr("ferment_abm.experiments.stress.subject._MARGINS", ())
    run = fa.run(REFERENCE / f"{case}.toml", {"steps": 12, **changes})
    stress = fa.stress(run, CERTAIN, out=tmp_path / "out")
    assert stress.chance_held == run.goal_met == 1
    assert stress.worlds.held.tolist() == [run.summary["held"]] * 2
    assert stress.worlds.shortfall.tolist() == [0, 0]
    np.testing.assert_allclose(stress.worlds[["cost", "replanned_cost"]], run.cost, rtol=1e-6)
    assert set(stress.recruits.query("share == 1").id) == set(run.controlled)


@here
def test_a_world_with_no_plan_is_counted_and_the_chance_is_that_of_the_tie(tmp_path):
    """Ada holds Ben exactly when their one tie exists, and nobody else may be recruited."""
    settings = {**SMALL, "control.nodes": ["Ada"], "uncertainty.feedback_worlds": 0}
    settings |= {"uncertainty.false_ties": 0.4, "uncertainty.worlds": 30}
    stress = fa.stress(None, settings, network=nx.Graph([("Ada", "Ben")]), out=tmp_path / "out")
    tied, summary = stress.worlds.ties == 1, stress.summary
    assert 0 < summary["no_plan"] == summary["cut_off"] == (~tied).sum() < 30
    assert (stress.worlds.goal_met == tied).all()
    assert stress.chance_held == tied.mean() == stress.recruits.share[0]
    assert stress.people.set_index("id").held_share["Ben"] == tied.mean()
    assert f"In {summary['no_plan']} of 30 worlds no plan was found" in str(stress)


@here
def test_the_margin_that_is_advised_does_what_was_said(tmp_path):
    errors = {"false_ties": 0, "missing_ties": 0, "traits": 0.01, "worlds": 20}
    settings = {**SMALL, "control.nodes": [0, 33], "uncertainty": {**errors, "feedback_worlds": 2}}
    first = fa.stress("karate", settings, out=tmp_path / "first")
    margin = first.summary["margin_that_works"]
    (said,) = [aim for aim in first.summary["margins"] if aim["safety_margin"] == margin]
    assert first.chance_held < 0.9 <= said["chance_held"]
    assert f"goal.safety_margin = {margin:g}" in str(first)
    changes = {"goal.safety_margin": margin, "uncertainty.replan": False}
    then = fa.stress("karate", {**settings, **changes}, out=tmp_path / "then")
    assert (then.chance_held, then.summary["cost"]) == pytest.approx(
        (said["chance_held"], said["cost"])
    )
    assert (then.summary["replanned_cost"], then.recruits.share.count()) == (None, 0)
    feedback = first.summary["feedback"]
    assert feedback["shortfall"]["mean"] < feedback["plan"]["shortfall"]["mean"]


@here
def test_a_stored_run_keeps_its_test_until_it_is_replaced(study, ferment):
    advice = fa.advise(study, {"control.count": "fewest", "uncertainty.worlds": 4})
    advice.save("run")
    study.with_name("ties ü.csv").unlink()
    result = ferment("stress", "run", "--json").json
    assert (result["worlds"], result["controlled"]) == (4, advice.controlled)
    stored = json.loads(Path("run/stress/stress.json").read_text("utf-8"))
    assert stored == fa.load_stress("run").summary == {key: result[key] for key in stored}
    assert Path("run/stress/stress.png").read_bytes().startswith(b"\x89PNG")
    assert fa.stress("run", {"uncertainty.worlds": 6}).computed == 2
    other = ferment("stress", "run", "--set", "uncertainty.traits=0.1")
    assert (other.code, "traits was 0.0 and is now 0.1" in other.err) == (2, True)
    assert fa.load_run("run").cost == advice.cost
    advice.save("run", force=True)
    assert not Path("run/stress").exists()


def test_results_are_the_same_for_any_workers_and_after_a_stop(
    study, tmp_path, after_runs, request
):
    def interrupt():
        raise KeyboardInterrupt

    after_runs(2, interrupt)
    with pytest.raises(KeyboardInterrupt):
        fa.stress(study, QUICK, out=tmp_path / "broken", workers=2)
    with (tmp_path / "broken" / "journal.jsonl").open("a") as journal:
        journal.write('{"cell":"cut short by a kill')
    request.getfixturevalue("no_processes")
    assert fa.stress(study, QUICK, out=tmp_path / "broken").computed == 4
    whole = fa.stress(study, QUICK, out=tmp_path / "whole")
    assert results(tmp_path / "broken") == results(whole.folder)
    with pytest.raises(fa.InputError, match="its scenario, data or plan was another"):
        fa.stress(study, {**QUICK, "goal.threshold": 0.6}, out=whole.folder)


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("uncertainty.false_ties=10", "at most 1"),
        ("uncertainty.missing_ties=-0.1", "at least 0"),
        ("uncertainty.worlds=0", "at least 1"),
        ("control.policy=none", "needs a plan"),
    ],
)
def test_bad_input_is_refused_before_any_work(ferment, setting, words):
    result = ferment("stress", "karate", "--set", setting)
    assert (result.code, words in result.err, Path("runs").exists()) == (2, True, False)


def test_a_run_with_python_code_in_it_is_refused_by_name(study):
    class Own(fa.OpinionAgent):
        pass

    with pytest.raises(fa.InputError, match="its agent from Python"):
        fa.stress(fa.run(study, agent=Own))


def test_a_folder_of_format_1_opens_whole():
    """`stored/stress_1` is never made again: it stands for what users have kept."""
    from ferment_viz import plot_stress

    stress = fa.load_stress(Path(__file__).parent / "stored" / "stress_1")
    assert stress.chance_held == stress.worlds.goal_met.mean()
    assert str(stress).startswith("The plan was tried in 3 worlds")
    held, margins, *_ = plot_stress(stress).axes
    assert sum(bar.get_height() for bar in held.patches) == 3
    chances = [aim["chance_held"] for aim in stress.summary["margins"]]
    assert list(margins.lines[1].get_ydata()) == chances
