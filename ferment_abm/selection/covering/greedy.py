"""Growing a team until it will do, and then dropping or replacing whoever can be."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ferment_abm.selection.covering.moves import ADD, Moves
from ferment_abm.support.arrays import Bools, Ints

GROWTH = 1 / 8  # of the team, in each batch: thousands then take a few dozen rounds
_PEOPLE_PER_RECRUIT = 5000  # of the first batches: in a large network they will not meet
_RECALIBRATE = 4  # whenever the team has grown by this factor
_REPLACEMENTS = 32  # tried for each recruit


def additions(moves: Moves, candidates: Bools, size: int, growth: float = GROWTH) -> Iterator[Ints]:
    """Batches that make up a team of `size`, each the best to add to those before it."""
    team, due = np.zeros_like(candidates), 1
    while (count := int(team.sum())) < size:
        if count >= due:
            moves.calibrate(team, moves.push.course(team))
            due = _RECALIBRATE * count
        batch = min(1 + int(growth * count) + len(team) // _PEOPLE_PER_RECRUIT, size - count)
        chosen = moves.choose(team, moves.course(team), ADD, candidates & ~team, batch, 0.0)
        team[chosen] = True
        yield chosen


def completed(moves: Moves, team: Bools, candidates: Bools) -> Bools:
    """With additions until it meets the goal; if it never does, as it was when it came nearest."""
    push, target, team = moves.push, moves.target, team.copy()
    start, due = int(team.sum()), _RECALIBRATE
    nearest, highest = team.copy(), -np.inf
    while True:
        course, count = moves.course(team), int(team.sum())
        exhausted = not (candidates & ~team).any()
        if (seems_met := target.met(course)[0]) or exhausted or count - start >= due:
            whole = push.course(team)
            if target.met(whole)[0]:
                return team
            if seems_met:
                moves.look_further()
            moves.calibrate(team, whole)
            course, due = moves.course(team), _RECALIBRATE * max(count - start, 1)
        if (merit := target.merit(course)[0]) > highest:
            nearest, highest = team.copy(), merit
        if exhausted:
            return nearest
        batch = 1 + int(GROWTH * (count - start)) + (not start) * len(team) // _PEOPLE_PER_RECRUIT
        team[moves.choose(team, course, ADD, candidates & ~team, batch, 0.0)] = True


def pruned(moves: Moves, team: Bools, movable: Bools) -> Bools:
    """Without those who can be dropped, the dearest first, until nobody can."""
    push, team = moves.push, team.copy()
    while True:
        recruits = np.flatnonzero(team & movable)
        recruits, dropped = recruits[np.argsort(-moves.prices[recruits], kind="stable")], False
        for person in _promising(moves, team, recruits):
            if _will_do(moves, team, person):
                team[person], dropped = False, True
        # Where a recruit never hurts, one who is needed stays so as others leave.
        if not dropped or (push.problem.dynamics.nonnegative and not push.can_stray):
            return team


def cheapened(moves: Moves, team: Bools, movable: Bools, effort: float) -> Bools:
    """With recruits replaced by cheaper people who will do as well, while the `effort` lasts."""
    prices, team, end = moves.prices, team.copy(), moves.push.work + effort
    recruits = np.flatnonzero(team & movable)
    for person in recruits[np.argsort(-prices[recruits], kind="stable")]:
        cheaper = np.flatnonzero(movable & ~team & (prices < prices[person]))
        # Those still to come cost no more, so nobody is cheaper than they are either.
        if moves.push.work > end or not len(cheaper):
            break
        team[person] = False
        likely = moves.best(team, moves.course(team), ADD, cheaper, _REPLACEMENTS, 0.0)[0]
        likely = _promising(moves, team, likely[np.argsort(prices[likely], kind="stable")])
        team[next((other for other in likely if _will_do(moves, team, other)), person)] = True
    return team


def _promising(moves: Moves, team: Bools, people: Ints) -> Ints:
    """Those whose move alone leaves the goal met early in the window. For the others it fails."""
    push = moves.push
    horizon = max(moves.horizon, push.problem.first)
    met = [moves.target.met(push.course(some, horizon)) for some in push.flipped(team, people)]
    return people[np.concatenate(met)] if met else people


def _will_do(moves: Moves, team: Bools, person: int) -> bool:
    moved = next(moves.push.flipped(team, np.array([person])))
    return bool(moves.target.met(moves.push.course(moved))[0])
