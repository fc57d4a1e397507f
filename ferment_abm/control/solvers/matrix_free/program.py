"""A Problem restated in the recruits' opinions z, and the way back to a Solution."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from ferment_abm.control.channel import Settled
from ferment_abm.control.goals.bounds import Bounds
from ferment_abm.control.problem import PRECISION, Problem
from ferment_abm.control.solution import Kind, Multipliers, Solution
from ferment_abm.control.solvers.matrix_free.bounds import FAR, Side
from ferment_abm.control.solvers.matrix_free.constraints import (
    AnyGoal,
    Block,
    InputBound,
    OpinionBound,
)
from ferment_abm.control.solvers.matrix_free.course import Course, Trajectory
from ferment_abm.control.solvers.matrix_free.lbfgs import Box
from ferment_abm.control.solvers.matrix_free.steady import SteadyState
from ferment_abm.support.arrays import Floats

_SIDES = {Kind.FLOOR: -1.0, Kind.CEILING: 1.0}


@dataclass(frozen=True, eq=False)
class Estimate:
    """z with the multipliers of some blocks, and the box's: `held`, positive at its top."""

    z: Floats
    weights: dict[Kind, Floats] = field(default_factory=dict)
    held: Floats | None = None


class Program:
    """Least cost over z in the `box`, within the `blocks`.

    All lower bounds on opinions, the goal's too, are merged in the block FLOOR, and all upper ones
    in CEILING. Those on the recruits make up the box instead.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem, self.recruits = problem, problem.controlled
        channel, R, scale = problem.channel, problem.prices.R, problem.scale
        self.course: Course = (
            SteadyState(channel.dynamics, self.recruits)
            if isinstance(channel, Settled)
            else Trajectory(problem.dynamics, problem.initial, self.recruits)
        )
        self.prices = np.diagonal(R) if problem.prices.coupled else R
        self.blocks: dict[Kind, Block] = {}
        if not isinstance(problem.goal, Bounds):
            window = np.arange(problem.first, problem.steps + 1)
            self.blocks[Kind.GOAL] = AnyGoal(problem.goal, window, scale)
        self.box = Box(*(self._split(kind, sign) for kind, sign in _SIDES.items()))
        if problem.max_input is not None:
            self.blocks[Kind.MOST] = InputBound(problem.max_input, 1.0)
            self.blocks[Kind.LEAST] = InputBound(problem.max_input, -1.0)
        unaided = problem.simulate(np.zeros(self.box.low.shape))[1:, self.recruits]
        # A length that, unlike the scale, does not depend on where the opinions' zero lies.
        threshold = problem.goal.audience.threshold
        self.span = float(np.abs(threshold.mean() - unaided).max(initial=0)) or scale

    def _split(self, kind: Kind, sign: float) -> Floats:
        """The recruits' bounds on one side. Everyone else's become the block of this kind."""
        problem, stretches = self.problem, Side(self.problem, sign).stretches()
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

    def estimate(self, start: Solution) -> Estimate:
        """A warm start, for the same number of steps."""
        x = self.problem.simulate(start.inputs)[1:]
        weights: dict[Kind, Floats] = {}
        held = np.zeros(start.inputs.shape)
        for kind, (first, goal) in self.problem.constraints.items():
            known = start.multipliers.only(kind).within(slice(max(first, 1), len(x) + 1))
            if len(known) and isinstance(goal, Bounds):
                side = Kind.CEILING if goal.upper else Kind.FLOOR
                dense = weights.setdefault(side, np.zeros(x.shape))
                dense[known.step - 1, goal.audience.people[known.index]] += known.value
            elif len(known):
                weights[kind] = np.zeros(self.blocks[kind].violation(start.inputs, x).shape)
                weights[kind][known.step - self.problem.first, known.index] = known.value
        for side in _SIDES.keys() & weights.keys():
            held += _SIDES[side] * weights[side][:, self.recruits]
            weights[side][:, self.recruits] = 0
        for kind in (Kind.LEAST, Kind.MOST):
            if len(known := start.multipliers.only(kind).within(slice(0, len(x)))):
                weights[kind] = np.zeros(held.shape)
                weights[kind][known.step, known.index] = known.value
        used = {kind: w for kind, w in weights.items() if kind in self.blocks and w.any()}
        return Estimate(self.box.clip(x[:, self.recruits]), used, held)

    def solution(self, estimate: Estimate) -> Solution:
        """The inputs, with each multiplier given to the constraint that its bound came from."""
        problem, parts = self.problem, []
        u = self.course.follow(estimate.z)[0]
        for kind in (Kind.GOAL, Kind.LEAST, Kind.MOST):
            if (weights := estimate.weights.get(kind)) is not None:
                step, index = np.nonzero(weights)
                first = problem.first if kind == Kind.GOAL else 0
                parts.append(Multipliers.of(kind, step + first, index, weights[step, index]))
        for side, sign in _SIDES.items():
            parts += Side(problem, sign).multipliers(estimate.weights.get(side), estimate.held)
        most = problem.max_input or np.inf
        return Solution(u.clip(-most, most), Multipliers.join(*parts))
