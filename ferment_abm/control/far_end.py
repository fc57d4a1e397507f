"""The far end of the scale, as a floor for the problems in which a plan might pass it."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ferment_abm.control.feasibility import envelope_decides
from ferment_abm.control.goals.bounds import Bounds
from ferment_abm.control.problem import PRECISION, Problem
from ferment_abm.dynamics.linear import Linear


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
