"""The family "watts_strogatz"."""

from __future__ import annotations

from typing import Any

from pydantic import Field

from ferment_abm.kinds.families import Density, NumberedFamily


class WattsStrogatz(NumberedFamily):
    """A small world: a ring, with some ties moved at random."""

    name, label = "watts_strogatz", "Watts–Strogatz"
    method = "a small world (Watts–Strogatz), with a rewiring of {rewiring:g}"

    class Keys(Density):
        rewiring: float = Field(
            default=0.1, ge=0, le=1, description="The share of ties that are moved."
        )

    keys: Keys

    def draw(self, seed: int) -> Any:
        import networkx as nx

        keys = self.keys
        keys.require(keys.mean_degree % 2 == 0, "even: half of the neighbours are on each side")
        return nx.watts_strogatz_graph(keys.nodes, int(keys.mean_degree), keys.rewiring, seed)
