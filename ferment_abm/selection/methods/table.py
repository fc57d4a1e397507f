"""The table of selection methods."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

from ferment_abm.control.solvers.active_set.horizon import has_room_for
from ferment_abm.dynamics.protocol import islands
from ferment_abm.errors import InputError
from ferment_abm.selection.commitment import can_meet
from ferment_abm.selection.methods.best import best
from ferment_abm.selection.methods.convex import convex, refuses_convex
from ferment_abm.selection.methods.cover import (
    cover,
    fewest_choice,
    most_held_choice,
    refuses_budget,
)
from ferment_abm.selection.methods.degree import degree
from ferment_abm.selection.methods.distance import distance
from ferment_abm.selection.methods.exact import exact, refuses_exact
from ferment_abm.selection.methods.greedy import greedy, refuses_unpriced
from ferment_abm.selection.methods.random import random
from ferment_abm.selection.search import Choice, Search


@dataclass(frozen=True)
class Selector:
    """A way to choose recruits. Both functions take a `Search`, which says what is asked.

    `choose` returns a `Choice` of `search.count` people. `refuses` says at once why it cannot take
    a search, as words that follow its name, so that a sweep is refused before it starts. One that
    `insists` on the goal hands over to "cover" where its own team misses it, or is too large to
    price.
    """

    choose: Callable[[Search], Choice]
    refuses: Callable[[Search], str | None] = lambda search: None
    insists: bool = False


SELECTORS: dict[str, Selector] = {
    "best": Selector(best, refuses_unpriced, insists=True),
    "greedy": Selector(greedy, refuses_unpriced, insists=True),
    "cover": Selector(cover, refuses_budget),
    "convex": Selector(convex, refuses_convex),
    "degree": Selector(degree),
    "distance": Selector(distance),
    "random": Selector(random),
    "exact": Selector(exact, refuses_exact),
}


def selector_for(search: Search, name: str) -> Selector:
    """The selector of this name; InputError if it refuses the search."""
    if (reason := SELECTORS[name].refuses(_priced(search))) is not None:
        raise InputError(f'control.select: "{name}" {reason}')
    return SELECTORS[name]


def choose(search: Search, name: str, most_held: bool = False) -> Choice:
    """The choice of the named selector. With `most_held`, a team that misses should hold many."""
    selector = selector_for(search, name)
    covering = selector.insists and refuses_budget(search) is None
    if selector.choose is cover or (covering and _too_many_to_price(search)):
        return cover(search)
    choice = selector.choose(_priced(search))
    if most_held and selector.insists and search.problem.goal.budget and search.problem.limited:
        return _or_most_held(search, choice)
    if not covering or can_meet(search.problem_of(choice.team)):
        return choice
    enough = fewest_choice(search)
    if most_held or (enough is not None and len(enough.team) <= search.count):
        return cover(search)
    return choice


def _or_most_held(search: Search, choice: Choice) -> Choice:
    """Prices say little once a budget puts every recruit on the ceiling; whom they hold does."""
    other = most_held_choice(search)
    priced = _priced(search)
    return other if priced.rate(other.team).beats(priced.rate(choice.team)) else choice


def _priced(search: Search) -> Search:
    """The search on a goal that can be priced, and on dynamics whose hardest push is known."""
    problem = search.problem
    goal, dynamics = problem.goal.stand_in(), problem.dynamics
    approximate = bool(dynamics.why_no_steady_state) or not problem.monotone
    if goal is problem.goal and not approximate:
        return search
    if not problem.monotone:
        problem = replace(
            problem, dynamics=dynamics.linear_surrogate, ceiling=problem.at_rest().ceiling
        )
    return replace(search, problem=replace(problem, goal=goal), approximate=approximate)


def _too_many_to_price(search: Search) -> bool:
    """Whether one island is left with more recruits than the active-set method has room for."""
    if has_room_for(search.problem, search.count):
        return False
    return not has_room_for(
        search.problem, max(search.count - islands(search.problem.dynamics).max(), 1)
    )
