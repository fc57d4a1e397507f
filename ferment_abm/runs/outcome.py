"""A run measured against its goal. The summary, the tables and the page all read it here."""

from __future__ import annotations

import math
from functools import cached_property
from typing import TypedDict

import numpy as np

from ferment_abm.control.goals.soft_count import soft
from ferment_abm.control.problem import TOLERANCE
from ferment_abm.runs.record import Record
from ferment_abm.support.arrays import Bools, Floats


class Judgement(TypedDict):
    """The fields of a `Summary` that say whether the goal held."""

    goal_met: bool
    share_held: float
    worst_shortfall: float
    level: float | None
    held: int
    fewest_above: int
    final_above: int
    fewest_below: int
    final_below: int


class Outcome:
    """All opinions here are the user's own, whatever the goal's `direction`.

    `psi` is the goal's soft count, if it has one; `measure` applies it. `budget` is the most that
    it may spend. `target` is the count or the level that it asks for; None where it asks for the
    highest. `quota` is the exact count that it asks for, if any. A goal that is `averaged` is
    judged by its mean over the window, and one that is `per_person` holds everyone in the audience.
    """

    def __init__(self, record: Record) -> None:
        self._record, self.direction = record, record.study.direction
        self._goal = goal = record.study.plain.goal
        self.audience, self.budget = record.problem.goal.audience, goal.budget
        self.psi, self.averaged = goal.measure, goal.averaged
        self.quota = goal.quota
        self.target: float | None = self.quota
        if self.psi is not None and goal.budget is None:
            self.target = self.psi.level_of(soft(goal).score)

    @property
    def counts_nobody(self) -> bool:
        """Whether the goal is on a function of its own, and on no exact or soft count."""
        return self.psi is None and self.target is None

    @cached_property
    def held(self) -> Bools:
        """Who in the audience is on the right side of their threshold throughout the window."""
        window = self._record.chunks(self._record.problem.from_step)
        held = [self.on_side(x, self.direction.sign).all(axis=0) for x in window]
        return np.asarray(np.all(held, axis=0))

    @property
    def enough_held(self) -> bool:
        """Whether those who are `held` fill any quota."""
        return bool(self.held.sum() >= (self.quota or 0))

    def on_side(self, opinions: Floats, sign: int) -> Bools:
        """Who in the audience is at or above their threshold; with a `sign` of −1, at or below."""
        own, threshold, slack = (
            self.audience.of(opinions),
            self.audience.threshold,
            self._record.tolerance,
        )
        return own >= threshold - slack if sign > 0 else own <= threshold + slack

    def above(self, opinions: Floats) -> Floats:
        """How many of the audience are at or above their threshold."""
        return np.asarray(self.on_side(opinions, 1).sum(axis=-1), dtype=float)

    def count(self, opinions: Floats) -> Floats:
        """How many are on the side that the goal asks for."""
        return np.asarray(self.on_side(opinions, self.direction.sign).sum(axis=-1), dtype=float)

    def measure(self, opinions: Floats) -> Floats:
        """That count; for a soft goal, ψ."""
        if self.psi is None:
            return self.count(opinions)
        return self.psi.level(self._upward(self.audience.of(opinions)))

    @cached_property
    def level(self) -> float | None:
        """ψ over the window: at its worst step, or in the mean for a goal that is averaged."""
        if self.psi is None:
            return None
        window = self._record.chunks(self._record.problem.from_step)
        levels = np.concatenate([self.measure(x) for x in window])
        return float(levels.mean() if self.averaged else levels.min())

    def judged(self, promised: float) -> Judgement:
        """Whether the goal held. On a budget, that is to keep to it and to the `promised` score."""
        record, problem = self._record, self._record.problem
        within = not problem.limited or problem.excess(record.inputs, record.limited) <= TOLERANCE
        if self.budget is not None:
            idle = not len(problem.controlled) and self.budget > 0
            within = within and record.spend.sum() <= self.budget * (1 + TOLERANCE) and not idle
        held, worst = self._steps_held(promised)
        within = within and self.enough_held
        window = record.chunks(problem.from_step)
        above = np.concatenate([self.on_side(x, 1).sum(axis=1) for x in window])
        below = np.concatenate([self.on_side(x, -1).sum(axis=1) for x in window])
        return {
            "goal_met": bool(held.all() and within),
            "share_held": float(held.mean()),
            "worst_shortfall": 0.0 if held.all() else worst,
            "level": self.level,
            "held": int(self.held.sum()),
            "fewest_above": int(above.min()),
            "final_above": int(above[-1]),
            "fewest_below": int(below.min()),
            "final_below": int(below[-1]),
        }

    def _steps_held(self, promised: float) -> tuple[Bools, float]:
        """At which steps of the window the goal held, and the most by which it was missed."""
        record, problem, aim = self._record, self._record.problem, self._goal
        window = [self._upward(x) for x in record.chunks(problem.from_step)]
        if self.psi is None or self.level is None:
            shortfall = np.concatenate([aim.shortfall(x) for x in window])
            held = np.concatenate([aim.shortfall(x + record.tolerance) <= 0 for x in window])
            return held, float(shortfall.max())
        if self.averaged:
            missing = 0.0 if math.isnan(promised) else self.psi.level_of(promised) - self.level
            return np.array([missing <= TOLERANCE * len(aim.audience.people)]), missing
        if self.budget is not None and not math.isnan(promised):
            start = float(soft(aim).scores(self._upward(problem.initial)))
            aim = aim.at(promised if problem.from_step else min(promised, start))
        held = np.concatenate([aim.shortfall(x + record.tolerance) <= 0 for x in window])
        return held, self.psi.level_of(soft(aim).score) - self.level

    def _upward(self, opinions: Floats) -> Floats:
        return opinions if self.direction.sign > 0 else -opinions
