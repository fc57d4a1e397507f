"""A Problem restated in the recruits' opinions z, its starting points, and the way back."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from ferment_abm.control.channel import SteadyChannel
from ferment_abm.control.goals.bounds import Bounds
from ferment_abm.control.problem import PRECISION, Problem
from ferment_abm.control.solution import ConstraintKind, Multipliers, Solution
from ferment_abm.control.solvers.matrix_free.constraints import (
    FAR,
    AnyGoal,
    Block,
    InputBound,
    MergedBounds,
    OpinionBound,
)
from ferment_abm.control.solvers.matrix_free.course import StateMap, SteadyState, Trajectory
from ferment_abm.control.solvers.matrix_free.lbfgs import Box
from ferment_abm.dynamics.bounded_confidence import BoundedConfidence
from ferment_abm.dynamics.linear import Linear
from ferment_abm.dynamics.protocol import Dynamics
from ferment_abm.support.arrays import Floats

_SIDES = {ConstraintKind.FLOOR: -1.0, ConstraintKind.CEILING: 1.0}


@dataclass(frozen=True, eq=False)
class PrimalDual:
    """z with the multipliers of some blocks, and the box's: `held`, positive at its top."""

    z: Floats
    weights: dict[ConstraintKind, Floats] = field(default_factory=dict)
    held: Floats | None = None


class ReducedProblem:
    """Least cost over z in the `box`, within the `blocks`.

    All lower bounds on opinions, the goal's too, are merged in the block FLOOR, and all upper ones
    in CEILING. Those on the recruits make up the box instead.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem, self.recruits = problem, problem.controlled
        channel, R, scale = problem.channel, problem.prices.R, problem.scale
        self.course: StateMap = (
            SteadyState(channel.dynamics, self.recruits)
            if isinstance(channel, SteadyChannel)
            else Trajectory(problem.dynamics, problem.initial, self.recruits)
        )
        self.prices = np.diagonal(R) if problem.prices.coupled else R
        self.blocks: dict[ConstraintKind, Block] = {}
        if not isinstance(problem.goal, Bounds):
            window = np.arange(problem.first, problem.steps + 1)
            self.blocks[ConstraintKind.GOAL] = AnyGoal(problem.goal, window, scale)
        self.box = Box(*(self._split(kind, sign) for kind, sign in _SIDES.items()))
        if problem.max_input is not None:
            self.blocks[ConstraintKind.MOST] = InputBound(problem.max_input, 1.0)
            self.blocks[ConstraintKind.LEAST] = InputBound(problem.max_input, -1.0)
        unaided = problem.simulate(np.zeros(self.box.low.shape))[1:, self.recruits]
        # A length that, unlike the scale, does not depend on where the opinions' zero lies.
        threshold = problem.goal.audience.threshold
        self.span = float(np.abs(threshold.mean() - unaided).max(initial=0)) or scale

    def _split(self, kind: ConstraintKind, sign: float) -> Floats:
        """The recruits' bounds on one side. Everyone else's become the block of this kind."""
        problem, stretches = self.problem, MergedBounds(self.problem, sign).stretches()
        end = np.empty((problem.steps, len(self.recruits)))
        for rows, bound in stretches:
            end[rows] = bound[:, self.recruits]
            bound[:, self.recruits] = sign * FAR
            # Rounding alone must not violate a bound that inputs can hardly move.
            bound += sign * PRECISION * problem.scale
        if any((np.abs(bound) < FAR).any() for _, bound in stretches):
            self.blocks[kind] = OpinionBound(stretches, sign > 0, problem.scale)
        return end

    def miss(self, u: Floats, x: Floats) -> float:
        """The worst violation outside the box, as a share of its scale."""
        worst = 0.0
        for block in self.blocks.values():
            violation = block.violation(u, x)
            violation /= block.unit(x)
            worst = np.maximum(worst, violation.max())  # which, unlike max, keeps a NaN
        return float(worst)

    def by_inputs(self, x: Floats, gradient: Floats) -> Floats:
        """A gradient by z, as one by u."""
        eta = np.zeros(x.shape)
        eta[:, self.recruits] = gradient
        return self.course.costate(x, eta)

    def estimate(self, start: Solution) -> PrimalDual:
        """A warm start, for the same number of steps."""
        x = self.problem.simulate(start.inputs)[1:]
        weights: dict[ConstraintKind, Floats] = {}
        held = np.zeros(start.inputs.shape)
        for kind, (first, goal) in self.problem.constraints.items():
            known = start.multipliers.only(kind).within(slice(max(first, 1), len(x) + 1))
            if len(known) and isinstance(goal, Bounds):
                side = ConstraintKind.CEILING if goal.upper else ConstraintKind.FLOOR
                dense = weights.setdefault(side, np.zeros(x.shape))
                dense[known.step - 1, goal.audience.people[known.index]] += known.value
            elif len(known):
                weights[kind] = np.zeros(self.blocks[kind].violation(start.inputs, x).shape)
                weights[kind][known.step - self.problem.first, known.index] = known.value
        for side in _SIDES.keys() & weights.keys():
            held += _SIDES[side] * weights[side][:, self.recruits]
            weights[side][:, self.recruits] = 0
        for kind in (ConstraintKind.LEAST, ConstraintKind.MOST):
            known = start.multipliers.only(kind).within(slice(0, len(x)))
            if len(known):
                weights[kind] = np.zeros(held.shape)
                weights[kind][known.step, known.index] = known.value
        used = {kind: w for kind, w in weights.items() if kind in self.blocks and w.any()}
        return PrimalDual(self.box.clip(x[:, self.recruits]), used, held)

    def solution(self, estimate: PrimalDual) -> Solution:
        """The inputs, with each multiplier given to the constraint that its bound came from."""
        problem, parts = self.problem, []
        u, _ = self.course.follow(estimate.z)
        for kind in (ConstraintKind.GOAL, ConstraintKind.LEAST, ConstraintKind.MOST):
            weights = estimate.weights.get(kind)
            if weights is not None:
                step, index = np.nonzero(weights)
                first = problem.first if kind == ConstraintKind.GOAL else 0
                parts.append(Multipliers.of(kind, step + first, index, weights[step, index]))
        for side, sign in _SIDES.items():
            parts += MergedBounds(problem, sign).multipliers(
                estimate.weights.get(side), estimate.held
            )
        most = problem.max_input or np.inf
        return Solution(u.clip(-most, most), Multipliers.join(*parts))


# How far above the highest threshold the recruits start, in spans. The first suits most problems.
# Under bounded confidence a recruit too far ahead is not heard, and one too near lifts nobody.
LIFTS = (0.3, 0.0, 1.0, 3.0)
MIDDLE = 4  # steps of a short horizon whose mean stands for the turnpike


def ramps(program: ReducedProblem) -> Iterator[PrimalDual]:
    """The recruits rising steadily until the deadline, and staying there; to various heights."""
    problem = program.problem
    way = np.minimum(np.arange(1, problem.steps + 1) / max(problem.first - 1, 1), 1)[:, None]
    tried: list[Floats] = []
    for lift in LIFTS:
        height = problem.goal.audience.threshold.max() + lift * program.span
        z = program.box.clip(way * height + (1 - way) * problem.initial[program.recruits])
        if not any(np.array_equal(z, other) for other in tried):
            tried.append(z)
            yield PrimalDual(z)


def time_invariant(dynamics: Dynamics) -> bool:
    """Whether they are the same at every step, so that plans rest on a turnpike."""
    return isinstance(
        dynamics.base if isinstance(dynamics, BoundedConfidence) else dynamics, Linear
    )


def stretched(short: PrimalDual, steps: int, window: int) -> PrimalDual:
    """Stretch a result to `steps`, with the mean of the middle of its last `window` steps.

    Far from both ends a plan rests on the turnpike. A mean, unlike one step, repeats no noise.
    """
    extra = steps - len(short.z)

    def longer(rows: Floats) -> Floats:
        at = len(rows) - window // 2
        middle = rows[at - MIDDLE // 2 : at + MIDDLE // 2].mean(axis=0)
        return np.concatenate([rows[:at], np.tile(middle, (extra, 1)), rows[at:]])

    weights = {kind: longer(rows) for kind, rows in short.weights.items()}
    return PrimalDual(longer(short.z), weights, None if short.held is None else longer(short.held))
