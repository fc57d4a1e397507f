"""The method of multipliers (Hestenes, Powell), which closes a bracket on the least cost.

Each round descends on the augmented Lagrangian, then takes its weights as the new multipliers. The
dual function gives the bracket's lower end, and a repair of the point its upper end.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ferment_abm.control.solution import ConstraintKind
from ferment_abm.control.solvers.matrix_free.constraints import TINY
from ferment_abm.control.solvers.matrix_free.lagrangian import (
    Dual,
    Lagrangian,
    LagrangianPoint,
    PenaltyTerm,
    dual_at,
    inverse_diagonal,
    unit_penalties,
)
from ferment_abm.control.solvers.matrix_free.lbfgs import Lbfgs
from ferment_abm.control.solvers.matrix_free.program import PrimalDual, ReducedProblem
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

    found: PrimalDual | None
    cost: float
    bound: float
    last: PrimalDual

    def within(self, gap: float) -> bool:
        """Whether the cost is within this share of the bound."""
        return self.cost <= self.bound * (1 + gap) or self.cost == 0


class MethodOfMultipliers:
    """One run from one start. Its random probes have a fixed seed, so it repeats exactly."""

    def __init__(self, program: ReducedProblem, start: PrimalDual) -> None:
        self.program, self.start, self.rng = program, start, np.random.default_rng(0)
        self.function, self.descent = Lagrangian(program), Lbfgs(program.box, MEMORY)
        self.point = self.function(program.box.clip(start.z))
        self.least: dict[ConstraintKind, Floats] = {}  # the penalties to start with
        self.violated: dict[
            ConstraintKind, tuple[Ints, Floats]
        ] = {}  # in the last round, and by how much
        self.dual: Dual | None = None
        self.z: Floats | None = None
        self.cost, self.next_repair = math.inf, 0

    def run(self, gap: float, most_passes: int, advance: Advance) -> Bracket:
        """Close the bracket to a relative `gap`, or get as near as the passes allow."""
        function = self.function
        if self.start.held is not None:
            self._tighten(dual_at(self.point, self.start), gap)
        while function.passes < most_passes and not self._bracket().within(gap):
            self._add_terms()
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

    def _add_terms(self) -> None:
        """Give a term to each block that is violated. Most ceilings never are, and cost nothing."""
        point, program = self.point, self.program
        for kind, block in program.blocks.items():
            if kind in self.function.terms:
                continue
            y = self.start.weights.get(kind)
            asked = kind in (ConstraintKind.GOAL, ConstraintKind.FLOOR)
            if asked or y is not None or block.violation(point.u, point.x).max() > 0:
                penalty = PENALTY * unit_penalties(point, block, 1 / program.prices, self.rng)
                self.least[kind], y = penalty, np.zeros(penalty.shape) if y is None else y
                shift = WARM_SHIFT * program.span / program.problem.scale * block.unit(point.x)
                penalty = np.clip(y / shift, penalty, MOST_GROWTH * penalty)
                self.function.terms[kind] = PenaltyTerm(penalty, y / np.maximum(penalty, TINY))

    def _descend(self) -> Dual:
        """Lower L until the error in z counts for less than the error in the multipliers."""
        function = self.function
        self.point = function.at(self.point.z, self.point.u, self.point.x)
        metric = inverse_diagonal(function, self.point, self.rng)
        function.passes += OVERHEAD
        for _ in range(STRETCHES):
            for _ in range(STEPS):
                lower = self.descent.step(function, self.point, metric)
                if lower is None:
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
        found = None if self.z is None else PrimalDual(self.z, weights, held)
        return Bracket(found, self.cost, self.dual.bound, PrimalDual(self.point.z, weights, held))


MET = 1e-8  # of the scale: a hundredth of the miss that a plan is allowed
OVERSHOOT = 0.25  # of each violation: more ends sooner, but costs more
REPAIR_ROUNDS, REPAIR_STEPS = 15, 3  # each round aims further past whatever is still violated
REPAIR_MEMORY = 3  # pairs of L-BFGS: a repair seldom takes more steps
LEAST_ROOM = 1e-6  # of the span: even a recruit on a bound can move away from it


def repair(point: LagrangianPoint, rng: np.random.Generator) -> tuple[LagrangianPoint | None, int]:
    """A point nearby that meets every constraint, if one is found; and the passes spent.

    It descends on the violations alone, aiming a little past each, and stops as soon as none is
    left. Only the recruits near those who fall short move, each in proportion to their room in the
    box.
    """
    program = point.program
    if program.miss(point.u, point.x) <= MET:
        return point, 0
    room = np.minimum(program.box.high - point.z, program.span) / program.span
    metric = (room + LEAST_ROOM) / program.prices
    function, descent = Lagrangian(program, costless=True), Lbfgs(program.box, REPAIR_MEMORY)
    for _ in range(REPAIR_ROUNDS):
        for kind in program.blocks:
            _aim_further(function, kind, point, metric, rng)
        point = function.at(point.z, point.u, point.x)
        for _ in range(REPAIR_STEPS):
            point = descent.step(function, point, metric) or point
            if program.miss(point.u, point.x) <= MET:
                return point, function.passes
    return None, function.passes


def _aim_further(
    function: Lagrangian,
    kind: ConstraintKind,
    point: LagrangianPoint,
    metric: Floats,
    rng: np.random.Generator,
) -> None:
    block = point.program.blocks[kind]
    over = block.violation(point.u, point.x)
    np.maximum(over, 0, out=over)
    over *= OVERSHOOT
    if kind in function.terms:
        function.terms[kind].shift += over
    elif over.any():
        function.terms[kind] = PenaltyTerm(unit_penalties(point, block, metric, rng), over)
