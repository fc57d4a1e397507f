"""Why a goal cannot be met, in the user's terms. `cures` says what to change."""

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
from ferment_abm.selection.commitment import effort_needed
from ferment_abm.selection.cover import needy, sources
from ferment_abm.selection.search import Search
from ferment_abm.support import phrases
from ferment_abm.support.arrays import Ints

LEAVE_OUT = (
    'To leave people out, keep one component (network.component = "largest", or "largest_strong" '
    "if ties have a direction), name a goal.audience, or ask for a share of them (goal.kind = "
    '"share" or "group").'
)


def too_few(search: Search, network: Network) -> GoalError | None:
    """Why no team of this size reaches all whom a total goal is about, if none does. Quick."""
    if not search.problem.goal.per_person or (search.candidates.all() and search.connected):
        return None
    people, _ = needy(search)
    hops = distances(search.problem.dynamics, np.flatnonzero(search.candidates))
    if len(cut_off := people[np.isinf(hops[people])]):
        return GoalError(
            f"None of control.candidates influences {who(network, cut_off)}, directly or through "
            f"others. {LEAVE_OUT}",
            out_of_reach=len(cut_off),
        )
    if len(closed := sources(search, people)) <= search.count:
        return None
    return GoalError(
        f"{phrases.people(search.count)} cannot reach everyone: {len(closed):,} parts of the "
        f"network hear nobody outside themselves (those of {who(network, closed)}), and each needs "
        f"a recruit. {LEAVE_OUT}"
    )


def obstacle(problem: Problem, network: Network) -> GoalError:
    """Why these recruits cannot meet the goal."""
    if (over := over_ceiling(problem)) is not None:
        return GoalError(
            f"goal.ceiling is too low: whatever the inputs, the opinion of {who(network, over[1])} "
            f"is above {problem.top:g} at step {over[0]}."
        )
    hardest, goal = envelope(problem, whole=True), problem.goal
    facts: dict[str, Any] = {}
    if hardest.earliest_from_step is not None and not hardest.meets_goal:
        facts["earliest_from_step"] = hardest.earliest_from_step
    if goal.soft or (goal.quota is not None and not goal.per_person):
        message = _fraction_too_high(problem, hardest, facts)
    elif not goal.per_person:
        message = f"Even the strongest campaign misses the goal at step {hardest.worst_step}."
    elif problem.limited and envelope(_unlimited(problem)).meets_goal:
        short = _short(problem, hardest)
        message = (
            f"{_limits(problem)} too low: even the strongest campaign within that leaves "
            f"{who(network, short)} below the threshold at step {hardest.worst_step} (the first "
            f"at {phrases.figure(hardest.worst_opinions[short[0]])})."
        )
    else:
        message = _too_far(problem, network, hardest, facts)
    return GoalError(message, **facts)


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
            f"so they fall below the threshold. {LEAVE_OUT}"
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
    return f"Step {problem.from_step} is too early: {cause}."


def _limits(problem: Problem) -> str:
    """The limit that is to blame: one that defeats the goal by itself, or else both."""
    limits = {
        f"control.max_input ({problem.max_input})": replace(problem, ceiling=None),
        f"goal.ceiling ({problem.top})": replace(problem, max_input=None),
    }
    given = [name for name, alone in limits.items() if alone.limited]
    blamed = [name for name in given if not envelope(limits[name]).meets_goal] or given
    return f"{' and '.join(blamed)} {'is' if len(blamed) == 1 else 'are'}"


def _fraction_too_high(problem: Problem, hardest: Envelope, facts: dict[str, Any]) -> str:
    goal, size = problem.goal, len(problem.goal.audience.people)
    if goal.soft:
        most = float(soft(goal).level(hardest.worst_opinions))
    else:
        most = float(np.isfinite(effort_needed(problem)).sum())
    facts["highest_fraction"] = most / size
    limited = problem.limited and envelope(_unlimited(problem)).meets_goal
    return (
        f"goal.fraction is out of reach: the recruits can hold at most "
        f"{phrases.rounded(most / size, up=False):g}"
        f"{f', since {_limits(problem)} too low' if limited else ''}."
    )
