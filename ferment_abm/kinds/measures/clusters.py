"""The measure "clusters"."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from pydantic import Field

from ferment_abm.kinds.base import Keys as BaseKeys
from ferment_abm.kinds.measures import Extent, Limits, Measure
from ferment_abm.kinds.members import Members
from ferment_abm.support.arrays import Floats, Ints

_DEFAULT_GAP = 0.01  # of the scale
_ROUNDING = 1e-9  # of the scale: 0.31 − 0.3 is a little over 0.01 in floating point
_MOST = 100  # as each has at least 1% of the people


class Stretches(NamedTuple):
    """Where each cluster `starts` in rows of sorted opinions laid end to end, and their `sizes`."""

    starts: Ints
    sizes: Ints


class Clusters(Measure):
    """Runs of sorted opinions with no gap over `gap`, of at least 1% of the people each."""

    name = label = "clusters"
    method = (
        "the number of clusters, which are runs of sorted opinions with no gap over {gap}, each "
        "with at least 1% of the people"
    )
    is_count = True

    class Keys(BaseKeys):
        gap: float | None = Field(
            default=None,
            gt=0,
            title="Gap between clusters",
            description="Opinions that are further apart, with none between them, are in different "
            "clusters. Default: 1% of the scale.",
        )

    keys: Keys

    def in_words(self) -> str:
        gap = self.keys.gap
        return self.method.format(gap="1% of the scale" if gap is None else f"{gap:g}")

    def of(self, opinions: Floats, members: Members) -> Floats:
        ordered = np.sort(members.of(opinions), axis=1)
        rows = self.stretches(ordered, members.scale_width).starts // ordered.shape[1]
        return np.bincount(rows, minlength=len(ordered)).astype(float)

    def stretches(self, ordered: Floats, scale_width: float) -> Stretches:
        """The clusters in each row of these sorted opinions."""
        gap = self.keys.gap or _DEFAULT_GAP * scale_width
        first = np.ones(ordered.shape, dtype=bool)
        first[:, 1:] = np.diff(ordered, axis=1) > gap + _ROUNDING * scale_width
        starts = np.flatnonzero(first)
        sizes = np.diff(starts, append=ordered.size)
        large = _MOST * sizes >= ordered.shape[1]
        return Stretches(starts[large], sizes[large])

    @classmethod
    def limits(cls, extent: Extent) -> Limits:
        return Limits(0, min(extent.people, _MOST))
