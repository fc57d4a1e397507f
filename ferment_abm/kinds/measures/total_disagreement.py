"""The measure "total_disagreement"."""

from __future__ import annotations

import numpy as np

from ferment_abm.kinds.measures import Extent, Limits, Measure
from ferment_abm.kinds.measures.sums import squared_gaps
from ferment_abm.kinds.members import Members
from ferment_abm.support.arrays import Floats


class TotalDisagreement(Measure):
    """Σ w (x_i − x_j)² over the ties, by the size of their weights; an undirected tie counts once.

    A directed tie is its listener's, and each end of an undirected one has half of it. So the
    groups' values add up to everyone's.
    """

    name, label = "total_disagreement", "total disagreement"
    method = (
        "the weighted sum, over the ties, of the squared differences in opinion (Musco, Musco and "
        "Tsourakakis, 2018)"
    )

    def of(self, opinions: Floats, members: Members) -> Floats:
        total = members.once(squared_gaps, opinions)
        return total if members.network.directed else total / 2

    @classmethod
    def limits(cls, extent: Extent) -> Limits:
        return Limits(0, np.inf)
