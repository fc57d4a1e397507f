"""The method of multipliers (Hestenes, Powell), which closes a bracket on the least cost.

Each round descends on the augmented Lagrangian, then takes its weights as the new multipliers. The
dual function gives the bracket's lower end, and a repair of the point its upper end.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ferment_abm.control.solution import Kind
from ferment_abm.control.solvers.matrix_free.constraints import TINY
from ferment_abm.control.solvers.matrix_free.lagrangian import (
    Dual,
    Lagrangian,
    Term,
    dual_at,
)
from ferment_abm.control.solvers.matrix_free.lbfgs import Lbfgs
from ferment_abm.control.solvers.matrix_free.program import Estimate, Program
from ferment_abm.control.solvers.matrix_free.repair import repair
from ferment_abm.control.solvers.matrix_free.scaling import inverse_diagonal, unit_penalties
from ferment_abm.support.arrays import Floats, Ints
from ferment_abm.support.progress import Advance

# These were tuned on email-Eu-core and CA-GrQc. Halving or doubling any changes the effort little.
PENALTY = 3.0  # on a constraint of unit length: about the cost's own curvature
MEMORY = 5  # pairs of L-BFGS
STEPS, STRETCHES = 8, 8  # a round looks at the dual after so many steps, at most so many times
GROWTH, SHRINKAGE = 4.0, 2.0  # of a penalty in one round
STUCK, WORST = 0.5, 0.15  # it grows if a violation is this share of its last, and of the largest
SOLVED = 0.5  # and only once the residual is this share of the slack: else it slows the descent
MOST_GROWTH = 1e10
WARM_SHIFT = 0.03  # of the span: the most y/ρ at a warm start; large y needed a large ρ to arise
# Multipliers that price the violations at this many times the cost show that they will not go.
HOPELESS = 1e4
OVERHEAD = 2  # passes that a round spends on its scaling and its dual


@dataclass(frozen=True, eq=False)
class Bracket:
    """The cheapest point `found` that meets the constraints, with the best multipliers.

    `bound` is the dual function at those; `last` is where the method stopped.
    """

    found: Estimate | None
    cost: float
    bound: float
    last: Estimate

    def within(self, gap: float) -> bool:
        """Whether the cost is within this share of the bound."""
        return self.cost <= self.bound * (1 + gap) or self.cost == 0


class MethodOfMultipliers:
    """One run from one start. Its random probes have a fixed seed, so it repeats exactly."""

    def __init__(self, program: Program, start: Estimate) -> None:
        self.program, self.start, self.rng = program, start, np.random.default_rng(0)
        self.function, self.descent = Lagrangian(program), Lbfgs(program.box, MEMORY)
        self.point = self.function(program.box.clip(start.z))
        self.least: dict[Kind, Floats] = {}  # the penalties to start with
        self.violated: dict[Kind, tuple[Ints, Floats]] = {}  # in the last round, and by how much
        self.dual: Dual | None = None
        self.z: Floats | None = None
        self.cost, self.next_repair = math.inf, 0

    def run(self, gap: float, most_passes: int, advance: Advance) -> Bracket:
        """Close the bracket to a relative `gap`, or get as near as the passes allow."""
        function = self.function
        if self.start.held is not None:
            self._tighten(dual_at(self.point, self.start), gap)
        while function.passes < most_passes and not self._bracket().within(gap):
            self._enrol()
            dual = self._descend()
            self._tighten(dual, gap)
            if not dual.slack + dual.residual < math.inf:
                break
            if dual.bound > HOPELESS * max(self.point.cost, TINY) and self.point.cost:
                break
            self._update(dual)
            advance()
        if self.z is None:
            self._repair()
        return self._bracket()

    def _enrol(self) -> None:
        """Give a term to each block that is violated. Most ceilings never are, and cost nothing."""
        point, program = self.point, self.program
        for kind, block in program.blocks.items():
            if kind in self.function.terms:
                continue
            y = self.start.weights.get(kind)
            asked = kind == Kind.GOAL or kind == Kind.FLOOR
            if asked or y is not None or block.violation(point.u, point.x).max() > 0:
                penalty = PENALTY * unit_penalties(point, block, 1 / program.prices, self.rng)
                self.least[kind], y = penalty, np.zeros(penalty.shape) if y is None else y
                shift = WARM_SHIFT * program.span / program.problem.scale * block.unit(point.x)
                penalty = np.clip(y / shift, penalty, MOST_GROWTH * penalty)
                self.function.terms[kind] = Term(penalty, y / np.maximum(penalty, TINY))

    def _descend(self) -> Dual:
        """Lower L until the error in z counts for less than the error in the multipliers."""
        function = self.function
        self.point = function.at(self.point.z, self.point.u, self.point.x)
        metric = inverse_diagonal(function, self.point, self.rng)
        function.passes += OVERHEAD
        for _ in range(STRETCHES):
            for _ in range(STEPS):
                if (lower := self.descent.step(function, self.point, metric)) is None:
                    return dual_at(self.point)
                self.point = lower
            dual = dual_at(self.point)
            if dual.residual <= dual.slack:
                break
        return dual

    def _tighten(self, dual: Dual, gap: float) -> None:
        """Keep the better bound, and repair the point if that might close the bracket."""
        convex = self.program.problem.convex
        # Without convexity a bound holds only near its own point, and is kept with that.
        if self.dual is None or (dual.bound > self.dual.bound if convex else self.z is None):
            self.dual = dual
        lacking = dual.residual - (self.dual.bound - dual.bound if convex else 0)
        if (
            dual.slack + lacking < gap * self.point.cost
            and self.function.passes >= self.next_repair
        ):
            self._repair(dual)

    def _repair(self, dual: Dual | None = None) -> None:
        mended, passes = repair(self.point, self.rng)
        self.function.passes += passes
        self.next_repair = self.function.passes + 2 * passes  # at most a third of the effort
        if mended is None:
            return
        if not self.program.problem.convex:
            local = dual_at(mended, dual or self.dual)
            if self.dual is None or mended.cost - local.bound < self.cost - self.dual.bound:
                self.z, self.cost, self.dual = mended.z, mended.cost, local
        elif mended.cost < self.cost:
            self.z, self.cost = mended.z, mended.cost

    def _update(self, dual: Dual) -> None:
        """The new multipliers, and more penalty where a violation stays."""
        point = self.point
        for kind, term in self.function.terms.items():
            violation = self.program.blocks[kind].violation(point.u, point.x).ravel()
            penalty, least = term.penalty.ravel(), self.least[kind].ravel()
            if dual.residual > dual.slack:
                np.maximum(penalty / SHRINKAGE, least, out=penalty)
            elif dual.residual <= SOLVED * dual.slack and kind in self.violated:
                where, before = self.violated[kind]
                stuck = violation > WORST * max(violation.max(), 0)
                stuck[where] &= violation[where] > STUCK * before
                penalty[stuck] = np.minimum(GROWTH * penalty[stuck], MOST_GROWTH * least[stuck])
            where = np.flatnonzero(violation > 0)
            self.violated[kind] = where, violation[where]
            term.penalty = penalty.reshape(term.shift.shape)
            term.shift = point.weights[kind] / np.maximum(term.penalty, TINY)

    def _bracket(self) -> Bracket:
        if self.dual is None:
            return Bracket(None, math.inf, -math.inf, self.start)
        weights, held = self.dual.weights, self.dual.held
        found = None if self.z is None else Estimate(self.z, weights, held)
        return Bracket(found, self.cost, self.dual.bound, Estimate(self.point.z, weights, held))
