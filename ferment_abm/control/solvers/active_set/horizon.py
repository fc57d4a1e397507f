"""Long horizons in time that is linear in the steps.

Far from both ends an optimal plan rests on the turnpike. So solve a short horizon, repeat its
middle step, and check the optimality conditions on the whole; if they fail, double the horizon.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import cast

from ferment_abm.control.certificate import exact
from ferment_abm.control.plan import examine
from ferment_abm.control.problem import Problem
from ferment_abm.control.solution import Solution
from ferment_abm.control.solvers.active_set.projection import has_room
from ferment_abm.control.solvers.active_set.response import Response
from ferment_abm.control.solvers.protocol import fitted

Method = Callable[[Problem, Response, Solution | None], Solution]

SHORT_WINDOW = 100  # steps: at the usual retention, twice the way onto the turnpike and off it
_WORTH_CUTTING = 1.5  # a horizon that is shorter by less does not pay for its check
_SEAMLESS = 1e-8  # residuals that show no trace of the repeated step
# Solving for m people costs about m³. Up to this, or to a third of the ties, simulating costs more.
_CHEAP_CUBE = 2000


def solve_stretched(problem: Problem, method: Method, start: Solution | None) -> Solution:
    """The method's solution for the whole horizon, from the shortest one that yields it."""
    window = SHORT_WINDOW // 4 if start is None and _many_may_bind(problem) else SHORT_WINDOW
    while True:
        steps = problem.first + window
        if _WORTH_CUTTING * steps >= problem.steps:
            steps = problem.steps
        short = problem if steps == problem.steps else replace(problem, steps=steps)
        known = None if start is None else start.reuse
        start = start and fitted(start, short)
        usable = isinstance(known, Response) and known.serves(short)
        start = method(short, cast(Response, known) if usable else Response(short), start)
        if short is problem:
            return start
        plan = examine(problem, start.resized(problem.steps, at=(problem.first + steps) // 2))
        certificate = plan.certificate
        seam = max(certificate.feasibility, certificate.complementarity)
        if exact(certificate) and seam <= _SEAMLESS:
            return plan
        window *= 2


def _many_may_bind(problem: Problem) -> bool:
    """Whether so many people may bind that it pays to find them on a shorter horizon first.

    If the whole plan may not fit in memory this says no, so that the refusal comes at once.
    """
    m = len(problem.controlled)
    many = problem.goal.per_person and m**3 > max(_CHEAP_CUBE, problem.fixed.A.nnz / 3)
    return many and has_room_for(problem, m)


def has_room_for(problem: Problem, count: int) -> bool:
    """Whether a plan through so many people fits, if each has a bottleneck at every step."""
    window = min(problem.steps + 1 - problem.first, SHORT_WINDOW)
    return has_room(count * window, count * (problem.first + window))
