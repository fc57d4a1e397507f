"""The last resort of the table: any dynamics, any goal with a given level, any size."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ferment_abm.control.certificate import NEAR_OPTIMAL
from ferment_abm.control.feasibility import envelope
from ferment_abm.control.plan import examine
from ferment_abm.control.problem import PRECISION, Problem
from ferment_abm.control.solution import Solution
from ferment_abm.control.solvers.matrix_free.method import Bracket, MethodOfMultipliers
from ferment_abm.control.solvers.matrix_free.polish import affordable, polish
from ferment_abm.control.solvers.matrix_free.program import Estimate, Program
from ferment_abm.control.solvers.matrix_free.starts import ramps, stretched
from ferment_abm.dynamics.linear import Linear
from ferment_abm.errors import FermentError, GoalError
from ferment_abm.support import progress
from ferment_abm.support.progress import Advance

GAP = 0.95 * NEAR_OPTIMAL  # a little inside, so that the certificate's rounding cannot undo it
# A small problem that is not convex has no exact finish, but its passes are cheap.
SMALL_OPINIONS, SMALL_GAP = 10_000, 1e-5
MOST_PASSES = 4000  # from one start: ten times what a team with no headroom takes
SHORT_WINDOW = 24  # steps: through a large team, the way onto the turnpike and off it
_WORTH_CUTTING = 2  # a horizon that is shorter by less does not pay for a second run
_SHORT_GAP = 0.8  # of the gap: the rest is left for the seams
_LAST_PATIENCE = 15  # where nothing else worked, the exact method may take this many times longer
_CURE = (
    "Control more people, set a later goal.from_step, lower goal.threshold, or raise or remove "
    "goal.ceiling and control.max_input."
)


class MatrixFree:
    """A Solver. Its time and memory are linear in people × steps, whatever the team's size."""

    def refuses(self, problem: Problem) -> str | None:
        return None if problem.goal.budget is None else "takes a given level, not a budget"

    def solve(self, problem: Problem, start: Solution | None) -> Solution:
        idle = Solution(np.zeros((problem.steps, len(problem.controlled))))
        if _holds(problem, idle):
            return idle
        # A trial point may overflow; its value is then infinite, and the line search steps back.
        with np.errstate(all="ignore"), progress.task("Planning") as advance:
            program = Program(problem)
            if _ruled_out(program):
                raise GoalError(f"No inputs meet the goal and stay within its limits. {_CURE}")
            bracket = _best_bracket(program, start, advance)
            solution = program.solution(bracket.found or bracket.last)
        if not bracket.within(GAP) and affordable(problem, _LAST_PATIENCE):
            try:
                return polish(problem, solution)
            except FermentError:
                pass
        elif start is None and affordable(problem):
            with suppress(FermentError):
                exact = examine(problem, polish(problem, solution))
                if exact.holds and exact.certificate.status == "optimal":
                    return exact
        if bracket.found is None:
            raise GoalError(f"No plan was found that meets the goal within its limits. {_CURE}")
        return solution


def _holds(problem: Problem, solution: Solution) -> bool:
    opinions = problem.simulate(solution.inputs)
    return all(
        goal.in_opinions(opinions[at], goal.violation(steps, opinions[at])).max()
        <= PRECISION * problem.scale
        for first, goal in problem.constraints.values()
        for steps, at in problem.blocks(first)
    )


def _ruled_out(program: Program) -> bool:
    """Whether it is certain that no inputs will do."""
    problem = program.problem
    if not len(program.recruits) or (program.box.low > program.box.high).any():
        return True
    first = problem.initial[None] + PRECISION * problem.scale
    if problem.from_step == 0 and problem.goal.violation(np.zeros(1, dtype=int), first).max() > 0:
        return True
    plain_ceiling = problem.ceiling is None or problem.ceiling.margin is None
    if plain_ceiling and problem.dynamics.linear and problem.dynamics.nonnegative:
        return not envelope(problem, whole=not isinstance(problem.dynamics, Linear)).meets_goal
    return False


def _best_bracket(program: Program, start: Solution | None, advance: Advance) -> Bracket:
    """From the first start that leads to a plan. If the problem is convex, any start does."""
    problem = program.problem
    small = problem.steps * problem.dynamics.size <= SMALL_OPINIONS
    gap = SMALL_GAP if small and not problem.convex and start is None else GAP
    for estimate in _starts(program, start, advance):
        bracket = MethodOfMultipliers(program, estimate).run(gap, MOST_PASSES, advance)
        if bracket.found is not None or problem.convex:
            break
    return bracket


def _starts(program: Program, start: Solution | None, advance: Advance) -> Iterator[Estimate]:
    problem = program.problem
    steps = problem.first + SHORT_WINDOW
    if start is not None:
        if (had := len(start.inputs)) != problem.steps:
            shorter = min(had, problem.steps)
            start = start.resized(problem.steps, (min(problem.first, shorter) + shorter - 1) // 2)
        if start.inputs.any():
            yield program.estimate(start)
    if isinstance(problem.dynamics, Linear) and _WORTH_CUTTING * steps <= problem.steps:
        yield _from_short_horizon(problem, steps, advance)
    yield from ramps(program)


def _from_short_horizon(problem: Problem, steps: int, advance: Advance) -> Estimate:
    short = Program(replace(problem, steps=steps))
    method = MethodOfMultipliers(short, next(ramps(short)))
    bracket = method.run(_SHORT_GAP * GAP, MOST_PASSES // 2, advance)
    return stretched(bracket.found or bracket.last, problem.steps, SHORT_WINDOW)
