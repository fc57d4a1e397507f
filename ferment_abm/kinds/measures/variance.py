"""The measure "variance"."""

from __future__ import annotations

import numpy as np

from ferment_abm.kinds.measures import Measure
from ferment_abm.kinds.members import Members
from ferment_abm.support.arrays import Floats


class Variance(Measure):
    """The variance of the opinions, divided by their number."""

    name, label = "variance", "variance"
    method = "the variance of the opinions"

    def of(self, opinions: Floats, members: Members) -> Floats:
        return np.asarray(members.of(opinions).var(axis=1))
