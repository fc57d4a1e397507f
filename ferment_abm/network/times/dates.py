"""Dates and times of day, as seconds from the start of 1970."""

from __future__ import annotations

import datetime
import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ferment_abm.network.columns import Cells, array_of
from ferment_abm.network.times import calendar
from ferment_abm.support.arrays import Floats

DAY = 86_400
ORDERS = {"dmy": "day, month, year", "mdy": "month, day, year", "ymd": "year, month, day"}

_MOMENT = (
    r"^(?P<day>.*?)(?:(?:^|,? +(?:at +)?|t)(?P<hour>\d\d?):(?P<minute>[0-5]\d)"
    r"(?::(?P<second>[0-6]\d(?:[.,]\d+)?))? ?(?P<half>[ap]m)? ?(?P<zone>z|[a-z]{3,4})?"
    r"(?:(?P<ahead>[+-])(?P<zone_hour>\d\d?):?(?P<zone_minute>\d\d)?)?)?$"
)
_COMPACT = re.compile(r"((?:19|20)\d\d)(\d\d)(\d\d)")
_MOST_DAYS = 150_000  # more than the calendar has: such a column holds something else
_EPOCH = datetime.date(1970, 1, 1)


def readings(cells: Cells, order: str | None) -> dict[str, Floats]:
    """The seconds of each cell, or NaN, under each order of day, month and year that is likely.

    If no cell has a date, times of day count from midnight.
    """
    parts = pc.extract_regex(pc.utf8_lower(cells), _MOMENT)
    encoded = pc.dictionary_encode(pc.struct_field(parts, "day").fill_null("?"))
    days, clock = encoded.dictionary[: _MOST_DAYS + 1].to_pylist(), _clock(parts)
    if len(days) > _MOST_DAYS:
        return {"": np.full(len(cells), np.nan)}
    if days == [""]:
        return {"": clock}
    which = array_of(encoded.indices)
    found: dict[str, Floats] = {}
    for tier in [[order]] if order else _likely_orders(days[0]):
        found |= {own: np.array([_midnight(own, day) for day in days]) for own in tier}
        if whole := {own: at for own, at in found.items() if not np.isnan(at).any()}:
            return {own: at[which] + clock for own, at in whole.items()}
    best = min(found, key=lambda own: np.isnan(found[own]).sum())
    return {best: found[best][which] + clock}


def written(seconds: Floats) -> list[str]:
    """As `2024-03-31`, with the time of day if any has one."""
    unit = "D" if not (seconds % DAY).any() else "m" if not (seconds % 60).any() else "s"
    moments = np.floor(seconds).astype("datetime64[s]").astype(f"datetime64[{unit}]")
    return [str(moment).replace("T", " ") for moment in moments]


def _likely_orders(day: str) -> list[list[str]]:
    """The usual orders for a date that is written so; then those to try if they do not fit."""
    if "." in day and not re.search(r"[^\W\d]", day):
        return [["dmy"], ["mdy", "ymd"]]
    if re.fullmatch(r"\d\d-\d\d-\d\d", day):
        return [list(ORDERS)]
    return [["dmy", "mdy"], ["ymd"]]


def _midnight(order: str, day: str) -> float:
    compact = _COMPACT.fullmatch(day)
    place = calendar.date(order, "-".join(compact.groups()) if compact else day)
    if place is None:
        return np.nan
    try:
        date = datetime.date(int(place[0]), int(place[1]), int(place[2]))
    except ValueError:  # the 30th of February
        return np.nan
    return float((date - _EPOCH).days * DAY)


def _clock(parts: Cells) -> Floats:
    """Seconds from midnight, in universal time where an offset is given."""

    def text(name: str) -> Cells:
        return pc.struct_field(parts, name).fill_null("")

    def number(name: str) -> Floats:
        digits = pc.replace_substring(pc.utf8_lpad(text(name), 1, "0"), ",", ".")
        return array_of(pc.cast(digits, pa.float64()))

    def is_(name: str, value: str) -> Floats:
        return array_of(pc.equal(text(name), value)).astype(float)

    hour = np.where(is_("half", ""), number("hour"), number("hour") % 12 + 12 * is_("half", "pm"))
    ahead = (is_("ahead", "+") - is_("ahead", "-")) * (
        60 * number("zone_hour") + number("zone_minute")
    )
    return np.asarray(3600 * hour + 60 * (number("minute") - ahead) + number("second"))
