"""Families: the graphs that a scenario can draw."""

from __future__ import annotations

import itertools
from dataclasses import replace
from typing import Any, ClassVar

import numpy as np
from pydantic import Field
from scipy import sparse
from scipy.sparse import csgraph

from ferment_abm.errors import InputError
from ferment_abm.kinds.base import Keys, Kind
from ferment_abm.network.network import Network
from ferment_abm.support.arrays import Ints

MOST_PEOPLE = 5_000_000
# People, summed over all redraws in search of a connected graph.
_REDRAWN_PEOPLE = 200_000


class Family(Kind):
    """A kind of graph to draw. A scenario names it in `network.family`.

    Write `draw`. Set `name`, a `label` for forms, and a `method` that completes "The network
    was …". Keys of its own go in a class `Keys`; the keyword arguments, `keys`, give their values.
    Set `random` to False if every seed gives the same graph.

    >>> import networkx as nx
    >>> from ferment_abm.extend import Family
    >>> class Wheel(Family):
    ...     name, label, method = "wheel", "wheel", "a wheel with {spokes} spokes"
    ...     random = False
    ...     class Keys(Family.Keys):
    ...         spokes: int = 8
    ...     def draw(self, seed):
    ...         return nx.wheel_graph(self.keys.spokes + 1)
    >>> len(Wheel(spokes=5).draw(seed=1))
    6
    """

    noun, section = "family", "network"

    random: ClassVar[bool] = True

    def draw(self, seed: int) -> Any:
        """A networkx graph that depends on nothing but the keys and the `seed`.

        In a directed one, a tie's source influences its target. The nodes' attributes become
        columns of the people table.
        """
        raise NotImplementedError

    def unused_keys(self) -> dict[str, str]:
        """Those of its keys that the others make idle, each with the case: "where …"."""
        return {}

    def size(self) -> tuple[int, float]:
        """About how many people and ties it will have. Too large a one is refused undrawn."""
        people = getattr(self.keys, "nodes", 2)
        return people, people * min(getattr(self.keys, "mean_degree", 4), people) / 2

    def network(self, rng: np.random.Generator, connected: bool, weighted: bool) -> Network:
        """Drawn with seeds from `rng`: until `connected` if asked, and `weighted` if it can be."""
        tries = min(max(_REDRAWN_PEOPLE // self.size()[0], 2), 1000) if self.random else 1
        for redraws in range(tries):
            network = self._network_of(self.draw(int(rng.integers(2**32))), weighted)
            if not connected or csgraph.connected_components(network.weights)[0] == 1:
                note = f"It took {redraws + 1} draws to get a connected network."
                return replace(network, notes=(*network.notes, note)) if redraws else network
        denser = "Raise network.mean_degree, or set" if "mean_degree" in self.key_names() else "Set"
        raise InputError(
            f"network.connected: none of {tries} draws of this {self.name} network was connected. "
            f'{denser} network.component = "largest" or network.connected = false.'
        )

    def _network_of(self, graph: Any, weighted: bool) -> Network:
        """By the general reader, which takes any graph. Ferment's own families are quicker."""
        import networkx as nx

        from ferment_abm.network.options import ReadOptions
        from ferment_abm.network.read import read_network

        if not isinstance(graph, nx.Graph):
            raise InputError(
                f'network.family: "{self.name}" drew a {type(graph).__name__}, but must give a '
                "networkx graph. Correct its draw method."
            )
        return read_network(graph, ReadOptions() if weighted else ReadOptions(weighted=False), None)


class NumberedFamily(Family):
    """One that draws a Network, or a simple undirected graph on the nodes 0 … n−1."""

    def _network_of(self, graph: Any, weighted: bool) -> Network:
        """With less memory than networkx's own conversion."""
        if isinstance(graph, Network):
            return graph
        import networkx as nx

        size = len(graph)
        ends = np.fromiter(itertools.chain.from_iterable(graph.edges), dtype=np.int32)
        weights = None
        if weighted and nx.is_weighted(graph):
            weights = [weight for *_, weight in graph.edges(data="weight")]
        columns = {}
        for name, first in graph.nodes[0].items():
            kind = object if isinstance(first, str) else float
            columns[name] = np.array([graph.nodes[i][name] for i in range(size)], dtype=kind)
        return replace(tied(size, ends.reshape(-1, 2), weights), columns=columns)


class Nodes(Keys):
    """For the families of any size."""

    nodes: int = Field(default=50, ge=2, le=MOST_PEOPLE, description="The number of people.")


class Density(Nodes):
    """For the random families."""

    mean_degree: float = Field(default=6, gt=0, description="Ties a person, on average.")

    def require(self, holds: bool = True, what: str = "") -> None:
        """Refuse a mean degree that no graph has, or that is not `what` the family needs."""
        if self.mean_degree > self.nodes - 1:
            holds, what = False, f"at most {self.nodes - 1}, which is everyone else"
        if not holds:
            raise InputError(f"network.mean_degree must be {what}.")


def tied(size: int, ends: Ints, weights: list[float] | None = None) -> Network:
    """The undirected network with these ties, a row of two ends each."""
    values = np.ones(len(ends)) if weights is None else weights
    half = sparse.csr_array((values, (ends[:, 0], ends[:, 1])), shape=(size, size), dtype=float)
    ids = [str(i) for i in range(size)]
    return Network(ids, (half + half.T).tocsr().sorted_indices(), False, weights is not None, {})
