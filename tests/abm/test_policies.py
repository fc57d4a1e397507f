import numpy as np
import pytest

import ferment_abm as fa

GOALS = ["total", "group", "maxmin"]


def lowest(run):
    return run.opinions.groupby("step").opinion.min()


def test_no_campaign_needs_no_reachable_goal():
    run = fa.run("karate", {"control.policy": "none", "steps": 5, "control.count": 99})
    assert (run.controlled, run.cost, run.goal_met) == ([], 0, False)
    assert run.summary["final_mean"] == pytest.approx(0.5 * 0.9**5)


def test_the_equilibrium_input_is_late():
    run = fa.run("karate", {"control.policy": "equilibrium"})
    assert run.cost == pytest.approx(100 * 0.311304, rel=1e-5)
    assert not run.goal_met
    assert lowest(run)[100] == pytest.approx(0.7, abs=1e-4)


@pytest.mark.parametrize("kind", GOALS)
def test_turnpike_holds_the_goal_for_a_little_more(kind):
    settings = {"goal.kind": kind, "goal.budget": 30}
    run, best = (
        fa.run("karate", {**settings, "control.policy": "turnpike"}),
        fa.run("karate", settings),
    )
    assert run.goal_met
    if kind == "maxmin":
        assert run.cost == pytest.approx(30, rel=1e-5)
        assert 0.9 * best.level < run.level < best.level
    else:
        assert best.cost < run.cost < 1.1 * best.cost
        assert f"{run.cost / best.cost - 1:.2%} more" in str(run)
    steady = run.inputs[run.inputs.step >= 10].groupby("id", observed=True).input
    assert (steady.max() == steady.min()).all()


@pytest.mark.parametrize("kind", GOALS)
def test_undisturbed_feedback_is_as_good_as_the_plan(kind):
    settings = {"goal.kind": kind, "goal.budget": 20, "steps": 70}
    run, best = (
        fa.run("karate", {**settings, "control.policy": "feedback"}),
        fa.run("karate", settings),
    )
    assert run.goal_met
    assert run.cost == pytest.approx(best.cost, rel=0.01)


@pytest.mark.parametrize("recovery", [4, 10, 20])
def test_feedback_is_back_in_time_and_the_plan_is_not(recovery):
    assert (
        lowest(fa.run("scandal", {"control.recovery": recovery}))[40 + recovery :].min()
        > 0.7 - 1e-6
    )
    assert lowest(fa.run("scandal", {"control.policy": "pmp"}))[40 + recovery] < 0.69


def test_a_second_shock_does_not_move_the_deadline():
    shocks = [{"step": 40, "size": -0.3}, {"step": 44, "size": -0.2}]
    run = fa.run("scandal", {"disturbance.shocks": shocks})
    assert lowest(run)[50:].min() > 0.7 - 1e-6
    assert run.summary["share_held"] == pytest.approx(81 / 91)
    assert run.summary["worst_shortfall"] == pytest.approx(0.7 - lowest(run)[10:].min())


def test_a_group_goal_recovers():
    metrics = fa.run("scandal", {"goal.kind": "group", "steps": 60}).metrics.set_index("step")
    assert metrics.psi[40] < 10
    assert metrics.psi[50:].min() > 0.6 * 34 - 1e-4


def test_maxmin_feedback_keeps_to_the_budget():
    settings = {"goal.kind": "maxmin", "goal.budget": 20, "steps": 60}
    run, blind = (
        fa.run("scandal", settings),
        fa.run("scandal", {**settings, "control.policy": "pmp"}),
    )
    assert 19.99 < run.cost <= 20 * (1 + 1e-9)
    assert run.metrics.psi[50:].min() > blind.metrics.psi[50:].min()


@pytest.mark.parametrize(
    "settings",
    [
        {"control.recovery": 1},
        {"control.max_input": 0.55, "disturbance.shocks.1.size": -5},
        {"goal.ceiling": 1.3, "disturbance.shocks.1.size": 2},
    ],
)
def test_feedback_goes_on_where_no_plan_is_in_time(settings):
    run = fa.run("scandal", {"control.select": "greedy", **settings})
    assert lowest(run)[100] > 0.7 - 1e-6
    assert run.inputs.input.abs().max() <= settings.get("control.max_input", np.inf) * (1 + 1e-7)


def test_feedback_pushes_hardest_while_the_goal_is_out_of_reach():
    shock = {"step": 15, "size": -500}
    keys = {"steps": 30, "control.policy": "feedback", "control.max_input": 0.6}
    run = fa.run("karate", keys | {"disturbance.shocks": [shock]})
    assert not run.goal_met
    assert run.inputs.input[run.inputs.step >= 15].tolist() == pytest.approx([0.6] * 75)


def test_a_margin_keeps_the_goal_under_noise():
    settings = {"control.policy": "feedback", "disturbance.noise": 0.01}
    bare, safe = fa.run("karate", settings), fa.run("karate", {**settings, "control.margin": 0.06})
    assert bare.summary["share_held"] < 0.5
    assert safe.goal_met
    assert safe.cost < 1.3 * 32.316 * (0.76 / 0.7) ** 2


def test_feedback_makes_up_for_agents_that_it_does_not_know():
    class Forgetful(fa.OpinionAgent):
        def step(self):
            super().step()
            self.opinion -= 0.01

    assert lowest(fa.run("karate", agent=Forgetful))[30:].max() < 0.62
    assert lowest(fa.run("karate", agent=Forgetful, policy="feedback"))[30:].min() > 0.7 - 1e-6


def test_every_policy_meets_the_same_disturbances():
    def effect(policy):
        settings = {"control.policy": policy, "disturbance.shocks": []}
        noisy = fa.run("scandal", {**settings, "disturbance.noise": 0.1})
        return noisy.opinions.opinion - fa.run("scandal", settings).opinions.opinion

    assert effect("none").to_numpy() == pytest.approx(effect("pmp").to_numpy(), abs=1e-12)
    assert effect("none").std() > 0.1


def test_a_shock_hits_its_group_at_its_step():
    shock = {"step": 3, "size": 1.0, "group": "far"}
    run = fa.run("two_communities", {"control.policy": "none", "disturbance.shocks": [shock]})
    mean = run.metrics.set_index(["group", "step"])["mean"]
    assert [mean["far", 2], mean["far", 3], mean["near", 3]] == pytest.approx(
        [0.405, 1.3645, 0.3645]
    )


def test_a_policy_of_ones_own():
    class Thermostat(fa.Policy):
        def inputs(self, step, opinions):
            return 0.5 if (opinions < self.threshold).any() else 0.0

    run = fa.run("karate", policy=Thermostat)
    assert run.cost == pytest.approx(5 * 0.25 * (lowest(run)[:100] < 0.7).sum())
    assert run.summary["policy"] == "Thermostat"


def test_a_policy_that_returns_nonsense_is_named():
    class Broken(fa.Policy):
        def inputs(self, step, opinions):
            return [1, 2]

    with pytest.raises(fa.InputError, match=r"Broken\.inputs must return 5"):
        fa.run("karate", policy=Broken())


@pytest.mark.parametrize("kind", ["total", "group"])
def test_feedback_looks_far_enough_where_people_forget_at_once(kind):
    settings = {"agents.rule": "classic", "agents.stubbornness": 0.79, "goal.from_step": 3}
    settings |= {"goal.kind": kind, "goal.slope": 0.1, "goal.fraction": 0.9, "steps": 30}
    planned = fa.run("karate", settings)
    reacting = fa.run("karate", settings, policy="feedback")
    assert reacting.goal_met
    assert reacting.cost == pytest.approx(planned.cost, rel=0.01)


@pytest.mark.parametrize("noise", [0, 1e-9])
def test_feedback_pays_for_a_dear_start_out_of_a_long_run_s_budget(noise):
    settings = {"family": "complete", "network.nodes": 12, "steps": 200, "agents.initial": 0}
    settings |= {"goal.kind": "maxmin", "slope": 0.5, "budget": 30, "retention": 0.8}
    planned = fa.run(None, settings)
    reacting = fa.run(None, settings | {"disturbance.noise": noise}, policy="feedback")
    assert reacting.cost <= 30 * (1 + 1e-9)
    assert reacting.level == pytest.approx(planned.level, rel=1e-4 if noise else 1e-9)
