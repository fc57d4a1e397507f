"""The measure "clusters"."""

from __future__ import annotations

import numpy as np

from ferment_abm.kinds.measures import Measure
from ferment_abm.kinds.members import Members
from ferment_abm.support.arrays import Floats


class Clusters(Measure):
    """clusters."""

    name = label = method = "clusters"

    def of(self, opinions: Floats, members: Members) -> Floats:
        return np.full(len(opinions), np.nan)
