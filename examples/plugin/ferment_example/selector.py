"""A selector that takes those to whom influence traces back."""

from typing import Any

import networkx as nx
import numpy as np
from pydantic import Field

from ferment_abm.extend import Selector


class PageRank(Selector):
    name, label = "pagerank", "PageRank"
    method = "by their PageRank, with a damping of {damping:g}"

    class Keys(Selector.Keys):
        damping: float = Field(default=0.85, gt=0, lt=1, description="How far influence is traced.")

    def choose(self, search: Any) -> list[int]:
        listening = nx.from_scipy_sparse_array(search.influence.T, create_using=nx.DiGraph)
        rank = nx.pagerank(listening, alpha=self.keys.damping, max_iter=10_000)
        people = np.flatnonzero(search.candidates).tolist()
        return sorted(people, key=rank.get, reverse=True)[: search.count]
