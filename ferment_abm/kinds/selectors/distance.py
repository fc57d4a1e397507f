"""Greedy k-centre: keep everyone in the audience within few ties of a recruit."""

from __future__ import annotations

import numpy as np
from scipy.sparse import csgraph

from ferment_abm.dynamics.protocol import distances
from ferment_abm.kinds.selectors import Selector
from ferment_abm.selection.cover import ALL_PAIRS_PEOPLE
from ferment_abm.selection.search import Choice, Search


class Distance(Selector):
    """Start at the centre, then keep adding the candidate nearest to whoever is farthest."""

    name, label = "distance", "the centres"
    method = "as the centres of the network by distance"

    def choose(self, search: Search) -> Choice:
        dynamics, audience = search.problem.dynamics, search.problem.goal.audience
        team = [_centre(search)]
        hops = audience.of(distances(dynamics, np.array(team)))
        while len(team) < search.count:
            farthest = int(hops.argmax())
            back = csgraph.dijkstra(
                dynamics.ties, indices=audience.people[farthest], unweighted=True
            )
            people = np.flatnonzero(search.others(tuple(team)))
            team.append(int(people[np.lexsort((-search.degree[people], back[people]))[0]]))
            hops = np.minimum(hops, audience.of(distances(dynamics, np.array(team[-1:]))))
            hops[farthest] = 0  # served as well as the candidates allow
        return Choice(tuple(team))


def _centre(search: Search) -> int:
    """The candidate whose farthest listener is nearest; at scale, among the best connected."""
    dynamics = search.problem.dynamics
    people = np.flatnonzero(search.candidates)
    people = people[np.argsort(-search.degree[people], kind="stable")]
    people = people[: max(ALL_PAIRS_PEOPLE**2 // dynamics.size, 1)]
    hops = csgraph.dijkstra(dynamics.influence, indices=people, unweighted=True)
    hops = search.problem.goal.audience.of(hops)
    reached = np.isfinite(hops)
    return int(
        people[np.lexsort((np.where(reached, hops, 0).max(axis=1), -reached.sum(axis=1)))[0]]
    )
