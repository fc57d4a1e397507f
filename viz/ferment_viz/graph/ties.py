"""The ties that a picture draws."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ferment_abm.support.arrays import Bools, Floats, Ints, Sparse
from ferment_viz.palette import TIE

MOST_TIES = 40_000
_MOST_ARROWS = 1500


@dataclass(frozen=True, eq=False)
class DrawnTies:
    """The ties that are drawn, of `count` among the people shown.

    A mutual pair stands once, unless one of the two is a tie of `distrust` and the other is not.
    They are `pale` where they would drown the colours of the people.
    """

    source: Ints
    target: Ints
    width: Floats
    arrow: Bools
    distrust: Bools
    count: int
    pale: bool = False

    @property
    def alpha(self) -> float:
        """The more there are, the fainter."""
        return float(np.clip(9 / np.sqrt(len(self.source) + 1), 0.1, 0.5))

    @property
    def colour(self) -> str:
        """Where thousands overlap they add up to this, so then it is light."""
        if self.pale:
            return "#d3d9df"
        return TIE if len(self.source) < 5000 else "#a9b3bd"


def drawn_ties(weights: Sparse, most: int, rng: np.random.Generator) -> DrawnTies:
    """All of these ties, or the `most` strongest; of equals, a random choice."""
    kinds = [(sign * weights).maximum(0).tocsr() for sign in (1, -1)]
    pairs = [sparse.triu(kind.maximum(kind.T), 1).tocoo() for kind in kinds]
    first, second, size = (
        np.concatenate([getattr(one, name) for one in pairs]) for name in ("row", "col", "data")
    )
    # The rest cannot be among the strongest, and millions would be slow to sort.
    least = np.partition(size, -most)[-most] if len(size) > most else 0
    equal = np.flatnonzero(size == least)
    kept = np.append(np.flatnonzero(size > least), rng.choice(equal, min(len(equal), most), False))[
        :most
    ]
    first, second, distrust = first[kept], second[kept], kept >= pairs[0].nnz
    width, forth, back = np.ones(0), np.zeros(0, bool), np.zeros(0, bool)
    if len(kept):
        width = np.clip(np.sqrt(size[kept] / np.median(size[kept])), 0.6, 3)
        sign = np.where(distrust, -1, 1)
        forth, back = sign * weights[first, second] > 0, sign * weights[second, first] > 0
    source, target, arrow = (
        np.where(forth, first, second),
        np.where(forth, second, first),
        forth != back,
    )
    return DrawnTies(
        source, target, width, arrow & (arrow.sum() <= _MOST_ARROWS), distrust, len(size)
    )
