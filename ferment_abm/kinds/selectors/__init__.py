"""Selectors: ways to choose a given number of recruits."""

from __future__ import annotations

from collections.abc import Sequence
from typing import ClassVar

import numpy as np

from ferment_abm.errors import InputError
from ferment_abm.kinds.base import Kind
from ferment_abm.selection.search import Choice, Search


class Selector(Kind):
    """A way to choose recruits. A scenario names it in `control.select` or `rival.select`.

    Write `choose`. Set `name`, a `label` for forms, and a `method` that completes "The recruits
    were chosen …". Keys of its own go in a class `Keys`, and stand in `[control]`; the keyword
    arguments, `keys`, give their values.

    >>> import numpy as np
    >>> from ferment_abm.extend import Selector
    >>> from ferment_abm.testing import check_selector
    >>> class Cheapest(Selector):
    ...     name, label, method = "cheapest", "the cheapest", "as those with the lowest prices"
    ...     def choose(self, search):
    ...         people = np.flatnonzero(search.candidates)
    ...         return people[np.argsort(search.prices[people])][: search.count]
    >>> check_selector(Cheapest)
    """

    noun, section = "selector", "control"
    reserved_names = ("listed",)  # the row of `ferment select` for control.nodes

    # It hands over to `Cover` where its own team misses the goal, or is too large to price.
    hands_over: ClassVar[bool] = False
    # It chooses by whom a team can hold, and not by what that costs.
    covers: ClassVar[bool] = False

    def choose(self, search: Search) -> Sequence[int] | Choice:
        """The positions, in the network's order, of `search.count` of the `search.candidates`.

        The `search` also has everyone's `degree` and `prices`, the `influence` matrix, and
        `rng()` for any random draws.
        """
        raise NotImplementedError

    def refuses(self, search: Search) -> str | None:
        """Why it cannot do this `search`, in words that follow its name; else None.

        It has to answer at once, so that a sweep is refused before it starts.
        """
        return None

    def is_slow(self, search: Search) -> bool:
        """Whether `ferment select` should leave it out of this `search`, unless it is named."""
        return False

    def choice(self, search: Search) -> Choice:
        """What `choose` gives for this `search`, once that is known to be a team."""
        chosen = self.choose(search)
        people = np.asarray(chosen.team if isinstance(chosen, Choice) else chosen)
        whole = people.shape == (search.count,) and people.dtype.kind in "iu"
        distinct = whole and len(set(people.tolist())) == search.count
        if not (distinct and np.isin(people, np.flatnonzero(search.candidates)).all()):
            raise InputError(
                f'The selector "{self.name}" must choose the positions of {search.count} different '
                f"candidates, but gave {str(people.tolist())[:80]}. Correct its choose method."
            )
        return chosen if isinstance(chosen, Choice) else Choice(tuple(people.tolist()))
