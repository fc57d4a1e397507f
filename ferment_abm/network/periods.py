"""Ties that change: which of them exist in each period."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ferment_abm.support.arrays import Floats, Ints, Sparse


@dataclass(frozen=True, eq=False)
class Periods:
    """The ties among `size` people, period by period, in memory that grows with the ties alone.

    In period `period[e]`, person `sources[e]` influences `targets[e]` with the weight `values[e]`.
    Entries are distinct, not zero, and sorted by period. An undirected tie has one each way.
    """

    labels: Sequence[str]
    size: int
    period: Ints
    sources: Ints
    targets: Ints
    values: Floats

    def __len__(self) -> int:
        return len(self.labels)

    def weights(self, k: int) -> Sparse:
        """The ties of period k, counted from 0, laid out as `Network.weights` is."""
        k = range(len(self))[k]
        own = slice(*np.searchsorted(self.period, np.array([k, k + 1], self.period.dtype)))
        return self._matrix(self.values[own], own)

    def together(self, *, add: bool) -> Sparse:
        """Every tie that ever exists. With `add` its sizes add up; without, it counts once.

        It has the sign of its sum, or + where that is zero, so that no tie is lost.
        """
        sizes = self._matrix(np.abs(self.values), slice(None))
        signs = np.where(self._matrix(self.values, slice(None)).data < 0, -1.0, 1.0)
        sizes.data = signs * sizes.data if add else signs
        return sizes

    def tie_counts(self, *, directed: bool) -> Ints:
        """For each period, what `Network.tie_count` counts."""
        counted = self.sources != self.targets if directed else self.sources < self.targets
        return np.bincount(self.period[counted], minlength=len(self))

    def among(self, kept: Ints) -> Periods:
        """The ties among these people, who are numbered in this order. Every period stays."""
        place = np.full(self.size, -1)
        place[kept] = np.arange(len(kept))
        sources, targets = place[self.sources], place[self.targets]
        inside = (sources >= 0) & (targets >= 0)
        entries = (values[inside] for values in (self.period, sources, targets))
        period, sources, targets = entries
        return Periods(self.labels, len(kept), period, sources, targets, self.values[inside])

    def _matrix(self, values: Floats, own: slice) -> Sparse:
        ends = self.sources[own], self.targets[own]
        return sparse.csr_array((values, ends), shape=(self.size, self.size))
