"""Those who influence the most people."""

from __future__ import annotations

from ferment_abm.kinds.selectors import Selector
from ferment_abm.selection.search import Choice, Search


class Degree(Selector):
    """Of equals, the one who comes first in the network."""

    name, label = "degree", "the most listeners"
    method = "as those with the most listeners"

    def choose(self, search: Search) -> Choice:
        return Choice(search.best_connected())
