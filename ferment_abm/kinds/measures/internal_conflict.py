"""The measure "internal_conflict"."""

from __future__ import annotations

import numpy as np

from ferment_abm.kinds.measures import Extent, Limits, Measure
from ferment_abm.kinds.members import Members
from ferment_abm.support.arrays import Floats


class InternalConflict(Measure):
    """Σ (x_i − x_i(0))²: how far people have moved from their first opinions."""

    name, label = "internal_conflict", "internal conflict"
    method = (
        "the sum of the squared distances of the opinions from the first ones (Musco, Musco and "
        "Tsourakakis, 2018)"
    )

    def of(self, opinions: Floats, members: Members) -> Floats:
        if members.initial is None:
            return np.full(len(opinions), np.nan)
        moved = members.of(opinions) - members.initial[members.positions]
        return np.asarray(np.einsum("ti,ti->t", moved, moved))

    @classmethod
    def limits(cls, extent: Extent) -> Limits:
        return Limits(0, extent.people * extent.width**2)
