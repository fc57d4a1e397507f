"""All of a problem's bounds on opinions from one side, merged, with no array of people × steps."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ferment_abm.control.goals.bounds import Bounds
from ferment_abm.control.problem import Problem
from ferment_abm.control.solution import Kind, Multipliers
from ferment_abm.support.arrays import Floats, Ints

FAR = 1e150  # stands in for no bound: unlike infinity, it gives 0 with a multiplier of 0


@dataclass(frozen=True, eq=False)
class Side:
    """The lower bounds (`sign` −1) or the upper ones (+1), the goal's too, on x(1) … x(T)."""

    problem: Problem
    sign: float

    def stretches(self) -> list[tuple[slice, Floats]]:
        """Rows of x, each stretch with its tightest bounds: one row for all, or one for each."""
        found: list[tuple[slice, Floats]] = []
        for steps in self._blocks():
            bound, rows = self._tightest(steps), slice(steps[0] - 1, steps[-1])
            if (bound == bound[0]).all():
                bound = bound[:1].copy()
                if found and np.array_equal(found[-1][1], bound):
                    rows = slice(found.pop()[0].start, rows.stop)
            found.append((rows, bound))
        return found

    def multipliers(self, weights: Floats | None, held: Floats | None) -> Iterator[Multipliers]:
        """Those of the merged bounds and of the box, each given to the bound that is tightest."""
        problem = self.problem
        for steps in self._blocks():
            shape = len(steps), problem.dynamics.size
            left = np.zeros(shape) if weights is None else weights[steps - 1]
            if held is not None:
                left[:, problem.controlled] = np.maximum(self.sign * held[steps - 1], 0)
            tightest = self._tightest(steps)
            for kind, people, bound in self._each(steps):
                own = left[:, people] * (bound == tightest[:, people])
                row, index = np.nonzero(own)
                yield Multipliers.of(kind, steps[row], index, own[row, index])
                left[row, people[index]] = 0

    def _blocks(self) -> Iterator[Ints]:
        """A few steps at a time, in order, and wholly before the window or within it."""
        first = self.problem.first
        for steps, _ in reversed(list(self.problem.blocks(1))):
            yield from filter(len, (steps[steps < first], steps[steps >= first]))

    def _tightest(self, steps: Ints) -> Floats:
        tightest = np.full((len(steps), self.problem.dynamics.size), self.sign * FAR)
        tighter = np.minimum if self.sign > 0 else np.maximum
        for _, people, bound in self._each(steps):
            tightest[:, people] = tighter(tightest[:, people], bound)
        return tightest

    def _each(self, steps: Ints) -> Iterator[tuple[Kind, Ints, Floats]]:
        for kind, (first, goal) in self.problem.constraints.items():
            if isinstance(goal, Bounds) and goal.upper == (self.sign > 0) and first <= steps[0]:
                bound = goal.audience.threshold - self.sign * goal.margin_at(steps)
                yield kind, goal.audience.people, bound
