"""The paper's greedy choice: add whoever lowers the equilibrium cost most."""

from __future__ import annotations

from ferment_abm.kinds.selectors import Selector
from ferment_abm.selection.cover import cover, needy, sources
from ferment_abm.selection.repair import repair
from ferment_abm.selection.search import Choice, Search
from ferment_abm.selection.team_cost.protocol import LARGE_TEAM, Team, unjudged
from ferment_abm.support import progress


class Greedy(Selector):
    """The equilibrium sees neither deadline nor limits, so a team that fails those is mended."""

    name, label = "greedy", "greedy"
    method = "greedily, by the cost of holding the goal at equilibrium"
    hands_over = True

    def choose(self, search: Search) -> Choice:
        team = search.best_connected() if search.pricer.idle else fill(search, _forced(search))
        if not search.miss(team) or search.hopeless:
            return Choice(team)
        teams = [team]
        core = cover(search)
        if core is not None and len(core) <= search.count:
            teams.append(fill(search, core))
        if all(search.miss(team) for team in teams):
            teams = [repair(search, team) for team in teams]
        return Choice(min(teams, key=search.rate))


def _forced(search: Search) -> Team:
    """For a large team, someone from each part that hears no other: it cannot do without."""
    if search.count <= LARGE_TEAM or not search.problem.goal.per_person:
        return ()
    voices = sources(search, needy(search).people)
    able = 1 < len(voices) <= search.count and search.candidates[voices].all()
    return tuple(voices.tolist()) if able else ()


def fill(search: Search, team: Team) -> Team:
    """The team, grown to the count one person at a time."""
    if search.pricer.idle:
        return tuple(dict.fromkeys(team + search.best_connected()))[: search.count]
    with progress.task("Choosing people", search.count - len(team)) as advance:
        while len(team) < search.count:
            found = search.pricer.addition(team, search.others(team), unjudged, None)
            assert found is not None
            team += (found[0],)
            advance()
    return team
