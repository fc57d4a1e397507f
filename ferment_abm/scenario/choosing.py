"""Putting a search to a selector, and to `Cover` where that selector hands over."""

from __future__ import annotations

from dataclasses import replace

from ferment_abm.control.solvers.active_set.horizon import has_room_for
from ferment_abm.dynamics.protocol import islands
from ferment_abm.errors import InputError
from ferment_abm.kinds.selectors import Selector
from ferment_abm.kinds.selectors.cover import Cover
from ferment_abm.selection.commitment import can_meet
from ferment_abm.selection.fewest import fewest_choice, most_held_choice, refuses_budget
from ferment_abm.selection.search import Choice, Search


def require_accepted(search: Search, selector: Selector) -> None:
    """Raise InputError if the selector refuses the search."""
    reason = selector.refuses(priced(search))
    if reason is not None:
        raise InputError(f'control.select: "{selector.name}" {reason}')


def choose(search: Search, selector: Selector, most_held: bool = False) -> Choice:
    """The selector's choice. With `most_held`, a team that misses the goal should hold many."""
    require_accepted(search, selector)
    if selector.covers:
        return selector.choice(search)
    may_hand_over = selector.hands_over and refuses_budget(search) is None
    if may_hand_over and _too_many_to_price(search):
        return Cover().choose(search)
    choice = selector.choice(priced(search))
    problem = search.problem
    if most_held and selector.hands_over and problem.goal.budget and problem.limited:
        return _or_most_held(search, choice)
    if not may_hand_over or can_meet(search.problem_of(choice.team)):
        return choice
    enough = fewest_choice(search)
    if most_held or (enough is not None and len(enough.team) <= search.count):
        return Cover().choose(search)
    return choice


def _or_most_held(search: Search, choice: Choice) -> Choice:
    """Prices say little once a budget puts every recruit on the ceiling; whom they hold does."""
    other = most_held_choice(search)
    rate = priced(search).rate
    return other if rate(other.team).beats(rate(choice.team)) else choice


def priced(search: Search) -> Search:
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
