"""The agents' attributes as arrays."""

from __future__ import annotations

import struct
from collections.abc import Sequence
from operator import attrgetter
from typing import Any

import numpy as np

from ferment_abm.support.arrays import Floats


class Crowd:
    """Stands for all these agents where a rule takes a person. Each reading asks them afresh."""

    def __init__(self, people: Sequence[Any]) -> None:
        self._people = people

    @property
    def opinion(self) -> Floats:
        """Written out, since it is read at every step and this is faster."""
        return _floats([person.opinion for person in self._people])

    def __getattr__(self, trait: str) -> Floats:
        return _floats(list(map(attrgetter(trait), self._people)))


def _floats(values: list[Any]) -> Floats:
    """Packing takes half the time of NumPy's conversion, which is left what is no plain number."""
    floats = np.empty(len(values))
    try:
        struct.pack_into(f"{len(values)}d", floats.data, 0, *values)
    except struct.error:
        return np.array(values, dtype=float)
    return floats
