"""Swap searches from several starts. Effort is counted, not timed, so a seed fixes the answer."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ferment_abm.kinds.selectors import Selector
from ferment_abm.kinds.selectors.greedy import Greedy
from ferment_abm.selection.repair import repair
from ferment_abm.selection.search import Choice, Search
from ferment_abm.selection.team_cost.protocol import Rating, Team, unjudged
from ferment_abm.support import progress


class _Effort(NamedTuple):
    """For up to so many `people`: the random starts for each sort of goal, and rounds of swaps."""

    people: float
    starts_for_bounds: int
    starts_for_a_level: int
    rounds: int


_EFFORT = (
    _Effort(people=200, starts_for_bounds=20, starts_for_a_level=3, rounds=20),
    _Effort(people=1200, starts_for_bounds=4, starts_for_a_level=1, rounds=10),
    _Effort(people=6000, starts_for_bounds=2, starts_for_a_level=0, rounds=6),
    _Effort(people=50_000, starts_for_bounds=0, starts_for_a_level=0, rounds=4),
    _Effort(people=np.inf, starts_for_bounds=0, starts_for_a_level=0, rounds=1),
)
_WORK = 1_000_000_000  # for one search: teams priced × their size cubed


class Best(Selector):
    """The best end of the searches from greedy's team, degree's, and random ones."""

    name, label = "best", "the best found"
    method = "by a heuristic search for the team that does best"
    hands_over = True

    def choose(self, search: Search) -> Choice:
        starts = [Greedy().choose(search).team, search.best_connected()]
        if search.pricer.idle or (search.miss(starts[0]) and search.hopeless):
            return Choice(starts[0])
        effort = next(row for row in _EFFORT if search.problem.dynamics.size <= row.people)
        rounds, random = effort.rounds, effort.starts_for_a_level
        if search.problem.goal.per_person:
            random = effort.starts_for_bounds
        # A large team leaves little to chance, and limits make each swap dear.
        random //= max(search.count // 12, 4 if search.problem.limited else 1)
        rng, people = search.rng(), np.flatnonzero(search.candidates)
        starts += [tuple(rng.permutation(people)[: search.count].tolist()) for _ in range(random)]
        settled: set[frozenset[int]] = set()
        with progress.task("Trying swaps", len(starts) * rounds * search.count) as advance:
            ends = [_swap(search, team, rounds, settled, advance) for team in starts]
        rating, team = ends[0]
        for other_rating, other in ends[1:]:
            if other_rating.beats(rating):
                rating, team = other_rating, other
        if rating.miss:
            rating, team = _swap(search, repair(search, team), rounds, settled, lambda: None)
        return Choice(team)


def _swap(
    search: Search, team: Team, rounds: int, settled: set[frozenset[int]], advance: progress.Advance
) -> tuple[Rating, Team]:
    """Offer each member's place to the best outsider, until a whole round changes nothing."""
    rating, unchanged = search.rate(team), 0
    enough = search.pricer.priced + _WORK // len(team) ** 3
    for turn in range(rounds * len(team)):
        advance()
        if unchanged == len(team):
            settled.add(frozenset(team))
        # While people are out of reach, the pricer knows who helps; judging each team is dear.
        reaching = rating.miss > 0 and rating.unreached >= 1
        effort_exhausted = search.pricer.priced > enough or (
            rating.miss and search.effort_exhausted and not reaching
        )
        if effort_exhausted or frozenset(team) in settled:
            continue
        place = turn % len(team)
        rest = team[:place] + team[place + 1 :]
        judge, bar = (unjudged, rating._replace(miss=0)) if reaching else (search.judge, rating)
        found = search.pricer.addition(rest, search.others(team), judge, bar)
        unchanged += 1
        if found is not None:
            team, unchanged = (*rest[:place], found[0], *rest[place:]), 1
            rating = search.judge(team, found[1])
    return rating, team
