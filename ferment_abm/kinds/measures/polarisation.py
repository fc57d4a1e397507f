"""The measure "polarisation"."""

from __future__ import annotations

from ferment_abm.kinds.measures import Extent, Limits, Measure
from ferment_abm.kinds.measures.sums import deviations
from ferment_abm.kinds.members import Members
from ferment_abm.support.arrays import Floats


class Polarisation(Measure):
    """Σ (x_i − mean)², which grows with the number of people."""

    name = label = "polarisation"
    method = (
        "the sum of the squared distances of the opinions from their mean (Musco, Musco and "
        "Tsourakakis, 2018)"
    )

    def of(self, opinions: Floats, members: Members) -> Floats:
        return members.once(deviations, opinions).total

    @classmethod
    def limits(cls, extent: Extent) -> Limits:
        return Limits(0, extent.people * extent.width**2 / 4)
