"""The kinds of workbook. Each module's `read` gives the sheets of a file as rows of text."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

from ferment_abm.network import limits


@dataclass(frozen=True)
class RawSheet:
    """A sheet's rows, each with its number from 1."""

    title: str
    hidden: bool
    rows: Iterable[tuple[int, list[str]]]


@dataclass
class Size:
    """What a workbook has unfolded to so far. It stores once what many cells repeat."""

    name: str
    rows: int = 0
    width: int = 1
    characters: int = 0
    earlier_cells: int = 0

    def next_sheet(self) -> None:
        """Begin another rectangle."""
        self.earlier_cells += self.rows * self.width
        self.rows, self.width = 0, 1

    def add(self, rows: int, width: int, characters: int) -> None:
        """Count equal rows, and refuse the workbook as soon as it is past a limit."""
        self.rows, self.width = self.rows + rows, max(self.width, width)
        self.characters += rows * characters
        limits.check_table(self.name, self.rows + self.earlier_cells // self.width, self.width)
        limits.check_rows(self.name, self.rows)
        limits.check_bytes(self.name, self.characters, unpacked=True)
