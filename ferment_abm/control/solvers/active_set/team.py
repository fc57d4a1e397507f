"""The teams that are small enough for methods which are dense in the inputs."""

from __future__ import annotations

from ferment_abm.control.channel import Settled
from ferment_abm.control.problem import Problem

# With a bottleneck for each recruit, the plan for this many takes a few seconds over 100 steps.
MOST_RECRUITS = 40
# A short horizon allows more: this many inputs in all are solved for in about a second.
FEW_INPUTS = 1000


def too_large(problem: Problem, count: int) -> str | None:
    """The refusal of a plan through `count` of the recruits at once."""
    settled = isinstance(problem.channel, Settled) and not problem.channel.dense
    if count <= MOST_RECRUITS or (count * problem.steps <= FEW_INPUTS and not settled):
        return None
    return f"is for teams of up to {MOST_RECRUITS}, and this one has {count:,}"
