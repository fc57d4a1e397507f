"""Preferential attachment (Barabási and Albert, 1999), without the cost of a networkx graph.

A seed gives the same ties as in networkx, whose order of draws published scenarios rely on.
"""

from __future__ import annotations

import math
import random
from array import array

import numpy as np

from ferment_abm.support.arrays import Ints


def attached(nodes: int, ties: float, seed: int) -> Ints:
    """The ends of all ties, (ties, 2), where each newcomer brings this many on average."""
    rng, fewest, most = random.Random(seed), math.floor(ties), math.ceil(ties)
    # Each person is in the urn once for each of their ties. The first few form a star.
    urn, brought = array("i", [0] * most + [*range(1, most + 1)]), [most]
    for newcomer in range(most + 1, nodes):
        count = most if fewest == most or rng.random() < ties - fewest else fewest
        chosen: set[int] = set()
        while len(chosen) < count:
            chosen.add(rng.choice(urn))
        urn.extend(chosen)
        urn.extend([newcomer] * count)
        brought.append(count)
    newer = np.repeat(np.tile([False, True], len(brought)), np.repeat(brought, 2))
    return np.column_stack([np.asarray(urn)[~newer], np.asarray(urn)[newer]])
