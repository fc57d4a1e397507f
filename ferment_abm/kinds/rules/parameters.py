"""What is estimated of each rule, and the range in which each value is valid.

Opinions are measured here on [0, 1], whatever the scale of the answers.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from ferment_abm.support.arrays import Floats

# A scenario needs retention below 1. At this, interest takes 700 steps to halve.
MOST_RETENTION = 0.999


@dataclass(frozen=True)
class Parameters:
    """The traits that a rule reads, with their `ranges`; one set is a row in that order.

    `ordered` names two of them, of which the first may not exceed the second. `starts` are sets
    spread over the ranges, from the best of which the search sets out.
    """

    ranges: Mapping[str, tuple[float, float]]
    starts: tuple[tuple[float, ...], ...]
    ordered: tuple[str, str] | None = None
    fixed: Mapping[str, float] = field(default_factory=dict)

    @property
    def names(self) -> list[str]:
        """The traits, as a scenario calls them."""
        return list(self.ranges)

    @property
    def ends(self) -> Floats:
        """Two rows: the lowest and the highest values."""
        return np.array(list(self.ranges.values()), dtype=float).T

    def widened(self, name: str, by: float) -> Parameters:
        """The same, with room beyond both ends for this trait if the rule has it."""
        wider = {
            key: (low - by, high + by) if key == name else (low, high)
            for key, (low, high) in self.ranges.items()
        }
        return replace(self, ranges=wider)

    def inequalities(self) -> tuple[Floats, Floats]:
        """C and d such that a set v is valid if C v ≥ d."""
        unit = dict(zip(self.ranges, np.eye(len(self.ranges)), strict=True))
        rows = [(unit[name], low) for name, (low, _) in self.ranges.items()]
        rows += [(-unit[name], -high) for name, (_, high) in self.ranges.items()]
        if self.ordered:
            rows.append((unit[self.ordered[1]] - unit[self.ordered[0]], 0.0))
        return np.array([row for row, _ in rows]), np.array([limit for _, limit in rows])

    def valid(self, values: Floats, snap: float = 0.0) -> Floats:
        """These sets within their ranges, and exactly on a bound that is within `snap`."""
        low, high = self.ends
        values = np.where(values < low + snap, low, np.where(values > high - snap, high, values))
        if self.ordered:
            lesser, greater = (values[:, self.names.index(name)] for name in self.ordered)
            lesser[:] = np.where(lesser > greater - snap, greater, lesser)
        return values

    def bounds_met(self, values: Floats) -> dict[str, str]:
        """For each trait of one set that is on a bound: `low`, `high` or the trait it equals."""
        met = {}
        for (name, ends), value in zip(self.ranges.items(), values, strict=True):
            if value in ends:
                met[name] = "low" if value == ends[0] else "high"
        if self.ordered and len({values[self.names.index(name)] for name in self.ordered}) == 1:
            met.setdefault(*self.ordered)
        return met
