"""Soft goals whose level is no count of people, and so may have any size and sign."""

from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from scipy import sparse

from ferment_abm.control.goals.bounds import Bounds
from ferment_abm.control.goals.protocol import Audience
from ferment_abm.control.goals.psi import OwnCount, Psi
from ferment_abm.control.goals.soft_count import SoftCount
from ferment_abm.control.problem import Problem
from ferment_abm.control.solve import solve
from ferment_abm.dynamics.linear import Linear
from ferment_abm.dynamics.long_run import LongRun
from ferment_abm.selection.covering import fewest
from ferment_abm.selection.team_cost.soft import SoftPricer

PEOPLE = 34
MEAN = 0.6
# Each is the same goal, a mean opinion of MEAN, as slope × mean + offset.
SCALES = pytest.mark.parametrize(("slope", "offset"), [(1, -5), (1000, 0), (0.001, 0)])


class OwnLevel(SoftCount):
    @property
    def measure(self):
        return None


def mean_opinion(slope, offset):
    ties = nx.to_numpy_array(nx.karate_club_graph(), weight=None) + np.eye(PEOPLE)
    A = sparse.csr_array(0.9 * ties / ties.sum(axis=1, keepdims=True))
    psi = Psi(lambda x: slope * x.mean() + offset, lambda x: np.full(len(x), slope / len(x)))
    audience = Audience(np.arange(PEOPLE), np.full(PEOPLE, 0.7))
    goal = OwnLevel(audience, OwnCount(psi), slope * MEAN + offset)
    return Problem(Linear(A, np.zeros(PEOPLE)), np.full(PEOPLE, 0.5), goal, steps=12, from_step=8)


@SCALES
@pytest.mark.parametrize("solver", ["sqp", "matrix_free"])
def test_the_plan_is_the_least_norm_input(solver, slope, offset):
    # With one step in the window the goal is one linear constraint g · u ≥ h, at a cost of h²/|g|².
    team = np.array([0, 33])
    problem = replace(mean_opinion(slope, offset), from_step=12).through(team, np.ones(2))
    means = [np.linalg.matrix_power(problem.fixed.A.toarray(), k).mean(axis=0) for k in range(13)]
    gains = np.array(means[:12])[:, team]
    lacking = MEAN - means[12] @ problem.initial
    assert solve(problem, solver).cost == pytest.approx(lacking**2 / (gains**2).sum(), rel=1e-3)


@SCALES
def test_a_team_is_priced_at_its_least_norm_equilibrium(slope, offset):
    problem = mean_opinion(slope, offset)
    gains = np.linalg.inv(np.eye(PEOPLE) - problem.fixed.A.toarray()).mean(axis=0)[[0, 33]]
    rating = SoftPricer(problem, LongRun(problem.fixed), np.ones(PEOPLE)).rate((0, 33))
    assert rating.cost == pytest.approx(MEAN**2 / (gains**2).sum(), rel=1e-3)


@SCALES
def test_the_fewest_recruits_hold_the_level(slope, offset):
    problem = replace(mean_opinion(slope, offset), ceiling=Bounds.on_everyone(PEOPLE, 1, True))
    A = problem.fixed.A.toarray()

    def lowest_mean(team):
        x, means = problem.initial, []
        for _ in range(problem.steps):
            x = A @ x
            x[team] = 1
            means.append(x.mean())
        return min(means[problem.from_step - 1 :])

    team = fewest(problem, np.ones(PEOPLE, dtype=bool), (A > 0).sum(axis=1), seed=0)
    assert lowest_mean(team) >= MEAN
    assert all(lowest_mean(team[team != member]) < MEAN for member in team)
    assert not problem.goal.asks_for_fraction
