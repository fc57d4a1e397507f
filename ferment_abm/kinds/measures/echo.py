"""The measure "echo"."""

from __future__ import annotations

import numpy as np

from ferment_abm.kinds.measures import Extent, Limits, Measure
from ferment_abm.kinds.measures.sums import deviations, differ, heard_sums
from ferment_abm.kinds.members import Members
from ferment_abm.support.arrays import Floats

# Of the scale. What people hear can differ far less than their opinions do, as when all hear all,
# so it counts as the same only within rounding.
_ROUNDING = 1e-12


class Echo(Measure):
    """The correlation of opinions with the mean of contacts', among those who have any.

    Contacts weigh by the size of their ties. Nobody is their own contact, and media are none.
    """

    name = label = "echo"
    method = (
        "the correlation of people's opinions with the attention-weighted mean of their contacts'"
    )

    def of(self, opinions: Floats, members: Members) -> Floats:
        values = np.full(len(opinions), np.nan)
        weight = members.weight_heard
        connected = weight > 0
        if not connected.any():
            return values
        own = members.once(deviations, opinions).values
        sums = members.once(heard_sums, opinions)
        if not connected.all():
            own, sums = own.compress(connected, axis=1), sums.compress(connected, axis=1)
            own -= own.mean(axis=1, keepdims=True)
        heard = sums / weight[connected]
        heard -= heard.mean(axis=1, keepdims=True)
        own_size, heard_size = np.sqrt(_dot(own, own)), np.sqrt(_dot(heard, heard))
        least = _ROUNDING * members.scale_width * np.sqrt(heard.shape[1])
        defined = differ(own, members) & (heard_size > least)
        np.divide(_dot(own, heard), own_size * heard_size, out=values, where=defined)
        return values.clip(-1, 1)

    @classmethod
    def limits(cls, extent: Extent) -> Limits:
        return Limits(-1, 1)


def _dot(first: Floats, second: Floats) -> Floats:
    return np.asarray(np.einsum("ti,ti->t", first, second))
