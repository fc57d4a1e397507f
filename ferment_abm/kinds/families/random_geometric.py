"""The family "random_geometric"."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ferment_abm.kinds.families import Density, NumberedFamily, tied


class RandomGeometric(NumberedFamily):
    """Points in a square. The nearest pairs are tied, as many as give the mean degree."""

    name, label = "random_geometric", "random geometric"
    method = "a random geometric graph"
    Keys = Density
    keys: Density

    def draw(self, seed: int) -> Any:
        from scipy.spatial import KDTree

        self.keys.require()
        nodes, degree = self.keys.nodes, self.keys.mean_degree
        points = np.random.default_rng(seed).random((nodes, 2))
        ties, tree = round(nodes * degree / 2), KDTree(points)
        radius = math.sqrt(degree / (math.pi * nodes))
        pairs = tree.query_pairs(radius, output_type="ndarray")
        while len(pairs) < ties:  # people near an edge of the square have fewer around them
            radius *= 1.2
            pairs = tree.query_pairs(radius, output_type="ndarray")
        length = np.linalg.norm(points[pairs[:, 0]] - points[pairs[:, 1]], axis=1)
        return tied(nodes, pairs[np.argsort(length)[:ties]].astype(np.int32))
