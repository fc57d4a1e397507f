"""Swap searches from several starts. Effort is counted, not timed, so a seed fixes the answer."""

from __future__ import annotations

import numpy as np

from ferment_abm.selection.methods.degree import degree
from ferment_abm.selection.methods.greedy import greedy
from ferment_abm.selection.repair import repair
from ferment_abm.selection.search import Choice, Search
from ferment_abm.selection.team_cost.protocol import Rating, Team, unjudged
from ferment_abm.support import progress

# Up to so many people: random starts for the total goal and for the others, and rounds of swaps.
_EFFORT = (
    (200, 20, 3, 20),
    (1200, 4, 1, 10),
    (6000, 2, 0, 6),
    (50_000, 0, 0, 4),
    (np.inf, 0, 0, 1),
)
_WORK = 1_000_000_000  # for one search: teams priced × their size cubed


def best(search: Search) -> Choice:
    """The best end of the searches from greedy's team, degree's, and random ones."""
    starts = [greedy(search).team, degree(search).team]
    if search.pricer.idle or (search.miss(starts[0]) and search.hopeless):
        return Choice(starts[0])
    _, total, soft, rounds = next(row for row in _EFFORT if search.problem.dynamics.size <= row[0])
    random = total if search.problem.goal.per_person else soft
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
