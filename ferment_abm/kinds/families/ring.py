"""The family "ring"."""

from __future__ import annotations

from typing import Any

from ferment_abm.kinds.families import Nodes, NumberedFamily


class Ring(NumberedFamily):
    """Everyone is tied to the two beside them."""

    name, label = "ring", "ring"
    method = "a ring"
    random = False
    Keys = Nodes
    keys: Nodes

    def draw(self, seed: int) -> Any:
        import networkx as nx

        return nx.cycle_graph(self.keys.nodes)
