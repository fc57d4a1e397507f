"""Lengths of time in words, such as "1 week", and the bins that they cut time into."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np

from ferment_abm.support.arrays import Floats

_SECONDS = {
    name: seconds
    for names, seconds in (
        ("s sec second", 1),
        ("min minute", 60),
        ("h hr hour hourly", 3600),
        ("d day daily", 86_400),
        ("w week weekly", 604_800),
    )
    for name in names.split()
}
_MONTHS = {"month": 1, "monthly": 1, "quarter": 3, "quarterly": 3, "year": 12, "yearly": 12}
_SPAN = re.compile(r"(\d{1,9}(?:\.\d+)?)?\s*([a-z]+?)s?")
_DIGITS = 9  # of a quotient that count: in floats, 0.3 / 0.1 falls just short of 3


@dataclass(frozen=True)
class Span:
    """A `length` of time: in months if it goes `by_calendar`, else in the unit of the times."""

    length: float
    by_calendar: bool = False

    @classmethod
    def named(cls, text: str) -> Span | None:
        """The span that words such as `2 weeks` stand for."""
        found = _SPAN.fullmatch(text.strip().lower())
        count = float(found[1] or 1) if found else 0.0
        if found and count and found[2] in _SECONDS:
            return cls(count * _SECONDS[found[2]])
        if found and count and found[2] in _MONTHS and (count * _MONTHS[found[2]]).is_integer():
            return cls(count * _MONTHS[found[2]], by_calendar=True)
        return None

    def bins(self, times: Floats) -> Floats:
        """How many whole spans lie between the earliest time and each."""
        if not self.by_calendar:
            with np.errstate(over="ignore"):
                return np.asarray(np.floor(np.round((times - times.min()) / self.length, _DIGITS)))
        months = (_month(times) - _month(times.min())).astype(float)
        months -= times < _months_after(times.min(), months)
        return np.asarray(np.floor(months / self.length))

    def starts(self, earliest: float, count: int) -> Floats:
        """When each of the first bins begins."""
        steps = self.length * np.arange(count, dtype=float)
        return _months_after(earliest, steps) if self.by_calendar else earliest + steps


def _month(seconds: Floats | float) -> np.ndarray:
    return np.asarray(np.floor(seconds).astype("datetime64[s]").astype("datetime64[M]"))


def _seconds(months: np.ndarray) -> Floats:
    return months.astype("datetime64[s]").astype(float)


def _months_after(start: float, months: Floats) -> Floats:
    """The same day and time of later months; a month that is too short gives its last day."""
    later = _month(start) + months.astype("timedelta64[M]")
    days, rest = np.divmod(start - _seconds(_month(start)), _SECONDS["day"])
    last_day = _seconds(later + np.timedelta64(1, "M")) - _SECONDS["day"]
    return np.asarray(np.minimum(_seconds(later) + days * _SECONDS["day"], last_day) + rest)
