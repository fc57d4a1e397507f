"""The measure "disagreement"."""

from __future__ import annotations

import numpy as np

from ferment_abm.kinds.measures import Extent, Limits, Measure
from ferment_abm.kinds.measures.sums import squared_gaps
from ferment_abm.kinds.members import Members
from ferment_abm.support.arrays import Floats


class Disagreement(Measure):
    """The mean of (x_i − x_j)² over the ties to members i, by the size of their weights."""

    name, label = "disagreement", "disagreement"
    method = "the mean squared difference between the opinions of contacts"

    def of(self, opinions: Floats, members: Members) -> Floats:
        if not members.weight_heard.any():
            return np.full(len(opinions), np.nan)
        return np.asarray(members.once(squared_gaps, opinions) / members.weight_heard.sum())

    @classmethod
    def limits(cls, extent: Extent) -> Limits:
        return Limits(0, extent.width**2)
