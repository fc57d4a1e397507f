"""The baseline: candidates drawn at random."""

from __future__ import annotations

import numpy as np

from ferment_abm.selection.search import Choice, Search


def random(search: Search) -> Choice:
    """A larger count adds to the same people."""
    people = search.rng().permutation(np.flatnonzero(search.candidates))
    return Choice(tuple(people[: search.count].tolist()))
