"""The measure "variance"."""

from __future__ import annotations

import numpy as np

from ferment_abm.kinds.measures import Extent, Limits, Measure
from ferment_abm.kinds.measures.sums import deviations
from ferment_abm.kinds.members import Members
from ferment_abm.support.arrays import Floats


class Variance(Measure):
    """The variance of the opinions, divided by their number."""

    name, label = "variance", "variance"
    method = "the variance of the opinions"

    def of(self, opinions: Floats, members: Members) -> Floats:
        return members.once(deviations, opinions).total / len(members.positions)

    @classmethod
    def limits(cls, extent: Extent) -> Limits:
        return Limits(0, np.inf)
