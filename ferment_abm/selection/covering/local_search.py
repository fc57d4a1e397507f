"""Local search over teams: greedy growth, a tabu search, and a last pruning.

The tabu search drops recruits and adds others, in batches that shrink to single swaps.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ferment_abm.selection.covering.moves import ADD, DROP, Moves
from ferment_abm.selection.covering.push import PushResult
from ferment_abm.support.arrays import Bools, Ints
from ferment_abm.support.progress import Advance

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
        if not dropped or (push.problem.dynamics.nonnegative and not push.can_pass_limits):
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


STAGES = 8  # after each, its best team is simulated to the last step, and the horizon is set anew
_FIRST_BATCH = 0.05  # of the team
_SINGLES_FROM = 0.9  # of the way through
_FIRST_NOISE, _LAST_NOISE = 0.4, 0.08
_LEAST_REST, _MOST_REST = 2, 5  # rounds before a move may be undone; they vary, to break cycles
# Rounds in all: enough on any network, and in a tiny one no more than would see every team.
_LEAST_ROUNDS, _ROUNDS_PER_CANDIDATE = 64, 16

Faults = tuple[float, ...]


@dataclass(frozen=True, eq=False)
class FewestSearch:
    """The smallest team that meets the goal. It has the `locked`, and is of the `candidates`."""

    moves: Moves
    candidates: Bools
    locked: Bools

    def start(self) -> Bools:
        """A first team, by greed."""
        return completed(self.moves, self.locked, self.candidates)

    def faults(self, team: Bools, course: PushResult) -> Faults:
        """Less is better. The first is zero for a team that will do."""
        target = self.moves.target
        if not target.met(course)[0]:
            return (1 + float(course.out_of_bounds.sum()), float(target.missing(course)[0]))
        return (0, int(team.sum()), float(self.moves.prices @ team), -target.room(course))

    def mended(self, team: Bools) -> Bools:
        """A team that did on the shortened course, made to do on the whole."""
        return completed(self.moves, team, self.candidates)

    def turn(self, size: int, faults: Faults, best: Faults) -> tuple[int, int]:
        """Whether to add or drop next, and at most how many."""
        if best[0]:
            # No team is known to do, and a recruit can hurt: the size is left to drift.
            return (ADD if self.moves.rng.random() < 0.5 else DROP), 1
        if not faults[0] or size >= best[1]:
            return DROP, size
        return ADD, int(best[1]) - size


@dataclass(frozen=True, eq=False)
class MostHeldSearch(FewestSearch):
    """The team of this `size` that holds most, within floor and ceiling if it can."""

    size: int

    def start(self) -> Bools:
        team = np.zeros_like(self.candidates)
        for batch in additions(self.moves, self.candidates, self.size):
            team[batch] = True
        return team

    def faults(self, team: Bools, course: PushResult) -> Faults:
        if team.sum() != self.size:
            return (np.inf,)
        price, room = float(self.moves.prices @ team), self.moves.target.room(course)
        return (float(course.out_of_bounds.sum()), -float(course.held[0]), price, -room)

    def mended(self, team: Bools) -> Bools:
        return team

    def turn(self, size: int, faults: Faults, best: Faults) -> tuple[int, int]:
        return (DROP, size) if size >= self.size else (ADD, self.size - size)


def tabu_search(
    aim: FewestSearch, team: Bools, effort: float, advance: Advance
) -> tuple[Bools, Faults]:
    """The best team met with on a walk from this one, and its faults over the whole course."""
    moves, push, movable = aim.moves, aim.moves.push, aim.candidates & ~aim.locked
    best, team, whole = team, team.copy(), push.course(team)
    least, batch = aim.faults(best, whole), _FIRST_BATCH * np.count_nonzero(team & movable)
    moves.calibrate(best, whole)
    rests_until, rounds, begun = np.zeros(push.size, dtype=int), 0, push.work
    most_rounds = max(_ROUNDS_PER_CANDIDATE * int(movable.sum()), 1)
    for stage in range(1, STAGES + 1):
        found, lowest = None, least
        while True:
            spent = min((push.work - begun) / effort, rounds / _LEAST_ROUNDS)
            if (progress := max(spent, rounds / most_rounds)) >= stage / STAGES:
                break
            course, rounds = moves.course(team), rounds + 1
            if (faults := aim.faults(team, course)) < lowest:
                found, lowest = team.copy(), faults
            moves.target.learn(course, progress)
            direction, most = aim.turn(int(team.sum()), faults, lowest)
            if not (free := movable & (team == (direction == DROP))).any():
                direction, most, free = -direction, 1, movable
            if (rested := free & (rests_until <= rounds)).any():
                free = rested
            count = max(min(int(batch * (1 - progress / _SINGLES_FROM)), most), 1)
            noise = _FIRST_NOISE + progress * (_LAST_NOISE - _FIRST_NOISE)
            chosen = moves.choose(team, course, direction, free, count, noise)
            team[chosen] ^= True
            rests = moves.rng.integers(_LEAST_REST, _MOST_REST + 1, len(chosen))
            rests_until[chosen] = rounds + rests
        if found is not None:
            found = found if lowest[0] else aim.mended(found)
            whole = push.course(found)
            if (faults := aim.faults(found, whole)) < least:
                best, least = found, faults
            elif faults[:2] > lowest[:2]:
                moves.look_further()
            moves.calibrate(found, whole)
        advance()
    return best, least
