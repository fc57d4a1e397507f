"""Each case against the first, replicate by replicate."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ferment_abm.experiments.sweeps.estimates import RunningMean
from ferment_abm.support.arrays import Floats


@dataclass(frozen=True)
class Difference:
    """A row of the table `differences`. What is undefined is None.

    `mean` is over the `n` replicates in which the case has the measure. `difference` and its
    interval are over the `pairs` in which the first case has it too.
    """

    case: str
    measure: str
    mean: float | None
    difference: float | None
    low: float | None
    high: float | None
    n: int
    pairs: int


def differences(names: Sequence[str], values: Mapping[str, Floats]) -> list[Difference]:
    """`values` has for each measure a row a case and a column a replicate, NaN where undefined."""
    rows = []
    for place, name in enumerate(names):
        for measure, table in values.items():
            own, paired = _estimate(table[place]), _estimate(table[place] - table[0])
            rows.append(
                Difference(
                    case=name,
                    measure=measure,
                    mean=_defined(own["mean"]),
                    difference=_defined(paired["mean"]),
                    low=_defined(paired["low"]),
                    high=_defined(paired["high"]),
                    n=int(own["n"]),
                    pairs=int(paired["n"]),
                )
            )
    return rows


def _estimate(values: Floats) -> dict[str, float]:
    mean = RunningMean()
    for value in values[np.isfinite(values)].tolist():
        mean.add(value)
    return mean.parts()


def _defined(value: float) -> float | None:
    return value if math.isfinite(value) else None
