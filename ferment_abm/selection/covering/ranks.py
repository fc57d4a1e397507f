"""What a given team holds, and what its first few would."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ferment_abm.control.problem import Problem
from ferment_abm.selection.covering.aims import push_for, unit_of
from ferment_abm.selection.covering.holding import Holding
from ferment_abm.selection.covering.local_search import additions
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
# The same where each rank takes linear programs, in the unit of `Push.step_work`: some seconds.
_MOST_PLANNING, _LEAST_PLANNED = 8e9, 12


@dataclass(frozen=True, eq=False)
class Ranking:
    """The `recruits` in order, and the number `held` by those up to and including each.

    A plan within the limits holds that many, and the number never falls. It is `counted` at every
    rank unless that would take too long, and elsewhere repeats the last one counted.
    """

    recruits: Ints
    held: Ints
    counted: Bools


def hardest_inputs(problem: Problem) -> Floats:
    """The inputs of the best push to the problem's recruits, (steps, recruits)."""
    return inputs_of(push_for(problem, Push(problem, 0.0).mask(problem.controlled)))


def inputs_of(push: Push) -> Floats:
    """The inputs that this push gives to its problem's recruits, (steps, recruits)."""
    problem = push.problem
    team, places = push.mask(problem.controlled), np.argsort(np.argsort(problem.controlled))
    return np.array([inputs[places] for *_, inputs in push.steps(team[:, None], problem.steps)])


def ranked(problem: Problem) -> Ranking:
    """The problem's recruits, each the one who adds most to those before, and what they hold."""
    count, size = len(problem.controlled), problem.dynamics.size
    team = Push(problem, 0.0).mask(problem.controlled)
    if not count:
        return Ranking(problem.controlled, np.zeros(0, dtype=int), np.zeros(0, dtype=bool))
    push, holding = push_for(problem, team), Holding(problem)
    ranks = _ranks_to_count(count, most_counted(problem))
    columns = int(np.clip(_BATCH_OPINIONS // size, push.columns, _MOST_COLUMNS))
    batches = np.split(ranks, range(columns, len(ranks), columns))
    with progress.task("Ranking the recruits", len(batches) + 1) as advance:
        order = _ordered(push, team)
        advance()
        rank_of, numbers = np.full(size, count), []
        rank_of[order] = np.arange(count)
        for batch in batches:
            teams = rank_of[:, None] <= batch
            numbers.append(holding.counted(teams, push).sum(axis=0))
            advance()
    latest = np.searchsorted(ranks, np.arange(count), side="right") - 1
    rising = never_falling(np.concatenate(numbers))
    return Ranking(order, rising[latest], np.isin(np.arange(count), ranks))


def in_order(problem: Problem) -> Ints:
    """The recruits in the order of `ranked`, without its counts."""
    team = Push(problem, 0.0).mask(problem.controlled)
    return _ordered(push_for(problem, team), team)


def _ordered(push: Push, team: Bools) -> Ints:
    listeners = np.diff(push.problem.dynamics.influence.indptr)
    target = Tally(push, unit_of(push.problem))
    moves = Moves(target, listeners, np.ones(push.size), np.random.default_rng(0))
    growth = _GROWTH + push.size / _PEOPLE_PER_GROWTH
    return np.concatenate(list(additions(moves, team, int(team.sum()), growth)))


def never_falling(held: Ints) -> Ints:
    """Each count, lowered to the least of those after it.

    A further recruit who is left alone does no harm, but the search for a plan can do worse with
    them. Raising the later count instead would promise what a run through that team does not find.
    """
    return np.minimum.accumulate(held[::-1])[::-1]


def most_counted(problem: Problem) -> int:
    """At how many ranks the people held can be counted, in a network of this size."""
    holding = Holding(problem)
    if not holding.plain and holding.planner.applies:
        return max(int(_MOST_PLANNING / holding.planner.work), _LEAST_PLANNED)
    return max(int(MOST_COUNTING / Push(problem, 0.0).products), _LEAST_COUNTED)


def _ranks_to_count(count: int, most: int) -> Ints:
    """All, or else the first third of `most` and the others evenly spread to the last."""
    if count <= most:
        return np.arange(count)
    spread = np.linspace(most // 3, count - 1, most - most // 3).round().astype(int)
    return np.concatenate([np.arange(most // 3), spread])
