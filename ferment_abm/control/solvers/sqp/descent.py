"""One descent for the group goal, by a sequence of projections.

Each step goes down the cost's gradient by a length α and projects the result onto the limits and
onto ψ's tangent planes. α = 1 is the plain linearisation, which can oscillate; Barzilai and
Borwein's α follows the curvature instead.

The spectral projected gradient may fall short of the goal on its way, and is usually enough. Where
it goes astray, a feasible descent takes over from the best plan so far: its every step meets the
goal and costs less.
"""

from __future__ import annotations

from collections import deque
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ferment_abm.control.goals.soft_count import FLATTEST, rise_for, soft
from ferment_abm.control.problem import PRECISION, Problem
from ferment_abm.control.solution import ConstraintKind, Multipliers, Solution
from ferment_abm.control.solvers.active_set.projection import Projection, require_room
from ferment_abm.control.solvers.active_set.response import Response
from ferment_abm.support import progress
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

    def at(self, v: Floats, opinions: Floats | None = None) -> SqpPoint:
        """The point of these inputs; pass their `opinions` where those are known."""
        goal = self.goal
        x = self.response.opinions(self.problem, v) if opinions is None else opinions
        score, gradient = goal.psi.score(goal.audience.of(x[self.problem.first :]))
        return SqpPoint(self, v, x, float(v @ v), self.scores - score, gradient)

    def by_step(self, known: Multipliers) -> Floats:
        """The multiplier of each step of the window."""
        levels = known.only(ConstraintKind.GOAL)
        levels = levels[levels.step >= self.problem.first]
        by_step = np.bincount(levels.step - self.problem.first, levels.value, len(self.window))
        return by_step.astype(float)


@dataclass(frozen=True, eq=False)
class SqpPoint:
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

    def projected(self, alpha: float, known: Multipliers) -> tuple[SqpPoint, Multipliers] | None:
        """Go down the cost's gradient by α, then onto the limits and the tangent planes.

        Also gives the multipliers that the step implies; for α = 0, those that were `known`.
        """
        subproblem, window = self.subproblem, self.subproblem.window
        if subproblem.effort <= 0 and alpha:
            return None
        projection = Projection(subproblem.problem, subproblem.response, subproblem.free)
        mu = subproblem.by_step(known)
        # In units of opinion, so that one slack serves every row.
        levels = Multipliers.of(ConstraintKind.GOAL, window, 0 * window, alpha * mu)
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


STATIONARY = 3e-7  # the cost is then right to about the square of this
_SPECTRAL_STEPS, _FEASIBLE_STEPS = 400, 100  # one that ends well takes tens
_PATIENCE = 40  # spectral steps that may pass without a shorter stride
_HANDOVERS = 1e-2, 1e-3, 1e-5  # strides at which the feasible descent lets the other try again
_MEMORY, _ARMIJO = 8, 1e-4  # of Grippo, Lampariello and Lucidi's non-monotone line search
_HALVINGS = 40  # after which a step is lost in rounding
_ALPHAS = 1e-6, 100  # safeguards on Barzilai and Borwein's step length


@dataclass(frozen=True, eq=False)
class _FeasiblePoint:
    """A point that meets the goal, and whether it is a local optimum."""

    point: SqpPoint
    known: Multipliers
    settled: bool = False


def descend(subproblem: GroupSubproblem, start: Solution) -> Solution | None:
    """The end of the descent; or else the best point on it that met the goal, if any did."""
    with progress.task("Planning") as advance:
        point = subproblem.at((start.inputs @ subproblem.response.L).ravel())
        end = _spectral_projected_gradient(point, start.multipliers, advance)
        for stationary in _HANDOVERS:
            if end is not None and not end.settled:
                end = _feasible_descent(end, stationary, advance)
                end = _spectral_projected_gradient(end.point, end.known, advance)
    if end is None:
        return None
    return Solution(end.point.inputs, end.known, reuse=subproblem.response)


def _spectral_projected_gradient(
    point: SqpPoint, known: Multipliers, advance: progress.Advance
) -> _FeasiblePoint | None:
    recent: deque[SqpPoint] = deque(maxlen=_MEMORY)
    best, alpha, shortest, waited = None, 1.0, np.inf, 0
    for _ in range(_SPECTRAL_STEPS):
        step = point.projected(alpha, known)
        trial, known = step or (point, known)
        stride = _stride(point, trial, alpha)
        if point.holds:
            settled = step is not None and stride <= STATIONARY
            allowance = 1e-7 if settled else 0.0  # an optimum wins a near tie
            if best is None or point.cost <= best.point.cost * (1 + allowance):
                best = _FeasiblePoint(point, known, settled)
            if settled:
                return best
        shortest, waited = min(shortest, stride), 0 if stride < shortest else waited + 1
        if step is None or stride == 0 or waited > _PATIENCE:
            break
        moved: SqpPoint | None = trial
        if point.within_limits:
            recent.append(point)
            moved = _line_search(recent, trial, known, np.inf if best is None else best.point.cost)
        if moved is None:
            break
        point, alpha = moved, _barzilai_borwein(point, moved, known)
        advance()
    last = _restored(point, known, np.inf if best is None else best.point.cost, 30)
    return best if last is None else _FeasiblePoint(last, known)


def _line_search(
    recent: deque[SqpPoint], trial: SqpPoint, known: Multipliers, enough: float
) -> SqpPoint | None:
    """Step from the latest point towards `trial`, judged by cost plus a penalty for shortfall.

    That sum may rise for a few steps, as spectral step lengths need. A cost of `enough` is known to
    meet the goal, so no step goes far above it, whatever the multipliers say.
    """
    point, mu = recent[-1], trial.subproblem.by_step(known)
    penalty = 2 * (mu + mu.mean()) if mu.any() else np.full(len(mu), point.cost / len(mu))

    def merit(at: SqpPoint) -> float:
        return at.cost + float(penalty @ np.maximum(at.miss, 0))

    bar = max(map(merit, recent)) * (1 + 1e-13)
    for _ in range(_HALVINGS):
        gain = _ARMIJO * float(np.square(trial.v - point.v).sum())
        if trial.cost <= 2 * enough and merit(trial) <= bar - gain:
            return trial
        trial = point.subproblem.at((point.v + trial.v) / 2, (point.opinions + trial.opinions) / 2)
    return None


def _feasible_descent(
    end: _FeasiblePoint, stationary: float, advance: progress.Advance
) -> _FeasiblePoint:
    point, known, alpha = end.point, end.known, 0.25
    for _ in range(_FEASIBLE_STEPS):
        if alpha < 1e-7:
            break
        step = point.projected(alpha, known)
        if step is None:
            break
        trial, known = step
        if _stride(point, trial, alpha) <= stationary:
            break
        moved = _restored(trial, known, point.cost, 6)
        if moved is None:
            alpha /= 4
        else:
            point, alpha = moved, min(_barzilai_borwein(point, moved, known), 3 * alpha, 1.0)
        advance()
    return _FeasiblePoint(point, known)


def _restored(point: SqpPoint, known: Multipliers, most: float, rounds: int) -> SqpPoint | None:
    """The nearest point that meets the goal, by Newton's method, if it costs less than `most`."""
    for _ in range(rounds):
        if point.holds:
            return point if point.cost < most else None
        if point.cost > 2 * most:
            break
        step = point.projected(0.0, known)
        if step is None:
            break
        point, _ = step
    return None


def _stride(point: SqpPoint, trial: SqpPoint, alpha: float) -> float:
    """The length of a step for α = 1, relative to the inputs: zero at a local optimum."""
    length = float(np.linalg.norm(trial.v - point.v)) / alpha
    return length / np.sqrt(point.cost) if point.cost else (np.inf if length else 0.0)


def _barzilai_borwein(before: SqpPoint, after: SqpPoint, known: Multipliers) -> float:
    """The step length from the change of the Lagrangian's gradient, ∇/2 = v − Jᵀμ/2."""
    step, mu = after.v - before.v, after.subproblem.by_step(known)
    change: Floats = step - (mu @ after.tangents - mu @ before.tangents) / 2
    size = np.abs(change).max() or 1.0
    curvature = float(step @ (change / size)) / size
    if curvature <= 0:
        return 4.0
    return float(np.clip(curvature / np.square(change / size).sum(), *_ALPHAS))
