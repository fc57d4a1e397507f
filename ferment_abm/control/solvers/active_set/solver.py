"""The total goal's fast solver: the point nearest to no input at all that meets it."""

from __future__ import annotations

import numpy as np

from ferment_abm.control.problem import Problem
from ferment_abm.control.solution import Kind, Multipliers, Solution
from ferment_abm.control.solvers.active_set.horizon import solve_stretched
from ferment_abm.control.solvers.active_set.islands import solve_by_island
from ferment_abm.control.solvers.active_set.pool import require_room
from ferment_abm.control.solvers.active_set.projection import Projection
from ferment_abm.control.solvers.active_set.response import Response
from ferment_abm.control.solvers.active_set.team import bottlenecks, too_large
from ferment_abm.control.solvers.protocol import unless_fixed
from ferment_abm.control.solvers.trivial import impossible, no_plan
from ferment_abm.errors import SolverError

# With no max_input, an input this many times the largest opinion is taken to be past any ceiling.
_ABSURD = 100
_ARRIVAL = 4  # steps past the deadline after which a constant input shows its bottlenecks


class ActiveSet:
    """A Solver. Its time is linear in the ties, and cubic in the people whose bounds bind."""

    def refuses(self, problem: Problem) -> str | None:
        if not problem.goal.per_person:
            return "takes only bounds on opinions"
        return unless_fixed(problem) or too_large(problem)

    def solve(self, problem: Problem, start: Solution | None) -> Solution:
        if start is not None:
            return solve_stretched(problem, solve_bounds, start)
        return solve_by_island(problem, lambda part: solve_stretched(part, solve_bounds, None))


def solve_bounds(problem: Problem, response: Response, start: Solution | None) -> Solution:
    """The optimum, sought from the constraints that bind `start`."""
    projection = Projection(problem, response)
    projection.add(_first_guess(projection, response) if start is None else start.multipliers)
    return nearest(projection)


def nearest(projection: Projection) -> Solution:
    """The optimum, sought from the constraints in the projection's pool."""
    problem, response = projection.problem, projection.response
    if not projection.solve():
        if problem.limited and _contradictory(projection):
            raise impossible()
        if not problem.monotone:  # with negative ties, two people's bounds can rule each other out
            raise no_plan(problem)
        raise SolverError(
            "The goal is so close to impossible that rounding hides its cheapest plan. Set a "
            "later goal.from_step, recruit more people, or loosen the limits."
        )
    inputs = projection.v.reshape(problem.steps, -1) @ response.to_inputs
    return Solution(inputs, projection.pool.multipliers, reuse=response)


def _first_guess(projection: Projection, response: Response) -> Multipliers:
    """Those who bind a constant input, at every step at which they would fall short."""
    problem = projection.problem
    audience, first = problem.goal.audience, problem.first
    held = problem.steps if response.whole else min(problem.steps, first + _ARRIVAL)
    places = bottlenecks(problem, response, held, projection.free[-1])
    short = projection.free[first:, audience.people[places]] < audience.threshold[places]
    step, which = np.nonzero(short)
    require_room(len(step), len(projection.v))
    return Multipliers.of(Kind.GOAL, step + first, places[which])


def _contradictory(projection: Projection) -> bool:
    """Whether the pool's multipliers prove that only inputs far past the limits meet its rows.

    Any v with M v ≥ h has ‖v‖ ≥ yᵀh / ‖Mᵀy‖, for every y ≥ 0 (Farkas).
    """
    problem, pool = projection.problem, projection.pool
    usual = (
        (abs(problem.top) if problem.ceiling else 0) + np.abs(projection.free).max() + problem.scale
    )
    longest = (problem.max_input or _ABSURD * usual) * np.sqrt(
        problem.steps * np.abs(problem.prices.R).sum()
    )
    return bool(pool.y @ pool.h > longest * np.linalg.norm(pool.y @ pool.M))
