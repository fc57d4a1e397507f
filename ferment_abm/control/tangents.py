"""The group goal near one plan: how far ψ misses its level, and ψ's tangent planes there."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ferment_abm.control.goals import Group
from ferment_abm.control.multipliers import Kind, Multipliers
from ferment_abm.control.pool import require_room
from ferment_abm.control.problem import PRECISION, Problem
from ferment_abm.control.projection import Projection
from ferment_abm.control.response import Response
from ferment_abm.support.arrays import Floats


def level_scores(problem: Problem[Group]) -> Floats:
    """The score that ψ must reach at each step from `problem.first` on."""
    goal = problem.goal
    scores = np.full(problem.steps + 1, goal.score)
    if problem.fallback is not None:
        eased = goal.psi.score(goal.audience.of(problem.fallback))[0]
        scores[: len(eased)] = np.minimum(goal.score, eased)
    return scores[problem.first :]


def shortfall_in_opinion(miss: Floats, gradient: Floats) -> Floats:
    """How far everyone's opinion would have to rise to make up a miss in the score."""
    return np.asarray((miss - 1e-13) / np.maximum(gradient.sum(axis=-1), 1e-200))


class Terrain:
    """What all the points of one problem share."""

    def __init__(self, problem: Problem[Group], response: Response) -> None:
        self.problem, self.response = problem, response
        self.window = np.arange(problem.first, problem.steps + 1)
        require_room(len(self.window), problem.steps * response.count)
        self.free = response.opinions(problem, np.zeros(problem.steps * response.count))
        self.scores = level_scores(problem)

    def at(self, v: Floats, opinions: Floats | None = None) -> Point:
        """The point of these inputs; pass their `opinions` where those are known."""
        goal = self.problem.goal
        x = self.response.opinions(self.problem, v) if opinions is None else opinions
        score, gradient = goal.psi.score(goal.audience.of(x[self.problem.first :]))
        return Point(self, v, x, float(v @ v), self.scores - score, gradient)

    def by_step(self, known: Multipliers) -> Floats:
        """The multiplier of each step of the window."""
        levels = known.only(Kind.LEVEL)
        levels = levels[levels.step >= self.problem.first]
        by_step = np.bincount(levels.step - self.problem.first, levels.value, len(self.window))
        return by_step.astype(float)


@dataclass(frozen=True, eq=False)
class Point:
    """Inputs v and what they do. `miss` and `gradient` have a row for each step of the window."""

    terrain: Terrain
    v: Floats
    opinions: Floats
    cost: float
    miss: Floats
    gradient: Floats

    @property
    def inputs(self) -> Floats:
        """u, a row a step."""
        return self.v.reshape(self.terrain.problem.steps, -1) @ self.terrain.response.to_inputs

    @cached_property
    def lawful(self) -> bool:
        """Whether it is within the limits."""
        problem = self.terrain.problem
        return not problem.limited or problem.excess(self.inputs, self.opinions) <= 1000 * PRECISION

    @cached_property
    def holds(self) -> bool:
        """Whether it meets the goal, within the limits."""
        worst = shortfall_in_opinion(self.miss, self.gradient).max()
        return bool(worst <= 10 * PRECISION * self.terrain.problem.scale) and self.lawful

    @cached_property
    def tangents(self) -> Floats:
        """The gradient of each step's score by v."""
        terrain, problem = self.terrain, self.terrain.problem
        people = problem.goal.audience.people
        return terrain.response.weighted_rows(terrain.window, self.gradient, people, problem.steps)

    def projected(self, alpha: float, known: Multipliers) -> tuple[Point, Multipliers] | None:
        """Go down the cost's gradient by α, then onto the limits and the tangent planes.

        Also gives the multipliers that the step implies; for α = 0, those that were `known`.
        """
        terrain, window = self.terrain, self.terrain.window
        projection = Projection(terrain.problem, terrain.response, terrain.free)
        mu = terrain.by_step(known)
        # In units of opinion, so that one slack serves every row.
        levels = Multipliers.of(Kind.LEVEL, window, 0 * window, alpha * mu)
        unit = np.maximum(self.gradient.sum(axis=1), 1e-200)
        projection.pool.add(levels, self.tangents.copy(), self.miss + self.tangents @ self.v, unit)
        if mu.any() and alpha:
            projection.pool.guess = projection.pool.y > 0
        if terrain.problem.limited:
            projection.add(known.valued(alpha * known.value))
        # On a saturated ψ the planes are flat, and the step is endless.
        if not projection.solve((1 - alpha) * self.v) or np.abs(projection.v).max() > 1e100:
            return None
        if alpha:
            known = projection.pool.multipliers
            known = known.valued(known.value / alpha)
        return terrain.at(projection.v, projection.opinions), known
