"""Swaps that bring a team within the deadline and the limits."""

from __future__ import annotations

import numpy as np

from ferment_abm.control.feasibility import envelope, over_ceiling, under_floor
from ferment_abm.control.goals.bounds import Bounds
from ferment_abm.dynamics.protocol import costates
from ferment_abm.selection.search import Search
from ferment_abm.selection.team_cost.protocol import Team
from ferment_abm.support import progress

# Teams tried in all, times people: a count, so that the answer does not depend on the clock.
_EFFORT = 150_000
_FEWEST_TRIES, _MOST_TRIES = 150, 1500
_MOST_STEPS = 30_000  # simulated for them


def repair(search: Search, team: Team) -> Team:
    """The team after the swaps that lessen its miss, until there is none or no swap helps."""
    miss, limit = search.miss(team), search.wasted + _MOST_STEPS
    tries = min(max(_EFFORT // search.problem.dynamics.size, _FEWEST_TRIES), _MOST_TRIES)
    with progress.task("Looking for people who can meet the goal", tries) as advance:
        improved = True
        while miss and improved:
            improved = False
            for person in _helpers(search, team)[: tries // len(team)]:
                if search.wasted > limit:
                    break
                swaps = [(*team[:k], person, *team[k + 1 :]) for k in range(len(team))]
                misses = [search.miss(swap) for swap in swaps]
                tries -= len(swaps)
                for _ in swaps:
                    advance()
                if min(misses) < miss * (1 - 1e-9):
                    miss, team, improved = min(misses), swaps[int(np.argmin(misses))], True
                    break
    return team


def _helpers(search: Search, team: Team) -> list[int]:
    """The other candidates, by how much their input would do for those who are left short."""
    problem = search.problem_of(team)
    hardest, audience = envelope(problem), problem.goal.audience
    weight, steps = np.zeros(problem.dynamics.size), hardest.worst_step
    bounds = Bounds.on_audience(problem.goal)
    violation = bounds.violation(np.array([steps]), hardest.worst_opinions[None])[0]
    weight[audience.people] = np.maximum(violation, 0)
    if hardest.meets_goal:  # then the fault is a limit, and those who pass it count instead
        breach = over_ceiling(problem) or under_floor(problem)
        if breach is not None:
            steps = breach.step
            weight = np.bincount(breach.people, minlength=len(weight)).astype(float)
    course = np.broadcast_to(hardest.worst_opinions, (steps + 1, len(weight)))
    worth = sum((lam for _, lam in costates(problem.dynamics, course, [weight])), 0 * weight)
    people = np.flatnonzero(search.others(team) & (worth > 0))
    return list(people[np.argsort(-worth[people], kind="stable")].tolist())
