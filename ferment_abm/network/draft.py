"""What a reader finds in a source, before the rules that all formats share make it a Network."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ferment_abm.errors import Answer, InputError
from ferment_abm.network.columns import Cells
from ferment_abm.network.doubt import ambiguous, choice
from ferment_abm.network.places import Places
from ferment_abm.network.tables.table import Table
from ferment_abm.support.arrays import Bools, Floats, Ints


class Direction(Enum):
    """What a source says of direction."""

    UNSTATED = auto()
    UNDIRECTED = auto()
    DIRECTED = auto()
    NOMINATIONS = auto()  # directed, from the one who names or follows to the one they listen to
    MATRIX = auto()  # directed unless symmetric

    @classmethod
    def of(cls, mutual: Bools) -> Direction:
        """The direction of ties that are each marked as an edge or as an arc."""
        return cls.UNDIRECTED if mutual.all() else cls.DIRECTED


@dataclass(frozen=True)
class When:
    """Tie e exists in the period called `labels[period[e]]`."""

    period: Ints
    labels: Sequence[str]

    def __getitem__(self, kept: Bools | Ints) -> When:
        return When(self.period[kept], self.labels)

    def apart(self, *ends: Ints, size: int) -> tuple[Ints, Ints, list[Ints]]:
        """A copy of each of `size` people for every period in which they have a tie.

        Gives each copy's period and person, sorted by those, and the `ends` as copies. A rule for
        fixed ties, applied to the copies, then holds within each period.
        """
        keys = np.concatenate([self.period.astype(np.int64) * size + end for end in ends])
        copies, numbers = np.unique(keys, return_inverse=True)
        return copies // size, copies % size, np.split(numbers, len(ends))


@dataclass(frozen=True)
class Ties:
    """Ties as listed, repeats and all. Those marked `mutual` are edges, not arcs."""

    sources: Ints
    targets: Ints
    places: Places
    weights: Floats | None = None
    mutual: Bools | None = None
    when: When | None = None

    def __len__(self) -> int:
        return len(self.sources)

    def __getitem__(self, kept: Bools) -> Ties:
        weights = None if self.weights is None else self.weights[kept]
        mutual = None if self.mutual is None else self.mutual[kept]
        when = None if self.when is None else self.when[kept]
        ends = self.sources[kept], self.targets[kept]
        return Ties(*ends, self.places[kept], weights, mutual, when)

    def cover_every_pair(self, size: int) -> bool:
        """Whether they are a census, with a row for each pair of `size` people."""
        pairs = size * (size - 1) // 2
        if len(self) < pairs:
            return False
        # A survey lacks the rows of those who did not answer, but has the others both ways.
        distinct = np.unique(self.sources.astype(np.int64) * size + self.targets)
        return len(distinct) >= pairs

    @staticmethod
    def joined(parts: Sequence[Ties], mutual: Sequence[bool]) -> Ties:
        """Several lists as one; `mutual` says of each whether it lists edges."""
        weights = [np.ones(len(part)) if part.weights is None else part.weights for part in parts]
        return Ties(
            np.concatenate([part.sources for part in parts]),
            np.concatenate([part.targets for part in parts]),
            Places(parts[0].places.name, np.concatenate([part.places.numbers for part in parts])),
            np.concatenate(weights) if any(part.weights is not None for part in parts) else None,
            np.repeat(mutual, [len(part) for part in parts]),
        )


@dataclass(frozen=True)
class Draft:
    """People and ties, whose ends count along `ids`; `people_table` is one in the same file.

    In two-mode data each tie runs from a row to a column. `modes` says which of the ids are rows
    and which are columns, where that takes in more than the ends of the ties.
    """

    format: str
    ids: Sequence[str]
    ties: Ties
    direction: Direction
    labels: Sequence[str] | None = None
    columns: Mapping[str, NDArray[Any]] = field(default_factory=dict)
    people_table: Table | None = None
    modes: tuple[Ints, Ints] | None = None
    id_cells: Cells | None = None  # the ids of a long list as the reader had them, to save a copy

    @classmethod
    def two_mode(
        cls, format: str, rows: Sequence[str], columns: Sequence[str], ties: Ties
    ) -> Draft:
        """From ties whose sources count along `rows`, and whose targets along `columns`."""
        ties = replace(ties, targets=ties.targets + len(rows))
        modes = np.arange(len(rows)), len(rows) + np.arange(len(columns))
        return cls(format, [*rows, *columns], ties, Direction.DIRECTED, modes=modes)

    def between(self, is_row: Bools) -> Draft:
        """The draft as two-mode data, with every tie turned to start at its row."""
        ties = self.ties
        if (within := is_row[ties.sources] == is_row[ties.targets]).any():
            raise ties.places.error(
                int(within.argmax()),
                "this tie joins two nodes of the same mode, so network.project cannot use it. "
                "Delete the tie, or remove the key.",
            )
        turned = ~is_row[ties.sources]
        sources = np.where(turned, ties.targets, ties.sources)
        targets = np.where(turned, ties.sources, ties.targets)
        modes = np.flatnonzero(is_row), np.flatnonzero(~is_row)
        return replace(self, ties=replace(ties, sources=sources, targets=targets), modes=modes)


OR_PEOPLE = "If it is a table of people, it goes in network.attributes, beside a file of ties."
PROJECT = (
    'Set network.project = "rows" to tie those of the first kind by what they share, or "columns" '
    "for the second kind."
)
PROJECTIONS = (
    choice("Tie those of the first kind (the rows) by what they share", project="rows"),
    choice("Tie those of the second kind (the columns) by what they share", project="columns"),
)


def two_mode(place: str, evidence: str, otherwise: str = "", *choices: Answer) -> InputError:
    """The refusal of ties between two kinds of thing."""
    return ambiguous(
        f"{place}: {evidence}, so this is two-mode data (such as people and the events they "
        f"attend). Opinions need ties between people. {PROJECT}"
        + (f" {otherwise}" if otherwise else ""),
        *PROJECTIONS,
        *choices,
    )
