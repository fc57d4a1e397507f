"""Goals below, the average goal and rivals, against a separate simulator and SciPy's SLSQP."""

import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import minimize

import ferment_abm as fa
from ferment_abm.extend import Selector
from ferment_abm.kinds.registry import built_in
from simulator import Replay

SELECTORS = {name: kind() for name, kind in built_in(Selector).items()}

SMALL = {"network.nodes": 12, "network.mean_degree": 4, "steps": 12, "goal.from_step": 6}
OURS = {**SMALL, "control.nodes": [0, 1, 2, 3]}
seeds = st.integers(0, 999)


def rival(budget, strategy="steady", nodes=(3, 7)):
    return {"rival": {"nodes": list(nodes), "budget": budget, "strategy": strategy}}


def response(replay, people):
    """What a unit input at each step to each of these people adds to the audience's slack."""
    nothing = 0 * replay.written("inputs")
    free, columns = replay.slack(replay.opinions(nothing)), []
    for t in range(len(nothing)):
        for person in people:
            push = nothing.copy()
            push[t, replay.place[person]] = 1
            columns.append(replay.slack(replay.opinions(push)) - free)
    return np.stack(columns, axis=-1)


@settings(max_examples=12)
@given(
    seeds,
    st.sampled_from(["total", "share", "group", "maxmin", "average"]),
    st.sampled_from(["pmp", "turnpike", "equilibrium", "feedback"]),
    st.sampled_from(["best", "greedy", "distance"]),
)
def test_below_is_the_mirror_image_of_above(seed, kind, policy, select):
    keys = {**SMALL, "seed": seed, "kind": kind, "policy": policy, "select": select, "budget": 3}
    keys |= rival(0.05) | {"goal.slope": 4}
    above = fa.run(None, keys | {"initial": 0.4, "quiescent": 0.1, "goal.ceiling": 2.0})
    mirror = {"initial": 0.6, "quiescent": 0.9, "threshold": 0.3, "goal.floor": -1.0}
    below = fa.run(None, keys | mirror | {"goal.direction": "below"})
    assert [below.cost, below.level or 0] == pytest.approx([above.cost, above.level or 0], rel=1e-4)
    assert below.summary["fewest_below"] == above.summary["fewest_above"]
    assert below.summary["final_above"] == above.summary["final_below"]
    assert "above" not in str(below).replace("above where it stands", "")


def test_advice_below_keeps_to_the_bottom_of_the_scale():
    run = fa.advise("rumour", {"goal.floor": None, "steps": 20})
    assert run.goal_met
    assert run.summary["lowest_opinion"] >= -1e-6
    alone = fa.advise("rumour", {"rival": None, "steps": 20}).summary["count"]
    assert f"Against this rival you need {run.summary['count']} people, not {alone}." in str(run)


def test_a_floor_holds_beside_a_ceiling():
    keys = {**OURS, "steps": 30, "goal.from_step": 28, "goal.ceiling": 1.6}
    free, floored = fa.run(None, keys), fa.run(None, keys | {"goal.floor": 0.3})
    check = fa.run(None, keys | {"goal.floor": 0.3, "solver": "cvxpy"})
    assert free.summary["lowest_opinion"] < 0.29
    assert floored.summary["lowest_opinion"] == pytest.approx(0.3)
    assert floored.cost == pytest.approx(check.cost, rel=1e-6)


def test_your_own_psi_falls_for_a_goal_below():
    keys = {**OURS, "kind": "group", "goal.direction": "below", "quiescent": 0.9}
    run = fa.run(None, keys, psi=fa.Psi(lambda x: (1 - x).sum(), lambda x: -np.ones(len(x))))
    assert run.metrics["mean"][6:].max() == pytest.approx(0.4)
    with pytest.raises(fa.InputError, match="fall with every"):
        fa.run(None, keys, psi=fa.Psi(np.sum, np.ones_like))


@pytest.mark.parametrize("strategy", ["steady", "surprise", "worst", "nash"])
@settings(max_examples=5)
@given(seeds)
def test_a_rival_with_no_budget_changes_nothing(strategy, seed):
    keys = {**SMALL, "seed": seed} | (
        {"kind": "average", "budget": 3} if strategy == "nash" else {}
    )
    alone, run = fa.run(None, keys), fa.run(None, keys | rival(0, strategy))
    assert run.controlled == alone.controlled
    assert run.opinions["opinion"].to_numpy() == pytest.approx(alone.opinions["opinion"], abs=1e-9)
    assert run.summary["rival_cost"] == 0


@settings(max_examples=12)
@given(seeds, st.sampled_from(["ferment", "classic"]), st.floats(0.01, 1))
def test_a_worst_plan_survives_its_budget_and_no_more(tmp_path_factory, seed, rule, budget):
    keys = {**OURS, "seed": seed, "agents.rule": rule}
    run = fa.run(None, keys | rival(budget, "worst"))
    replay = Replay(run.save(tmp_path_factory.mktemp("worst") / "run"))
    planned = replay.slack(replay.opinions(replay.written("inputs")))
    effect = response(replay, ["3", "7"])
    attacks = np.random.default_rng(seed).normal(-1, 1, (effect.shape[-1], 200))
    attacks *= np.sqrt(budget) / np.linalg.norm(attacks, axis=0)
    assert (planned[..., None] + effect @ attacks).min() >= -1e-9
    deepest = np.sqrt(budget) * np.linalg.norm(effect, axis=-1)
    assert (planned - deepest).min() == pytest.approx(0, abs=1e-8)
    assert (planned - 1.005 * deepest).min() < -1e-7
    assert replay.slack(replay.opinions()).min() == pytest.approx(0, abs=1e-6)
    assert run.summary["rival_cost"] == pytest.approx(budget)
    assert run.summary["cost_without_rival"] == pytest.approx(fa.run(None, keys).cost)
    assert fa.run(None, keys | rival(1.1 * budget, "worst")).cost >= run.cost


def best_reply(replay, side, people, budget, sign, limit=None):
    """The best mean level that SLSQP finds for one side, from several starts."""
    other = replay.written("inputs") + replay.written("rival_inputs") - replay.written(side)
    base, effect = replay.slack(replay.opinions(other)), response(replay, people)
    slope, rng = replay.scenario["goal"]["slope"], np.random.default_rng(0)

    def loss(u):
        won = 0.5 + 0.5 * np.tanh(slope * (base + effect @ u) / 2)
        rise = np.einsum("ti,tik->k", slope * won * (1 - won), effect)
        return -sign * won.sum() / len(won), -sign * rise / len(won)

    within = {"type": "ineq", "fun": lambda u: budget - u @ u, "jac": lambda u: -2 * u}
    size, found = effect.shape[-1], []
    for start in sign * rng.random((4, size)) * np.sqrt(budget / size):
        bounds = [(-limit, limit)] * size if limit else None
        end = minimize(loss, start, jac=True, bounds=bounds, constraints=within, tol=1e-12).x
        found.append(loss(end * min(1, np.sqrt(budget / (end @ end))))[0])
    return -sign * min(found)


@pytest.mark.parametrize(("seed", "limit"), [(1, None), (2, None), (3, 0.24)])
def test_no_reply_gains_more_than_the_exploitability(seed, limit, tmp_path):
    keys = {**OURS, "seed": seed, "kind": "average", "slope": 4, "budget": 2, "max_input": limit}
    run = fa.run(None, keys | rival(0.3, "nash"))
    replay, gain = Replay(run.save(tmp_path / "run")), run.summary["exploitability"]
    ours = best_reply(replay, "inputs", run.controlled, 2, 1, limit)
    theirs = best_reply(replay, "rival_inputs", ["3", "7"], 0.3, -1)
    assert run.summary["settled"]
    assert max(ours - run.level, run.level - theirs) == pytest.approx(gain, abs=1e-5)
    assert "Nash equilibrium" in str(run)
    assert run.summary["level_without_rival"] == pytest.approx(fa.run(None, keys).level)


def test_play_that_does_not_settle_says_so_first(tmp_path):
    # A steep count and a small budget: we win people for a while, and the rival strikes then.
    keys = {**OURS, "steps": 40, "kind": "average", "slope": 30, "budget": 4}
    run = fa.run(None, keys | rival(0.3, "nash"))
    replay = Replay(run.save(tmp_path / "run"))
    gain = run.level - best_reply(replay, "rival_inputs", ["3", "7"], 0.3, -1)
    assert run.summary["settled"] is False
    assert run.summary["exploitability"] >= gain - 1e-3 > 0
    assert str(run).startswith("Play against the rival did not settle")
    assert "Nash equilibrium" not in str(run)


def test_the_average_goal_within_a_ceiling():
    keys = {**OURS, "kind": "average", "budget": 2}
    free, capped = fa.run(None, keys), fa.run(None, keys | {"goal.ceiling": 0.95})
    assert capped.summary["peak_opinion"] == pytest.approx(0.95, abs=1e-6)
    assert capped.summary["certificate"]["status"] == "local optimum"
    assert (
        fa.run(None, keys | {"kind": "maxmin", "goal.ceiling": 0.95}).level
        < capped.level
        < free.level
    )
    rich = fa.run(None, keys | {"goal.ceiling": 0.95, "budget": 100})
    assert (rich.summary["level_capped_by"], rich.cost < 10) == ("reach", True)


def test_feedback_answers_a_surprise_that_a_fixed_plan_does_not():
    keys = {**OURS, "steps": 40} | rival(0.5, "surprise")
    fixed, reacting = fa.run(None, keys), fa.run(None, keys | {"policy": "feedback"})
    assert fixed.cost == pytest.approx(fa.run(None, {**OURS, "steps": 40}).cost)
    assert fixed.summary["final_above"] < 12 == reacting.summary["final_above"]


def test_the_rival_is_an_agent_and_inputs_add_up():
    class Growing(fa.Policy):
        def inputs(self, step, opinions):
            return -0.1 * (step + 1) * opinions[self.controlled]

    model = fa.FermentModel(None, rival_policy=Growing, **OURS, **rival(0.001))
    model.step()
    assert model.rival in model.agents
    inputs = dict(zip(model.people.get("id"), model.people.get("input"), strict=True))
    assert (inputs["3"], inputs["7"]) == pytest.approx((model.controller.inputs[3] - 0.05, -0.05))
    run = fa.run(None, OURS | rival(0.001), rival_policy=Growing)
    assert "more than its budget" in run.summary["warnings"][-1]


@pytest.mark.parametrize("select", SELECTORS)
def test_the_rival_chooses_by_any_selector(select):
    run = fa.run(None, OURS | {"rival": {"count": 2, "select": select, "budget": 0.1}})
    assert len(set(run.summary["rival_controlled"])) == 2
    assert run.goal_met


@pytest.mark.parametrize("strategy", ["steady", "worst"])
def test_a_rival_too_strong_gets_the_largest_budget_that_can_be_withstood(strategy):
    keys = {**OURS, "goal.ceiling": 2.0}
    with pytest.raises(fa.GoalError, match="The rival is too strong") as refusal:
        fa.run(None, keys | rival(50, strategy))
    budget = refusal.value.details["rival_budget_that_works"]
    assert fa.run(None, keys | rival(budget, strategy)).goal_met
    with pytest.raises(fa.GoalError):
        fa.run(None, keys | rival(1.02 * budget, strategy))


@pytest.mark.parametrize(
    ("keys", "cure"),
    [
        ({"rival.budget": 1}, "rival.nodes"),
        ({"rival": {"nodes": [], "budget": 1}}, "rival.count = 3"),
        ({"rival.count": 1}, "rival.budget = 2"),
        ({"rival": {"count": 13, "budget": 1}}, "only 12 people"),
        (rival(1, nodes=["zed"]), 'rival.nodes: nobody in the network has the id "zed"'),
        (rival(1, "nash"), 'Set goal.kind = "average"'),
        (rival(1, "worst") | {"kind": "group"}, '"total" or "share"'),
        (rival(1, "nash") | {"kind": "average", "policy": "turnpike"}, 'Use "pmp"'),
        ({"goal.floor": 1, "goal.ceiling": 0.9}, "Put the floor below the ceiling"),
    ],
)
def test_bad_input(keys, cure):
    with pytest.raises(fa.InputError, match=re.escape(cure)):
        fa.run(None, OURS | keys)


def test_short_names_keep_their_meaning():
    scenario = fa.load_scenario("contest", {"budget": 7, "count": 2, "select": "degree"})
    assert (scenario.goal.budget, scenario.control.count, scenario.rival.budget) == (7, 2, 3)


def test_a_topic_that_fades_by_itself_needs_nobody_without_the_rival():
    keys = {"steps": 15, "goal.direction": "below", "goal.threshold": 0.3}
    run = fa.advise("club", keys | {"rival": {"nodes": [0], "budget": 1}})
    # Left alone, everyone is at 0.5 × 0.9¹⁰ = 0.17 by step 10.
    assert (run.summary["fewest_without_rival"], run.summary["cost_without_rival"]) == (0, 0)
    assert run.cost > 0
    assert "would hold with no campaign" in str(run)
