"""Prices for the total goal: the shortest v with K v ≥ h, K being columns of (I − A)⁻¹.

Any multipliers η ≥ 0 bound every team's cost from below, by (ηᵀh)² / Σ_team (Kᵀη)_j². So the
multipliers of the teams priced so far rank all candidates at once, and rule most of them out.

On a large network only the rows of K of a watch list are known: people who have been a bottleneck.
A team that wins on those is then confirmed on everyone, which adds to the list.
"""

from __future__ import annotations

from functools import cached_property

import numpy as np
from scipy.sparse import csgraph

from ferment_abm.control.problem import PRECISION, Problem
from ferment_abm.control.solvers.active_set.dual import least_norm_input
from ferment_abm.dynamics.long_run import LongRun
from ferment_abm.dynamics.protocol import Dynamics, distances, islands
from ferment_abm.selection.team_cost.protocol import LARGE_TEAM, Judge, Rating, Team, unjudged
from ferment_abm.support.arrays import Bools, Floats, Ints

_REMEMBERED = 24  # sets of multipliers: older ones seldom rule anyone out
_WATCHED_NUMBERS = 60_000_000  # in the watch list's rows: 480 MB
_TRIES = 30  # candidates priced for one place on a large network
_CONFIRMATIONS = 3  # and winners confirmed


class TotalPricer:
    """The Pricer for the total goal. Only those who settle below their threshold unaided count."""

    def __init__(self, problem: Problem, long_run: LongRun, prices: Floats) -> None:
        audience, n = problem.goal.audience, problem.dynamics.size
        need = audience.threshold - audience.of(long_run.free)
        needy = need > PRECISION * problem.scale
        self.long_run, self.people, self.need = long_run, audience.people[needy], need[needy]
        self.strength = 1 / np.sqrt(prices)
        self.idle = not needy.any()
        self.influence = Reachability(problem.dynamics, self.people)
        # `watched` are places among the needy; row r of K belongs to watched[r].
        self.watched: Ints = np.arange(len(self.people) if long_run.dense else 0)
        room = len(self.people) if long_run.dense else max(_WATCHED_NUMBERS // n, 100)
        self.K = np.empty((min(room, len(self.people)), n))
        if long_run.dense:
            self.K[:] = long_run.rows(self.people) * self.strength
        self._used, self.priced = np.zeros(len(self.K), dtype=int), 0
        self._worth = np.full((_REMEMBERED, n), np.inf)
        self._confirmed: dict[frozenset[int], Rating] = {}

    def rate(self, team: Team) -> Rating:
        if self.long_run.dense:
            rating, _, _ = self._on_watched(team)
            return rating
        key = frozenset(team)
        if key not in self._confirmed:
            self._confirmed[key] = self._confirm(team, None)
        return self._confirmed[key]

    def addition(
        self, team: Team, allowed: Bools, judge: Judge, bar: Rating | None
    ) -> tuple[int, Rating] | None:
        if self.long_run.dense:
            return self._scan(team, allowed, judge, bar, len(allowed))
        if team and bar is None:
            self.rate(team)
        found, allowed = None, allowed.copy()
        for _ in range(_CONFIRMATIONS * (2 if bar is None else 1)):
            hopeful = self._scan(team, allowed, unjudged, bar, _TRIES)
            if hopeful is None:
                break
            person, _ = hopeful
            allowed[person] = False
            rating = self._confirm((*team, person), bar)
            if not rating.beats(bar):
                continue
            rating = judge((*team, person), rating)
            if rating.beats(bar):
                found, bar = (person, rating), rating
        return found

    def _scan(
        self, team: Team, allowed: Bools, judge: Judge, bar: Rating | None, tries: int
    ) -> tuple[int, Rating] | None:
        """Price candidates in the order of their bounds, until none left can win."""
        # Later people come first, so that they win exact ties.
        people = np.flatnonzero(allowed)[::-1]
        if not len(people):
            return None
        left = self.influence.left_after(team)[people]
        worth = (self._worth[:, team].sum(axis=1)[:, None] + self._worth[:, people]).min(axis=0)
        if len(team) > LARGE_TEAM:
            tries = min(tries, max(100_000 // len(team) ** 2, 3))
        found, leader = None, -1
        for _ in range(min(tries, len(people))):
            fewest = left.min()
            place = int(np.argmax(np.where(left == fewest, worth, -1)))
            # The bound holds for a team that reaches everyone.
            bound = 0.0 if fewest else 1 / max(float(worth[place]), 1e-300)
            if bar is not None and bar.beats(Rating(0, fewest, bound)):
                break
            person, left[place] = int(people[place]), np.inf
            rating, _, latest = self._on_watched((*team, person))
            np.minimum(worth, latest[list(team)].sum() + latest[people], out=worth)
            wins_ties = found is not None and person > leader
            if not self._wins(rating, bar, wins_ties):
                continue
            rating = judge((*team, person), rating)
            if self._wins(rating, bar, wins_ties):
                leader = person
                found, bar = (person, rating), rating
        return found

    @staticmethod
    def _wins(rating: Rating, bar: Rating | None, wins_ties: bool) -> bool:
        return rating.beats(bar) or (wins_ties and bar is not None and not bar.beats(rating))

    def _on_watched(self, team: Team) -> tuple[Rating, Floats, Floats]:
        """The rating on the watch list, its v, and each person's worth under its multipliers."""
        need = self.need[self.watched]
        v, rows, eta = least_norm_input(self.K[: len(need), team], need)
        self.priced += 1
        self._used[rows] = self.priced
        worth = self._worth[self.priced % _REMEMBERED]
        if len(rows):
            np.square(eta / (eta @ need[rows]) @ self.K[rows], out=worth)
        unreached = int(np.count_nonzero(~self.influence.reached(team)))
        return Rating(0, unreached, float(v @ v)), v, worth

    def _confirm(self, team: Team, bar: Rating | None) -> Rating:
        """The rating on everyone; or a lower one, as soon as that fails to beat the bar."""
        reached, members = self.influence.reached(team), list(team)
        for _ in range(50 + 5 * len(team)):
            rating, v, _ = self._on_watched(team)
            if not rating.beats(bar):
                break
            push = np.zeros(len(self.strength))
            push[members] = self.strength[members] * (v + 1e-9 * v.max() if v.any() else 1e-100)
            met = np.where(reached, self.long_run.settle(push)[self.people] / self.need, np.inf)
            met[self.watched] = np.inf
            if met.min() >= 1 - 1e-8:
                break
            self._watch(int(met.argmin()))
        return rating

    def _watch(self, place: int) -> None:
        row = len(self.watched)
        if row < len(self.K):
            self.watched = np.append(self.watched, place)
        else:
            row = int(self._used.argmin())
            self.watched[row] = place
        self.K[row] = self.long_run.rows(self.people[[place]])[0] * self.strength
        self._used[row] = self.priced


_TABLE_CELLS = 5_000_000  # components × people: the distances behind the table take 40 MB


class Reachability:
    """Which of the `targets` a team influences at all, directly or through others.

    The people of one strong component all reach the same targets.
    """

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
        """For each person, how many targets stay unreached if they join the team.

        In a large network this is a lower bound.
        """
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
        _, members = np.unique(self.part, return_index=True)
        hops = csgraph.dijkstra(self.dynamics.influence, indices=members, unweighted=True)
        return np.asarray(np.isfinite(hops[:, self.targets]))
