"""A run measured against its goal. The summary, the tables and the page all read it here."""

from __future__ import annotations

import math
from functools import cached_property, reduce
from typing import Any

import numpy as np

from ferment_abm.control.goals.soft_count import soft
from ferment_abm.control.problem import TOLERANCE
from ferment_abm.runs.record import Record
from ferment_abm.support.arrays import Bools, Floats


class Outcome:
    """`psi` is the goal's soft count, if it has one, and `budget` the most that it may spend.

    `target` is the count or the level that it asks for; None where it asks for the highest.
    """

    def __init__(self, record: Record) -> None:
        self._record, goal = record, record.problem.goal
        self.audience, self.budget = goal.audience, goal.budget
        self.psi = soft(goal).psi if goal.soft else None
        self.target: float | None = goal.quota
        if self.psi is not None and goal.budget is None:
            self.target = self.psi.level_of(soft(goal).score)

    @cached_property
    def held(self) -> Bools:
        """Who in the audience is at or above their threshold at every step of the window."""
        window = self._record.chunks(self._record.problem.from_step)
        lowest = self.audience.of(reduce(np.minimum, (x.min(axis=0) for x in window)))
        return np.asarray(lowest >= self.audience.threshold - self._record.tolerance)

    def above(self, opinions: Floats) -> Floats:
        """How many of the audience are at or above their threshold."""
        above = self.audience.of(opinions) >= self.audience.threshold - self._record.tolerance
        return np.asarray(above.sum(axis=-1), dtype=float)

    def measure(self, opinions: Floats) -> Floats:
        """That count; for a soft goal, ψ."""
        if self.psi is None:
            return self.above(opinions)
        return self.psi.level(self.audience.of(opinions))

    def judged(self, promised: float) -> dict[str, Any]:
        """Whether the goal held. On a budget, that is to keep to it and to the `promised` score."""
        record, problem = self._record, self._record.problem
        window, aim = record.chunks(problem.from_step), problem.goal
        within = problem.excess(record.inputs, record.opinions) <= TOLERANCE
        if self.budget is not None:
            idle = not len(problem.controlled) and self.budget > 0
            within = within and record.spend.sum() <= self.budget * (1 + TOLERANCE) and not idle
            if not math.isnan(promised):
                start = math.inf if problem.from_step else float(soft(aim).scores(problem.initial))
                aim = aim.at(min(promised, start))
        held = np.concatenate([aim.shortfall(x + record.tolerance) <= 0 for x in window])
        above, level = np.concatenate([self.above(x) for x in window]), None
        if self.psi is None:
            worst = max(float(aim.shortfall(x).max()) for x in window)
        else:
            level = min(float(self.measure(x).min()) for x in window)
            worst = self.psi.level_of(soft(aim).score) - level
        within = within and self.held.sum() >= (aim.quota or 0)
        return {
            "goal_met": bool(held.all() and within),
            "share_held": float(held.mean()),
            "worst_shortfall": 0.0 if held.all() else worst,
            "level": level,
            "held": int(self.held.sum()),
            "fewest_above": int(above.min()),
            "final_above": int(above[-1]),
        }
