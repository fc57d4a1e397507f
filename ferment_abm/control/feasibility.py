"""What the recruits can reach at all, whatever it costs.

In a monotone problem, pushing as hard as the limits allow gives every person at every step the
highest opinion that any campaign can. A goal that fails on that envelope cannot be met. One that
holds on it can, unless the push carries a listener past the ceiling. In any other problem, only
those whom no input reaches in time are sure to fail.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ferment_abm.control.channel import SteadyChannel
from ferment_abm.control.goals.bounds import Bounds
from ferment_abm.control.problem import PRECISION, Problem
from ferment_abm.dynamics.linear import Linear
from ferment_abm.dynamics.protocol import distances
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


class Breach(NamedTuple):
    """The `people` who pass a ceiling or a floor, at the first `step` at which anyone does."""

    step: int
    people: Ints


class Unreached(NamedTuple):
    """A `step` at which the goal fails. `opinions` are HUGE for all whom inputs reach by then."""

    step: int
    opinions: Floats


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
    whole = whole or not isinstance(problem.dynamics, Linear)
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


def may_overshoot(problem: Problem) -> bool:
    """Whether someone might pass the ceiling though no recruit is pushed past it."""
    if problem.ceiling is None:
        return False
    if not problem.dynamics.nonnegative or problem.ceiling.margin is not None:
        return True
    # The worst case is that everyone is on the ceiling. If nobody passes it from there, nobody can.
    highest = np.maximum(problem.initial, problem.top)
    top = problem.top + PRECISION * problem.scale
    steps = range(1 if isinstance(problem.dynamics, Linear) else problem.steps)
    return any(problem.dynamics.step(t, highest).max() > top for t in steps)


def envelope_decides(problem: Problem) -> bool:
    """Whether the hardest push is both a plan within the ceiling and the best of all."""
    return problem.monotone and not may_overshoot(problem)


def over_ceiling(problem: Problem) -> Breach | None:
    """The first step at which people pass the ceiling though every input pulls down, and who."""
    if problem.ceiling is None or not problem.monotone:
        return None
    fixed = isinstance(problem.dynamics, Linear)
    x, slack = problem.initial, PRECISION * problem.scale
    down = np.full(len(problem.controlled), -(problem.max_input or HUGE))
    # If everyone at the ceiling would stay under it, nobody who is under it ever passes it.
    lasting = (problem.advance(0, np.full(len(x), problem.top), down) <= problem.top).all()
    for t in range(1, 2 if lasting and fixed else problem.steps + 1):
        before, x = x, problem.advance(t - 1, x, down)
        if x.max() > problem.top + slack:
            return Breach(t, np.flatnonzero(x > problem.top + slack))
        # Once no opinion rises from one step to the next, none ever will.
        if fixed and (x <= before + _STILL * problem.scale).all():
            break
    return None


def under_floor(problem: Problem) -> Breach | None:
    """The first step at which people pass the floor under the hardest push, and who."""
    if problem.floor is None or not problem.monotone:
        return None
    x, most = problem.initial, problem.max_input or HUGE
    for t in range(1, problem.steps + 1):
        x = _push(problem, t - 1, x, np.full(len(problem.controlled), most))
        below = problem.floor.violation(np.array([t]), x[None])[0] > PRECISION * problem.scale
        if below.any():
            return Breach(t, np.flatnonzero(below))
    return None


def out_of_reach(problem: Problem) -> Unreached | None:
    """The first step at which the goal fails because inputs have not reached enough people."""
    hops, x = distances(problem.dynamics, problem.controlled), problem.initial
    if (hops < problem.from_step).all() or isinstance(problem.channel, SteadyChannel):
        return None
    for t in range(problem.steps + 1):
        best = np.where(hops < t, HUGE, x + PRECISION * problem.scale)
        if t >= problem.from_step and problem.goal.violation(np.array([t]), best[None]).max() > 0:
            return Unreached(t, best)
        x = problem.dynamics.step(t, x) if t < problem.steps else x
    return None


def attainable(problem: Problem) -> bool:
    """Whether nothing rules the goal out. That promises a plan only if `envelope_decides`."""
    if not problem.monotone:
        return out_of_reach(problem) is None
    return envelope(problem).meets_goal and not (over_ceiling(problem) or under_floor(problem))


def with_far_end(problem: Problem, bottom: float) -> Problem:
    """The problem with a floor at `bottom`, which is given up if no plan can keep to it.

    A problem that has a floor, or in which nobody could pass `bottom`, is returned as it is.
    """
    if problem.floor is not None or bottom >= problem.top or not _may_pass(problem, bottom):
        return problem
    floor = Bounds.on_everyone(problem.dynamics.size, bottom, upper=False)
    return replace(problem, floor=floor, floor_yields=True)


def _may_pass(problem: Problem, bottom: float) -> bool:
    """Whether the cheapest plan might leave someone's opinion below `bottom`.

    Where `envelope_decides`, that plan pushes nobody down, so it is enough to look at the opinions
    with no campaign.
    """
    if not envelope_decides(problem):
        return True
    dynamics, least = problem.dynamics, bottom - PRECISION * problem.scale
    if isinstance(dynamics, Linear):
        # The worst case is that everyone is at the bottom. If nobody passes it then, nobody can.
        lowest = np.minimum(problem.initial, bottom)
        if dynamics.step(0, lowest).min() >= least:
            return False
    opinions = problem.initial
    for step in range(problem.steps):
        opinions = dynamics.step(step, opinions)
        if opinions.min() < least:
            return True
    return False
