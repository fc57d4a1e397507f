"""A cell's means, with 95% intervals that are cut to the values which a measure can have.

Runs are seen once and not kept, so that a sweep of any size fits in memory.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

from scipy import special

from ferment_abm.experiments.sweeps.columns import OK, ValueRange
from ferment_abm.kinds.measures import Extent, Measure

PARTS = ("mean", "sd", "low", "high", "n", "min", "max")

_ROUNDING = 1e-9  # of the scale's width


class RunningMean:
    """Welford's running mean and variance. With `share`, the values are true or false."""

    def __init__(self, share: bool = False) -> None:
        self._share = share
        self._n, self._mean, self._squares = 0, 0.0, 0.0
        self._least, self._most = math.inf, -math.inf

    def add(self, value: float) -> None:
        """Take in one more value."""
        self._n += 1
        step = value - self._mean
        self._mean += step / self._n
        self._squares += step * (value - self._mean)
        self._least, self._most = min(self._least, value), max(self._most, value)

    def parts(self, lowest: float = -math.inf, highest: float = math.inf) -> dict[str, float]:
        """The `PARTS`, NaN where there are too few values.

        The interval is Student's, cut to the `lowest` and `highest` that a value can be: the true
        mean lies between those, so the cut interval covers it as often. For a share it is Wilson's,
        which stays within 0 and 1 and does not shrink to nothing when all runs agree.
        """
        n, mean = self._n, self._mean if self._n else math.nan
        sd = math.sqrt(self._squares / (n - 1)) if n > 1 else math.nan
        low, high = _wilson(mean, n) if self._share and n else _student(mean, sd, n)
        if n > 1:  # a value may be past its bound by rounding, and the mean must stay inside
            low = max(low, float(min(lowest, self._least)))
            high = min(high, float(max(highest, self._most)))
        ends = (float(self._least), float(self._most)) if n else (math.nan, math.nan)
        return dict(zip(PARTS, (mean, sd, low, high, n, *ends), strict=True))


def _student(mean: float, sd: float, n: int) -> tuple[float, float]:
    half = float(special.stdtrit(n - 1, 0.975)) * sd / math.sqrt(n) if n > 1 else math.nan
    return mean - half, mean + half


def _wilson(share: float, n: int) -> tuple[float, float]:
    weight = float(special.ndtri(0.975)) ** 2 / n
    centre = (share + weight / 2) / (1 + weight)
    half = math.sqrt(weight * share * (1 - share) + weight**2 / 4) / (1 + weight)
    return max(min(centre - half, share), 0.0), min(max(centre + half, share), 1.0)


class Ranges:
    """Found from a cell's `settings` and from its rows, which are seen once and not kept."""

    def __init__(self, settings: Mapping[str, Any]) -> None:
        self._settings = settings
        self._scale = settings["agents"].get("scale") or (0.0, 1.0)
        self._people = self._audience = 0.0
        # If nothing is added, an opinion is a mean of opinions, and so stays on their scale.
        self._keeps_scale = (
            settings["control"].get("policy") == "none"
            and not settings.get("rival")
            and not any(settings.get("disturbance", {}).values())
        )

    def add(self, row: Mapping[str, Any]) -> None:
        """Take in one more run. If their networks differ in size, the largest counts."""
        if row["status"] != OK:
            return
        # What a row lacks, as those of earlier versions do, sets no bound.
        people = row.get("nodes", math.inf)
        self._people = max(self._people, people)
        self._audience = max(self._audience, row.get("audience", people))
        bottom, top = self._scale
        slack = _ROUNDING * (top - bottom)
        lowest, peak = row.get("lowest_opinion", -math.inf), row.get("peak_opinion", math.inf)
        if row.get("signed") or lowest < bottom - slack or peak > top + slack:
            self._keeps_scale = False

    def of(self, kind: ValueRange | type[Measure]) -> tuple[float, float]:
        """The lowest and the highest value, which may be infinite."""
        bottom, top = self._scale if self._keeps_scale else (-math.inf, math.inf)
        if not isinstance(kind, ValueRange):
            return kind.limits(Extent(self._people or math.inf, bottom, top))
        if kind is ValueRange.OPINION:
            return bottom, top
        highest = {
            ValueRange.AMOUNT: math.inf,
            ValueRange.SHARE: 1,
            ValueRange.PEOPLE: self._people,
            ValueRange.AUDIENCE: self._audience,
            ValueRange.RECRUITS: self._most_recruits(),
            ValueRange.STEPS: self._settings["steps"] + 1,
            ValueRange.STEP: self._settings["steps"],
        }
        return 0, highest[kind]

    def _most_recruits(self) -> float:
        control = self._settings["control"]
        if isinstance(control.get("nodes"), list):
            return len(control["nodes"])
        count = control.get("count")
        return count if isinstance(count, int) else self._people
