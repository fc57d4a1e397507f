"""Media, fixed people, events and sets: against the reference, a plain loop and hand algebra."""

import json
import re
import shutil
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import ferment_abm as fa
from ferment_abm.control.solvers.interior_point.derivatives import derivatives
from ferment_abm.dynamics.linear import Linear
from ferment_abm.experiments.stress.worlds import draw_world
from ferment_abm.runs.result import record_of
from ferment_abm.scenario.confidence import futures_of
from ferment_abm.scenario.keys.uncertainty import UncertaintyKeys
from ferment_abm.scenario.overrides import parse_assignments
from ferment_abm.scenario.relevance import to_toml
from ferment_abm.scenario.study import build_study
from simulator import Replay
from test_pairings import CASES, draw

FOLDER = Path(__file__).parent / "reference" / "steps"
EXPECTED = json.loads((FOLDER / "expected.json").read_text("utf-8"))
ZEALOTS, PLANNED = FOLDER / "scene-zealots.toml", FOLDER / "scene-planned.toml"
LEFT, RIGHT = ({"where": {"camp": camp}} for camp in ("left", "right"))
RADIO = {"position": 0.8, "attention": 0.6}


def study_of(source, keys=None):
    return build_study(fa.load_scenario(source, keys))


def simulated(seed, folder):
    """A drawn scenario with media, fixed people or events, and no campaign."""
    _, keys = draw(CASES + seed, folder)
    left_out = "goal", "control", "rival", "disturbance"
    return {key: value for key, value in keys.items() if not key.startswith(left_out)} | {
        "goal.kind": "none"
    }


@pytest.mark.parametrize("name", EXPECTED)
def test_reference_case(name):
    expected = {key: value for key, value in EXPECTED[name].items() if key != "within"}
    got = fa.run(FOLDER / f"{name}.toml").summary
    assert {key: got[key] for key in expected} == pytest.approx(expected, rel=1e-6, abs=1e-7)


@pytest.mark.parametrize("seed", range(100, 116))
def test_agents_planner_and_a_plain_loop_agree(seed, tmp_path):
    run = fa.run(None, simulated(seed, tmp_path))
    replay = Replay(run.save(tmp_path / "run"))
    for data in tmp_path.glob("*.csv"):
        data.unlink()
    expected = replay.opinions()
    assert replay.written("opinions") == pytest.approx(expected, abs=1e-10)
    for source in (run, fa.load_run(tmp_path / "run")):
        problem = record_of(source).study.real
        no_inputs = np.zeros((problem.steps, 0))
        assert problem.simulate(no_inputs) == pytest.approx(expected, abs=1e-10)
        assert problem.mirrored().simulate(no_inputs) == pytest.approx(-expected, abs=1e-10)
        later = problem.dynamics.reframed(start=4, origin=0.3)
        assert later.step(2, expected[6] - 0.3) == pytest.approx(expected[7] - 0.3, abs=1e-10)


@pytest.mark.parametrize("rule", ["hegselmann_krause", "deffuant", "voter", "threshold"])
@pytest.mark.parametrize("seed", range(100, 103))
def test_other_rules_keep_people_fixed_or_refuse_by_name(rule, seed, tmp_path):
    keys = simulated(seed, tmp_path) | {"agents.rule": rule}
    refusal = ""
    try:
        record = record_of(fa.run(None, keys))
    except fa.InputError as error:
        refusal = str(error)
    if refusal:
        assert rule in refusal
        return
    fixed = record.study.groups.fixed
    assert (record.opinions[:, fixed] == record.opinions[0, fixed]).all()


def test_derivatives_of_bounded_confidence_with_media_and_events():
    event = {"step": 2, "group": LEFT, "tolerance": 0.6, "quiescent": 0.2}
    keys = {"steps": 4, "agents.tolerance": 0.3, "media.radio": RADIO, "events": [event]}
    dynamics = study_of(ZEALOTS, keys).listening.dynamics
    x, lam, dx = np.random.default_rng(0).random((3, 4, dynamics.size))
    found, h = derivatives(dynamics, 4), 1e-6
    J, H = found.jacobians(x), found.curvature(x, lam)
    for t in range(1, 4):
        above, below = x[t] + h * dx[t], x[t] - h * dx[t]
        slope = (dynamics.step(t, above) - dynamics.step(t, below)) / (2 * h)
        assert dynamics.tangent(t, x[t], dx[t]) == pytest.approx(slope, abs=1e-7)
        assert J[t] @ dx[t] == pytest.approx(slope, abs=1e-7)
        bend = (dynamics.adjoint(t, above, lam[t]) - dynamics.adjoint(t, below, lam[t])) / (2 * h)
        assert H[t - 1] @ dx[t] == pytest.approx(bend, abs=1e-5)


def test_someone_who_hears_only_media_counts_one_contact():
    graph = nx.Graph([(0, 1)])
    graph.add_node(2)
    keys = {"steps": 1, "goal.kind": "none", "agents.quiescent": 0.1, "media.radio": RADIO}
    final = fa.run(None, keys, network=graph).people["final"].iloc[2]
    assert final == pytest.approx(0.1 + 0.45 * 0.4 + 0.45 * 0.6 * 0.7)


def test_only_what_changes_within_the_run_rules_out_an_equilibrium():
    lasting = {"media.doubters.to_step": 39, "events": [{"step": 0, "retention": 0.8}]}
    assert isinstance(study_of(PLANNED, lasting).real.dynamics, Linear)
    with pytest.raises(fa.InputError, match="media start or stop during the run"):
        fa.run(PLANNED, {"media.doubters.to_step": 38, "control.policy": "turnpike"})


@pytest.mark.parametrize(
    ("keys", "told"),
    [
        (
            {"media.a": RADIO, "media.b": RADIO | {"from_step": 7, "audience": RIGHT}},
            r"add up to 1.3 for p\d+.* at step 7",
        ),
        ({"media.a": RADIO | {"attention": 20}}, "media.a.attention must be between 0 and 1"),
        ({"media.a": RADIO | {"from_step": 41}}, "media.a.from_step is 41, but the run ends"),
        ({"goal.audience": {"where": {"camp": "mid"}}}, 'nobody has camp = "mid"'),
        (
            {"control.nodes": None, "control.candidates": "zealots"},
            "no control.candidates who are not fixed",
        ),
        ({"events": [{"step": 41, "retention": 0.5}]}, "events.1.step is 41, but the run ends"),
        ({"events": [{"step": 4, "retention": 1.5}]}, "events.1.retention must be at least 0"),
        ({"events": [{"step": 4, "stubbornness": 0.95}]}, "events.1: stubbornness may be at most"),
        ({"events": [{"step": 4, "initial": 0.5}]}, "cannot change initial"),
        ({"events": [{"step": 4}]}, "events.1: changes nothing"),
        (
            {"agents.rule": "classic", "events": [{"step": 4, "retention": 0.5}]},
            "events.1 sets retention, which plays no part under the classic rule",
        ),
        ({"control.nodes": ["p19"]}, 'control.nodes lists p19.*"zealots" is fixed'),
        ({"rival": {"nodes": ["p19"], "budget": 1}}, "rival.nodes lists p19"),
    ],
)
def test_bad_input_is_named(keys, told):
    with pytest.raises(fa.InputError, match=told):
        fa.run(PLANNED, keys)


@pytest.mark.parametrize(
    "keys", [{"goal.ceiling": 0.8}, {"goal.audience": "everyone", "goal.threshold": 0.95}]
)
def test_a_refusal_blames_the_fixed_people_who_cause_it(keys):
    with pytest.raises(fa.GoalError, match=r"whom no campaign can move: .*p19"):
        fa.run(PLANNED, keys)


def test_a_count_is_of_those_who_match_and_an_override_keeps_it_so():
    some = fa.load_scenario(ZEALOTS, {"agents.groups.some": LEFT | {"count": 3}})
    study = study_of(some, {"agents.groups.some.count": 5})
    assert study.network.columns["camp"][study.groups.member == 1].tolist() == ["left"] * 5


def test_a_shrunk_audience_is_told_with_a_cure_that_works():
    groups = {"first": LEFT | {"count": 4}, "left": LEFT}
    keys = {"agents.groups": groups, "goal.audience": "left"}
    shrunk = study_of(PLANNED, keys)
    [cure] = re.findall(r"name a set: (.*)\.$", "\n".join(shrunk.warnings))
    whole = study_of(PLANNED, keys | parse_assignments([cure]))
    assert whole.audience.sum() == shrunk.audience.sum() + 4
    assert (whole.audience == (whole.network.columns["camp"] == "left")).all()


@pytest.mark.parametrize(
    "text", ["goal.audience={where={camp=left}}", "goal.audience.where.camp=left"]
)
@pytest.mark.parametrize("before", ["others", RIGHT])
def test_a_set_from_the_command_line_is_saved(text, before, tmp_path):
    scenario = fa.load_scenario(PLANNED, {"goal.audience": before})
    path = tmp_path / "saved.toml"
    path.write_text(to_toml(fa.load_scenario(scenario, parse_assignments([text]))), "utf-8")
    study = study_of(path)
    assert (study.audience == (study.network.columns["camp"] == "left")).all()


def test_a_scenario_without_them_is_saved_without_the_keys():
    saved = to_toml(fa.load_scenario("karate", {"agents.groups.some.share": 0.5}))
    assert not re.search("media|events|fixed", saved)


def test_no_simulated_future_moves_fixed_people():
    keys = {"goal.audience": "zealots", "goal.threshold": 0.05, "disturbance.noise": 1.0}
    study = study_of(PLANNED, keys)
    misses = futures_of(study, "test").misses(study.plain, np.zeros((40, 0)))
    assert (misses < 0).all()


def test_a_stress_world_without_errors_is_the_run(tmp_path):
    shutil.copytree(FOLDER, tmp_path / "data")
    keys = {"events": [{"step": 20, "group": LEFT, "retention": 0.8}]}
    folder = fa.run(tmp_path / "data" / PLANNED.name, keys).save(tmp_path / "run")
    shutil.rmtree(tmp_path / "data")
    record = record_of(fa.load_run(folder))
    world = draw_world(record, UncertaintyKeys(false_ties=0.0, missing_ties=0.0), 1)
    played = world.play(record.problem.controlled, lambda step, _: record.inputs[step])
    assert played.opinions == pytest.approx(record.opinions)
