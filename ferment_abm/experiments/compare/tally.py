"""The runs of one case, taken in one at a time so that none need be kept."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from ferment_abm.experiments.compare.measuring import Measured, Series
from ferment_abm.experiments.sweeps.columns import OK, UNREACHABLE
from ferment_abm.support.arrays import Floats


class Tally:
    """`values` has each column by replicate, and `failures` why a replicate has no result."""

    def __init__(self, first: Measured, replicates: int) -> None:
        self.first, self._replicates = first, replicates
        self.values: dict[str, Floats] = {}
        self.failures: dict[int, str] = {}
        self._sums: dict[Series, Floats] = {}
        self._counts: dict[Series, Floats] = {}
        self._add(1, first)

    def add_row(self, replicate: int, row: Mapping[str, Any]) -> None:
        """Take in what a worker made of a replicate."""
        if row["status"] == OK:
            self._add(replicate, row["measured"])
            return
        self.failures[replicate] = row["reason"]
        if row["status"] == UNREACHABLE:
            self._add(replicate, Measured({"goal_met": 0.0}, {}))

    def column(self, name: str) -> Floats:
        """By replicate; NaN where it is undefined."""
        return self.values.get(name, np.full(self._replicates, np.nan))

    def mean_curves(self) -> dict[Series, Floats]:
        """At each step, over the replicates in which the measure is defined then."""
        with np.errstate(invalid="ignore"):
            return {series: total / self._counts[series] for series, total in self._sums.items()}

    def _add(self, replicate: int, run: Measured) -> None:
        for name, value in run.values.items():
            self.values[name] = self.column(name)
            self.values[name][replicate - 1] = value if np.isfinite(value) else np.nan
        for series, curve in run.curves.items():
            defined = np.isfinite(curve)
            self._sums[series] = self._sums.get(series, 0.0) + np.where(defined, curve, 0.0)
            self._counts[series] = self._counts.get(series, 0.0) + defined.astype(float)
