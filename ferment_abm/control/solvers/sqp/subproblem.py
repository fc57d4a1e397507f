"""The group goal near one plan: how far ψ misses its level, and ψ's tangent planes there."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ferment_abm.control.goals.soft_count import FLATTEST, rise_for, soft
from ferment_abm.control.problem import PRECISION, Problem
from ferment_abm.control.solution import Kind, Multipliers
from ferment_abm.control.solvers.active_set.pool import require_room
from ferment_abm.control.solvers.active_set.projection import Projection
from ferment_abm.control.solvers.active_set.response import Response
from ferment_abm.support.arrays import Floats

_OVERFLOWING = 1e100  # inputs whose cost is still a number
# In units of PRECISION: what a projection's rounding may leave of the limits, and of the level.
_LIMIT_SLACK, _LEVEL_SLACK = 1000, 10
_ASTRAY = 1e6  # times the cost: after such a step, the barrier method does better
_USUAL_ROWS = 200  # a projection onto so many takes about twice as long as one onto few


class GroupSubproblem:
    """What all the points of one problem share. `effort` is what is left for its projections."""

    def __init__(self, problem: Problem, response: Response) -> None:
        self.problem, self.response, self.effort = problem, response, np.inf
        self.window = np.arange(problem.first, problem.steps + 1)
        require_room(len(self.window), problem.steps * response.count)
        self.free = response.opinions(problem, np.zeros(problem.steps * response.count))
        self.goal = soft(problem.goal)
        self.scores = self.goal.score + self.goal.margin_at(self.window)[:, 0]

    def at(self, v: Floats, opinions: Floats | None = None) -> Point:
        """The point of these inputs; pass their `opinions` where those are known."""
        goal = self.goal
        x = self.response.opinions(self.problem, v) if opinions is None else opinions
        score, gradient = goal.psi.score(goal.audience.of(x[self.problem.first :]))
        return Point(self, v, x, float(v @ v), self.scores - score, gradient)

    def by_step(self, known: Multipliers) -> Floats:
        """The multiplier of each step of the window."""
        levels = known.only(Kind.GOAL)
        levels = levels[levels.step >= self.problem.first]
        by_step = np.bincount(levels.step - self.problem.first, levels.value, len(self.window))
        return by_step.astype(float)


@dataclass(frozen=True, eq=False)
class Point:
    """Inputs v and what they do. `miss` and `gradient` have a row for each step of the window."""

    subproblem: GroupSubproblem
    v: Floats
    opinions: Floats
    cost: float
    miss: Floats
    gradient: Floats

    @property
    def inputs(self) -> Floats:
        """u, a row a step."""
        return (
            self.v.reshape(self.subproblem.problem.steps, -1) @ self.subproblem.response.to_inputs
        )

    @cached_property
    def within_limits(self) -> bool:
        """Whether it is within the limits."""
        problem = self.subproblem.problem
        excess = problem.excess(self.inputs, self.opinions) if problem.limited else 0.0
        return excess <= _LIMIT_SLACK * PRECISION

    @cached_property
    def holds(self) -> bool:
        """Whether it meets the goal, within the limits."""
        worst = rise_for(self.miss, self.gradient).max()
        return (
            bool(worst <= _LEVEL_SLACK * PRECISION * self.subproblem.problem.scale)
            and self.within_limits
        )

    @cached_property
    def tangents(self) -> Floats:
        """The gradient of each step's score by v."""
        subproblem, problem = self.subproblem, self.subproblem.problem
        people = problem.goal.audience.people
        return subproblem.response.weighted_rows(
            subproblem.window, self.gradient, people, problem.steps
        )

    def projected(self, alpha: float, known: Multipliers) -> tuple[Point, Multipliers] | None:
        """Go down the cost's gradient by α, then onto the limits and the tangent planes.

        Also gives the multipliers that the step implies; for α = 0, those that were `known`.
        """
        subproblem, window = self.subproblem, self.subproblem.window
        if subproblem.effort <= 0 and alpha:
            return None
        projection = Projection(subproblem.problem, subproblem.response, subproblem.free)
        mu = subproblem.by_step(known)
        # In units of opinion, so that one slack serves every row.
        levels = Multipliers.of(Kind.GOAL, window, 0 * window, alpha * mu)
        unit = np.maximum(self.gradient.sum(axis=1), FLATTEST)
        projection.pool.add(levels, self.tangents.copy(), self.miss + self.tangents @ self.v, unit)
        if mu.any() and alpha:
            projection.pool.guess = projection.pool.y > 0
        if subproblem.problem.limited:
            projection.add(known.valued(alpha * known.value))
            if subproblem.effort < np.inf and self.cost:
                # Planes that contradict the limits take seconds to follow out to infinity.
                projection.pool.farthest = _ASTRAY * self.cost
        # On a saturated ψ the planes are flat, and the step is endless.
        solved = projection.solve((1 - alpha) * self.v)
        subproblem.effort -= 1 + (len(projection.pool.members) / _USUAL_ROWS) ** 3
        if not solved or np.abs(projection.v).max() > _OVERFLOWING:
            return None
        if alpha:
            known = projection.pool.multipliers
            known = known.valued(known.value / alpha)
        return subproblem.at(projection.v, projection.opinions), known
