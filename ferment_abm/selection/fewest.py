"""The fewest who meet the goal of a search, and the team of its size that holds the most."""

from __future__ import annotations

import math

from ferment_abm.selection import covering
from ferment_abm.selection.cheaper import Swaps
from ferment_abm.selection.commitment import each_held
from ferment_abm.selection.search import Choice, Search
from ferment_abm.selection.team_cost.protocol import Team
from ferment_abm.support.arrays import Bools, Ints


def refuses_budget(search: Search) -> str | None:
    """There is nothing to cover where the level is not given."""
    return (
        None
        if search.problem.goal.budget is None
        else 'is for the total, share and group goals. Use "best".'
    )


def fewest_team(search: Search, ceiling: float) -> Team | None:
    """As few as were found to meet the goal with no recruit pushed past this ceiling."""
    if ceiling not in search.covers:
        problem, quota = search.problem, search.problem.goal.quota
        problem = problem if quota is None else each_held(problem)
        team = covering.fewest(problem, *_pool(search), quota, search.prices, ceiling)
        search.covers[ceiling] = None if team is None else _cheapest(search, team, ceiling)
    return search.covers[ceiling]


def _cheapest(search: Search, people: Ints, ceiling: float) -> Team:
    team, swaps = tuple(people.tolist()), Swaps(search, ceiling)
    if not swaps.worthwhile(team):
        return team
    return swaps.without_spare(swaps.cheapened(team))


def fewest_choice(search: Search) -> Choice | None:
    """As few as can meet the goal with the headroom; or else without. None if none was found."""
    top = search.problem.top
    team = fewest_team(search, search.comfortable) if top < math.inf else None
    team = fewest_team(search, top) if team is None else team
    if team is None:
        return None
    # Where no campaign is called for, a policy that reacts still needs someone to work through.
    recruits = team or search.best_connected(1)
    return Choice(recruits, fewest=len(team), covered=True)


def most_held_choice(search: Search) -> Choice:
    """Those who were found to hold the most people."""
    most = covering.most_held(
        each_held(search.problem), *_pool(search), search.count, search.prices
    )
    return Choice(tuple(most.tolist()), covered=True)


def _pool(search: Search) -> tuple[Bools, Ints, int]:
    return search.candidates, search.degree, search.seed
