"""Where in a file each row came from, for messages."""

from __future__ import annotations

from dataclasses import dataclass, replace

from ferment_abm.errors import InputError
from ferment_abm.support.arrays import Bools, Ints


@dataclass(frozen=True)
class Places:
    """Row i stands on line (or in a sheet, on row) `numbers[i]` of `name`."""

    name: str
    numbers: Ints
    unit: str = "line"

    def __len__(self) -> int:
        return len(self.numbers)

    def __getitem__(self, rows: slice | Bools | Ints) -> Places:
        return replace(self, numbers=self.numbers[rows])

    def of(self, row: int) -> str:
        """`ties.csv, line 12`."""
        return f"{self.name}, {self.unit} {self.numbers[row]}"

    def error(self, row: int, message: str) -> InputError:
        """An error about one row."""
        return InputError(f"{self.of(row)}: {message}", line=int(self.numbers[row]))


def line_error(name: str, line: int, message: str) -> InputError:
    """An error about one line of a file."""
    return InputError(f"{name}, line {line}: {message}", line=line)


def excerpt(text: str, most: int = 40) -> str:
    """A piece of a file in quotes, cut if it is long."""
    return f'"{text}"' if len(text) <= most else f'"{text[:most]}..."'
