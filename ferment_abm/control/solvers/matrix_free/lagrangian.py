"""The augmented Lagrangian, and the dual function.

    L(z) = Σ uᵀ R u + Σ ρ/2 · max(0, c + y/ρ)²

c ≤ 0 are the constraints outside the box, y their multipliers and ρ their penalties. Its gradient
is that of the plain Lagrangian at the multipliers w = max(0, y + ρ c).

Penalties and the metric are scaled by random probes. For random ξ of variance 1, the mean of (M ξ)²
is the squared length of each row of M (Hutchinson). A few probes suffice, because neighbouring
steps are much alike and can be pooled.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ferment_abm.control.solution import ConstraintKind
from ferment_abm.control.solvers.matrix_free.constraints import TINY, Block
from ferment_abm.control.solvers.matrix_free.program import PrimalDual, ReducedProblem
from ferment_abm.support.arrays import Floats


@dataclass(eq=False)
class PenaltyTerm:
    """A block's part in L: ρ, and the `shift` y/ρ."""

    penalty: Floats
    shift: Floats


class Lagrangian:
    """L as a function. With `costless` it only measures violations. `passes` counts the effort."""

    def __init__(self, program: ReducedProblem, costless: bool = False) -> None:
        self.program, self.costless = program, costless
        self.terms: dict[ConstraintKind, PenaltyTerm] = {}
        self.passes = 0

    def __call__(self, z: Floats) -> LagrangianPoint:
        self.passes += 1
        return self.at(z, *self.program.course.follow(z))

    def at(self, z: Floats, u: Floats, x: Floats) -> LagrangianPoint:
        """L where the course is known."""
        cost = self.program.problem.cost(u)
        value = 0.0 if self.costless else cost
        weights: dict[ConstraintKind, Floats] = {}
        for kind, term in self.terms.items():
            over = self.program.blocks[kind].violation(u, x)
            over += term.shift
            np.maximum(over, 0, out=over)
            value += float(np.einsum("ij,ij,ij->", term.penalty, over, over)) / 2
            weights[kind] = np.multiply(over, term.penalty, out=over)
        value = value if np.isfinite(value) else np.inf
        return LagrangianPoint(self.program, z, u, x, cost, value, weights, self.costless)


@dataclass(frozen=True, eq=False)
class LagrangianPoint:
    """L at z, with the multipliers w of each term."""

    program: ReducedProblem
    z: Floats
    u: Floats
    x: Floats
    cost: float
    value: float
    weights: dict[ConstraintKind, Floats]
    costless: bool

    @cached_property
    def gradient(self) -> Floats:
        """The gradient of L by z, from one adjoint pass."""
        program, eta = self.program, np.zeros(self.x.shape)
        charge = program.problem.prices.times(self.u) * (0 if self.costless else 2)
        for kind, weights in self.weights.items():
            program.blocks[kind].add_gradient(self.x, weights, charge, eta)
        return program.course.adjoint(self.x, charge, eta)


@dataclass(frozen=True, eq=False)
class Dual:
    """Multipliers, and the dual function there: for a convex problem, a lower bound on the cost.

    `held` are the box's multipliers. In units of cost, `residual` is what the point lacks of
    minimising the Lagrangian, and `slack` is Σ multiplier · |c|.
    """

    weights: dict[ConstraintKind, Floats]
    held: Floats
    bound: float
    residual: float
    slack: float


def dual_at(point: LagrangianPoint, given: PrimalDual | Dual | None = None) -> Dual:
    """The dual function for the point's own multipliers, or for those `given`.

    The dynamics are linearised at the point. The Lagrangian is then quadratic in u, so one more
    adjoint pass gives its minimum.
    """
    program, box = point.program, point.program.box
    if given is None or given.held is None:
        held = -point.gradient * ~box.free(point.z, point.gradient)
    else:
        point, held = replace(point, weights=given.weights, costless=False), given.held
    left = program.by_inputs(point.x, point.gradient + held)
    residual = float(np.vdot(program.problem.prices.best_inputs(left, None), left)) / 2
    slack = float(np.vdot(held, np.where(held > 0, box.high, box.low) - point.z))
    bound = point.cost - residual - slack
    for kind, w in point.weights.items():
        c = program.blocks[kind].violation(point.u, point.x)
        bound += float(np.vdot(w, c))
        slack += float(np.vdot(w, np.abs(c, out=c)))
    return Dual(point.weights, held, bound, residual, slack)


POOLED_STEPS = 2  # on each side
ROW_SAMPLES, DIAGONAL_SAMPLES = 15, 5  # probes × pooled steps: a row's length is used for longer
# The cost's own curvature by a recruit's opinion, per unit of price: 2 for the input that sets it,
# and a little for those that it saves a step later.
COST_CURVATURE = 2.5
NEAR = 0.004  # of the span: a constraint this near to taking part soon will


def unit_penalties(
    point: LagrangianPoint, block: Block, metric: Floats, rng: np.random.Generator
) -> Floats:
    """1 / the squared length of each constraint's gradient in this metric; 0 if it has none."""
    root, course, x = np.sqrt(metric), point.program.course, point.x
    probes = _probes(ROW_SAMPLES, len(x))
    length: Floats | float = 0.0
    for _ in range(probes):
        change = block.change(x, *course.tangent(x, root * _noise(rng, point.z.shape)))
        length += np.square(change, out=change)
        del change  # each of these arrays is people × steps
    length = _pooled(np.asarray(length))
    length[length <= TINY] = np.inf
    return np.divide(probes, length, out=length)


def inverse_diagonal(
    function: Lagrangian, point: LagrangianPoint, rng: np.random.Generator
) -> Floats:
    """An estimate of 1 / the diagonal of the Hessian of L at this point."""
    program, x = point.program, point.x
    probes, total = _probes(DIAGONAL_SAMPLES, len(x)), np.zeros(point.z.shape)
    near = NEAR * program.span / program.problem.scale
    for _ in range(probes):
        charge, eta = np.zeros(point.u.shape), np.zeros(x.shape)
        for kind, term in function.terms.items():
            block = program.blocks[kind]
            active = block.violation(point.u, x) + term.shift > -near * block.unit(x)
            root = np.sqrt(term.penalty[active])
            probe = np.zeros(active.shape)
            probe[active] = root * _noise(rng, root.shape)
            block.add_gradient(x, probe, charge, eta)
        total += np.square(program.course.adjoint(x, charge, eta))
    return np.asarray(1 / (_pooled(total) / probes + COST_CURVATURE * program.prices))


def _probes(samples: int, steps: int) -> int:
    return math.ceil(samples / min(steps, 2 * POOLED_STEPS + 1))


def _noise(rng: np.random.Generator, shape: tuple[int, ...]) -> Floats:
    """Uniform draws of mean 0 and variance 1. Unlike random signs, no two cancel exactly."""
    return rng.uniform(-math.sqrt(3), math.sqrt(3), shape)


def _pooled(values: Floats) -> Floats:
    """The mean over neighbouring steps; a sum of slices, which keeps the digits of small values."""
    total, count = values.copy(), np.ones((len(values), 1))
    for lag in range(1, POOLED_STEPS + 1):
        total[lag:] += values[:-lag]
        total[:-lag] += values[lag:]
        count[lag:] += 1
        count[:-lag] += 1
    total /= count
    return total
