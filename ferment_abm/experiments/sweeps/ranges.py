"""The lowest and the highest value that each kind of measure can have in a cell."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

from ferment_abm.experiments.sweeps.columns import OK, Range

_ROUNDING = 1e-9  # of the scale's width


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

    def of(self, kind: Range) -> tuple[float, float]:
        """The lowest and the highest value, which may be infinite."""
        if kind is Range.OPINION:
            bottom, top = self._scale if self._keeps_scale else (-math.inf, math.inf)
            return bottom, top
        highest = {
            Range.AMOUNT: math.inf,
            Range.SHARE: 1,
            Range.PEOPLE: self._people,
            Range.AUDIENCE: self._audience,
            Range.RECRUITS: self._most_recruits(),
            Range.STEPS: self._settings["steps"] + 1,
        }
        return 0, highest[kind]

    def _most_recruits(self) -> float:
        control = self._settings["control"]
        if isinstance(control.get("nodes"), list):
            return len(control["nodes"])
        count = control.get("count")
        return count if isinstance(count, int) else self._people
