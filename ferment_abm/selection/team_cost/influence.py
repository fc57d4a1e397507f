"""Which of a list of people a team influences at all, at any remove."""

from __future__ import annotations

from functools import cached_property

import numpy as np
from scipy.sparse import csgraph

from ferment_abm.dynamics.protocol import Dynamics, distances, islands
from ferment_abm.selection.team_cost.protocol import Team
from ferment_abm.support.arrays import Bools, Floats, Ints

_TABLE_CELLS = 5_000_000  # components × people: the distances behind the table take 40 MB


class Influence:
    """Reach over the `targets`. People of one strong component reach the same ones."""

    def __init__(self, dynamics: Dynamics, targets: Ints) -> None:
        self.dynamics, self.targets = dynamics, targets
        self.parts, self.part = csgraph.connected_components(dynamics.ties, connection="strong")

    def reached(self, team: Team) -> Bools:
        """Which targets the team reaches."""
        if self.parts == 1:
            return np.full(len(self.targets), bool(team))
        if self._table is not None:
            return np.asarray(self._table[self.part[list(team)]].any(axis=0))
        return np.isfinite(distances(self.dynamics, np.array(team, dtype=int))[self.targets])

    def left_after(self, team: Team) -> Floats:
        """For each person, how many targets stay unreached if they join; at scale, at least."""
        left = ~self.reached(team)
        if self.parts == 1 or not left.any():
            return np.zeros(self.dynamics.size)
        if self._table is not None:
            return np.asarray((left & ~self._table).sum(axis=1)[self.part], dtype=float)
        island = self._island
        hops = csgraph.dijkstra(
            self.dynamics.ties, indices=self.targets[left], unweighted=True, min_only=True
        )
        gain = np.bincount(island[self.targets[left]], minlength=len(island))[island]
        gain *= np.isfinite(hops)
        return np.asarray(left.sum() - gain, dtype=float)

    @cached_property
    def _island(self) -> Ints:
        return islands(self.dynamics)

    @cached_property
    def _table(self) -> Bools | None:
        """Component × target, where that is small."""
        if self.parts * self.dynamics.size > _TABLE_CELLS:
            return None
        members = np.unique(self.part, return_index=True)[1]
        hops = csgraph.dijkstra(self.dynamics.influence, indices=members, unweighted=True)
        return np.asarray(np.isfinite(hops[:, self.targets]))
