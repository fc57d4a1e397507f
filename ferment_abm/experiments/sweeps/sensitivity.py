"""Sobol's global sensitivity analysis, as a sweep whose cells are a Saltelli sample.

Each sample is two independent points A and B, and then, for each key, A with B's value of that key
(Saltelli et al. 2010). A larger sample begins with the smaller one, so a sweep can be added to.
The indices are estimated from the means of those cells.
"""

from __future__ import annotations

import math
import typing
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from ferment_abm.errors import InputError
from ferment_abm.experiments.sweeps.grid import (
    SweepGrid,
    dotted,
    require_bearing,
    require_size,
    spelt,
)
from ferment_abm.scenario.keys.sweep import SweepKeys
from ferment_abm.scenario.streams import stream
from ferment_abm.scenario.validation import table_at
from ferment_abm.support import phrases
from ferment_abm.support.arrays import Floats

if TYPE_CHECKING:
    import pandas as pd

# The share of samples that may lack a value. Runs fail where the keys are extreme. So if more than
# a few samples are dropped, the keys are no longer independent, and the indices describe nothing.
MOST_LOST = 0.02
_RESAMPLES = 999
_ROUNDING = 1e-9  # a measure that varies by less than this share of its size is constant
_VAGUE = 0.3  # an interval wider than this no longer ranks the keys


@dataclass(frozen=True)
class SaltelliSample(SweepGrid):
    """`vary` has each key's range, in whole numbers where the key takes no others."""

    size: int
    seed: int

    def points(self) -> Iterator[tuple[str | None, dict[str, Any]]]:
        from scipy.stats import qmc

        keys = len(self.vary)
        sequence = qmc.Sobol(2 * keys, rng=stream(self.seed, "sensitivity"))
        for a, b in sequence.random(self.size).reshape(self.size, 2, keys):
            for shares in (a, b, *np.where(np.eye(keys, dtype=bool), b, a)):
                values = map(_within, self.vary.values(), shares.tolist())
                yield None, dict(zip(self.vary, values, strict=True))

    def ends(self) -> Iterator[dict[str, Any]]:
        """Each key at each end of its range, with the others in the middle of theirs."""
        middle = {key: _within(ends, 0.5) for key, ends in self.vary.items()}
        return ({**middle, key: end} for key, ends in self.vary.items() for end in ends)


def sample_of(keys: SweepKeys, seed: int) -> SaltelliSample:
    """The sample, once its ranges are known to be well formed and within the limits."""
    if keys.vary or keys.cases:
        other, empty = ("vary", "{}") if keys.vary else ("cases", "[]")
        raise InputError(
            f"sweep.sensitivity chooses its own cells, so it cannot go with sweep.{other}. Remove "
            f'one of them, as with --set "sweep.{other}={empty}".'
        )
    ranges = {key: _range(key, ends) for key, ends in dotted(keys.sensitivity).items()}
    size = 1 << (keys.samples - 1).bit_length()  # Sobol's sequence is balanced at powers of 2
    require_size(size * (len(ranges) + 2), keys.replicates, "Lower sweep.samples.")
    return SaltelliSample({}, ranges, size, seed)


def _range(key: str, ends: Any) -> list[Any]:
    require_bearing(key)
    kinds = _kinds_at(key.split("."))
    if not kinds & {int, float}:
        raise InputError(
            f"sweep.sensitivity: {key} is not a number, so it has no range. Remove it, and compare "
            "its values in a sweep of their own, with sweep.vary."
        )
    pair = isinstance(ends, list) and len(ends) == 2
    if not (pair and all(type(end) in (int, float) and math.isfinite(end) for end in ends)):
        raise InputError(
            f"sweep.sensitivity: {key} is {spelt(ends)}, but must be a range [low, high], as in "
            '"agents.retention" = [0.8, 0.95].'
        )
    if ends[0] >= ends[1]:
        raise InputError(
            f"sweep.sensitivity: {key} is {spelt(ends)}, but low must be below high. To hold the "
            "key still, set it in the scenario."
        )
    if float in kinds:
        return [float(end) for end in ends]
    if any(end % 1 for end in ends):
        raise InputError(f"sweep.sensitivity: {key} is a whole number. Round {spelt(ends)}.")
    return [int(end) for end in ends]


def _kinds_at(path: list[str]) -> set[Any]:
    """The types that a key may have. An unknown one is left to the loader, which has hints."""
    item = path[-1].isdecimal() and len(path) > 1  # of a list, such as `uniform.2`
    *section, name = path[:-1] if item else path
    table = table_at(section)
    if table is None or name not in table.model_fields:
        return {float}
    return set(_alternatives(table.model_fields[name].annotation, item))


def _alternatives(annotation: Any, item: bool) -> Iterator[Any]:
    yield annotation if isinstance(annotation, type) else None
    if item or typing.get_origin(annotation) not in (list, dict):
        for inner in typing.get_args(annotation):
            yield from _alternatives(inner, item)


def _within(ends: list[Any], share: float) -> Any:
    low, high = ends
    if isinstance(low, int):
        return low + math.floor(share * (high - low + 1))
    return low + share * (high - low)


@dataclass(frozen=True, eq=False)
class Indices:
    """Those of a `measure`, from the table of `cells` of a SaltelliSample of `keys`."""

    cells: pd.DataFrame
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
        return pd.DataFrame({"key": self.keys, **columns, "samples": len(self._complete)})

    @property
    def withheld(self) -> bool:
        """Whether too many runs have no value."""
        return len(self._values) - len(self._complete) > MOST_LOST * len(self._values)

    def warnings(self) -> list[str]:
        """Why there are no indices, or why they are to be read with care."""
        size, measure = len(self._values), self.measure
        if self.cells["pending"].any() and self.withheld:
            return ["There are no sensitivity indices until the sweep is finished."]
        lost = f"{size - len(self._complete):,} of {size:,} samples have a run with no {measure}"
        if self.withheld:
            return [
                f"There are no sensitivity indices: {lost}, which would bias them. {self._cure}"
            ]
        said = []
        if len(self._complete) < size:
            said.append(
                f"{lost}, and are left out of the indices, which may understate the keys that "
                f"made them fail. {self._cure}"
            )
        # Widths are judged before the cut to 0 and 1, which can leave little of a wide interval.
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
        """The cells' means, a row a sample. A mean of only some replicates counts as missing."""
        whole = self.cells[f"{self.measure}_n"] == self.cells["runs"]
        means = self.cells[f"{self.measure}_mean"].where(whole).to_numpy(float)
        return np.asarray(means.reshape(-1, len(self.keys) + 2))

    @cached_property
    def _complete(self) -> Floats:
        """The samples in which no cell lacks its value."""
        return np.asarray(self._values[np.isfinite(self._values).all(axis=1)])

    @property
    def _constant(self) -> bool:
        return bool(np.ptp(self._complete) <= _ROUNDING * np.abs(self._complete).max())

    @property
    def _cure(self) -> str:
        lacking = ~np.isfinite(self._values).ravel()
        if lacking.all():
            return "Choose another sweep.measure, or see the column `reason` of the runs."
        keys = self.cells[self.keys].astype(float)
        key = ((keys[lacking].mean() - keys.mean()).abs() / keys.std()).idxmax()
        low, high = (phrases.figure(end) for end in keys[key][lacking].agg(["min", "max"]))
        cure = f"Those runs have {key} from {low} to {high}: narrow its range"
        if self.cells["unreachable"].any():
            return f'{cure}, or set sweep.measure = "goal_met" to see what decides the goal.'
        return f"{cure}."

    @cached_property
    def _estimates(self) -> Floats:
        """The estimates, and the ends of their 95% percentile bootstrap intervals."""
        values, size = self._complete, len(self._values)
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
