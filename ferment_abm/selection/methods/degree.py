"""Those who influence the most people."""

from __future__ import annotations

import numpy as np

from ferment_abm.selection.search import Choice, Search


def degree(search: Search) -> Choice:
    """Of equals, the one who comes first in the network."""
    people = np.flatnonzero(search.candidates)
    ranked = people[np.argsort(-search.degree[people], kind="stable")]
    return Choice(tuple(ranked[: search.count].tolist()))
