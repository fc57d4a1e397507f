"""The graph families. Each takes the keys of `[network]` that its parameters name.

Each gives a Network, or a networkx graph on the nodes 0 … n−1.
"""

from __future__ import annotations

import inspect
import itertools
import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import networkx as nx
import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from ferment_abm.errors import InputError
from ferment_abm.network.attachment import attached
from ferment_abm.network.network import Network
from ferment_abm.support.arrays import Ints

# People, summed over all redraws in search of a connected graph.
_REDRAWN_PEOPLE = 200_000


def _karate(seed: int) -> Any:
    return nx.karate_club_graph()


def _barabasi_albert(seed: int, nodes: int, mean_degree: float) -> Any:
    _require(mean_degree >= 2, "at least 2, since each newcomer brings a tie")
    return _tied(nodes, attached(nodes, mean_degree / 2, seed))


def _erdos_renyi(seed: int, nodes: int, mean_degree: float) -> Any:
    return nx.fast_gnp_random_graph(nodes, mean_degree / (nodes - 1), seed)


def _regular(seed: int, nodes: int, mean_degree: float) -> Any:
    _require(mean_degree * nodes % 2 == 0 == mean_degree % 1, "whole, and even if nodes is odd")
    if 2 * mean_degree > nodes:  # pairing ties at random all but never ends on a dense graph
        return nx.complement(nx.random_regular_graph(nodes - 1 - int(mean_degree), nodes, seed))
    return nx.random_regular_graph(int(mean_degree), nodes, seed)


def _watts_strogatz(seed: int, nodes: int, mean_degree: float, rewiring: float) -> Any:
    _require(mean_degree % 2 == 0, "even: half of the neighbours are on each side")
    return nx.watts_strogatz_graph(nodes, int(mean_degree), rewiring, seed)


def _stochastic_block(seed: int, nodes: int, mean_degree: float, blocks: int, mixing: float) -> Any:
    if 2 * blocks > nodes:
        raise InputError(f"network.blocks: {nodes} people fill at most {nodes // 2} blocks.")
    block = np.arange(nodes) * blocks // nodes
    sizes = np.bincount(block)
    pairs_within = int((sizes * (sizes - 1)).sum())
    within = (1 - mixing) * mean_degree * nodes / pairs_within
    between = mixing * mean_degree * nodes / (nodes * (nodes - 1) - pairs_within)
    _require(max(within, between) <= 1, "lower: blocks of this size do not have so many pairs")
    # Ties within blocks and between them are two sparse draws, each kept where it applies.
    graph, rng = nx.empty_graph(nodes), np.random.default_rng(seed)
    for first, size in zip((np.cumsum(sizes) - sizes).tolist(), sizes.tolist(), strict=True):
        drawn = nx.fast_gnp_random_graph(size, within, int(rng.integers(2**32)))
        graph.add_edges_from((first + i, first + j) for i, j in drawn.edges)
    drawn = nx.fast_gnp_random_graph(nodes, between, int(rng.integers(2**32)))
    graph.add_edges_from((i, j) for i, j in drawn.edges if block[i] != block[j])
    nx.set_node_attributes(graph, dict(enumerate((block + 1.0).tolist())), "block")
    return graph


def _random_geometric(seed: int, nodes: int, mean_degree: float) -> Any:
    """Points in a square; the nearest pairs are tied, as many as give the mean degree."""
    from scipy.spatial import KDTree

    points = np.random.default_rng(seed).random((nodes, 2))
    ties, tree = round(nodes * mean_degree / 2), KDTree(points)
    radius = math.sqrt(mean_degree / (math.pi * nodes))
    while len(pairs := tree.query_pairs(radius, output_type="ndarray")) < ties:
        radius *= 1.2
    length = np.linalg.norm(points[pairs[:, 0]] - points[pairs[:, 1]], axis=1)
    return _tied(nodes, pairs[np.argsort(length)[:ties]].astype(np.int32))


def _grid(seed: int, nodes: int, columns: int | None) -> Any:
    """Filled row by row, so the last row may be short."""
    width = columns or math.ceil(math.sqrt(nodes))
    graph = nx.empty_graph(nodes)
    graph.add_edges_from((i, i + 1) for i in range(nodes - 1) if (i + 1) % width)
    graph.add_edges_from((i, i + width) for i in range(nodes - width))
    return graph


def _ring(seed: int, nodes: int) -> Any:
    return nx.cycle_graph(nodes)


def _star(seed: int, nodes: int) -> Any:
    return nx.star_graph(nodes - 1)


def _complete(seed: int, nodes: int) -> Any:
    return nx.complete_graph(nodes)


FAMILIES: dict[str, Callable[..., Any]] = {
    "karate": _karate,
    "barabasi_albert": _barabasi_albert,
    "erdos_renyi": _erdos_renyi,
    "regular": _regular,
    "watts_strogatz": _watts_strogatz,
    "stochastic_block": _stochastic_block,
    "random_geometric": _random_geometric,
    "grid": _grid,
    "ring": _ring,
    "star": _star,
    "complete": _complete,
}


def keys_of(family: str) -> list[str]:
    """The keys that this family takes."""
    return list(inspect.signature(FAMILIES[family]).parameters)[1:]


def generate(
    family: str, keys: dict[str, Any], rng: np.random.Generator, connected: bool, weighted: bool
) -> Network:
    """A network of the family, drawn again if need be until it is connected."""
    if "mean_degree" in keys:
        most = keys["nodes"] - 1
        _require(keys["mean_degree"] <= most, f"at most {most}, which is everyone else")
    tries = min(max(_REDRAWN_PEOPLE // keys.get("nodes", 1), 2), 1000)
    for redraws in range(tries):
        drawn = FAMILIES[family](int(rng.integers(2**32)), **keys)
        network = drawn if isinstance(drawn, Network) else _network_of(drawn, weighted)
        if not connected or csgraph.connected_components(network.weights)[0] == 1:
            note = f"It took {redraws + 1} draws to get a connected network."
            return replace(network, notes=(note,)) if redraws else network
    raise InputError(
        f"network.connected: none of {tries} draws of this {family} network was connected. Raise "
        'network.mean_degree, or set network.component = "largest" or network.connected = false.'
    )


def _network_of(graph: Any, weighted: bool) -> Network:
    """With less memory than networkx's own conversion."""
    n = len(graph)
    ends = np.fromiter(itertools.chain.from_iterable(graph.edges), dtype=np.int32).reshape(-1, 2)
    weighted = weighted and nx.is_weighted(graph)
    values = [w for *_, w in graph.edges(data="weight")] if weighted else None
    columns = {}
    for name, first in graph.nodes[0].items():
        kind = object if isinstance(first, str) else float
        columns[name] = np.array([graph.nodes[i][name] for i in range(n)], dtype=kind)
    return replace(_tied(n, ends, values), columns=columns)


def _tied(n: int, ends: Ints, weights: list[float] | None = None) -> Network:
    values = np.ones(len(ends)) if weights is None else weights
    half = sparse.csr_array((values, (ends[:, 0], ends[:, 1])), shape=(n, n), dtype=float)
    ids = [str(i) for i in range(n)]
    return Network(ids, (half + half.T).tocsr().sorted_indices(), False, weights is not None, {})


def _require(holds: bool, what: str) -> None:
    if not holds:
        raise InputError(f"network.mean_degree must be {what}.")
