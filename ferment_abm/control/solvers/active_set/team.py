"""The teams that suit the methods which are dense in the inputs."""

from __future__ import annotations

from ferment_abm.control.channel import Settled
from ferment_abm.control.problem import Problem
from ferment_abm.control.solvers.active_set.horizon import has_room_for
from ferment_abm.control.solvers.active_set.islands import crowd

# With a bottleneck for each recruit, the plan for this many takes a few seconds over 100 steps.
# Under a ceiling most recruits bind as well.
MOST_RECRUITS, MOST_UNDER_CEILING = 40, 25
# A short horizon allows more: this many inputs in all are solved for in about a second.
FEW_INPUTS = 1000


def slow(problem: Problem) -> bool:
    """Whether the general solvers are much the faster."""
    most = MOST_RECRUITS if problem.ceiling is None else MOST_UNDER_CEILING
    if len(problem.controlled) <= most:
        return False
    count = _at_once(problem)
    settled = isinstance(problem.channel, Settled) and not problem.channel.dense
    return count > most and (count * problem.steps > FEW_INPUTS or settled)


def too_large(problem: Problem) -> str | None:
    """The refusal of a team whose constraints would not fit in memory."""
    if has_room_for(problem, len(problem.controlled)) or has_room_for(problem, _at_once(problem)):
        return None
    return f"has no room for {len(problem.controlled):,} recruits over {problem.steps:,} steps"


def _at_once(problem: Problem) -> int:
    return crowd(problem) if problem.goal.per_person else len(problem.controlled)
