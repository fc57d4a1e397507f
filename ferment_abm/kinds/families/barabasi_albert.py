"""The family "barabasi_albert"."""

from __future__ import annotations

from typing import Any

from ferment_abm.kinds.families import Density, NumberedFamily, tied
from ferment_abm.network.attachment import attached


class BarabasiAlbert(NumberedFamily):
    """Preferential attachment: a few hubs, and many people with few ties."""

    name, label = "barabasi_albert", "Barabási–Albert"
    method = "drawn by preferential attachment (Barabási–Albert)"
    Keys = Density
    keys: Density

    def draw(self, seed: int) -> Any:
        keys = self.keys
        keys.require(keys.mean_degree >= 2, "at least 2, since each newcomer brings a tie")
        return tied(keys.nodes, attached(keys.nodes, keys.mean_degree / 2, seed))
