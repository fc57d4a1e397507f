"""The total goal's fast solver, and the teams that it suits.

The plan is the point nearest to no input at all that meets the goal. The time grows with the cube
of the people who bind, and every island of the network has one at least, so each island is solved
as a problem of its own.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from ferment_abm.control.channel import SteadyChannel
from ferment_abm.control.goals.protocol import Audience
from ferment_abm.control.problem import Problem
from ferment_abm.control.solution import ConstraintKind, Multipliers, Solution
from ferment_abm.control.solvers.active_set.dual import least_norm_input
from ferment_abm.control.solvers.active_set.horizon import has_room_for, solve_stretched
from ferment_abm.control.solvers.active_set.projection import Projection, require_room
from ferment_abm.control.solvers.active_set.response import Response
from ferment_abm.control.solvers.protocol import impossible, no_plan, unless_fixed
from ferment_abm.dynamics.linear import Linear
from ferment_abm.dynamics.protocol import islands
from ferment_abm.errors import SolverError
from ferment_abm.support import progress
from ferment_abm.support.arrays import Floats, Ints

# With no max_input, an input this many times the largest opinion is taken to be past any ceiling.
_ABSURD = 100
_ARRIVAL = 4  # steps past the deadline after which a constant input shows its bottlenecks


class ActiveSet:
    """The solver for bounds on opinions under fixed linear dynamics.

    Its time is linear in the ties, and cubic in the people whose bounds bind.
    """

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
    """The bounds of the people who bind a constant input, at each step where they need input."""
    problem = projection.problem
    audience, first = problem.goal.audience, problem.first
    held = problem.steps if response.whole else min(problem.steps, first + _ARRIVAL)
    places = bottlenecks(problem, response, held, projection.free[-1])
    short = projection.free[first:, audience.people[places]] < audience.threshold[places]
    step, which = np.nonzero(short)
    require_room(len(step), len(projection.v))
    return Multipliers.of(ConstraintKind.GOAL, step + first, places[which])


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


_WORTH_SPLITTING = 6  # inputs: fewer are solved sooner than the islands are found


def solve_by_island(problem: Problem, solver: Callable[[Problem], Solution]) -> Solution:
    """The solver's solutions for the islands, as one."""
    m, audience = len(problem.controlled), problem.goal.audience
    if m < _WORTH_SPLITTING or _coupled(problem):
        return solver(problem)
    island = islands(problem.dynamics)
    asked = np.intersect1d(island[problem.controlled], island[audience.people])
    if len(asked) < 2:
        return solver(problem)
    island[~np.isin(island, asked)] = asked[0]  # these may still have a ceiling to keep
    inputs, parts = np.zeros((problem.steps, m)), []
    with progress.task("Planning for each part of the network", len(asked)) as advance:
        for here in asked:
            people, places, own = (
                np.flatnonzero(island[among] == here)
                for among in (slice(None), audience.people, problem.controlled)
            )
            solution = solver(_part(problem, people, places, own))
            inputs[:, own] = solution.inputs
            numbering = {
                ConstraintKind.GOAL: places,
                ConstraintKind.LEAST: own,
                ConstraintKind.MOST: own,
            }
            for kind in ConstraintKind:
                whole = numbering.get(kind, people)
                known = solution.multipliers.only(kind)
                parts.append(replace(known, index=whole[known.index]))
            advance()
    return Solution(inputs, Multipliers.join(*parts))


def largest_island_team(problem: Problem) -> int:
    """The most recruits that have to be solved for at once."""
    if _coupled(problem):
        return len(problem.controlled)
    return int(np.bincount(islands(problem.dynamics)[problem.controlled]).max(initial=0))


def _coupled(problem: Problem) -> bool:
    # At equilibrium every input reaches everyone through the channel, not through the dynamics.
    return isinstance(problem.channel, SteadyChannel) or problem.prices.coupled


def _part(problem: Problem, people: Ints, places: Ints, own: Ints) -> Problem:
    """The problem of these people, with these places in the audience and these inputs."""

    def cut(bounds: Any, places: Ints) -> Any:
        heard = np.searchsorted(people, bounds.audience.people[places])
        margin = None if bounds.margin is None else bounds.margin[:, places]
        return replace(
            bounds, audience=Audience(heard, bounds.audience.threshold[places]), margin=margin
        )

    return replace(
        problem.through(np.searchsorted(people, problem.controlled[own]), problem.prices.R[own]),
        dynamics=Linear(problem.fixed.A[people][:, people], problem.fixed.b[people]),
        initial=problem.initial[people],
        goal=cut(problem.goal, places),
        ceiling=problem.ceiling and cut(problem.ceiling, people),
        floor=problem.floor and cut(problem.floor, people),
    )


# With a bottleneck for each recruit, the plan for this many takes a few seconds over 100 steps.
# Under a ceiling most recruits bind as well.
MOST_RECRUITS, MOST_UNDER_CEILING = 40, 25
# A short horizon allows more: this many inputs in all are solved for in about a second.
FEW_INPUTS = 1000
_MOST_GAINS = 2e7  # people × recruits, up to which the bottlenecks are counted beforehand
_SETTLING = 24  # steps past the deadline, after which those who bind for good do so too


def dense_solver_is_slow(problem: Problem, cold: bool) -> bool:
    """Whether the team is so large that the general solvers are much faster.

    A large team with few bottlenecks is still quick, but only from a `cold` start. A warm start
    from a general solver would put too many constraints in the pool.
    """
    most = MOST_RECRUITS if problem.ceiling is None else MOST_UNDER_CEILING
    if len(problem.controlled) <= most:
        return False
    count = _solved_together(problem)
    settled = isinstance(problem.channel, SteadyChannel) and not problem.channel.dense
    large = count > most and (count * problem.steps > FEW_INPUTS or settled)
    return large and not (cold and _has_few_bottlenecks(problem))


def _has_few_bottlenecks(problem: Problem) -> bool:
    """Whether a large team is quick to plan for all the same, as one of hubs is.

    The time is cubic in those who bind. Under a limit, a constant input does not show them.
    """
    count, goal = len(problem.controlled), problem.goal
    if problem.limited or not goal.per_person or isinstance(problem.channel, SteadyChannel):
        return False
    if count * problem.dynamics.size > _MOST_GAINS or not has_room_for(problem, count):
        return False
    early = replace(problem, steps=min(problem.steps, problem.first + _SETTLING))
    free = early.simulate(np.zeros((early.steps, count)))[-1]
    return len(bottlenecks(early, Response(early), early.steps, free)) <= MOST_RECRUITS


def bottlenecks(problem: Problem, response: Response, held: int, free: Floats) -> Ints:
    """The places in the audience whose bounds bind the cheapest constant input.

    The input is `held` for so many steps, and `free` has the opinions that people would reach
    without it.
    """
    audience = problem.goal.audience
    gains = np.abs(audience.of(response.held_gain(held).T).T)
    _, binding, _ = least_norm_input(gains, audience.threshold - audience.of(free))
    return binding


def too_large(problem: Problem) -> str | None:
    """The refusal of a team whose constraints would not fit in memory."""
    if has_room_for(problem, len(problem.controlled)) or has_room_for(
        problem, _solved_together(problem)
    ):
        return None
    return f"has no room for {len(problem.controlled):,} recruits over {problem.steps:,} steps"


def _solved_together(problem: Problem) -> int:
    return largest_island_team(problem) if problem.goal.per_person else len(problem.controlled)
