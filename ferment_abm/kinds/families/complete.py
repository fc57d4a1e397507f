"""The family "complete"."""

from __future__ import annotations

from typing import Any

from ferment_abm.kinds.families import Nodes, NumberedFamily


class Complete(NumberedFamily):
    """Everyone is tied to everyone."""

    name, label = "complete", "complete"
    method = "a complete graph"
    random = False
    Keys = Nodes
    keys: Nodes

    def draw(self, seed: int) -> Any:
        import networkx as nx

        return nx.complete_graph(self.keys.nodes)

    def size(self) -> tuple[int, float]:
        return self.keys.nodes, self.keys.nodes**2 / 2
