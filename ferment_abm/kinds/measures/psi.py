"""The measure "psi"."""

from __future__ import annotations

import numpy as np

from ferment_abm.kinds.measures import Extent, Limits, Measure
from ferment_abm.kinds.members import Members
from ferment_abm.support.arrays import Floats


class SoftTally(Measure):
    """The soft count, on the side that the goal asks for."""

    name, label = "psi", "soft count"
    method = "a soft count of the people past their threshold"

    def of(self, opinions: Floats, members: Members) -> Floats:
        if members.soft_count is None:
            return np.full(len(opinions), np.nan)
        return members.soft_count(members.of(opinions))

    @classmethod
    def limits(cls, extent: Extent) -> Limits:
        return Limits(0, extent.people)
