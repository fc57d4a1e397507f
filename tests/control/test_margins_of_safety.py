"""Margins that a whole run is too coarse to check: against noise, and against the worst rival."""

import networkx as nx
import numpy as np
import pytest
from scipy import stats

import ferment_abm as fa
from ferment_abm.control.planning.chance import Chance
from ferment_abm.control.planning.futures import Futures
from ferment_abm.scenario.study import build_study


@pytest.mark.parametrize(("count", "confidence"), [(1000, 0.9), (2000, 0.95), (20_000, 0.5)])
def test_a_plan_passes_just_if_a_binomial_test_bears_out_its_confidence(count, confidence):
    problem = build_study(fa.load_scenario("karate", {"steps": 10})).problem
    chance = Chance(problem, confidence, Futures(0.01, count, 1))
    held = np.arange(count + 1)
    # The fewest futures held that a plan of just this confidence reaches one time in twenty.
    needed = held[stats.binom.sf(held - 1, count, confidence) <= 0.05].min()

    def misses(held):
        return np.r_[np.full(held, -1.0), np.full(count - held, 1.0)]

    assert chance.excess(misses(needed)) <= 0 < chance.excess(misses(needed - 1))
    assert chance.assured(misses(needed)) >= confidence > chance.assured(misses(needed - 1))


def test_the_careful_margin_splits_the_risk_among_all_bounds():
    """34 people at the steps 10 to 12."""
    problem = build_study(fa.load_scenario("karate", {"steps": 12})).problem
    careful = Chance(problem, 0.9, Futures(0.01, 1000, 1)).union_bound_z
    assert 34 * 3 * stats.norm.sf(careful) == pytest.approx(0.1)


def test_no_rival_can_lift_those_who_distrust_it_past_the_ceiling():
    """Ben hears only Rex, whom he distrusts: with no stubbornness, x_Ben(t + 1) = −0.9 x_Rex(t).

    Rex hears nobody and keeps nothing, so his input of one step is all that reaches Ben two later.
    The rival can so lift Ben by 0.9 √budget at any step, and the plan must leave that much room.
    """
    graph = nx.DiGraph([("Rex", "Ben", {"weight": -1}), ("Ben", "Ada", {"weight": 1})])
    budget, ceiling = 0.04, 1.0
    settings = {"steps": 6, "goal.from_step": 4, "goal.ceiling": ceiling, "goal.audience": "ada"}
    settings |= {"agents.stubbornness": 0, "agents.groups.ada.nodes": ["Ada"]}
    settings |= {"network.negative_ties": "oppose", "control.nodes": ["Ben"]}
    settings["rival"] = {"nodes": ["Rex"], "budget": budget, "strategy": "worst"}
    lift = 0.9 * np.sqrt(budget)
    # Ada has 0.9 of Ben's opinion, which the rival can also lower by `lift`.
    highest = 0.9 * (ceiling - 2 * lift)

    run = fa.run(None, settings | {"goal.threshold": highest - 0.001}, network=graph)
    assert run.goal_met
    with pytest.raises(fa.GoalError):
        fa.run(None, settings | {"goal.threshold": highest + 0.001}, network=graph)
