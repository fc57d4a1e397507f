"""What a reader finds in a source, before the rules that all formats share make it a Network."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ferment_abm.errors import InputError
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
class Ties:
    """Ties as listed, repeats and all. Those marked `mutual` are edges, not arcs."""

    sources: Ints
    targets: Ints
    places: Places
    weights: Floats | None = None
    mutual: Bools | None = None

    def __len__(self) -> int:
        return len(self.sources)

    def __getitem__(self, kept: Bools) -> Ties:
        weights = None if self.weights is None else self.weights[kept]
        mutual = None if self.mutual is None else self.mutual[kept]
        return Ties(self.sources[kept], self.targets[kept], self.places[kept], weights, mutual)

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
    """People and ties, whose ends count along `ids`; `people_table` is one in the same file."""

    format: str
    ids: Sequence[str]
    ties: Ties
    direction: Direction
    labels: Sequence[str] | None = None
    columns: Mapping[str, NDArray[Any]] = field(default_factory=dict)
    people_table: Table | None = None


OR_PEOPLE = "If it is a table of people, it goes in network.attributes, beside a file of ties."


def two_mode(place: str, evidence: str, otherwise: str = "") -> InputError:
    """The refusal of ties between two kinds of thing."""
    return InputError(
        f"{place}: {evidence}, so this is two-mode data (such as people and the events they "
        "attend). Opinions need ties between people: project it to a one-mode network first."
        + (f" {otherwise}" if otherwise else "")
    )
