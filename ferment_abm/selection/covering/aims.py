"""How high to push, where the highest is not sure to be the best.

A recruit on the ceiling may carry a listener past it, be too far off to be heard, or drive away
those who distrust them. Then a few gentler pushes are tried as well.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from ferment_abm.control.problem import Problem
from ferment_abm.selection.covering.push import Push
from ferment_abm.support.arrays import Bools

# Shares of the way from the highest threshold to the ceiling.
_GENTLER = (0.75, 0.5, 0.25, 0.0)
# In multiples of `unit_of`. Under a higher ceiling, or none, the shares would all be far too much.
_LONGEST_WAY = 4.0
# The widths were tuned where the ceiling is 0.3 above a threshold that is 0.7 above rest.
_UNIT_PER_SHORTFALL = 3 / 7


def unit_of(problem: Problem) -> float:
    """The size of a large change of opinion here, whatever the scale and wherever its zero."""
    slack = Push(problem, 0.0).course(np.zeros(problem.dynamics.size, dtype=bool)).slack
    short = -slack[slack < 0]
    unit = _UNIT_PER_SHORTFALL * float(short.mean()) if len(short) else problem.scale
    room = problem.top - float(problem.goal.audience.threshold.mean())
    return max(min(unit, room), unit / 10)


def pushes(problem: Problem, highest: float = math.inf) -> Iterator[Push]:
    """The pushes worth trying, the hardest first. None aims above `highest`."""
    low, top = float(problem.goal.audience.threshold.max()), min(problem.top, highest)
    hardest, rising = Push(problem, top), problem.dynamics.nonnegative
    if rising or top < math.inf or problem.max_input is not None:
        yield hardest
    if rising and not hardest.can_pass_limits:
        return
    far = low + _LONGEST_WAY * unit_of(problem)
    if top > far:
        top = far
        yield Push(problem, top)
    if top > low:
        yield from (Push(problem, low + share * (top - low)) for share in _GENTLER)


def push_for(problem: Problem, team: Bools) -> Push:
    """The push that does most for this team, within the limits if any is. The hardest wins ties."""
    among = list(pushes(problem))
    if len(among) == 1:  # with no choice, nothing has to be simulated
        return among[0]

    def rank(push: Push) -> tuple[bool, bool, int]:
        course = push.course(team)
        passes_limits, misses_level = course.out_of_bounds.any(), course.violation[0] > 0
        return bool(passes_limits), bool(misses_level), -int(course.held[0])

    return min(among, key=rank)
