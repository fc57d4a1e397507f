"""The measure "bimodality"."""

from __future__ import annotations

import numpy as np

from ferment_abm.kinds.measures import Extent, Limits, Measure
from ferment_abm.kinds.measures.sums import deviations, differ
from ferment_abm.kinds.members import Members
from ferment_abm.support.arrays import Floats


class Bimodality(Measure):
    """(skewness² + 1) / kurtosis, from population moments. One dissenter also scores 1."""

    name = label = "bimodality"
    method = (
        "the bimodality coefficient, (skewness² + 1) / kurtosis, which is 1 for two sharp camps, "
        "but also for one dissenter among people who agree"
    )
    caution = "One dissenter among people who agree also scores 1 on bimodality, as two camps do."

    def of(self, opinions: Floats, members: Members) -> Floats:
        centred, size = members.once(deviations, opinions), len(members.positions)
        defined = differ(members.of(opinions), members)
        # In units of the scale, as the cube of a variance may be too small or large for a float.
        width = members.scale_width
        second = centred.total[defined] / size / width**2
        third = np.einsum("ti,ti->t", centred.squares, centred.values)[defined] / size / width**3
        fourth = np.einsum("ti,ti->t", centred.squares, centred.squares)[defined] / size / width**4
        values = np.full(len(opinions), np.nan)
        values[defined] = (third**2 / second**3 + 1) / (fourth / second**2)
        return values.clip(max=1)  # which only rounding can pass

    @classmethod
    def limits(cls, extent: Extent) -> Limits:
        return Limits(0, 1)
