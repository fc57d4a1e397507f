"""The measure "minimum"."""

from __future__ import annotations

import numpy as np

from ferment_abm.kinds.measures import Extent, Limits, Measure
from ferment_abm.kinds.members import Members
from ferment_abm.support.arrays import Floats


class Minimum(Measure):
    """The lowest opinion."""

    name, label = "minimum", "lowest opinion"
    method = "the lowest opinion"

    def of(self, opinions: Floats, members: Members) -> Floats:
        return np.asarray(members.of(opinions).min(axis=1))

    @classmethod
    def limits(cls, extent: Extent) -> Limits:
        return Limits(extent.lowest, extent.highest)
