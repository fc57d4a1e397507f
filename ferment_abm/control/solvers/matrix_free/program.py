"""A Problem restated in the recruits' opinions z, and the way back to a Solution."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from ferment_abm.control.channel import Settled
from ferment_abm.control.goals.bounds import Bounds
from ferment_abm.control.problem import PRECISION, Problem
from ferment_abm.control.solution import Kind, Multipliers, Solution
from ferment_abm.control.solvers.matrix_free.constraints import (
    AnyGoal,
    Block,
    InputBound,
    OpinionBound,
)
from ferment_abm.control.solvers.matrix_free.course import Course, Trajectory
from ferment_abm.control.solvers.matrix_free.lbfgs import Box
from ferment_abm.control.solvers.matrix_free.steady import SteadyState
from ferment_abm.support.arrays import Floats, Ints

FAR = 1e150  # stands in for no bound: unlike infinity, it gives 0 with a multiplier of 0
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
        ends = []
        for side, sign in _SIDES.items():
            bound = self._tightest(sign)
            ends.append(bound[:, self.recruits])
            bound[:, self.recruits] = sign * FAR
            if (np.abs(bound) < FAR).any():
                # Rounding alone must not violate a bound that inputs can hardly move.
                bound += sign * PRECISION * scale
                same = (bound == bound[0]).all()
                kept = np.broadcast_to(bound[0].copy(), bound.shape) if same else bound
                self.blocks[side] = OpinionBound(kept, sign > 0, scale)
        self.box = Box(*ends)
        if problem.max_input is not None:
            self.blocks[Kind.MOST] = InputBound(problem.max_input, 1.0)
            self.blocks[Kind.LEAST] = InputBound(problem.max_input, -1.0)
        self.unaided = problem.simulate(np.zeros(self.box.low.shape))[1:, self.recruits]
        # A length that, unlike the scale, does not depend on where the opinions' zero lies.
        threshold = problem.goal.audience.threshold
        self.span = float(np.abs(threshold.mean() - self.unaided).max(initial=0)) or scale

    def miss(self, u: Floats, x: Floats) -> float:
        """The worst violation outside the box, as a share of its scale."""
        misses = [(block.violation(u, x) / block.unit(x)).max() for block in self.blocks.values()]
        return float(np.max(misses, initial=0.0))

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
        u, x = self.course.follow(estimate.z)
        for kind in (Kind.GOAL, Kind.LEAST, Kind.MOST):
            if (weights := estimate.weights.get(kind)) is not None:
                step, index = np.nonzero(weights)
                first = problem.first if kind == Kind.GOAL else 0
                parts.append(Multipliers.of(kind, step + first, index, weights[step, index]))
        for side, sign in _SIDES.items():
            weights = estimate.weights[side].copy() if side in estimate.weights else 0 * x
            if estimate.held is not None:
                weights[:, self.recruits] = np.maximum(sign * estimate.held, 0)
            tightest = self._tightest(sign)
            for kind, first, people, bound in self._bounds(sign):
                own = weights[first - 1 :, people] * (bound == tightest[first - 1 :, people])
                step, index = np.nonzero(own)
                parts.append(Multipliers.of(kind, step + first, index, own[step, index]))
                weights[step + first - 1, people[index]] = 0
        most = problem.max_input or np.inf
        return Solution(u.clip(-most, most), Multipliers.join(*parts))

    def _tightest(self, sign: float) -> Floats:
        """The lower (−1) or upper (+1) bound on each of x(1) … x(T)."""
        tightest = np.full((self.problem.steps, self.problem.dynamics.size), sign * FAR)
        tighter = np.minimum if sign > 0 else np.maximum
        for _, first, people, bound in self._bounds(sign):
            tightest[first - 1 :, people] = tighter(tightest[first - 1 :, people], bound)
        return tightest

    def _bounds(self, sign: float) -> Iterator[tuple[Kind, int, Ints, Floats]]:
        """Each constraint on this side: its first step, its people, and their bounds from then."""
        for kind, (first, goal) in self.problem.constraints.items():
            if isinstance(goal, Bounds) and goal.upper == (sign > 0):
                steps = np.arange(max(first, 1), self.problem.steps + 1)
                at_zero = goal.violation(steps, np.zeros((len(steps), self.problem.dynamics.size)))
                yield kind, max(first, 1), goal.audience.people, -sign * at_zero
