"""The table of selection methods."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from ferment_abm.errors import InputError
from ferment_abm.selection.methods.best import best
from ferment_abm.selection.methods.convex import convex, refuses_convex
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
    a search, as words that follow its name, so that a sweep is refused before it starts.
    """

    choose: Callable[[Search], Choice]
    refuses: Callable[[Search], str | None] = lambda search: None


SELECTORS: dict[str, Selector] = {
    "best": Selector(best, refuses_unpriced),
    "greedy": Selector(greedy, refuses_unpriced),
    "convex": Selector(convex, refuses_convex),
    "degree": Selector(degree),
    "distance": Selector(distance),
    "random": Selector(random),
    "exact": Selector(exact, refuses_exact),
}


def selector_for(search: Search, name: str) -> Selector:
    """The selector of this name; InputError if it refuses the search."""
    if (reason := SELECTORS[name].refuses(search)) is not None:
        raise InputError(f'control.select: "{name}" {reason}')
    return SELECTORS[name]
