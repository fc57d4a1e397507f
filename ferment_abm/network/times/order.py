"""The natural order of waves and periods, from their names.

Each way of reading a name gives it a place in time, or None. The first kind of reading that fits
all the names is taken. If two of that kind fit and disagree, the order is not guessed.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from functools import partial
from itertools import pairwise

from ferment_abm.network.columns import numbers
from ferment_abm.network.times import calendar

Place = tuple[float, ...]
Reading = Callable[[str], Place | None]

_SEQUENCES = [
    sequence.split()
    for sequence in (
        "first second third fourth fifth sixth seventh eighth ninth tenth eleventh twelfth",
        "one two three four five six seven eight nine ten eleven twelve",
        "i ii iii iv v vi vii viii ix x xi xii",
        "a b c d e f g h i j k l",
    )
]
_STAGES = {
    word: stage
    for stage, words in enumerate(
        (
            "baseline base pre pretest before start initial early",
            "mid midline midterm midtest middle during",
            "post posttest after endline end final last late",
            "followup fu delayed",
        )
    )
    for word in words.split()
}
_DAYS = {"day": 1, "week": 7, "month": 30.44, "year": 365.25}
_FILLERS = re.compile(r"\b(wave|round|time|survey)\b")


def possible_orders(names: Sequence[str]) -> list[list[int]]:
    """The rankings that the names allow: none, one, or several if they are ambiguous."""
    plain = [name.casefold().strip() for name in names]
    for texts in (plain, _without_shared_words(plain)):
        for readings in _kinds(texts):
            orders: list[list[int]] = []
            for places in ([read(text) for text in texts] for read in readings):
                known = sorted({place for place in places if place is not None})
                if None not in places:
                    rank = {place: k for k, place in enumerate(known)}
                    order = [rank[place] for place in places if place is not None]
                    orders += [order] * (order not in orders)
            if orders:
                return orders
    return _by_numbers_within(plain)


def intervals(names: Sequence[str]) -> list[float]:
    """The time from each of these ordered waves to the next; empty where the names do not say."""
    plain = [name.casefold().strip() for name in names]
    for texts in (plain, _without_shared_words(plain)):
        for read in (read for readings in _kinds(texts) for read in readings):
            places = [read(text) for text in texts]
            if read is _stage or None in places:
                continue
            times = [calendar.time_of(place) for place in places if place is not None]
            if all(earlier < later for earlier, later in pairwise(times)):
                return [later - earlier for earlier, later in pairwise(times)]
    return []


def _kinds(texts: Sequence[str]) -> list[Sequence[Reading]]:
    return [
        calendar.DATES,
        [partial(_number, dict(zip(texts, numbers(texts).tolist(), strict=True)))],
        calendar.cycles(texts),
        [partial(_in_sequence, sequence) for sequence in _SEQUENCES],
        [_duration],
        [_stage],
    ]


def _number(values: dict[str, float], text: str) -> Place | None:
    return (values[text],) if values[text] == values[text] else None


def _in_sequence(sequence: list[str], text: str) -> Place | None:
    word = _FILLERS.sub("", text).strip(" _-")
    return (sequence.index(word),) if word in sequence else None


def _duration(text: str) -> Place | None:
    """`baseline`, `6 weeks`, `month 3`."""
    if _STAGES.get(text) == 0:
        return (0,)
    unit, count = re.search("|".join(_DAYS), text), re.findall(r"\d+(?:\.\d+)?", text)
    rest = re.sub(rf"({'|'.join(_DAYS)})s?|follow.?up|[\W\d_]", "", text)
    return (float(count[0]) * _DAYS[unit[0]],) if unit and len(count) == 1 and not rest else None


def _stage(text: str) -> Place | None:
    """`pre`, `post`, `follow-up 2`; a numbered wave comes after the baseline."""
    found = re.fullmatch(r"(\D+)(\d*)", re.sub(r"[\W_]", "", text))
    if found and found[1] in _STAGES:
        return _STAGES[found[1]], int(found[2] or 0)
    return (0.5, int(found[2])) if found and found[2] and found[1] in ("wave", "w", "t") else None


def _without_shared_words(texts: Sequence[str]) -> list[str]:
    """`trust_pre` and `trust_post` as `pre` and `post`."""
    parts = [re.findall(r"[^\W\d_]+|\d+|[\W_]+", text) for text in texts]
    for end in (0, -1):
        while all(len(own) > 1 and own[end] == parts[0][end] for own in parts):
            if parts[0][end].isdecimal():
                break
            for own in parts:
                own.pop(end)
    return ["".join(own) for own in parts]


def _by_numbers_within(texts: Sequence[str]) -> list[list[int]]:
    """Names that differ only in their numbers, such as `2020 term 2`; a year counts first."""
    if len({re.sub(r"[\W\d_]|(?<=\d)(st|nd|rd|th)", "", text) for text in texts}) > 1:
        return []
    places = [tuple(map(int, re.findall(r"\d{1,18}", text))) for text in texts]
    if len(set(map(len, places))) > 1:
        return []
    places = [tuple(sorted(place, key=lambda n: n not in calendar.YEARS)) for place in places]
    varying = sum(len(set(column)) > 1 for column in zip(*places, strict=True))
    if varying > 2:  # dates in a form that no calendar here reads
        return []
    rank = {place: k for k, place in enumerate(sorted(set(places)))}
    return [[rank[place] for place in places]]
