"""The measure "group_gap"."""

from __future__ import annotations

import numpy as np

from ferment_abm.kinds.measures import Extent, Limits, Measure
from ferment_abm.kinds.members import Members
from ferment_abm.support.arrays import Floats


class GroupGap(Measure):
    """The highest group mean less the lowest. Those in no group count as one more."""

    name, label = "group_gap", "gap between groups"
    method = "the highest of the groups' mean opinions less the lowest"

    def of(self, opinions: Floats, members: Members) -> Floats:
        groups = members.group_numbers
        present = np.zeros(0) if groups is None else np.bincount(groups[members.positions])
        if groups is None or np.count_nonzero(present) < 2:
            return np.full(len(opinions), np.nan)
        own, numbers = members.of(opinions), groups[members.positions]
        means = [
            own.compress(numbers == number, axis=1).mean(axis=1)
            for number in np.flatnonzero(present)
        ]
        return np.asarray(np.ptp(means, axis=0))

    @classmethod
    def limits(cls, extent: Extent) -> Limits:
        return Limits(0, extent.width)
