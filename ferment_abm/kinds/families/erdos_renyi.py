"""The family "erdos_renyi"."""

from __future__ import annotations

from typing import Any

from ferment_abm.kinds.families import Density, NumberedFamily


class ErdosRenyi(NumberedFamily):
    """Every pair is tied with the same chance."""

    name, label = "erdos_renyi", "Erdős–Rényi"
    method = "drawn with the same chance for every tie (Erdős–Rényi)"
    Keys = Density
    keys: Density

    def draw(self, seed: int) -> Any:
        import networkx as nx

        keys = self.keys
        keys.require()
        return nx.fast_gnp_random_graph(keys.nodes, keys.mean_degree / (keys.nodes - 1), seed)
