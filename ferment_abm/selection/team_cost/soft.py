"""Prices for the goals on ψ. Candidates are priced together; many are screened first."""

from __future__ import annotations

import math
from functools import lru_cache

import numpy as np

from ferment_abm.control.feasibility import HUGE
from ferment_abm.control.goals.soft_count import soft
from ferment_abm.control.problem import Problem
from ferment_abm.control.solvers.sqp.constant_input import climb
from ferment_abm.dynamics.long_run import LongRun
from ferment_abm.selection.team_cost.protocol import Judge, Rating, Team
from ferment_abm.support.arrays import Bools, Floats, Ints

_BATCH_NUMBERS, _LEAST_BATCH = 150_000, 6  # a batch's gains fit the processor's cache
_KEPT_NUMBERS = 40_000_000  # of the columns of (I − A)⁻¹: 320 MB


def batch_size(audience: int, count: int) -> int:
    """How many candidates are priced for one place; where there are more, they are screened."""
    return max(_BATCH_NUMBERS // (audience * count), _LEAST_BATCH)


class SoftPricer:
    """A Pricer. The screening asks whose input would raise ψ most at the team's equilibrium."""

    def __init__(self, problem: Problem, long_run: LongRun, prices: Floats) -> None:
        goal = self.goal = soft(problem.goal)
        self.long_run, self.strength = long_run, 1 / np.sqrt(prices)
        self.base, self.priced = goal.audience.of(long_run.free), 0
        self.budgeted = goal.budget is not None
        self.radius = (
            problem.scale if goal.budget is None else math.sqrt(goal.budget / problem.steps)
        )
        self.idle = self.radius == 0 if self.budgeted else bool(goal.shortfall(long_run.free) <= 0)
        # Within limits, each judgement is a solve of its own.
        self.judged = 3 if problem.limited else None
        self._column = lru_cache(max(_KEPT_NUMBERS // len(self.base), 64))(self._fresh_column)

    def rate(self, team: Team) -> Rating:
        (rating,), _ = self._price(self._columns(team)[None], np.ones(len(team)), self.radius)
        return rating

    def addition(
        self, team: Team, allowed: Bools, judge: Judge, bar: Rating | None
    ) -> tuple[int, Rating] | None:
        people: Ints = np.flatnonzero(allowed)
        if not len(people):
            return None
        known, start, radius = self._columns(team), np.ones(len(team) + 1), self.radius
        most = batch_size(len(self.base), len(team) + 1)
        if len(people) > most:
            people = self._screen(known, people, most)
        added = self._columns(tuple(people.tolist())).T[:, :, None]
        K = np.concatenate([np.broadcast_to(known, (len(people), *known.shape)), added], axis=2)
        ratings, _ = self._price(K, start, radius)
        found = None
        for place in sorted(range(len(people)), key=ratings.__getitem__)[: self.judged]:
            if not ratings[place].beats(bar):
                break
            person = int(people[place])
            # The same team, priced in another order, may differ by the climb's tolerance.
            if bar is not None and _close(ratings[place], bar):
                break
            rating = judge((*team, person), ratings[place])
            if rating.beats(bar):
                found, bar = (person, rating), rating
        return found

    def _price(self, K: Floats, start: Floats, radius: float) -> tuple[list[Rating], Floats]:
        """Each case's rating, and its inputs v."""
        self.priced += len(K)
        goal, v = self.goal, np.zeros((len(K), K.shape[2]))
        unreached, cost = np.zeros(len(K)), -K.sum(axis=(1, 2))
        if not self.budgeted:
            highest = goal.psi.score(np.where(K.any(axis=2), HUGE, self.base)).value
            unreached = np.where(highest > goal.score, 0, goal.score - highest + 1e-9)
        able = unreached == 0
        if able.any():
            direction, theta, reached = climb(
                goal.psi,
                self.base,
                K[able],
                np.tile(start, (able.sum(), 1)),
                score=None if self.budgeted else goal.score,
                radius=radius,
                tolerance=1e-3,
            )
            cost[able] = -reached if self.budgeted else theta**2
            v[able] = direction * theta[:, None]
        return [Rating(0, *pair) for pair in zip(unreached.tolist(), cost.tolist(), strict=True)], v

    def _screen(self, known: Floats, people: Ints, most: int) -> Ints:
        weight = (~known.any(axis=1)).astype(float)
        if known.size:
            ratings, v = self._price(known[None], np.ones(known.shape[1]), self.radius)
            if not ratings[0].unreached:
                weight = self.goal.psi.score(self.base + known @ v[0]).gradient
        weights = np.zeros(len(self.strength))
        weights[self.goal.audience.people] = weight / (weight.max() or 1.0)
        worth = (self.long_run.pull(weights) * self.strength)[people]
        return people[np.argsort(-worth, kind="stable")[:most]]

    def _columns(self, team: Team) -> Floats:
        return np.array([self._column(person) for person in team]).reshape(-1, len(self.base)).T

    def _fresh_column(self, person: int) -> Floats:
        column = self.long_run.columns(np.array([person]))[:, 0]
        return np.asarray(self.goal.audience.of(column) * self.strength[person])


def _close(rating: Rating, bar: Rating) -> bool:
    alike = rating.miss == bar.miss and rating.unreached == bar.unreached
    return alike and math.isclose(rating.cost, bar.cost, rel_tol=1e-5)
