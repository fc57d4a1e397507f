"""The family "karate"."""

from __future__ import annotations

from typing import Any

from ferment_abm.kinds.families import NumberedFamily


class Karate(NumberedFamily):
    """Zachary's karate club, as networkx has it."""

    name, label = "karate", "karate club"
    method = "Zachary's karate club"
    random = False

    def draw(self, seed: int) -> Any:
        import networkx as nx

        return nx.karate_club_graph()

    def size(self) -> tuple[int, float]:
        return 34, 78
