"""Users' text made fit to be shown, and the short phrases that pages and figures share."""

from __future__ import annotations

import re

from ferment_abm.runs.record import Record
from ferment_abm.support import phrases
from ferment_abm.support.arrays import Ints

_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]+")


def printable(text: str) -> str:
    """The text on one line, with no code that would turn its neighbours around."""
    return _UNPRINTABLE.sub(" ", text)


def label(text: str, most: int = 28) -> str:
    """The text on one line, cut short past `most` characters."""
    line = printable(text)
    return line if len(line) <= most else f"{line[: most - 1]}…"


def size_of(record: Record) -> str:
    """`34 people, 78 ties`."""
    network = record.study.network
    told = f"{phrases.people(network.size)}, {phrases.counted(network.tie_count, 'tie')}"
    if network.periods is None:
        return told
    return f"{told} in {phrases.counted(len(network.periods), 'period')}"


def name_of(record: Record, person: int) -> str:
    """A name that fits a line; `person 12`, where a bare number would read as a count."""
    return phrases.named([label(record.study.network.names[person], 36)])


def names_of(record: Record, people: Ints, most: int) -> str:
    """`Ada, Ben and 11 others`."""
    names = [label(record.study.network.names[i], 28) for i in people[: most + 1]]
    unnamed = len(people) - len(names)  # they are only counted, so any text stands for them
    return phrases.named(names + [""] * unnamed, most)


def share_of(part: float, whole: float = 1) -> str:
    """`12%`; but never 0% of something, nor 100% of less than all."""
    share = part / whole
    if 0 < share < 0.01:
        return f"{100 * share:.1g}%" if share >= 1e-6 else "under 0.0001%"
    return "over 99%" if 0.99 < share < 1 else f"{share:.0%}"


def without_rounding(record: Record, opinion: float) -> float:
    """An opinion, but 0 where only a rounding error keeps it from that."""
    return 0.0 if abs(opinion) < record.tolerance / 2 else float(opinion)
