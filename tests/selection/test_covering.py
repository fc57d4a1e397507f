"""The covering searches, against enumeration, integer programming and a dense simulator."""

from contextlib import nullcontext
from dataclasses import dataclass, replace
from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, sparse

from ferment_abm.control.goals.bounds import Bounds
from ferment_abm.control.goals.protocol import Audience
from ferment_abm.control.goals.psi import OwnCount, Psi, Sigmoid
from ferment_abm.control.goals.soft_count import SoftCount
from ferment_abm.control.problem import Problem
from ferment_abm.dynamics.linear import Linear
from ferment_abm.errors import SolverError
from ferment_abm.selection.covering import (
    fewest,
    hardest_inputs,
    most_held,
    ranked,
    ranks,
    targets,
    teams,
)
from ferment_abm.selection.covering.aims import push_for
from ferment_abm.support import progress

ROUNDING = 1e-9
seeds = st.integers(0, 10**6)


def examples(count):
    return settings(max_examples=count, deadline=None, derandomize=True)


@dataclass(frozen=True, eq=False)
class Changing:
    """Matrices that take turns."""

    matrices: list
    b: np.ndarray
    linear = nonnegative = True

    size = property(lambda self: len(self.b))
    ties = property(lambda self: sparse.csr_array(sum(self.matrices)))
    influence = property(lambda self: self.ties.T.tocsr())

    def step(self, t, x):
        return self.matrices[t % len(self.matrices)] @ x + self.b

    def adjoint(self, t, x, lam):
        return self.matrices[t % len(self.matrices)].T @ lam


@dataclass(frozen=True, eq=False)
class Sceptical:
    """Bounded confidence: the weight of a far opinion goes to one's own."""

    A: np.ndarray
    tolerance: float
    linear = nonnegative = False

    size = property(lambda self: len(self.A))
    ties = property(lambda self: sparse.csr_array(self.A))
    influence = property(lambda self: self.ties.T.tocsr())

    def _heard(self, x):
        gap = x - x[:, None]
        return gap, self.A * np.exp(-(gap**2) / (2 * self.tolerance**2))

    def step(self, t, x):
        gap, heard = self._heard(x)
        return self.A.sum(axis=1) * x + (heard * gap).sum(axis=1)

    def adjoint(self, t, x, lam):
        gap, heard = self._heard(x)
        slopes = heard * (1 - gap**2 / self.tolerance**2)
        return (self.A - slopes).sum(axis=1) * lam + slopes.T @ lam


def fading(ties, retention=0.9):
    weights = ties + np.eye(len(ties))
    return retention * weights / np.abs(weights).sum(axis=1, keepdims=True)


def linear(A, b=0.0):
    return Linear(sparse.csr_array(A), np.zeros(len(A)) + b)


def plain(dynamics, top=1.0, **changes):
    n = dynamics.size
    goal = Bounds(Audience(np.arange(n), np.full(n, 0.7)))
    ceiling = Bounds.on_everyone(n, top, upper=True)
    return replace(Problem(dynamics, np.full(n, 0.5), goal, 30, 10, ceiling=ceiling), **changes)


def hubs(n, seed=0):
    return nx.to_numpy_array(nx.barabasi_albert_graph(n, 2, seed=seed))


def drawn(seed, n=8):
    """A directed, perhaps disconnected problem with a little of everything, and its candidates."""
    rng = np.random.default_rng(seed)
    ties = (rng.random((n, n)) < rng.uniform(1, 4) / n) * rng.uniform(0.5, 2, (n, n))
    initial, retention = rng.uniform(0.2, 1, n), rng.uniform(0.8, 0.97, (n, 1))
    anchored = (1 - retention[:, 0]) * initial * rng.integers(2)
    dynamics = linear(fading(ties, retention), anchored)
    if rng.random() < 0.25:
        dynamics = Changing([fading(ties, retention), fading(ties.T, retention)], anchored)
    people = np.sort(rng.choice(n, rng.integers(n // 2, n + 1), replace=False))
    goal = Bounds(Audience(people, rng.uniform(0.55, 0.8, len(people))))
    if rng.random() < 0.3:
        goal = goal.tightened(rng.uniform(0, 0.1, (rng.integers(1, 40), len(people))))
    top, most = [(1.0, None), (1.0, 0.15), (None, 0.15), (1.5, None), (None, None)][rng.integers(5)]
    window = {
        "steps": int(rng.integers(12, 45)),
        "from_step": int(rng.choice([0, 1, 2, 4, 10, 12])),
    }
    problem = plain(dynamics, top, initial=initial, goal=goal, max_input=most, **window)
    return problem, rng.random(n) < 0.9


def course(problem, team, aim=None):
    team, most, x = list(team), problem.max_input or np.inf, [problem.initial]
    for t in range(problem.steps):
        x.append(problem.dynamics.step(t, x[-1]))
        x[-1][team] += np.clip((aim or min(problem.top, 1e100)) - x[-1][team], -most, most)
    return np.array(x)


def slack(problem, x):
    goal = problem.goal
    above = x[:, goal.audience.people] - goal.audience.threshold
    if goal.margin is not None:
        above[: len(goal.margin)] -= goal.margin[: len(above)]
    return above[problem.from_step :].min(axis=0)


def holds(problem, team):
    return int((slack(problem, course(problem, team)) >= -ROUNDING).sum())


def least(candidates, will_do):
    people = np.flatnonzero(candidates)
    sizes = range(len(people) + 1)
    return next((k for k in sizes if any(map(will_do, combinations(people, k)))), None)


def search(problem, candidates=None, seed=0, method=fewest, **more):
    n = problem.dynamics.size
    candidates = np.ones(n, dtype=bool) if candidates is None else candidates
    return method(problem, candidates, np.diff(problem.dynamics.influence.indptr), seed, **more)


def through(problem, team):
    return problem.through(np.array(team, dtype=int), np.ones(len(team)))


def assert_plan_holds(problem, team):
    """Replay the witness's inputs, whatever they aimed at."""
    x = [problem.initial]
    for t, inputs in enumerate(hardest_inputs(through(problem, team))):
        x.append(problem.dynamics.step(t, x[-1]))
        x[-1][team] += inputs
    assert slack(problem, np.array(x)).min() >= -ROUNDING
    assert np.max(x[1:]) <= problem.top + ROUNDING


@examples(40)
@given(seeds, st.sampled_from([1.0, 0.6]))
def test_the_fewest_are_as_few_as_enumeration_finds(seed, share):
    problem, candidates = drawn(seed)
    needed = int(np.ceil(share * len(problem.goal.audience.people)))
    team = search(problem, candidates, seed, needed=needed)
    best = least(candidates, lambda team: holds(problem, team) >= needed)
    assert (None if team is None else len(team)) == best
    if team is not None:
        assert candidates[team].all()
        assert holds(problem, team) >= needed


@examples(20)
@given(seeds, st.integers(1, 3))
def test_the_most_held_are_as_many_as_enumeration_finds(seed, count):
    problem, candidates = drawn(seed)
    team = search(problem, candidates, seed, most_held, count=count)
    assert len(team) == count
    assert candidates[team].all()
    every = combinations(np.flatnonzero(candidates), count)
    assert holds(problem, team) == max(holds(problem, other) for other in every)


@pytest.mark.parametrize("measure", ["gentle", "steep", "own"])
def test_a_level_of_psi_takes_as_few_as_enumeration_finds(measure):
    problem, slope = plain(linear(fading(hubs(10)))), 40 if measure == "steep" else 8
    audience = problem.goal.audience
    psi = Sigmoid(audience.threshold, slope)
    if measure == "own":
        psi = OwnCount(Psi(lambda x: (x**2).sum(), lambda x: 2 * x))
    problem = replace(problem, goal=SoftCount(audience, psi, psi.score_of(7.5)))

    def will_do(team):
        x = course(problem, team)[10:]
        terms = x**2 if measure == "own" else 1 / (1 + np.exp(slope * (0.7 - x)))
        return terms.sum(axis=1).min() >= 7.5

    team = search(problem)
    assert will_do(team)
    assert len(team) == least(np.ones(10, dtype=bool), will_do)


@pytest.mark.parametrize("from_step", [2, 3])
def test_without_limits_it_is_the_set_cover_of_integer_programming(from_step):
    ties = hubs(130)
    problem = plain(linear(fading(ties)), None, from_step=from_step, steps=12)
    reach = np.linalg.matrix_power(ties + np.eye(130), from_step - 1) > 0
    covered = optimize.LinearConstraint(reach.astype(float), lb=1)
    best = optimize.milp(np.ones(130), constraints=covered, integrality=np.ones(130)).fun
    team = search(problem)
    assert reach[:, team].any(axis=1).all()
    assert len(team) == round(best)


@pytest.mark.parametrize("needed", [200, 120])
def test_no_recruit_can_be_dropped_and_degree_needs_more(needed):
    ties = hubs(200)
    problem = plain(linear(fading(ties)))
    team = search(problem, needed=needed)
    assert holds(problem, team) >= needed
    assert all(holds(problem, team[team != one]) < needed for one in team)
    assert holds(problem, np.argsort(-ties.sum(axis=0))[: len(team)]) < needed


def test_the_seed_fixes_the_team_and_the_scale_does_not_matter():
    A = fading(hubs(24))
    problem = plain(linear(A))
    team = search(problem, seed=3)
    assert search(problem, seed=3).tolist() == team.tolist()
    # The same on a scale from −7 to 3, where the threshold is zero.
    goal = Bounds(Audience(np.arange(24), np.zeros(24)))
    moved = plain(linear(A, -0.7), 3.0, goal=goal, initial=np.full(24, -2.0))
    assert len(search(moved)) == len(team)


def test_whom_nobody_reaches_is_recruited_or_else_there_is_no_team():
    ties = np.zeros((4, 4))
    ties[1, 0] = ties[2, 0] = 1
    problem = plain(linear(fading(ties)))
    assert search(problem).tolist() == [0, 3]
    assert search(problem, np.arange(4) != 3) is None
    assert search(problem, np.zeros(4, dtype=bool)) is None


def test_nobody_is_needed_where_the_goal_holds_anyway():
    assert search(plain(linear(fading(hubs(6)), 0.09))).tolist() == []


def test_among_equal_teams_the_cheapest_is_chosen():
    # Each of six equals hears the mean: 0.9 (k + (6 − k) x) / 6 ≥ 0.7 first holds at k = 2.
    prices = np.array([3.0, 2, 5, 1, 4, 6])
    problem = plain(linear(fading(1 - np.eye(6))))
    assert search(problem, prices=prices).tolist() == [1, 3]


def test_an_enthusiast_is_recruited_or_held_down():
    # Person 1 settles at 0.45 + 0.6 x₀: past the ceiling if person 0 is on it.
    A, b = np.array([[0.5, 0, 0], [0.6, 0, 0], [0.9, 0, 0]]), np.array([0, 0.45, 0])
    problem = plain(linear(A, b))
    assert not course(problem, [0])[1:].max() <= 1
    assert search(problem).tolist() == [0]
    assert_plan_holds(problem, [0])
    # At 1.2 + 0.6 x₀ no gentler push will do.
    problem = plain(linear(A, np.array([0, 1.2, 0])))
    assert search(problem).tolist() == [0, 1]
    assert search(problem, np.arange(3) != 1) is None
    alone = np.arange(3) == 0
    assert push_for(problem, alone).course(alone).out_of_bounds.any()


def test_someone_outside_the_audience_is_kept_above_the_floor():
    goal, floor = (
        Bounds(Audience(np.array([0]), np.array([0.7]))),
        Bounds.on_everyone(2, 0.2, False),
    )
    assert search(plain(linear(0.9 * np.eye(2)), goal=goal, floor=floor)).tolist() == [0, 1]


@pytest.mark.parametrize("kind", ["signed", "sceptical", "deaf to the ceiling"])
def test_where_a_recruit_can_hurt_the_team_has_a_plan_and_beats_the_hardest_push(kind):
    ties, rng = hubs(9), np.random.default_rng(0)
    problem = {
        "signed": plain(linear(fading(ties * rng.choice([1, 1, 1, -1], ties.shape)))),
        "sceptical": plain(Sceptical(fading(ties), 0.3)),
        "deaf to the ceiling": plain(Sceptical(fading(ties, 0.97), 0.3), 2.0),
    }[kind]
    team = search(problem)
    assert_plan_holds(problem, team)
    hardest = least(np.ones(9, dtype=bool), lambda team: holds(problem, team) == 9)
    assert len(team) < hardest if kind == "deaf to the ceiling" else len(team) <= hardest


@examples(40)
@given(seeds)
def test_held_and_ranked_agree_with_simulation(seed):
    problem, _ = drawn(seed, 40)
    rng = np.random.default_rng(seed)
    team = rng.choice(40, rng.integers(1, 25), replace=False)
    mask = np.isin(np.arange(40), team)
    expected = slack(problem, course(problem, team))
    found = problem.goal.audience.of(push_for(problem, mask).course(mask).slack[:, 0])
    assert (found >= 0).tolist() == (expected >= -ROUNDING).tolist()
    if problem.from_step > 0:  # at step 0, a push counts only a failure
        assert found.clip(max=1e6) == pytest.approx(expected.clip(max=1e6), abs=ROUNDING)
    ranking = ranked(through(problem, team))
    assert sorted(ranking.recruits) == sorted(team)
    assert ranking.counted.all()
    assert ranking.held.tolist() == [
        holds(problem, ranking.recruits[: k + 1]) for k in range(len(team))
    ]


def test_each_early_rank_adds_the_most():
    problem, team = plain(linear(fading(hubs(30)))), list(range(0, 30, 3))
    ranking = ranked(through(problem, team))
    for k, number in enumerate(ranking.held):
        before = list(ranking.recruits[:k])
        assert number == max(holds(problem, [*before, one]) for one in ranking.recruits[k:])


def test_past_the_limit_the_ranks_that_are_counted_are_exact(monkeypatch):
    monkeypatch.setattr(ranks, "MOST_COUNTING", 0)
    problem = plain(linear(fading(hubs(300), 0.95)), initial=np.full(300, 0.9), steps=80)
    ranking = ranked(through(problem, range(100, 250)))
    exact = np.array([holds(problem, ranking.recruits[: k + 1]) for k in range(150)])
    assert ranking.counted[[0, -1]].all()
    assert not ranking.counted.all()
    assert (ranking.held == exact)[ranking.counted].all()
    assert (ranking.held <= exact).all()


def test_a_team_that_simulation_refutes_is_never_returned(monkeypatch):
    monkeypatch.setattr(targets.Everyone, "missing", lambda self, course: 5 - course.held)
    with pytest.raises(SolverError, match="do not hold in simulation"):
        search(plain(linear(fading(hubs(12)))))


def test_progress_reaches_its_total(monkeypatch):
    monkeypatch.setattr(teams, "_EFFORT", 1e5)
    totals, parts = [], []

    def display(title, total):
        totals.append(total)
        return nullcontext(lambda: parts.append(title))

    with progress.shown_by(display):
        problem = plain(linear(fading(hubs(12))))
        ranked(through(problem, search(problem)))
        search(problem, method=most_held, count=2)
    assert len(totals) == 3
    assert len(parts) == sum(totals)
