"""The vertical axis of a chart."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ferment_abm.support.arrays import Floats


@dataclass(frozen=True)
class Axis:
    """From `low` to `high`. Past a `width` either side of zero it is logarithmic.

    Bokeh has no such scale, so curves are drawn at their `height` on a plain one.
    """

    low: float
    high: float
    width: float | None = None

    def height(self, values: ArrayLike) -> Floats:
        """Where these values are drawn."""
        x = np.asarray(values, dtype=float)
        if self.width is None:
            return x
        size = np.abs(x) / self.width
        return np.asarray(np.sign(x) * (np.minimum(size, 1) + np.log10(np.maximum(size, 1))))

    def parts(self, chart: str, most_ticks: int) -> dict[str, Any]:
        """The settings of a chart's range, ticks and labels."""
        low, high = self.height([self.low, self.high])
        if high - low < 1e-5 * abs(low) + 1e-100:  # a level line, but for rounding
            high = low + (0.1 * abs(low) if abs(low) > 1e-100 else 1)
        start, end = low - 0.06 * (high - low), high + 0.06 * (high - low)
        heights = _round_numbers(start, end, most_ticks, 0.0 if self.width is None else 1.0)
        values = heights
        if self.width is not None:
            values = np.sign(heights) * self.width * 10 ** (np.abs(heights) - 1)
        labels = {"heights": heights.tolist(), "labels": [_written(value) for value in values]}
        return {
            f"{chart}.y": {"start": start, "end": end},
            f"{chart}.ticks": {"ticks": heights.tolist()},
            f"{chart}.labels": {"args": labels},
        }


def _round_numbers(start: float, end: float, most: int, least_gap: float) -> Floats:
    power = 10.0 ** math.floor(math.log10((end - start) / most))
    gaps = (max(factor * power, least_gap) for factor in (1, 2, 5, 10, 20))
    gap = next(gap for gap in gaps if end // gap - start // gap <= most)
    return np.asarray(np.arange(math.ceil(start / gap), math.floor(end / gap) + 1) * gap)


def _written(value: float) -> str:
    for size, letter in ((1e9, "bn"), (1e6, "m"), (1e3, "k")):
        if max(size, 1e4) <= abs(value) < 1000 * size:
            return f"{value / size:.8g}{letter}".replace("-", "−")
    return f"{value + 0.0:,.8g}".replace("-", "−")
