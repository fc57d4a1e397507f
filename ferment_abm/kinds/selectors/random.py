"""The baseline: candidates drawn at random."""

from __future__ import annotations

import numpy as np

from ferment_abm.kinds.selectors import Selector
from ferment_abm.selection.search import Choice, Search


class Random(Selector):
    """A larger count adds to the same people."""

    name, label = "random", "at random"
    method = "at random"

    def choose(self, search: Search) -> Choice:
        people = search.rng().permutation(np.flatnonzero(search.candidates))
        return Choice(tuple(people[: search.count].tolist()))
