"""Sobol indices from the means of a sample's cells, and what a reader has to be told of them."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from ferment_abm.support import phrases
from ferment_abm.support.arrays import Floats

if TYPE_CHECKING:
    import pandas as pd

# The share of samples that may lack a value. Runs fail where the keys are extreme, so without more
# than a few the keys are no longer independent, and the indices describe nothing.
MOST_LOST = 0.02
_RESAMPLES = 999
_ROUNDING = 1e-9  # a measure that varies by less than this share of its size is constant
_VAGUE = 0.3  # an interval wider than this no longer ranks the keys


@dataclass(frozen=True, eq=False)
class Indices:
    """Those of a `measure`, from the `summary` of a sweep whose cells are a Sample of `keys`."""

    summary: pd.DataFrame
    keys: list[str]
    measure: str

    @cached_property
    def table(self) -> pd.DataFrame:
        """A row a key. The numbers are missing where they are `withheld`."""
        import pandas as pd

        found = np.full((3, 2, len(self.keys)), np.nan) if self.withheld else self._estimates
        found = np.clip(found, 0, 1)  # they are shares, though their estimates may stray outside
        columns = {
            f"{index}{part}": found[i, j]
            for j, index in enumerate(("first_order", "total"))
            for i, part in enumerate(("", "_low", "_high"))
        }
        return pd.DataFrame({"key": self.keys, **columns, "samples": len(self._whole)})

    @property
    def withheld(self) -> bool:
        """Whether too many runs have no value."""
        return len(self._values) - len(self._whole) > MOST_LOST * len(self._values)

    def warnings(self) -> list[str]:
        """Why there are no indices, or why they are to be read with care."""
        size, measure = len(self._values), self.measure
        if self.summary["pending"].any() and self.withheld:
            return ["There are no sensitivity indices until the sweep is finished."]
        lost = f"{size - len(self._whole):,} of {size:,} samples have a run with no {measure}"
        if self.withheld:
            return [
                f"There are no sensitivity indices: {lost}, which would bias them. {self._cure}"
            ]
        said = []
        if len(self._whole) < size:
            said.append(
                f"{lost}, and are left out of the indices, which may understate the keys that "
                f"made them fail. {self._cure}"
            )
        # Before the cut to 0 and 1, which can leave little of a wide interval.
        _, (_, total_low), (_, total_high) = self._estimates
        if self._constant:
            said.append(f"{measure} is the same in all runs, so every index is zero.")
        elif (total_high - total_low).max() > _VAGUE:
            said.append(
                f"The indices are rough: see their intervals. Set sweep.samples = {4 * size} to "
                "halve their errors; with the same --out, the finished runs are kept."
            )
        return said

    @cached_property
    def _values(self) -> Floats:
        """(samples, keys + 2). A mean of only some of its replicates counts as missing."""
        whole = self.summary[f"{self.measure}_n"] == self.summary["runs"]
        means = self.summary[f"{self.measure}_mean"].where(whole).to_numpy(float)
        return np.asarray(means.reshape(-1, len(self.keys) + 2))

    @cached_property
    def _whole(self) -> Floats:
        return np.asarray(self._values[np.isfinite(self._values).all(axis=1)])

    @property
    def _constant(self) -> bool:
        return bool(np.ptp(self._whole) <= _ROUNDING * np.abs(self._whole).max())

    @property
    def _cure(self) -> str:
        lacking = ~np.isfinite(self._values).ravel()
        if lacking.all():
            return "Choose another sweep.measure, or see the column `reason` of the runs."
        keys = self.summary[self.keys].astype(float)
        key = ((keys[lacking].mean() - keys.mean()).abs() / keys.std()).idxmax()
        low, high = (phrases.figure(end) for end in keys[key][lacking].agg(["min", "max"]))
        cure = f"Those runs have {key} from {low} to {high}: narrow its range"
        if self.summary["unreachable"].any():
            return f'{cure}, or set sweep.measure = "goal_met" to see what decides the goal.'
        return f"{cure}."

    @cached_property
    def _estimates(self) -> Floats:
        """The estimates, and the ends of their 95% percentile bootstrap intervals."""
        values, size = self._whole, len(self._values)
        if self._constant:
            return np.zeros((3, 2, len(self.keys)))
        # SciPy's own bootstrap of the indices takes no seed.
        rng = np.random.default_rng(0)
        resampled = [
            _sobol(values[rng.integers(len(values), size=size)]) for _ in range(_RESAMPLES)
        ]
        # SciPy takes only a power of 2, so the first samples stand in for any that are lost.
        estimate = _sobol(values[np.arange(size) % len(values)])
        return np.array([estimate, *np.quantile(resampled, [0.025, 0.975], axis=0)])


def _sobol(values: Floats) -> Floats:
    from scipy.stats import sobol_indices

    a, b, *mixed = values.T[:, None]
    # SciPy fails on a single key, so it gets one more that changes nothing.
    found = sobol_indices(func={"f_A": a, "f_B": b, "f_AB": np.array([*mixed, a])}, n=len(values))
    return np.array([found.first_order[:-1], found.total_order[:-1]])
