"""Lines of text cut into cells, as many to a line as it has."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ferment_abm.network import limits
from ferment_abm.network.columns import Cells, array_of, empty
from ferment_abm.network.places import Places, line_error
from ferment_abm.network.tables.table import Table
from ferment_abm.support.arrays import Bools, Ints

SPACES = " "  # as a separator: any run of spaces and tabs

_WORD = re.compile(r'"([^"]*)"|([^ \t]+)')
_PADDED_QUOTE = r'(?m)((?:^|[{0}]) *"(?:[^"]|"")*") +(?=[{0}]|$)'


@dataclass(frozen=True)
class Rows:
    """All `cells` in reading order, `counts[i]` of them in row i."""

    cells: Cells
    counts: Ints
    places: Places

    @classmethod
    def of(cls, rows: Iterable[tuple[int, Sequence[str]]], name: str, unit: str = "line") -> Rows:
        """From Python's lists of cells, each with its number."""
        cells: list[str] = []
        counts, numbers = [], []
        for number, row in rows:
            cells += row
            counts.append(len(row))
            numbers.append(number)
        trimmed = pc.utf8_trim_whitespace(pa.array(cells, pa.string()))
        return cls(trimmed, np.array(counts, int), Places(name, np.array(numbers, int), unit))

    def __len__(self) -> int:
        return len(self.counts)

    def __getitem__(self, kept: Bools) -> Rows:
        cells = self.cells.filter(np.repeat(kept, self.counts))
        return Rows(cells, self.counts[kept], self.places[kept])

    @property
    def starts(self) -> Ints:
        """Where in `cells` each row begins."""
        return np.cumsum(self.counts) - self.counts

    @property
    def owners(self) -> Ints:
        """The row of each cell."""
        return np.repeat(np.arange(len(self)), self.counts)

    def column(self, column: int) -> Cells:
        """One cell of each row, empty where the row is too short."""
        at = pa.array(self.starts + column, mask=self.counts <= column)
        return self.cells.take(at).fill_null("")

    def after_first(self) -> Rows:
        """Each row without its first cell."""
        later = np.ones(len(self.cells), dtype=bool)
        later[self.starts] = False
        return Rows(self.cells.filter(later), self.counts - 1, self.places)

    def table(self) -> Table:
        """The rows padded to a rectangle."""
        width = int(self.counts.max(initial=0))
        limits.check_table(self.places.name, len(self), width)
        return Table([self.column(k) for k in range(width)], self.places, counts=self.counts)


def split_rows(name: str, text: bytes, separator: str, first_line: int = 1) -> Rows:
    """Cut UTF-8 text at `separator`, except within double quotes. Blank lines give no row."""
    if b'"' in text:
        cut = _words if separator == SPACES else _records
        return Rows.of(cut(name, text.decode(), separator, first_line), name)
    lines = pc.split_pattern(pa.array([text], pa.binary()).cast(pa.string()), "\n").flatten()
    bare = pc.ascii_trim_whitespace(lines)
    filled = ~empty(bare)
    if separator == SPACES:
        lists = pc.ascii_split_whitespace(bare.filter(filled))
    else:
        lists = pc.split_pattern(lines.filter(filled), separator)
    return Rows(
        pc.utf8_trim_whitespace(lists.flatten()),
        array_of(pc.list_value_length(lists)),
        Places(name, np.flatnonzero(filled) + first_line),
    )


def _words(name: str, text: str, _: str, first_line: int) -> Iterator[tuple[int, list[str]]]:
    for number, line in enumerate(text.split("\n"), first_line):
        words = _WORD.findall(line)
        if any(plain.startswith('"') for _, plain in words):
            raise line_error(name, number, 'a quotation mark (") is never closed. Close it.')
        if words:
            yield number, [quoted or plain for quoted, plain in words]


def _records(
    name: str, text: str, separator: str, first_line: int
) -> Iterator[tuple[int, list[str]]]:
    if f'" {separator}' in text or '" \n' in text or '"  ' in text or text.endswith('" '):
        text = re.sub(_PADDED_QUOTE.format(separator), r"\1", text)
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=True)
    number = first_line
    try:
        for record in reader:
            if any(record):
                yield number, record
            number = first_line + reader.line_num
    except csv.Error:
        raise line_error(
            name,
            number,
            'a quotation mark (") opens a cell and does not close it. Close or remove it; if the '
            "file is cut short, export it again.",
        ) from None
