"""The family "stochastic_block"."""

from __future__ import annotations

from typing import Any

import numpy as np
from pydantic import Field

from ferment_abm.errors import InputError
from ferment_abm.kinds.families import Density, NumberedFamily


class StochasticBlock(NumberedFamily):
    """Communities, with most ties inside them."""

    name, label = "stochastic_block", "communities"
    method = "drawn from a stochastic block model with {blocks} equal blocks"

    class Keys(Density):
        blocks: int = Field(
            default=2, ge=2, description="Equal communities, in the column `block`."
        )
        mixing: float = Field(
            default=0.1, ge=0, le=1, description="The share of ties between blocks."
        )

    keys: Keys

    def draw(self, seed: int) -> Any:
        import networkx as nx

        keys, nodes = self.keys, self.keys.nodes
        keys.require()
        if 2 * keys.blocks > nodes:
            raise InputError(f"network.blocks: {nodes} people fill at most {nodes // 2} blocks.")
        block = np.arange(nodes) * keys.blocks // nodes
        sizes = np.bincount(block)
        pairs_within = int((sizes * (sizes - 1)).sum())
        within = (1 - keys.mixing) * keys.mean_degree * nodes / pairs_within
        between = keys.mixing * keys.mean_degree * nodes / (nodes * (nodes - 1) - pairs_within)
        keys.require(
            max(within, between) <= 1, "lower: blocks of this size do not have so many pairs"
        )
        # Ties within blocks and between them are two sparse draws, each kept where it applies.
        graph, rng = nx.empty_graph(nodes), np.random.default_rng(seed)
        for first, size in zip((np.cumsum(sizes) - sizes).tolist(), sizes.tolist(), strict=True):
            drawn = nx.fast_gnp_random_graph(size, within, int(rng.integers(2**32)))
            graph.add_edges_from((first + i, first + j) for i, j in drawn.edges)
        drawn = nx.fast_gnp_random_graph(nodes, between, int(rng.integers(2**32)))
        graph.add_edges_from((i, j) for i, j in drawn.edges if block[i] != block[j])
        nx.set_node_attributes(graph, dict(enumerate((block + 1.0).tolist())), "block")
        return graph
