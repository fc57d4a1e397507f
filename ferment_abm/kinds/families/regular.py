"""The family "regular"."""

from __future__ import annotations

from typing import Any

from ferment_abm.kinds.families import Density, NumberedFamily


class Regular(NumberedFamily):
    """Everyone has the same number of ties."""

    name, label = "regular", "regular"
    method = "a random regular graph"
    Keys = Density
    keys: Density

    def draw(self, seed: int) -> Any:
        import networkx as nx

        nodes, degree = self.keys.nodes, self.keys.mean_degree
        self.keys.require(
            degree % 1 == 0 and degree * nodes % 2 == 0, "whole, and even if nodes is odd"
        )
        if 2 * degree > nodes:  # pairing ties at random all but never ends on a dense graph
            return nx.complement(nx.random_regular_graph(nodes - 1 - int(degree), nodes, seed))
        return nx.random_regular_graph(int(degree), nodes, seed)
