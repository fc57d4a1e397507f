"""The augmented Lagrangian, and the dual function.

    L(z) = Σ uᵀ R u + Σ ρ/2 · max(0, c + y/ρ)²

c ≤ 0 are the constraints outside the box, y their multipliers and ρ their penalties. Its gradient
is that of the plain Lagrangian at the multipliers w = max(0, y + ρ c).
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ferment_abm.control.solution import Kind
from ferment_abm.control.solvers.matrix_free.program import Estimate, Program
from ferment_abm.support.arrays import Floats


@dataclass(eq=False)
class Term:
    """A block's part in L: ρ, and the `shift` y/ρ."""

    penalty: Floats
    shift: Floats


class Lagrangian:
    """L as a function. With `costless` it only measures violations. `passes` counts the effort."""

    def __init__(self, program: Program, costless: bool = False) -> None:
        self.program, self.costless = program, costless
        self.terms: dict[Kind, Term] = {}
        self.passes = 0

    def __call__(self, z: Floats) -> Point:
        self.passes += 1
        return self.at(z, *self.program.course.follow(z))

    def at(self, z: Floats, u: Floats, x: Floats) -> Point:
        """L where the course is known."""
        cost = self.program.problem.cost(u)
        value = 0.0 if self.costless else cost
        weights: dict[Kind, Floats] = {}
        for kind, term in self.terms.items():
            over = self.program.blocks[kind].violation(u, x)
            over += term.shift
            np.maximum(over, 0, out=over)
            value += float(np.einsum("ij,ij,ij->", term.penalty, over, over)) / 2
            weights[kind] = np.multiply(over, term.penalty, out=over)
        value = value if np.isfinite(value) else np.inf
        return Point(self.program, z, u, x, cost, value, weights, self.costless)


@dataclass(frozen=True, eq=False)
class Point:
    """L at z, with the multipliers w of each term."""

    program: Program
    z: Floats
    u: Floats
    x: Floats
    cost: float
    value: float
    weights: dict[Kind, Floats]
    costless: bool

    @cached_property
    def gradient(self) -> Floats:
        """By one adjoint pass."""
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

    weights: dict[Kind, Floats]
    held: Floats
    bound: float
    residual: float
    slack: float


def dual_at(point: Point, given: Estimate | Dual | None = None) -> Dual:
    """For the point's own multipliers, or those `given`; on the dynamics as linearised there.

    The Lagrangian is then quadratic in u, so one more adjoint pass gives its minimum.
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
