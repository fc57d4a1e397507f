"""A family of tight circles of friends, joined in a ring."""

import networkx as nx
from pydantic import Field

from ferment_abm.extend import Family


class Caveman(Family):
    name, label = "caveman", "circles of friends"
    method = "a ring of {circles} circles of {circle_size} friends"
    random = False

    class Keys(Family.Keys):
        circles: int = Field(default=5, ge=2, le=1000, description="How many circles there are.")
        circle_size: int = Field(default=6, ge=3, le=100, description="The people in each.")

    def draw(self, seed: int) -> nx.Graph:
        return nx.connected_caveman_graph(self.keys.circles, self.keys.circle_size)
