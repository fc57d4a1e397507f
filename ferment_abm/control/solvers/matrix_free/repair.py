"""From a point that nearly meets the constraints to one that does, by a short and local move.

It descends on the violations alone, aiming a little past each, and stops as soon as none is left.
Only the recruits near those who fall short move, each in proportion to their room in the box.
"""

from __future__ import annotations

import numpy as np

from ferment_abm.control.solution import Kind
from ferment_abm.control.solvers.matrix_free.lagrangian import Lagrangian, Point, Term
from ferment_abm.control.solvers.matrix_free.lbfgs import Lbfgs
from ferment_abm.control.solvers.matrix_free.scaling import unit_penalties
from ferment_abm.support.arrays import Floats

MET = 1e-8  # of the scale: a hundredth of the miss that a plan is allowed
OVERSHOOT = 0.25  # of each violation: more ends sooner, but costs more
ROUNDS, STEPS = 15, 3  # each round aims further past whatever is still violated
MEMORY = 3  # pairs of L-BFGS: a repair seldom takes more steps
LEAST_ROOM = 1e-6  # of the span: even a recruit on a bound can move away from it


def repair(point: Point, rng: np.random.Generator) -> tuple[Point | None, int]:
    """A point nearby that meets every constraint, if one is found; and the passes spent."""
    program = point.program
    if program.miss(point.u, point.x) <= MET:
        return point, 0
    room = np.minimum(program.box.high - point.z, program.span) / program.span
    metric = (room + LEAST_ROOM) / program.prices
    function, descent = Lagrangian(program, costless=True), Lbfgs(program.box, MEMORY)
    for _ in range(ROUNDS):
        for kind in program.blocks:
            _aim_further(function, kind, point, metric, rng)
        point = function.at(point.z, point.u, point.x)
        for _ in range(STEPS):
            point = descent.step(function, point, metric) or point
            if program.miss(point.u, point.x) <= MET:
                return point, function.passes
    return None, function.passes


def _aim_further(
    function: Lagrangian, kind: Kind, point: Point, metric: Floats, rng: np.random.Generator
) -> None:
    block = point.program.blocks[kind]
    over = block.violation(point.u, point.x)
    np.maximum(over, 0, out=over)
    over *= OVERSHOOT
    if kind in function.terms:
        function.terms[kind].shift += over
    elif over.any():
        function.terms[kind] = Term(unit_penalties(point, block, metric, rng), over)
