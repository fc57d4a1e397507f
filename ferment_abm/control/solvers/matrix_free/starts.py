"""Where the method of multipliers begins."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ferment_abm.control.solvers.matrix_free.program import Estimate, Program
from ferment_abm.dynamics.bounded_confidence import BoundedConfidence
from ferment_abm.dynamics.linear import Linear
from ferment_abm.dynamics.protocol import Dynamics
from ferment_abm.support.arrays import Floats

# How far above the highest threshold the recruits start, in spans. The first suits most problems.
# Under bounded confidence a recruit too far ahead is not heard, and one too near lifts nobody.
LIFTS = (0.3, 0.0, 1.0, 3.0)
MIDDLE = 4  # steps of a short horizon whose mean stands for the turnpike


def ramps(program: Program) -> Iterator[Estimate]:
    """The recruits rising steadily until the deadline, and staying there; to various heights."""
    problem = program.problem
    way = np.minimum(np.arange(1, problem.steps + 1) / max(problem.first - 1, 1), 1)[:, None]
    tried: list[Floats] = []
    for lift in LIFTS:
        height = problem.goal.audience.threshold.max() + lift * program.span
        z = program.box.clip(way * height + (1 - way) * problem.initial[program.recruits])
        if not any(np.array_equal(z, other) for other in tried):
            tried.append(z)
            yield Estimate(z)


def timeless(dynamics: Dynamics) -> bool:
    """Whether they are the same at every step, so that plans rest on a turnpike."""
    return isinstance(
        dynamics.base if isinstance(dynamics, BoundedConfidence) else dynamics, Linear
    )


def stretched(short: Estimate, steps: int, window: int) -> Estimate:
    """For a longer horizon: the mean of the middle of the last `window` steps fills the gap.

    Far from both ends a plan rests on the turnpike. A mean, unlike one step, repeats no noise.
    """
    extra = steps - len(short.z)

    def longer(rows: Floats) -> Floats:
        at = len(rows) - window // 2
        middle = rows[at - MIDDLE // 2 : at + MIDDLE // 2].mean(axis=0)
        return np.concatenate([rows[:at], np.tile(middle, (extra, 1)), rows[at:]])

    weights = {kind: longer(rows) for kind, rows in short.weights.items()}
    return Estimate(longer(short.z), weights, None if short.held is None else longer(short.held))
