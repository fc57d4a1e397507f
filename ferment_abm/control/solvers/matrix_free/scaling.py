"""The lengths of the constraints' gradients and the Hessian's diagonal, from random probes.

For random ξ of variance 1, the mean of (M ξ)² is the squared length of each row of M (Hutchinson).
A few probes suffice, because neighbouring steps are much alike and can be pooled.
"""

from __future__ import annotations

import math

import numpy as np

from ferment_abm.control.solvers.matrix_free.constraints import TINY, Block
from ferment_abm.control.solvers.matrix_free.lagrangian import Lagrangian, Point
from ferment_abm.support.arrays import Floats

POOLED_STEPS = 2  # on each side
ROW_SAMPLES, DIAGONAL_SAMPLES = 15, 5  # probes × pooled steps: a row's length is used for longer
# The cost's own curvature by a recruit's opinion, per unit of price: 2 for the input that sets it,
# and a little for those that it saves a step later.
COST_CURVATURE = 2.5
NEAR = 0.004  # of the span: a constraint this near to taking part soon will


def unit_penalties(point: Point, block: Block, metric: Floats, rng: np.random.Generator) -> Floats:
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


def inverse_diagonal(function: Lagrangian, point: Point, rng: np.random.Generator) -> Floats:
    """Of the Hessian of L at this point."""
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
    """Of mean 0 and variance 1. Unlike random signs, no two draws cancel exactly."""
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
