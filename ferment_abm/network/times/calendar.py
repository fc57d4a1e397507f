"""Times named by dates, months, seasons or days of the week. Names come in lower case."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from functools import partial

Place = tuple[float, ...]

YEARS = range(1800, 2200)
_CENTURY_TURNS = 69  # as in POSIX, the year 68 is 2068 and 69 is 1969


def _numbered(*lists: str) -> dict[str, int]:
    return {
        word: number
        for words in lists
        for number, names in enumerate(words.split(), 1)
        for word in names.split("/")
    }


_MONTHS = _numbered(
    "january february march april may june july august september october november december",
    "jan feb mar apr may jun jul aug sep/sept oct nov dec",
    "januar februar märz/mär/mrz april mai juni juli august september oktober/okt november "
    "dezember/dez",
)
# Winter may open a year or close it.
_SEASONS = [
    _numbered(f"{first} spring summer autumn/fall {last}")
    for first, last in (("winter", "-"), ("-", "winter"))
]
_WEEKDAYS = _numbered(
    "monday tuesday wednesday thursday friday saturday sunday", "mon tue wed thu fri sat sun"
)
_CLOCK = re.compile(
    r"[ t](\d\d?):(\d\d)(?::(\d\d)(?:\.\d+)?)? ?([ap]m)?(?:z| ?utc|[+-]\d\d:?\d\d)?$"
)


def date(order: str, text: str) -> Place | None:
    """A date whose parts stand in this order, as far as they leave a choice."""
    clock, seconds = _CLOCK.search(text), 0
    if clock:
        hour = int(clock[1]) % 12 + 12 * (clock[4] == "pm") if clock[4] else int(clock[1])
        text, seconds = text[: clock.start()], 3600 * hour + 60 * int(clock[2]) + int(clock[3] or 0)
    parts = re.findall(r"[^\W\d_]+|\d{1,9}", re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", text))
    parts = [part for part in parts if part not in _WEEKDAYS and part != "of"]
    months = [part for part in parts if part in _MONTHS]
    years = [part for part in parts if len(part) == 4 and part.isdecimal() and int(part) in YEARS]
    rest = [part for part in parts if part not in (*months, *years)]
    if len(months) > 1 or len(years) > 1 or not all(p.isdecimal() and len(p) < 3 for p in rest):
        return None
    # A year in front is always followed by the month, and one at the end never by the day.
    order = (
        "ymd" if years and parts[0] == years[0] else "dmy" if years and order == "ymd" else order
    )
    known = {"m": _MONTHS[months[0]]} if months else {}
    known |= {"y": int(years[0])} if years else {}
    wanted = [key for key in order if key not in known and (key != "d" or len(parts) == 3)]
    # 1.10 and 2.5 are numbers, unless a month's name or a whole year makes them dates.
    if len(parts) not in (2, 3) or len(wanted) != len(rest) or (len(parts) == 2 and not years):
        return None
    known |= dict(zip(wanted, map(int, rest), strict=True))
    year, month, day = known["y"], known["m"], known.get("d", 1)
    if not years:
        year += 1900 if year >= _CENTURY_TURNS else 2000
    return (year, month, day, seconds) if 1 <= month <= 12 and 1 <= day <= 31 else None


def _season(seasons: dict[str, int], text: str) -> Place | None:
    words, year = re.findall(r"[^\W\d_]+", text), re.findall(r"\d{2,4}", text)
    fits = len(words) == 1 and words[0] in seasons and year
    return (int(year[0]), seasons[words[0]]) if fits else None


DATES: list[Callable[[str], Place | None]] = [
    *(partial(date, order) for order in ("dmy", "mdy", "ymd")),
    *(partial(_season, seasons) for seasons in _SEASONS),
]


def time_of(place: Place) -> float:
    """A place on one axis: a date in days, to within a few; a season in seasons."""
    if len(place) == 4:
        return 365.25 * place[0] + 30.44 * place[1] + place[2] + place[3] / 86_400
    return place[0] if len(place) == 1 else 4 * place[0] + place[1]


def cycles(texts: Sequence[str]) -> list[Callable[[str], Place | None]]:
    """Readings of months, seasons or weekdays with no year, which may run over its end.

    The calendar's order is one. If the series would be shorter by starting elsewhere, as November,
    January, March would, that order is another.
    """
    for names, length in ((_MONTHS, 12), (_SEASONS[1], 4), (_WEEKDAYS, 7)):
        if not all(text in names for text in texts):
            continue
        met = list(dict.fromkeys(names[text] for text in texts))
        known = sorted(met)
        pause = {now: (now - known[k - 1]) % length for k, now in enumerate(known)}
        starts = {known[0], max(known, key=pause.__getitem__)}
        if met == sorted(met, key=lambda number: (number - met[0]) % length):
            # The file lists them in an order that time could take, which settles it or casts doubt.
            starts = {met[0]} if pause[met[0]] == max(pause.values()) else {*starts, met[0]}
        return [partial(_in_cycle, names, length, start) for start in starts]
    return [partial(_month_and_number, number_is_day) for number_is_day in (True, False)]


def _in_cycle(names: dict[str, int], length: int, start: int, text: str) -> Place:
    return ((names[text] - start) % length,)


def _month_and_number(number_is_day: bool, text: str) -> Place | None:
    """`Mar-24`, as Excel shows both a month of 2024 and the 24th of March."""
    words, digits = re.findall(r"[^\W\d_]+", text), re.findall(r"\d+", text)
    if len(words) != 1 or words[0] not in _MONTHS or len(digits) != 1 or len(digits[0]) > 2:
        return None
    place = _MONTHS[words[0]], int(digits[0])
    return (0, *place, 0) if number_is_day else (place[1], place[0], 1, 0)
