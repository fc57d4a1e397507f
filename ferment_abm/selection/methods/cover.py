"""Teams chosen by whom they can hold under a ceiling, and not by what that costs."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ferment_abm.control.feasibility import envelope_decides
from ferment_abm.selection import covering
from ferment_abm.selection.cheaper import Swaps
from ferment_abm.selection.commitment import each_held, effort_needed, most_held_by
from ferment_abm.selection.covering.ranks import in_order
from ferment_abm.selection.methods.degree import degree
from ferment_abm.selection.search import Choice, Search
from ferment_abm.selection.team_cost.protocol import Team
from ferment_abm.support.arrays import Bools, Ints

_BATCHES = 8  # in which spare recruits are added, so that they do not all serve the same people
_NEARLY = 0.8  # a count this near the fewest with headroom may do without the headroom


def refuses_budget(search: Search) -> str | None:
    """There is nothing to cover where the level is not given."""
    goal = search.problem.goal
    given = goal.budget is None and (goal.soft or goal.quota is not None)
    return None if given else 'is for the total, share and group goals. Use "best".'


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
    recruits = team or degree(replace(search, count=1)).team
    return Choice(recruits, fewest=len(team), covered=True)


def cover(search: Search) -> Choice:
    """The fewest, with the rest where they ease the plan most; or those who hold the most."""
    enough, top = fewest_choice(search), search.problem.top
    size = None if enough is None else enough.fewest
    for ceiling in (search.comfortable, top):
        if size is not None and search.count >= _NEARLY * size:
            team = fewest_team(search, ceiling)
            if team is not None and len(team) <= search.count:
                team, swaps = _filled(search, team), Swaps(search, ceiling)
                team = swaps.cheapened(team) if swaps.worthwhile(team) else team
                return Choice(team, fewest=min(size, search.count), covered=True)
    choice = most_held_choice(search)
    if enough is not None and not envelope_decides(search.problem):
        choice = replace(choice, team=_or_first_of(search, choice.team, enough.team))
    return replace(choice, fewest=size)


def _or_first_of(search: Search, team: Team, enough: Team) -> Team:
    """The search knows only one push for all, so the first of the fewest may hold more."""
    if len(enough) <= len(team):
        return team
    first = tuple(in_order(each_held(search.problem_of(enough)))[: len(team)].tolist())
    return max(team, first, key=lambda people: most_held_by(search.problem_of(people)))


def most_held_choice(search: Search) -> Choice:
    """Those who were found to hold the most people."""
    most = covering.most_held(
        each_held(search.problem), *_pool(search), search.count, search.prices
    )
    return Choice(tuple(most.tolist()), covered=True)


def _pool(search: Search) -> tuple[Bools, Ints, int]:
    return search.candidates, search.degree, search.seed


def _filled(search: Search, team: Team) -> Team:
    """Add those whose input does most for the people who take the most effort to hold."""
    audience, n = search.problem.goal.audience, search.problem.dynamics.size
    for left in range(_BATCHES, 0, -1):
        if not (batch := math.ceil((search.count - len(team)) / left)):
            break
        effort = effort_needed(search.problem_of(team))
        # By rank, since efforts span many magnitudes: the hardest few outweigh the rest.
        place = np.argsort(np.argsort(-effort, kind="stable"))
        weight = audience.among(n, np.exp(-place / batch))
        worth = search.settling.pull(weight) / np.sqrt(search.prices)
        people = np.flatnonzero(search.others(team))
        team += tuple(people[np.argsort(-worth[people], kind="stable")[:batch]].tolist())
    return team
