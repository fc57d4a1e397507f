"""A small team that reaches everyone who needs it, in time.

The least such team is a set cover, so this finds one that works, and a count that none undercuts.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.sparse import csgraph

from ferment_abm.control.goals.bounds import Bounds
from ferment_abm.control.problem import PRECISION
from ferment_abm.dynamics.protocol import distances
from ferment_abm.selection.search import Search
from ferment_abm.selection.team_cost.protocol import Team
from ferment_abm.support.arrays import Floats, Ints

ALL_PAIRS_PEOPLE = 2000  # up to here a table of all distances fits in 32 MB


class Needy(NamedTuple):
    """The `people` who need an input, and for each the most `hops` that it may be away."""

    people: Ints
    hops: Floats


def needy(search: Search) -> Needy:
    """Who falls short with no campaign, and the most ties that an input may be from them."""
    problem, audience = search.problem, search.problem.goal.audience
    hops = np.full(len(audience.people), np.inf)
    x, bounds = problem.initial, Bounds.on_audience(problem.goal)
    for t in range(problem.steps + 1):
        if t >= problem.from_step:
            short = bounds.violation(np.array([t]), x[None])[0] > PRECISION * problem.scale
            hops[np.isinf(hops) & short] = t - 1
            if np.isfinite(hops).all():
                break
        x = problem.dynamics.step(min(t, problem.steps - 1), x)
    return Needy(audience.people[np.isfinite(hops)], hops[np.isfinite(hops)])


def sources(search: Search, people: Ints) -> Ints:
    """One person from each strong component that has some of these people and hears no other.

    It is the component's candidate of the highest degree, if it has a candidate.
    """
    A = search.problem.dynamics.ties.tocoo()
    count, part = csgraph.connected_components(A, connection="strong")
    closed = np.bincount(part[people], minlength=count) > 0
    closed[part[A.row[part[A.row] != part[A.col]]]] = False
    ranked = np.lexsort((-search.degree, ~search.candidates))
    _, first_of_part = np.unique(part[ranked], return_index=True)
    return np.asarray(ranked[first_of_part][closed])


def cover(search: Search) -> Team | None:
    """A team for the total goal; None for another goal, or if the candidates reach too few."""
    if not search.problem.goal.per_person:
        return None
    dynamics, (people, hops) = search.problem.dynamics, needy(search)
    if (distances(dynamics, np.flatnonzero(search.candidates))[people] > hops).any():
        return None
    if dynamics.size <= ALL_PAIRS_PEOPLE:
        return _greedy_cover(search, people, hops)
    team = sources(search, people).tolist()
    while True:
        late = distances(dynamics, np.array(team, dtype=int))[people] - hops
        if not late.max(initial=0) > 0:
            break
        # More at a time as the team grows, so that thousands take few passes.
        for place in np.argsort(-late)[: min(1 + len(team) // 20, np.count_nonzero(late > 0))]:
            back = csgraph.dijkstra(
                dynamics.ties, indices=people[place], unweighted=True, limit=hops[place]
            )
            near = np.flatnonzero(np.isfinite(back) & search.candidates)
            team.append(int(near[np.argmax(search.degree[near])]))
    return tuple(dict.fromkeys(team))


def _greedy_cover(search: Search, people: Ints, hops: Floats) -> Team:
    candidates = np.flatnonzero(search.candidates)
    candidates = candidates[np.argsort(-search.degree[candidates], kind="stable")]
    far = csgraph.dijkstra(search.problem.dynamics.influence, indices=candidates, unweighted=True)
    reaches = far[:, people] <= hops
    gain, left, team = reaches.sum(axis=1), np.ones(len(people), dtype=bool), []
    while left.any():
        team.append(int(gain.argmax()))
        newly = left & reaches[team[-1]]
        gain, left = gain - reaches[:, newly].sum(axis=1), left & ~newly
    served = reaches[team].sum(axis=0)
    for member in team.copy():
        if (served[reaches[member]] > 1).all():
            team.remove(member)
            served -= reaches[member]
    return tuple(candidates[team].tolist())
