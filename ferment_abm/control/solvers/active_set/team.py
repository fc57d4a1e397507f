"""The teams that suit the methods which are dense in the inputs."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ferment_abm.control.channel import Settled
from ferment_abm.control.problem import Problem
from ferment_abm.control.solvers.active_set.horizon import has_room_for
from ferment_abm.control.solvers.active_set.islands import crowd
from ferment_abm.control.solvers.active_set.least_norm import least_norm_input
from ferment_abm.control.solvers.active_set.response import Response
from ferment_abm.support.arrays import Floats, Ints

# With a bottleneck for each recruit, the plan for this many takes a few seconds over 100 steps.
# Under a ceiling most recruits bind as well.
MOST_RECRUITS, MOST_UNDER_CEILING = 40, 25
# A short horizon allows more: this many inputs in all are solved for in about a second.
FEW_INPUTS = 1000
_MOST_GAINS = 2e7  # people × recruits, up to which the bottlenecks are counted beforehand
_SETTLING = 24  # steps past the deadline, after which those who bind for good do so too


def slow(problem: Problem, cold: bool) -> bool:
    """Whether the general solvers are much the faster.

    Few bottlenecks help only from a `cold` start: a general solver's would flood the pool.
    """
    most = MOST_RECRUITS if problem.ceiling is None else MOST_UNDER_CEILING
    if len(problem.controlled) <= most:
        return False
    count = _at_once(problem)
    settled = isinstance(problem.channel, Settled) and not problem.channel.dense
    large = count > most and (count * problem.steps > FEW_INPUTS or settled)
    return large and not (cold and _has_few_bottlenecks(problem))


def _has_few_bottlenecks(problem: Problem) -> bool:
    """Whether a large team is quick to plan for all the same, as one of hubs is.

    The time is cubic in those who bind. Under a limit, a constant input does not show them.
    """
    count, goal = len(problem.controlled), problem.goal
    if problem.limited or not goal.per_person or isinstance(problem.channel, Settled):
        return False
    if count * problem.dynamics.size > _MOST_GAINS or not has_room_for(problem, count):
        return False
    early = replace(problem, steps=min(problem.steps, problem.first + _SETTLING))
    free = early.simulate(np.zeros((early.steps, count)))[-1]
    return len(bottlenecks(early, Response(early), early.steps, free)) <= MOST_RECRUITS


def bottlenecks(problem: Problem, response: Response, held: int, free: Floats) -> Ints:
    """The audience's places that bind an input `held` for so many steps, on top of `free`."""
    audience = problem.goal.audience
    gains = np.abs(audience.of(response.held_gain(held).T).T)
    return least_norm_input(gains, audience.threshold - audience.of(free))[1]


def too_large(problem: Problem) -> str | None:
    """The refusal of a team whose constraints would not fit in memory."""
    if has_room_for(problem, len(problem.controlled)) or has_room_for(problem, _at_once(problem)):
        return None
    return f"has no room for {len(problem.controlled):,} recruits over {problem.steps:,} steps"


def _at_once(problem: Problem) -> int:
    return crowd(problem) if problem.goal.per_person else len(problem.controlled)
