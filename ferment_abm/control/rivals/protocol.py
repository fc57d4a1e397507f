"""The rival, and what each of its strategies has to say."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from ferment_abm.control.plan import Plan
from ferment_abm.control.problem import Problem
from ferment_abm.support.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Rival:
    """It works through r `people`, and the sum of its squared inputs is at most its `budget`."""

    people: Ints
    budget: float

    def even(self, steps: int) -> Floats:
        """The whole budget as the same push to each at every step, (steps, r)."""
        return np.full(
            (steps, len(self.people)), -math.sqrt(self.budget / (steps * len(self.people)))
        )

    def pushing(self, problem: Problem) -> Problem:
        """The problem with that push as part of its dynamics."""
        push = np.zeros(problem.dynamics.size)
        push[self.people] = self.even(problem.steps)[0]
        return replace(problem, dynamics=problem.dynamics.reframed(push=push))


@dataclass(frozen=True, eq=False)
class Play:
    """Two plans that were made against each other. `problem` has the rival's `inputs` built in.

    `exploitability` is the most that either side gains in the level by its best reply.
    """

    problem: Problem
    plan: Plan
    inputs: Floats
    exploitability: float
    settled: bool


class Strategy:
    """A rival of which our plan knows nothing, and which pushes evenly. Others override this.

    `plain` is always the problem without the rival.
    """

    foreseeable = False  # whether our plan allows for it
    plays = False  # whether `play` gives anything
    replies = False  # whether its inputs depend on ours

    def refuses(self, plain: Problem) -> str | None:
        """Why it cannot be met in this problem, in words that follow its name; else None."""
        return None

    def foreseen(self, plain: Problem, rival: Rival) -> Problem:
        """The problem for which we choose our recruits, and plan."""
        return plain

    def play(self, plain: Problem, rival: Rival) -> Play | None:
        """For a strategy in which each plan answers the other, both."""
        return None

    def inputs(self, aim: Problem, ours: Floats, rival: Rival) -> Floats:
        """Its inputs, (steps, r), where we mean to give `ours` in the foreseen problem `aim`."""
        return rival.even(aim.steps)
