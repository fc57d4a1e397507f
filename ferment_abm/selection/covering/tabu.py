"""A tabu search that drops recruits and adds others, in batches that shrink to single swaps."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ferment_abm.selection.covering.greedy import additions, completed
from ferment_abm.selection.covering.moves import ADD, DROP, Moves
from ferment_abm.selection.covering.push import Course
from ferment_abm.support.arrays import Bools
from ferment_abm.support.progress import Advance

STAGES = 8  # after each, its best team is simulated to the last step, and the horizon is set anew
_FIRST_BATCH = 0.05  # of the team
_SINGLES_FROM = 0.9  # of the way through
_FIRST_NOISE, _LAST_NOISE = 0.4, 0.08
_LEAST_REST, _MOST_REST = 2, 5  # rounds before a move may be undone; they vary, to break cycles
# Rounds in all: enough on any network, and in a tiny one no more than would see every team.
_LEAST_ROUNDS, _ROUNDS_PER_CANDIDATE = 64, 16

Faults = tuple[float, ...]


@dataclass(frozen=True, eq=False)
class Fewest:
    """The smallest team that meets the goal. It has the `locked`, and is of the `candidates`."""

    moves: Moves
    candidates: Bools
    locked: Bools

    def start(self) -> Bools:
        """A first team, by greed."""
        return completed(self.moves, self.locked, self.candidates)

    def faults(self, team: Bools, course: Course) -> Faults:
        """Less is better. The first is zero for a team that will do."""
        target = self.moves.target
        if not target.met(course)[0]:
            return (1 + float(course.strays.sum()), float(target.missing(course)[0]))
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
class MostHeld(Fewest):
    """The team of this `size` that holds most, within floor and ceiling if it can."""

    size: int

    def start(self) -> Bools:
        team = np.zeros_like(self.candidates)
        for batch in additions(self.moves, self.candidates, self.size):
            team[batch] = True
        return team

    def faults(self, team: Bools, course: Course) -> Faults:
        if team.sum() != self.size:
            return (np.inf,)
        price, room = float(self.moves.prices @ team), self.moves.target.room(course)
        return (float(course.strays.sum()), -float(course.held[0]), price, -room)

    def mended(self, team: Bools) -> Bools:
        return team

    def turn(self, size: int, faults: Faults, best: Faults) -> tuple[int, int]:
        return (DROP, size) if size >= self.size else (ADD, self.size - size)


def improved(aim: Fewest, team: Bools, effort: float, advance: Advance) -> tuple[Bools, Faults]:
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
