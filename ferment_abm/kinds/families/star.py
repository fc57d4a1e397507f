"""The family "star"."""

from __future__ import annotations

from typing import Any

from ferment_abm.kinds.families import Nodes, NumberedFamily


class Star(NumberedFamily):
    """One person is tied to all others."""

    name, label = "star", "star"
    method = "a star"
    random = False
    Keys = Nodes
    keys: Nodes

    def draw(self, seed: int) -> Any:
        import networkx as nx

        return nx.star_graph(self.keys.nodes - 1)
