"""The family "stochastic_block"."""

from __future__ import annotations

from typing import Any

import numpy as np
from pydantic import Field

from ferment_abm.errors import InputError
from ferment_abm.kinds.families import Density, NumberedFamily
from ferment_abm.support import phrases
from ferment_abm.support.arrays import Ints

_ROUNDED_SHARES = 0.011  # so that three blocks of 0.33 will do


class StochasticBlock(NumberedFamily):
    """Communities, with most ties inside them."""

    name, label = "stochastic_block", "communities"
    method = "drawn from a stochastic block model, with a share of {mixing:g} of the ties between"

    class Keys(Density):
        blocks: int = Field(
            default=2, ge=2, description="Equal communities, in the column `block`."
        )
        mixing: float = Field(
            default=0.1, ge=0, le=1, description="The share of ties between blocks."
        )
        sizes: list[float] | None = Field(
            default=None,
            min_length=2,
            description="Unequal blocks, in place of `blocks`: each one's share of the people, as "
            "in [0.8, 0.2], or its number.",
        )

    keys: Keys

    def unused_keys(self) -> dict[str, str]:
        return {} if self.keys.sizes is None else {"blocks": "where network.sizes gives the blocks"}

    def in_words(self) -> str:
        sizes = np.bincount(self._block_of_each())
        blocks = f"{len(sizes)} equal blocks"
        if self.keys.sizes is not None:
            blocks = f"blocks of {phrases.listed([f'{size:,}' for size in sizes], 8)} people"
        return f"{super().in_words()} {blocks}"

    def _block_of_each(self) -> Ints:
        nodes, blocks, sizes = self.keys.nodes, self.keys.blocks, self.keys.sizes
        if sizes is None:
            if 2 * blocks > nodes:
                raise InputError(
                    f"network.blocks: {nodes} people fill at most {nodes // 2} blocks."
                )
            return np.arange(nodes) * blocks // nodes
        total = sum(sizes)
        if min(sizes) <= 0 or not (abs(total - 1) <= _ROUNDED_SHARES or total == nodes):
            raise InputError(
                f"network.sizes adds up to {total:g}. Give each block more than 0, as shares that "
                f"add up to 1, or as numbers that add up to network.nodes ({nodes:,})."
            )
        # Rounded first, as 0.7 × 10 is a little over 7 in floating point.
        ends = np.ceil(np.round(np.cumsum(sizes) / total * nodes, 8)).astype(int)
        people = np.diff(ends, prepend=0)
        if people.min() < 2:
            raise InputError(
                f"network.sizes leaves block {people.argmin() + 1} with fewer than 2 of the "
                f"{nodes:,} people. Raise its size, or network.nodes."
            )
        return np.repeat(np.arange(len(sizes)), people)

    def draw(self, seed: int) -> Any:
        import networkx as nx

        keys, nodes = self.keys, self.keys.nodes
        keys.require()
        block = self._block_of_each()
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
