"""Whom a team can hold. A count is given only where a plan within the limits makes it good."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ferment_abm.control.feasibility import envelope_decides
from ferment_abm.control.problem import Problem
from ferment_abm.selection.covering.aims import pushes, unit_of
from ferment_abm.selection.covering.planning import LinearPlanner, more_held
from ferment_abm.selection.covering.push import Push
from ferment_abm.support.arrays import Bools, Floats

_CHECK_FACTOR = 1.5  # between the steps at which the bound on the future is worked out
_EARLY_STEPS = 3  # most pushes that pass a limit have done so by then, and need not go on


@dataclass(frozen=True, eq=False)
class PushCheck:
    """For some teams under one push: whom each `held`, (n, teams), and if `within_limits`."""

    held: Bools
    within_limits: Bools


class Holding:
    """Counts whom teams can hold under a goal on each person, pushing nobody past `highest`.

    Teams and the people held are masks over everyone: (n,), or (n, teams) side by side.
    """

    def __init__(self, problem: Problem, highest: float = math.inf) -> None:
        self.problem, self.highest = problem, highest
        self.audience = Push(problem, 0.0).mask(problem.goal.audience.people)

    @cached_property
    def pushes(self) -> list[Push]:
        """The hardest first."""
        return list(pushes(self.problem, self.highest))

    @cached_property
    def planner(self) -> LinearPlanner:
        """Finds a course for each recruit, where one push for the whole team is not the best."""
        return LinearPlanner(self.problem, unit_of(self.problem), self.highest)

    @property
    def plain(self) -> bool:
        """Whether the hardest push is always the best plan, and never passes a limit."""
        return envelope_decides(self.problem) and self.problem.floor is None

    def of(self, team: Bools, needed: int | None = None) -> Bools | None:
        """Whom the best plan that is found holds; None if none keeps within the limits.

        It stops at a plan that holds the `needed`, or as soon as it knows that none does.
        """
        wanted, best = self.audience, None
        for push in self.pushes:
            course = push.course(team)
            held = self._held(course.slack)[:, 0]
            if push is self.pushes[0] and self.problem.monotone:
                wanted = held  # no plan holds anyone else
            if not course.out_of_bounds.any():
                best = more_held(best, held)
            if best is not None and best.sum() >= min(needed or math.inf, wanted.sum()):
                return best
            if wanted.sum() < (needed or 0) or envelope_decides(self.problem):
                return best
        unaided = self._pushed(self.pushes[0], np.zeros_like(team)[:, None])
        if unaided.within_limits[0]:
            best = more_held(best, unaided.held[:, 0])
        recruits = np.flatnonzero(team)
        if not self.planner.applies:
            return best
        if needed == self.audience.sum() and not self.planner.could_hold_all(recruits):
            return best
        return more_held(best, self.planner.most_held(recruits, wanted))

    def counted(self, teams: Bools, push: Push) -> Bools:
        """Whom advice through each of these teams would hold, at the least; nobody if refused.

        Where teams are too large for `of`, the `push` is tried first, and others where it fails.
        """
        if self.plain:
            return held_by(push, teams)
        found = np.zeros_like(teams)
        if self.planner.applies:
            for column, team in enumerate(teams.T):
                held = self.of(team)
                found[:, column] = False if held is None else held
        else:
            left = np.arange(teams.shape[1])
            for one in [push, *(other for other in self.pushes if other.aim != push.aim)]:
                tried = self._pushed(one, teams[:, left])
                found[:, left] = tried.held & tried.within_limits
                left = left[~tried.within_limits]
        nobody = ~found.any(axis=0)
        if self.problem.floor_yields and nobody.any():
            looser = self._without_floor
            found[:, nobody] = looser.counted(teams[:, nobody], Push(looser.problem, push.aim))
        return found

    def work(self, push: Push) -> float:
        """The work of counting for one team, in the unit of `Push.step_work`."""
        if not self.plain and self.planner.applies:
            return self.planner.work
        return push.step_work(push.columns) / push.columns * self.problem.steps

    @cached_property
    def _without_floor(self) -> Holding:
        return Holding(self.problem.without_floor(), self.highest)

    def _pushed(self, push: Push, teams: Bools) -> PushCheck:
        held, within = np.zeros_like(teams), np.zeros(teams.shape[1], dtype=bool)
        if teams.size:
            early = push.course(teams, min(_EARLY_STEPS, self.problem.steps))
            within[:] = ~early.out_of_bounds.any(axis=0)
        if within.any():
            course = push.course(teams[:, within])
            held[:, within] = self._held(course.slack)
            within[within] = ~course.out_of_bounds.any(axis=0)
        return PushCheck(held, within)

    def _held(self, slack: Floats) -> Bools:
        return np.asarray((slack >= 0) & self.audience[:, None])


def held_by(push: Push, teams: Bools) -> Bools:
    """Whom each of these `teams` holds under a push that passes no limit; both are (n, teams).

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
        before = x
        x, _ = push.advance(t - 1, x, places)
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
