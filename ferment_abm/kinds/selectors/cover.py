"""Teams chosen by whom they can hold under a ceiling, and not by what that costs."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ferment_abm.control.feasibility import envelope_decides
from ferment_abm.kinds.selectors import Selector
from ferment_abm.selection.cheaper import Swaps
from ferment_abm.selection.commitment import each_held, effort_needed, most_held_by
from ferment_abm.selection.covering.ranks import in_order
from ferment_abm.selection.fewest import (
    fewest_choice,
    fewest_team,
    most_held_choice,
    refuses_budget,
)
from ferment_abm.selection.search import Choice, Search
from ferment_abm.selection.team_cost.protocol import Team

_BATCHES = 8  # in which spare recruits are added, so that they do not all serve the same people
_NEARLY = 0.8  # a count this near the fewest with headroom may do without the headroom


class Cover(Selector):
    """The fewest, with the rest where they ease the plan most; or those who hold the most."""

    name, label = "cover", "who holds the most"
    method = "by a heuristic search for the team that holds the most people"
    covers = True

    def refuses(self, search: Search) -> str | None:
        return refuses_budget(search)

    def choose(self, search: Search) -> Choice:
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


def _filled(search: Search, team: Team) -> Team:
    """Add those whose input does most for the people who take the most effort to hold."""
    audience, n = search.problem.goal.audience, search.problem.dynamics.size
    for left in range(_BATCHES, 0, -1):
        batch = math.ceil((search.count - len(team)) / left)
        if not batch:
            break
        effort = effort_needed(search.problem_of(team))
        # By rank, since efforts span many magnitudes: the hardest few outweigh the rest.
        place = np.argsort(np.argsort(-effort, kind="stable"))
        weight = audience.among(n, np.exp(-place / batch))
        worth = search.settling.pull(weight) / np.sqrt(search.prices)
        people = np.flatnonzero(search.others(team))
        team += tuple(people[np.argsort(-worth[people], kind="stable")[:batch]].tolist())
    return team
