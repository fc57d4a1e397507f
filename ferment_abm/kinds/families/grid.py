"""The family "grid"."""

from __future__ import annotations

import math
from typing import Any

from pydantic import Field

from ferment_abm.kinds.families import Nodes, NumberedFamily


class Grid(NumberedFamily):
    """A square lattice. It is filled row by row, so the last row may be short."""

    name, label = "grid", "grid"
    method = "a square lattice"
    random = False

    class Keys(Nodes):
        columns: int | None = Field(
            default=None, ge=1, description="Its width. Default: as square as can be."
        )

    keys: Keys

    def draw(self, seed: int) -> Any:
        import networkx as nx

        nodes = self.keys.nodes
        width = self.keys.columns or math.ceil(math.sqrt(nodes))
        graph = nx.empty_graph(nodes)
        graph.add_edges_from((i, i + 1) for i in range(nodes - 1) if (i + 1) % width)
        graph.add_edges_from((i, i + width) for i in range(nodes - width))
        return graph
