"""Small studies that the faster, special solvers refuse: changing ties, bounded confidence."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ferment_abm.control.certificate import exact
from ferment_abm.control.plan import Plan, examine
from ferment_abm.control.problem import Problem
from ferment_abm.control.solution import Solution
from ferment_abm.control.solvers.interior_point.descent import Descents, better, unsuited
from ferment_abm.control.solvers.matrix_free.program import Program
from ferment_abm.control.solvers.matrix_free.starts import ramps
from ferment_abm.control.solvers.protocol import Solver
from ferment_abm.control.solvers.trivial import fitted, no_plan, without_search
from ferment_abm.support.arrays import Floats


@dataclass(frozen=True)
class InteriorPoint:
    """A Solver. Its time is cubic in the people, and linear in the steps, whatever binds.

    A convex problem that it does not settle, as where influence is very faint, goes to `fallback`.
    """

    fallback: Solver

    def refuses(self, problem: Problem) -> str | None:
        if problem.goal.budget is not None:
            return "takes a given level, not a budget"
        return unsuited(problem)

    def solve(self, problem: Problem, start: Solution | None) -> Solution:
        if (idle := without_search(problem)) is not None:
            return idle
        best: Plan | None = None
        descents = Descents(problem)
        if start is not None:
            start = Solution(fitted(start, problem).inputs)
            best = better(None, examine(problem, start))
        for inputs, warm in _starts(problem, start):
            best = better(best, descents.plan(inputs, warm))
            if best is not None and exact(best.certificate):
                return best
            if problem.convex and not warm:
                return self.fallback.solve(problem, None)
        if best is None:
            raise no_plan(problem)
        return best


def _starts(problem: Problem, start: Solution | None) -> Iterator[tuple[Floats, bool]]:
    if start is not None and start.inputs.any():
        yield start.inputs, True
    program, most = Program(problem), problem.max_input or np.inf
    for ramp in ramps(program):
        yield program.course.follow(ramp.z)[0].clip(-most, most), False
