"""What the controlled people can reach at all, whatever it costs.

Because A ≥ 0, pushing as hard as the limits allow gives every person at every step the highest
opinion that any campaign can. A goal that fails on that envelope cannot be met.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ferment_abm.control.problem import PRECISION, Problem
from ferment_abm.support.arrays import Floats, Ints

# Stands in for an unbounded input. Its square, a cost, still fits in a float.
HUGE = 1e120
_STILL = 1e-4 * PRECISION  # of the scale: a change this small from step to step is rounding


@dataclass(frozen=True, eq=False)
class Envelope:
    """The hardest push: its inputs, the goal's shortfall at each step, and its worst step.

    `simulated` is how many steps it took to know that.
    """

    inputs: Floats
    shortfall: Floats
    worst_step: int
    worst_opinions: Floats
    simulated: int

    @property
    def meets_goal(self) -> bool:
        """Whether the goal holds over the whole window."""
        return bool(self.shortfall[self.worst_step] <= 0)

    @property
    def earliest_from_step(self) -> int | None:
        """The first step from which the goal holds to the end, if it holds at the end."""
        failing = np.flatnonzero(self.shortfall > 0)
        earliest = int(failing[-1]) + 1 if len(failing) else 0
        return earliest if earliest < len(self.shortfall) else None


def envelope(problem: Problem, whole: bool = False) -> Envelope:
    """Push as hard as `max_input` and `ceiling` allow, step after step.

    It stops once no later step can be worse. `inputs` and `earliest_from_step` need the `whole`.
    """
    most = HUGE if problem.max_input is None else problem.max_input
    inputs = np.full((problem.steps, len(problem.controlled)), most)
    shortfall = np.full(problem.steps + 1, -np.inf)
    x = worst_opinions = problem.initial
    worst_step, slack = problem.from_step, PRECISION * problem.scale
    margin = problem.goal.margin
    steady = math.inf if whole else max(problem.from_step, 0 if margin is None else len(margin))
    for t in range(problem.steps + 1):
        if whole or t >= problem.from_step:
            shortfall[t] = problem.goal.violation(np.array([t]), x[None] + slack).max()
            if t == problem.from_step or (t > worst_step and shortfall[t] > shortfall[worst_step]):
                worst_step, worst_opinions = t, x
        if t == problem.steps:
            break
        before, x = x, _push(problem, t, x, inputs[t])
        # Once no opinion falls from one step to the next, none ever will.
        if t >= steady and (x >= before - _STILL * problem.scale).all():
            break
    return Envelope(inputs, np.nan_to_num(shortfall), worst_step, worst_opinions, t)


def _push(problem: Problem, t: int, x: Floats, u: Floats) -> Floats:
    """The highest next opinions. Lowers `u` to what the ceiling leaves room for."""
    if problem.ceiling is None:
        return problem.advance(t, x, u)
    following = problem.dynamics.step(t, x)
    problem.channel.cut(u, problem.top - following[problem.controlled])
    problem.channel.add(following, u)
    return np.minimum(following, problem.top, out=following)


def over_ceiling(problem: Problem) -> tuple[int, Ints] | None:
    """The first step at which people pass the ceiling though every input pulls down, and who."""
    if problem.ceiling is None:
        return None
    x, slack = problem.initial, PRECISION * problem.scale
    down = np.full(len(problem.controlled), -(problem.max_input or HUGE))
    # If everyone at the ceiling would stay under it, nobody who is under it ever passes it.
    lasting = (problem.advance(0, np.full(len(x), problem.top), down) <= problem.top).all()
    for t in range(1, 2 if lasting else problem.steps + 1):
        before, x = x, problem.advance(t - 1, x, down)
        if x.max() > problem.top + slack:
            return t, np.flatnonzero(x > problem.top + slack)
        # Once no opinion rises from one step to the next, none ever will.
        if (x <= before + _STILL * problem.scale).all():
            break
    return None


def attainable(problem: Problem) -> bool:
    """Whether neither the envelope nor the ceiling rules the goal out."""
    return envelope(problem).meets_goal and over_ceiling(problem) is None
