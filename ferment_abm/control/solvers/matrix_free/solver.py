"""The last resort of the table: any dynamics, any goal with a given level, any size.

A small convex problem is then polished to its exact optimum. First-order steps find the cost
quickly but its last digits slowly, since the constraints of neighbouring steps are nearly parallel.
So the constraints that bind are written out, one adjoint pass each, and the active-set method
finishes the work.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ferment_abm.control.certificate import exact, stated_gap
from ferment_abm.control.channel import SteadyChannel
from ferment_abm.control.plan import examine
from ferment_abm.control.problem import Problem
from ferment_abm.control.solution import Solution
from ferment_abm.control.solvers.active_set.projection import Projection
from ferment_abm.control.solvers.active_set.solver import nearest
from ferment_abm.control.solvers.matrix_free.method import Bracket, MethodOfMultipliers
from ferment_abm.control.solvers.matrix_free.program import (
    PrimalDual,
    ReducedProblem,
    ramps,
    stretched,
    time_invariant,
)
from ferment_abm.control.solvers.protocol import fitted, impossible, no_plan, without_search
from ferment_abm.dynamics.protocol import costates
from ferment_abm.errors import FermentError, GoalError
from ferment_abm.support import progress
from ferment_abm.support.arrays import Floats, Ints
from ferment_abm.support.progress import Advance

_INSIDE = 0.95  # of the stated gap, so that the certificate's rounding cannot undo it
# A small problem that is not convex has no exact finish, but its passes are cheap.
SMALL_OPINIONS, SMALL_GAP = 10_000, 1e-5
MOST_PASSES = 4000  # from one start: ten times what a team with no headroom takes
SHORT_WINDOW = 24  # steps: through a large team, the way onto the turnpike and off it
_WORTH_CUTTING = 2  # a horizon that is shorter by less does not pay for a second run
_SHORT_GAP = 0.8  # of the gap: the rest is left for the seams
_LAST_PATIENCE = 15  # where nothing else worked, the exact method may take this many times longer


class MatrixFree:
    """A Solver. Its time and memory are linear in people × steps, whatever the team's size."""

    def refuses(self, problem: Problem) -> str | None:
        return None if problem.goal.budget is None else "takes a given level, not a budget"

    def solve(self, problem: Problem, start: Solution | None) -> Solution:
        idle = without_search(problem)
        if idle is not None:
            return idle
        # A trial point may overflow; its value is then infinite, and the line search steps back.
        with np.errstate(all="ignore"), progress.task("Planning") as advance:
            program = ReducedProblem(problem)
            if (program.box.low > program.box.high).any():
                raise impossible()
            bracket = _best_bracket(program, start, advance)
            solution = program.solution(bracket.found or bracket.last)
            closed = bracket.within(_gap(problem))
            del program, bracket  # their arrays are as large as the simulation's
            plan = examine(problem, solution)
        closed &= plan.holds
        if affordable(problem, 1 if closed else _LAST_PATIENCE) and not (closed and start):
            try:
                finished = examine(problem, polish(problem, solution))
                if finished.holds and exact(finished.certificate):
                    return finished
            except FermentError as error:
                if not plan.holds and isinstance(error, GoalError):
                    raise
        # Far beyond the scale, rounding can undo a plan that the search took for one.
        if not plan.holds or (problem.convex and not plan.lower_bound):
            raise no_plan(problem)
        return plan


def _gap(problem: Problem) -> float:
    return _INSIDE * stated_gap(problem.dynamics.size)


def _best_bracket(program: ReducedProblem, start: Solution | None, advance: Advance) -> Bracket:
    """The bracket of the first start that leads to a plan. A convex problem gets one start."""
    problem = program.problem
    small = problem.steps * problem.dynamics.size <= SMALL_OPINIONS
    gap = SMALL_GAP if small and not problem.convex and start is None else _gap(problem)
    for estimate in _starts(program, start, advance):
        bracket = MethodOfMultipliers(program, estimate).run(gap, MOST_PASSES, advance)
        if bracket.found is not None or problem.convex:
            break
    return bracket


def _starts(
    program: ReducedProblem, start: Solution | None, advance: Advance
) -> Iterator[PrimalDual]:
    problem = program.problem
    steps = problem.first + SHORT_WINDOW
    if start is not None and start.inputs.any():
        yield program.estimate(fitted(start, problem))
    if time_invariant(problem.dynamics) and _WORTH_CUTTING * steps <= problem.steps:
        yield _from_short_horizon(problem, steps, advance)
    yield from ramps(program)


def _from_short_horizon(problem: Problem, steps: int, advance: Advance) -> PrimalDual:
    short = ReducedProblem(replace(problem, steps=steps))
    method = MethodOfMultipliers(short, next(ramps(short)))
    bracket = method.run(_SHORT_GAP * _gap(problem), MOST_PASSES // 2, advance)
    return stretched(bracket.found or bracket.last, problem.steps, SHORT_WINDOW)


# Up to here it takes a few seconds: the inputs, whose cube it costs; and the products of a tie and
# an opinion that a row for each input takes.
MOST_INPUTS, MOST_PRODUCTS = 2500, 3e9
_CALL = 3000  # ties: a step of the smallest network takes as long as this many more
_SETTLING = 100  # steps: what one solve for a steady state is worth


def affordable(problem: Problem, patience: float = 1.0) -> bool:
    """Whether `polish` applies, and takes no more than `patience` times a few seconds."""
    inputs = problem.steps * len(problem.controlled)
    channel, steps, ties = problem.channel, problem.steps / 2, problem.dynamics.ties
    if isinstance(channel, SteadyChannel):
        steps, ties = _SETTLING, channel.dynamics.ties
    products = inputs * steps * (ties.nnz + _CALL)
    small = inputs**3 <= patience * MOST_INPUTS**3 and products <= patience * MOST_PRODUCTS
    return problem.convex and small


def polish(problem: Problem, start: Solution) -> Solution:
    """The optimum, sought from the constraints that bind `start`; or the active set's error."""
    projection = Projection(problem, AdjointRows(problem))
    known = start.multipliers
    # No more constraints bind independently than there are inputs.
    projection.add(known[np.sort(np.argsort(-known.value)[: start.inputs.size])])
    return nearest(projection)


class AdjointRows:
    """A Sensitivity for any linear dynamics. It needs only their adjoint."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.count = problem, len(problem.controlled)
        self.to_inputs = np.linalg.inv(np.linalg.cholesky(problem.prices.matrix))

    def opinions(self, problem: Problem, v: Floats) -> Floats:
        return problem.simulate(v.reshape(problem.steps, self.count) @ self.to_inputs)

    def rows(self, steps: Ints, people: Ints, horizon: int) -> Floats:
        problem = self.problem
        rows = np.zeros((len(steps), horizon, self.count))
        unread = np.broadcast_to(problem.initial, (horizon + 1, problem.dynamics.size))
        for row, step, person in zip(rows, steps, people, strict=True):
            eta = np.zeros(problem.dynamics.size)
            eta[person] = 1.0
            for t, lam in costates(problem.dynamics, unread[: step + 1], [eta]):
                row[t] = problem.channel.transpose(lam)
        return np.asarray(rows @ self.to_inputs.T).reshape(len(steps), -1)
