"""The Table: a rectangle of text cells that knows where each row came from."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pyarrow.compute as pc

from ferment_abm.network.columns import Cells, array_of, cells_of, empty, parsed
from ferment_abm.network.context import position
from ferment_abm.network.doubt import ambiguous, choice
from ferment_abm.network.places import Places
from ferment_abm.network.tables.vocabulary import folded
from ferment_abm.support import phrases
from ferment_abm.support.arrays import Bools, Floats, Ints

TOP_ROWS = 40  # how far down a header is looked for
_MOST_OFFERED = 20  # columns in a message


@dataclass(frozen=True)
class Table:
    """Columns of cells, with `names` once a row is known to be the header.

    `counts` says how many cells each line of a text file had before it was padded. `headed` is
    true where the source itself marks its first row as the header. `value_labels` are those of
    a Stata or SPSS file: by the name of a column, the label of each code.
    """

    columns: Sequence[Cells]
    places: Places
    names: Sequence[str] | None = None
    counts: Ints | None = None
    decimal_comma: bool = False
    headed: bool = False
    value_labels: Mapping[str, Mapping[str, str]] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.places)

    def __getitem__(self, rows: slice | Bools) -> Table:
        cut = isinstance(rows, slice)
        return replace(
            self,
            columns=[cells[rows] if cut else cells.filter(rows) for cells in self.columns],
            places=self.places[rows],
            counts=None if self.counts is None else self.counts[rows],
        )

    @property
    def width(self) -> int:
        """The number of columns."""
        return len(self.columns)

    @cached_property
    def top(self) -> list[tuple[str, ...]]:
        """The first rows."""
        return list(zip(*(cells[:TOP_ROWS].to_pylist() for cells in self.columns), strict=True))

    def cell(self, row: int, column: int) -> str:
        """The text of one cell."""
        return str(self.columns[column][int(row)].as_py())

    def numbers(self, column: int) -> Floats:
        """A column as numbers, with NaN where a cell holds none."""
        return parsed(self.columns[column], decimal_comma=self.decimal_comma)

    def labelled(self, column: int) -> Cells | None:
        """A column with its value labels in place of their codes, if it has any."""
        labels = self.value_labels.get(self.names[column]) if self.names else None
        return with_labels(self.columns[column], labels) if labels else None

    def with_column(self, column: int, cells: Cells) -> Table:
        """The table with one column replaced."""
        return replace(self, columns=[*self.columns[:column], cells, *self.columns[column + 1 :]])

    def take(self, rows: Ints) -> Table:
        """These rows, which may repeat."""
        return replace(
            self,
            columns=[cells.take(rows) for cells in self.columns],
            places=self.places[rows],
            counts=None if self.counts is None else self.counts[rows],
        )

    def title(self, column: int) -> str:
        """`column "age"`, or without a name `column 3`."""
        name = self.names[column] if self.names else ""
        return f'column "{name}"' if name else f"column {column + 1}"

    def called(self, words: Collection[str]) -> list[int]:
        """The columns whose names are among `words`."""
        return [k for k, name in enumerate(self.names or ()) if folded(name) in words]

    def find(self, wanted: str | int, key: str) -> int:
        """The column that `network.<key>` asks for."""
        names = self.names or [f"column{k + 1}" for k in range(self.width)]
        column = position(wanted, names)
        if column is None:
            known = phrases.listed([f'"{name}"' for name in names if name], _MOST_OFFERED) or "none"
            # One name cannot stand in for a list of nominations, so none is offered there.
            offered = range(min(self.width, _MOST_OFFERED) if key != "target" else 0)
            raise ambiguous(
                f'network.{key} is "{wanted}", but {self.places.name} has no such column (it has '
                f"{known}).{phrases.nearest(str(wanted), names)}",
                *(choice(f"Take {self.title(k)}", **{key: self.address(k)}) for k in offered),
            )
        return column

    def address(self, column: int) -> str | int:
        """What a key takes for this column: its name, or its number if no name is its own."""
        names = list(self.names or ())
        name = names[column] if names else ""
        return (
            name if name and names.count(name) == 1 and not set(name) & set('"\\') else column + 1
        )

    def key(self, column: int) -> str:
        """That, as it is written in a scenario: `"age"` or `3`."""
        address = self.address(column)
        return f'"{address}"' if isinstance(address, str) else str(address)

    def require_keys(self, column: int, keys: Cells) -> None:
        """Each row must be about one person of its own, whom `keys` from this column name."""
        if empty(keys).any():
            message = f"{self.title(column)} is empty. Say whose row this is, or delete it."
            raise self.places.error(int(empty(keys).argmax()), message)
        first = array_of(pc.index_in(keys, keys))
        again = first != np.arange(len(first))
        if again.any():
            row = int(again.argmax())
            raise self.places.error(
                row,
                f'"{keys[row]}" already has a row, at {self.places.unit} '
                f"{self.places.numbers[first[row]]}. Keep one row a person.",
            )

    def trimmed(self) -> Table:
        """Without empty rows and empty columns."""
        kept = [k for k, cells in enumerate(self.columns) if _holds_any(cells)]
        blank = np.ones(len(self), dtype=bool)
        for column in kept:
            if blank.any():
                blank &= empty(self.columns[column])
        counts = self.counts
        if counts is not None and len(kept) < self.width:
            counts = np.searchsorted(kept, counts)
        table = replace(self, columns=[self.columns[k] for k in kept], counts=counts)
        return table[~blank] if blank.any() else table


def with_labels(codes: Cells, labels: Mapping[str, str]) -> Cells:
    """Each code's label, or the code where it has none."""
    found = cells_of(labels.values()).take(pc.index_in(codes, cells_of(labels)))
    return pc.coalesce(found, codes)


def _holds_any(cells: Cells) -> bool:
    return any(cells[:TOP_ROWS].to_pylist()) or not empty(cells).all()
