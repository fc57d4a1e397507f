"""What a given team holds, and what its first few would."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ferment_abm.control.problem import Problem
from ferment_abm.selection.covering.aims import best_push, push_for, unit_of
from ferment_abm.selection.covering.greedy import additions
from ferment_abm.selection.covering.moves import Moves
from ferment_abm.selection.covering.push import Push
from ferment_abm.selection.covering.targets import Tally
from ferment_abm.support import progress
from ferment_abm.support.arrays import Bools, Floats, Ints

# Counting every rank takes recruits × (ties + 4 people). Past this, only some ranks are counted.
MOST_COUNTING = 6e8
_LEAST_COUNTED = 64
_GROWTH, _PEOPLE_PER_GROWTH = 1 / 30, 4e6  # of the ranks so far, in a batch; more in large networks
# Teams side by side: one bound on the future serves them all, so more than in a search.
_BATCH_OPINIONS, _MOST_COLUMNS = 4_000_000, 64
_CHECK_FACTOR = 1.5  # between the steps at which that bound is worked out


@dataclass(frozen=True, eq=False)
class Held:
    """For each member of the audience, their least `slack` above their threshold in the window.

    `people` says who is held throughout. `within_limits` is whether the push kept everyone within
    floor and ceiling, and `aim` is the opinion that it put the recruits on.
    """

    people: Bools
    slack: Floats
    within_limits: bool
    aim: float


@dataclass(frozen=True, eq=False)
class Ranking:
    """The `recruits` in order, and the number `held` by those up to and including each.

    That number is exact where `counted`: at every rank, unless the network is very large.
    Elsewhere it repeats the last one counted.
    """

    recruits: Ints
    held: Ints
    counted: Bools


def held(problem: Problem) -> Held:
    """Whom the hardest push through the problem's recruits holds at every step of the window."""
    push, course = best_push(problem, Push(problem, 0.0).mask(problem.controlled))
    slack = course.slack
    if problem.from_step == 0:
        slack = np.minimum(slack, problem.initial[:, None] - push.thresholds(0))
    own = problem.goal.audience.of(slack[:, 0])
    return Held(own >= 0, own - push.tolerance, not course.strays.any(), push.aim)


def hardest_inputs(problem: Problem) -> Floats:
    """The inputs of the push that `held` judges by, (steps, recruits): a start for a solver."""
    team = Push(problem, 0.0).mask(problem.controlled)
    push, places = push_for(problem, team), np.argsort(np.argsort(problem.controlled))
    return np.array([inputs[places] for *_, inputs in push.steps(team[:, None], problem.steps)])


def ranked(problem: Problem) -> Ranking:
    """The problem's recruits, each the one who adds most to those before, and what they hold."""
    count, size = len(problem.controlled), problem.dynamics.size
    team = Push(problem, 0.0).mask(problem.controlled)
    if not count:
        return Ranking(problem.controlled, np.zeros(0, dtype=int), np.zeros(0, dtype=bool))
    push = push_for(problem, team)
    ranks = _ranks_to_count(count, most_counted(problem))
    columns = int(np.clip(_BATCH_OPINIONS // size, push.columns, _MOST_COLUMNS))
    batches = np.split(ranks, range(columns, len(ranks), columns))
    with progress.task("Ranking the recruits", len(batches) + 1) as advance:
        listeners = np.diff(problem.dynamics.influence.indptr)
        target = Tally(push, unit_of(problem))
        moves = Moves(target, listeners, np.ones(size), np.random.default_rng(0))
        growth = _GROWTH + size / _PEOPLE_PER_GROWTH
        order = np.concatenate(list(additions(moves, team, count, growth)))
        advance()
        rank_of, numbers = np.full(size, count), []
        rank_of[order] = np.arange(count)
        for batch in batches:
            teams = rank_of[:, None] <= batch
            numbers.append(held_by(push, teams).sum(axis=0))
            advance()
    latest = np.searchsorted(ranks, np.arange(count), side="right") - 1
    return Ranking(order, np.concatenate(numbers)[latest], np.isin(np.arange(count), ranks))


def most_counted(problem: Problem) -> int:
    """At how many ranks the people held can be counted, in a network of this size."""
    return max(int(MOST_COUNTING / Push(problem, 0.0).products), _LEAST_COUNTED)


def _ranks_to_count(count: int, most: int) -> Ints:
    """All, or else the first third of `most` and the others evenly spread to the last."""
    if count <= most:
        return np.arange(count)
    spread = np.linspace(most // 3, count - 1, most - most // 3).round().astype(int)
    return np.concatenate([np.arange(most // 3), spread])


def held_by(push: Push, teams: Bools) -> Bools:
    """Whom each of these `teams` holds; both are (n, teams).

    Where A ≥ 0, they are simulated only until nobody who is still held can fall short.
    """
    if not push.monotone:
        slack = push.course(teams).slack
        return np.asarray((slack >= 0) & (slack < np.inf))
    problem, found = push.problem, np.zeros_like(teams)
    x, places = np.repeat(problem.initial[:, None], teams.shape[1], axis=1), np.flatnonzero(teams)
    kept = np.isfinite(push.thresholds(0)) & ((x >= push.thresholds(0)) | (problem.from_step > 0))
    open_, check = np.arange(teams.shape[1]), _CHECK_FACTOR * problem.first
    for t in range(1, problem.steps + 1):
        before, x = x, push.advance(t - 1, x, places)[0]
        if t >= problem.first:
            kept &= x >= push.thresholds(t)
        if check <= t < problem.steps:
            check = _CHECK_FACTOR * t
            doubt = (kept & (x < _safe(push, teams, t, (x - before).min(axis=1)))).any(axis=0)
            found[:, open_] = kept
            if not doubt.any():
                return found
            open_ = open_[doubt]
            x, kept, teams = x.compress(doubt, 1), kept.compress(doubt, 1), teams.compress(doubt, 1)
            places = np.flatnonzero(teams)
    found[:, open_] = kept
    return found


def _safe(push: Push, teams: Bools, t: int, change: Floats) -> Floats:
    """Opinions at step t, (n, 1), from which nobody falls short later under any of these teams.

    `change` is at most each person's last change under each team. A ≥ 0 carries that bound forward:
    a recruit changes by as much as they would have unaided, or by something nearer to zero.
    """
    problem, recruits = push.problem, np.flatnonzero(teams.any(axis=1))
    pinned = np.flatnonzero(teams.all(axis=1) & (problem.max_input is None))
    total, safe = np.zeros(push.size), np.full(push.size, -np.inf)
    for later in range(t + 1, problem.steps + 1):
        change = problem.dynamics.tangent(later - 1, total, change)
        change[recruits] = np.minimum(change[recruits], 0)
        change[pinned] = 0
        total += change
        np.maximum(safe, push.thresholds(later)[:, 0] - total, out=safe)
    return safe[:, None]
