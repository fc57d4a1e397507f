"""Local search over teams: greedy growth, a tabu search, and a last pruning.

The tabu search drops recruits and adds others, in batches that shrink to single swaps.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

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
    while team.sum() < size:
        count = int(team.sum())
        if count >= due:
            moves.calibrate(team, moves.push.course(team))
            due = _RECALIBRATE * count
        batch = min(1 + int(growth * count) + len(team) // _PEOPLE_PER_RECRUIT, size - count)
        chosen = moves.choose(team, moves.course(team), ADD, candidates & ~team, batch, 0.0)
        team[chosen] = True
        yield chosen


def completed(moves: Moves, team: Bools, candidates: Bools) -> Bools:
    """The team, grown until it meets the goal; if it never does, the team that came nearest."""
    push, target, team = moves.push, moves.target, team.copy()
    start, due = int(team.sum()), _RECALIBRATE
    nearest, highest = team.copy(), -np.inf
    while True:
        course, count = moves.course(team), int(team.sum())
        exhausted = not (candidates & ~team).any()
        seems_met = target.met(course)[0]
        if seems_met or exhausted or count - start >= due:
            whole = push.course(team)
            if target.met(whole)[0]:
                return team
            if seems_met:
                moves.look_further()
            moves.calibrate(team, whole)
            course, due = moves.course(team), _RECALIBRATE * max(count - start, 1)
        merit = target.merit(course)[0]
        if merit > highest:
            nearest, highest = team.copy(), merit
        if exhausted:
            return nearest
        batch = 1 + int(GROWTH * (count - start))
        if start == 0:
            batch += len(team) // _PEOPLE_PER_RECRUIT
        team[moves.choose(team, course, ADD, candidates & ~team, batch, 0.0)] = True


def pruned(moves: Moves, team: Bools, movable: Bools) -> Bools:
    """The team without those who can be dropped, the dearest first, until nobody can."""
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
    """The team with cheaper people in place of dearer ones, for as long as the `effort` lasts."""
    prices, team, end = moves.prices, team.copy(), moves.push.work + effort
    recruits = np.flatnonzero(team & movable)
    for person in recruits[np.argsort(-prices[recruits], kind="stable")]:
        cheaper = np.flatnonzero(movable & ~team & (prices < prices[person]))
        # Those still to come cost no more, so nobody is cheaper than they are either.
        if moves.push.work > end or not len(cheaper):
            break
        team[person] = False
        likely, _ = moves.best(team, moves.course(team), ADD, cheaper, _REPLACEMENTS, 0.0)
        likely = _promising(moves, team, likely[np.argsort(prices[likely], kind="stable")])
        team[next((other for other in likely if _will_do(moves, team, other)), person)] = True
    return team


def _promising(moves: Moves, team: Bools, people: Ints) -> Ints:
    """Those of `people` whose move alone leaves the goal met at the start of the window.

    Moving any of the others is sure to fail, and needs no whole simulation.
    """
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
_LEAST_TENURE, _MOST_TENURE = 2, 5  # rounds before a move may be undone; they vary, to break cycles
# Rounds in all: enough on any network, and in a tiny one no more than would see every team.
_LEAST_ROUNDS, _ROUNDS_PER_CANDIDATE = 64, 16


class Faults(NamedTuple):
    """How bad a team is. Teams are compared by these fields in turn, and less is better."""

    # Zero for a team that will do. Otherwise it grows with the people who pass a limit.
    violations: float
    # In a search for the fewest: the team's size, or if it will not do, by how much it misses.
    # In a search for the most held: minus the number held.
    objective: float = 0.0
    # The last two only break ties: the sum of the prices, and minus the room to spare.
    price: float = 0.0
    tightness: float = 0.0

    @property
    def will_do(self) -> bool:
        """Whether the team meets all that the search requires of it."""
        return self.violations == 0

    def clearly_beats(self, other: Faults) -> bool:
        """Whether it is better in its violations or its objective, and not just in a tie-break."""
        return (self.violations, self.objective) < (other.violations, other.objective)


@dataclass(frozen=True, eq=False)
class FewestSearch:
    """A search for the smallest team that meets the goal.

    The team is drawn from the `candidates`, and always includes the `locked`.
    """

    moves: Moves
    candidates: Bools
    locked: Bools

    def start(self) -> Bools:
        """A first team, grown greedily."""
        return completed(self.moves, self.locked, self.candidates)

    def faults(self, team: Bools, course: PushResult) -> Faults:
        """How bad this team is, given the result of its push."""
        target = self.moves.target
        if not target.met(course)[0]:
            return Faults(1 + float(course.out_of_bounds.sum()), float(target.missing(course)[0]))
        return Faults(0, int(team.sum()), float(self.moves.prices @ team), -target.room(course))

    def mended(self, team: Bools) -> Bools:
        """Add to a team that met the goal on the shortened course until it does on the whole."""
        return completed(self.moves, team, self.candidates)

    def turn(self, size: int, faults: Faults, best: Faults) -> tuple[int, int]:
        """Whether to add or drop next, and at most how many."""
        if not best.will_do:
            # No team is known to do, and a recruit can hurt: the size is left to drift.
            return (ADD if self.moves.rng.random() < 0.5 else DROP), 1
        if faults.will_do or size >= best.objective:
            return DROP, size
        return ADD, int(best.objective) - size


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
            return Faults(np.inf)
        price, room = float(self.moves.prices @ team), self.moves.target.room(course)
        return Faults(float(course.out_of_bounds.sum()), -float(course.held[0]), price, -room)

    def mended(self, team: Bools) -> Bools:
        return team

    def turn(self, size: int, faults: Faults, best: Faults) -> tuple[int, int]:
        return (DROP, size) if size >= self.size else (ADD, self.size - size)


def tabu_search(
    search: FewestSearch, team: Bools, effort: float, advance: Advance
) -> tuple[Bools, Faults]:
    """The best team met with on a walk from this one, and its faults over the whole course."""
    moves, push, movable = search.moves, search.moves.push, search.candidates & ~search.locked
    best, team, whole = team, team.copy(), push.course(team)
    least, batch = search.faults(best, whole), _FIRST_BATCH * np.count_nonzero(team & movable)
    moves.calibrate(best, whole)
    tabu_until, rounds, begun = np.zeros(push.size, dtype=int), 0, push.work
    most_rounds = max(_ROUNDS_PER_CANDIDATE * int(movable.sum()), 1)
    for stage in range(1, STAGES + 1):
        found, lowest = None, least
        while True:
            spent = min((push.work - begun) / effort, rounds / _LEAST_ROUNDS)
            progress = max(spent, rounds / most_rounds)
            if progress >= stage / STAGES:
                break
            course, rounds = moves.course(team), rounds + 1
            faults = search.faults(team, course)
            if faults < lowest:
                found, lowest = team.copy(), faults
            moves.target.learn(course, progress)
            direction, most = search.turn(int(team.sum()), faults, lowest)
            free = movable & (team == (direction == DROP))
            if not free.any():
                direction, most, free = -direction, 1, movable
            not_tabu = free & (tabu_until <= rounds)
            if not_tabu.any():
                free = not_tabu
            count = max(min(int(batch * (1 - progress / _SINGLES_FROM)), most), 1)
            noise = _FIRST_NOISE + progress * (_LAST_NOISE - _FIRST_NOISE)
            chosen = moves.choose(team, course, direction, free, count, noise)
            team[chosen] ^= True
            tenures = moves.rng.integers(_LEAST_TENURE, _MOST_TENURE + 1, len(chosen))
            tabu_until[chosen] = rounds + tenures
        if found is not None:
            found = search.mended(found) if lowest.will_do else found
            whole = push.course(found)
            faults = search.faults(found, whole)
            if faults < least:
                best, least = found, faults
            elif lowest.clearly_beats(faults):  # the shortened course was misleading
                moves.look_further()
            moves.calibrate(found, whole)
        advance()
    return best, least
