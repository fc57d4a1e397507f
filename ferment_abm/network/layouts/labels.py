"""The labels of a matrix: which column belongs to which row."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ferment_abm.network.context import Context
from ferment_abm.network.draft import two_mode
from ferment_abm.network.places import Places
from ferment_abm.network.tables.vocabulary import folded
from ferment_abm.support import phrases
from ferment_abm.support.arrays import Ints


@dataclass(frozen=True)
class Labels:
    """The names along one side of a matrix, and where each is written."""

    names: list[str]
    places: Places

    def distinct(self) -> list[str]:
        """The names, each of which must be there, and only once."""
        seen: set[str] = set()
        for k, name in enumerate(self.names):
            if not name or name in seen:
                fault = f'the label "{name}" is used twice' if name else "a label is missing"
                raise self.places.error(k, f"{fault}. Give each person a label of their own.")
            seen.add(name)
        return self.names


def shared_labels(rows: Sequence[str], columns: Sequence[str]) -> int:
    """How many labels the two sides have in common, however they are spelt."""
    return max(len({*map(key, rows)} & {*map(key, columns)}) for key in (str, _loose))


def match_labels(rows: Labels, columns: Labels, context: Context) -> Ints:
    """For each column, the row of the same person."""
    side, top = rows.distinct(), columns.distinct()
    for key in (str, _loose):
        row_of = {key(name): k for k, name in enumerate(side)}
        order = [row_of.get(key(name), -1) for name in top]
        if sorted(order) == list(range(len(side))):
            if top != side:
                context.note("Matched the matrix's columns to its rows by label.")
            return np.array(order)
    if len(side) == len(top) and max(order) < 0 and _are_positions(top):
        context.note("The matrix's columns are only numbered: matched them to its rows in order.")
        return np.arange(len(side))
    if max(order) < 0:
        raise two_mode(rows.places.name, "the matrix's rows and columns have different labels")
    rowless = [f'"{name}"' for name, row in zip(top, order, strict=True) if row < 0]
    alone = sorted(set(range(len(side))) - set(order))
    faults = [f"there is no row for {phrases.listed(rowless)}"] if rowless else []
    if alone:
        faults.append("there is no column for " + phrases.listed([f'"{side[k]}"' for k in alone]))
    raise rows.places.error(
        alone[0] if alone else -1,
        f"{', and '.join(faults) or 'two labels are alike'}. A matrix needs the same people along "
        "both sides: check the spelling, and that the file is whole. For two-mode data, set "
        "network.project.",
    )


def _loose(label: str) -> str:
    """Undo what R does to column names: `Ada.Lovelace`, and `X7` or `V7` for 7."""
    label = re.sub(r"^(\d+)[.,]0+$", r"\1", unicodedata.normalize("NFKC", label))
    return re.sub(r"^[xv](?=\d)", "", folded(label))


def _are_positions(labels: Sequence[str]) -> bool:
    keys = [_loose(label) for label in labels]
    return any(keys == [str(k + first) for k in range(len(keys))] for first in (0, 1))
