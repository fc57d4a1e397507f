"""Why a goal cannot be met, in the user's terms, and what to change."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import numpy as np

from ferment_abm.control.feasibility import Envelope, envelope, over_ceiling
from ferment_abm.control.goals.soft_count import soft
from ferment_abm.control.problem import PRECISION, Problem
from ferment_abm.dynamics.protocol import distances
from ferment_abm.errors import GoalError
from ferment_abm.network.network import Network
from ferment_abm.scenario.roster import who
from ferment_abm.support import phrases
from ferment_abm.support.arrays import Ints

ALTERNATIVES = (
    'keep one component (network.component = "largest", or "largest_strong" if ties have a '
    'direction), name a goal.audience, or ask for a share of the people (goal.kind = "group")'
)


def require_attainable(problem: Problem, network: Network, hint: str = "", **facts: Any) -> None:
    """Raise a GoalError if the goal is out of these people's reach. `hint` ends its message."""
    if (over := over_ceiling(problem)) is not None:
        raise GoalError(
            f"goal.ceiling is too low: whatever the inputs, the opinion of {who(network, over[1])} "
            f"is above {problem.top:g} at step {over[0]}. Raise it, or control those people."
        )
    if envelope(problem).meets_goal:
        return
    hardest = envelope(problem, whole=True)
    if hardest.earliest_from_step is not None:
        facts["earliest_from_step"] = hardest.earliest_from_step
    if problem.goal.soft:
        message = _fraction_too_high(problem, hardest, facts)
    elif not problem.goal.per_person:
        message = f"Even the strongest campaign misses the goal at step {hardest.worst_step}."
    elif problem.limited and envelope(_unlimited(problem)).meets_goal:
        message = _limit_too_low(problem, network, hardest)
    else:
        message = _too_far(problem, network, hardest, facts)
    raise GoalError(f"{message} {hint}".strip(), **facts)


def _unlimited(problem: Problem) -> Problem:
    return replace(problem, max_input=None, ceiling=None)


def _short(problem: Problem, hardest: Envelope) -> Ints:
    """Who is below their threshold at the worst step, the worst off first."""
    audience = problem.goal.audience
    gap = audience.threshold - audience.of(hardest.worst_opinions)
    order = np.argsort(-gap, kind="stable")
    return np.asarray(audience.people[order[gap[order] > PRECISION * problem.scale]])


def _too_far(problem: Problem, network: Network, hardest: Envelope, facts: dict[str, Any]) -> str:
    hops = distances(problem.dynamics, problem.controlled)
    ever = replace(_unlimited(problem), from_step=problem.steps)
    stuck = np.union1d(_short(problem, hardest), _short(ever, envelope(ever)))
    if hardest.earliest_from_step is None and len(cut_off := stuck[np.isinf(hops[stuck])]):
        facts["out_of_reach"] = len(cut_off)
        return (
            f"No controlled person influences {who(network, cut_off)}, directly or through others, "
            f"so they fall below the threshold. Control more people, {ALTERNATIVES}."
        )
    unlimited = _unlimited(problem)
    late = _short(unlimited, envelope(unlimited))
    farthest = hops[late].max()
    late = late[hops[late] == farthest]
    subject = f"{who(network, late)} {'is' if len(late) == 1 else 'are'}"
    if problem.from_step == 0:
        cause = "no input can change the first opinions, and some are below the threshold"
    elif math.isinf(farthest):
        cause = f"{subject} out of the controlled people's reach, and not yet at the threshold"
    elif farthest < problem.from_step:
        cause = f"{subject} so weakly influenced that the cost would pass 1e240"
    else:
        cause = (
            f"{subject} {phrases.counted(int(farthest), 'tie')} from the nearest controlled person"
        )
    cure = "Raise steps and goal.from_step, loosen any limits"
    if hardest.earliest_from_step is not None:
        cure = f"Set goal.from_step to {hardest.earliest_from_step} or later"
    return f"Step {problem.from_step} is too early: {cause}. {cure}, or control more people."


def _limit_too_low(problem: Problem, network: Network, hardest: Envelope) -> str:
    short = _short(problem, hardest)
    return (
        f"{_limits(problem)} too low: even the strongest campaign within that leaves "
        f"{who(network, short)} below the threshold at step {hardest.worst_step} (the first at "
        f"{phrases.figure(hardest.worst_opinions[short[0]])}). Raise it, {_later(hardest)}lower "
        "goal.threshold, or control more people."
    )


def _limits(problem: Problem) -> str:
    """The limit that is to blame: one that defeats the goal by itself, or else both."""
    limits = {
        f"control.max_input ({problem.max_input})": replace(problem, ceiling=None),
        f"goal.ceiling ({problem.top})": replace(problem, max_input=None),
    }
    given = [name for name, alone in limits.items() if alone.limited]
    blamed = [name for name in given if not envelope(limits[name]).meets_goal] or given
    return f"{' and '.join(blamed)} {'is' if len(blamed) == 1 else 'are'}"


def _later(hardest: Envelope) -> str:
    earliest = hardest.earliest_from_step
    return "" if earliest is None else f"set goal.from_step to {earliest} or later, "


def _fraction_too_high(problem: Problem, hardest: Envelope, facts: dict[str, Any]) -> str:
    goal, size = soft(problem.goal), len(problem.goal.audience.people)
    highest = float(goal.level(hardest.worst_opinions)) / size
    facts["highest_fraction"], asked = highest, goal.psi.level_of(goal.score) / size
    limited = problem.limited and envelope(_unlimited(problem)).meets_goal
    digits = 3 - math.floor(math.log10(max(highest, 1e-12))) - 1
    shown = math.floor(highest * (1 - 1e-9) * 10**digits) / 10**digits
    return (
        f"goal.fraction ({asked:g}) is out of reach: at step {hardest.worst_step} the "
        f"controlled people can hold at most {shown:g}"
        f"{f', since {_limits(problem)} too low' if limited else ''}. Lower the fraction to that, "
        f"{_later(hardest)}or control more people."
    )
