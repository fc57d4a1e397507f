"""How far influence can travel: components, and the people whom a campaign must include."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csgraph

from ferment_abm.network.network import Network
from ferment_abm.support.arrays import Ints


@dataclass(frozen=True)
class Connectivity:
    """Sizes of components, largest first, and people by their index.

    `roots` is a smallest set of people from whom a path of influence leads to everyone.
    """

    components: Ints
    strong_components: Ints
    uninfluenced: Ints
    roots: Ints


def connectivity_of(network: Network) -> Connectivity:
    """Each strong component that no tie enters needs one root, and those are enough."""
    _, weak = csgraph.connected_components(network.between, connection="weak")
    count, strong = csgraph.connected_components(network.between, connection="strong")
    sources, targets = network.between.nonzero()
    entered = np.zeros(count, dtype=bool)
    entered[strong[targets[strong[sources] != strong[targets]]]] = True
    by_degree = np.argsort(-network.degree, kind="stable")
    _, best_tied = np.unique(strong[by_degree], return_index=True)
    return Connectivity(
        components=np.sort(np.bincount(weak))[::-1],
        strong_components=np.sort(np.bincount(strong))[::-1],
        uninfluenced=np.flatnonzero(np.bincount(targets, minlength=network.size) == 0),
        roots=by_degree[np.sort(best_tied[~entered])],
    )
