"""The measure "share_above"."""

from __future__ import annotations

import numpy as np

from ferment_abm.kinds.measures import Extent, Limits, Measure
from ferment_abm.kinds.members import Members
from ferment_abm.support.arrays import Floats


class ShareAbove(Measure):
    """The share at or above the threshold."""

    name, label = "share_above", "share above"
    method = "the share of people at or above their threshold"

    def of(self, opinions: Floats, members: Members) -> Floats:
        above = members.of(opinions) >= members.threshold - members.tolerance
        return np.asarray(above.mean(axis=1))

    @classmethod
    def limits(cls, extent: Extent) -> Limits:
        return Limits(0, 1)
