"""What the parts of the report are made of."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from ferment_abm.runs.record import Record
from ferment_abm.support import phrases
from ferment_abm.support.arrays import Ints
from ferment_viz.words import label


@dataclass(frozen=True)
class Table:
    """Columns whose heading is among `texts` hold words, and all others numbers."""

    headings: Sequence[str]
    rows: Sequence[Sequence[str]]
    texts: Sequence[str] = ()


@dataclass(frozen=True)
class Section:
    """Its `paragraphs` stand before any `table`, and the `remark` in small type after it."""

    title: str
    paragraphs: Sequence[str]
    table: Table | None = None
    remark: str = ""


def name_of(record: Record, person: int) -> str:
    """A name that fits a line; `person 12`, where a bare number would read as a count."""
    return phrases.named([label(record.study.network.names[person], 36)])


def names_of(record: Record, people: Ints, most: int) -> str:
    """`Ada, Ben and 11 others`."""
    names = [label(record.study.network.names[i], 28) for i in people[: most + 1]]
    return phrases.named(names + [""] * (len(people) - len(names)), most)


def percent(part: float, whole: float = 1) -> str:
    """Never 0% of something, nor 100% of less than all."""
    share = part / whole
    if 0 < share < 0.01:
        return f"{100 * share:.1g}%" if share >= 1e-6 else "under 0.0001%"
    return "over 99%" if 0.99 < share < 1 else f"{share:.0%}"


def without_rounding(record: Record, opinion: float) -> float:
    """An opinion, but 0 where only a rounding error keeps it from that."""
    return 0.0 if abs(opinion) < record.tolerance / 2 else float(opinion)
