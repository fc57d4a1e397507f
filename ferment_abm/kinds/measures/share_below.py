"""The measure "share_below"."""

from __future__ import annotations

import numpy as np

from ferment_abm.kinds.measures import Extent, Limits, Measure
from ferment_abm.kinds.members import Members
from ferment_abm.support.arrays import Floats


class ShareBelow(Measure):
    """The share at or below the threshold."""

    name, label = "share_below", "share below"
    method = "the share of people at or below their threshold"

    def of(self, opinions: Floats, members: Members) -> Floats:
        below = members.of(opinions) <= members.threshold + members.tolerance
        return np.asarray(below.mean(axis=1))

    @classmethod
    def limits(cls, extent: Extent) -> Limits:
        return Limits(0, 1)
