"""Where a table begins below its title, and whether its first row names the columns."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pyarrow.compute as pc

from ferment_abm.network.columns import MISSING, array_of, is_number
from ferment_abm.network.context import Context
from ferment_abm.network.places import excerpt
from ferment_abm.network.tables import vocabulary
from ferment_abm.network.tables.table import Table
from ferment_abm.support import phrases

_MOST_FOOTNOTES = 5
_PROSE = re.compile(r"[:=] |^\*|(\S+ ){4}")  # no name has a colon, a star in front or five words
_NEARBY = 20_000  # rows


def first_row(table: Table) -> int:
    """The first row that is no title, export detail or heading over a group of columns."""
    if table.headed or table.width == 1:
        return 0
    return next((row for row in range(len(table.top)) if not _is_title(table, row)), 0)


def from_row(table: Table, row: int, context: Context) -> Table:
    """The table without what stands above `row`."""
    if not row:
        return table
    title = excerpt(" ".join(filter(None, table.top[0])))
    context.note(f"Skipped what stands above {table.places.of(row)}, beginning with {title}.")
    rest = table[row:].trimmed()  # a long title makes columns of its own
    return rest if rest.width > 1 else table[row:]


def with_header(table: Table) -> Table:
    """The table with its first row as the names of the columns."""
    names, body = list(table.top[0]), table[1:]
    if _repeats_header(table):
        body = table[2:]
    for row, cells in enumerate(table.top[:3]):
        if row and cells[0].startswith('{"ImportId"'):  # Qualtrics adds the questions, then this
            body = table[row + 1 :]
    if table.counts is not None and len(body):
        expected = int(table.counts[0])
        if expected == table.width - 1 and counts_rows(body, 0):
            names = ["", *names[:-1]]  # R's write.table gives its row numbers no name
        else:
            _refuse_long_rows(body, expected)
    return replace(body, names=[" ".join(name.split()) for name in names])


def _repeats_header(table: Table) -> bool:
    """Whether the second row spells out the first, as `Start Date` does `StartDate`."""
    firsts = [vocabulary.folded(cells[0]) for cells in table.top]
    if len(firsts) < 3 or not firsts[0] or any(map(is_number, table.top[1])):
        return False
    return firsts[0] == firsts[1] and firsts[0] not in firsts[2:]


def without_footnotes(table: Table, context: Context) -> Table:
    """The table without the sentences that stand below it, after an empty line."""
    tail = table[-_MOST_FOOTNOTES - 1 :]
    for row in np.flatnonzero(np.diff(tail.places.numbers) > 1).tolist():
        notes = tail.top[row + 1 :]
        if table.width > 1 and all(_filled(c) == 1 and _PROSE.search(c[0]) for c in notes):
            context.note(f"Skipped the remarks below the table, from {tail.places.of(row + 1)}.")
            return table[: -len(notes)]
    return table


def without_totals(table: Table, context: Context) -> Table:
    """The table without a last row of totals."""
    if len(table) > 1 and vocabulary.folded(table.cell(-1, 0)) in vocabulary.TOTAL:
        context.note(f"Skipped the totals in {table.places.of(-1)}.")
        return table[:-1]
    return table


def without_copies(table: Table, context: Context) -> Table:
    """A table of people without the rows that repeat an earlier one in every cell."""
    if any(pc.count_distinct(cells).as_py() == len(table) for cells in table.columns):
        return table
    whole = pc.binary_join_element_wise(*table.columns, "\x1f")
    again = array_of(pc.index_in(whole, whole)) != np.arange(len(table))
    if again.any():
        count = phrases.counted(int(again.sum()), "exact copy", "exact copies")
        context.note(f"Skipped {count} of a row, as in {table.places.of(int(again.argmax()))}.")
    return table[~again]


def counts_rows(table: Table, column: int) -> bool:
    """Whether a column only numbers the rows, from 0 or from 1."""
    cells = [row[column] for row in table.top]
    return any(cells == [str(k + first) for k in range(len(cells))] for first in (0, 1))


def text_over_numbers(table: Table) -> bool:
    """Whether the first row has a word above a column of numbers, as only a header does."""
    for name, *below in zip(*table.top, strict=True):
        values = [cell for cell in below if cell.lower() not in MISSING]
        is_word = name.lower() not in MISSING and not is_number(name)
        if is_word and values and all(map(is_number, values)):
            return True
    return False


def recurs(table: Table, row: int, rows: int | None = None) -> bool:
    """Whether one of a row's first two cells recurs in those columns, up to `rows`."""
    return any(
        pc.index(cells[row + 1 : rows], cell).as_py() >= 0
        for cell in filter(None, table.top[row][:2])
        for cells in table.columns[:2]
    )


def set_apart(table: Table, row: int) -> bool:
    """Whether an empty line follows this row, and none the next."""
    gaps = np.diff(table.places.numbers[row : row + 3]) > 1
    return list(gaps) == [True, False]


def _is_sentence(table: Table, row: int) -> bool:
    """Words that were cut at their spaces into more cells than any row below has."""
    counts, words = table.counts, map(vocabulary.folded, table.top[row])
    if counts is None or counts[row] <= counts[row + 1 :].max():
        return False
    return vocabulary.PERSON.isdisjoint(words) and not vocabulary.numbered_series(table.top[row])


def _is_title(table: Table, row: int) -> bool:
    cells, later = table.top[row], table.top[row + 1 :]
    if not later:
        return False
    if _filled(cells) < 2 or cells[0].endswith(":"):
        return not recurs(table, row, _NEARBY)
    if is_number(cells[0]) or recurs(table, row, _NEARBY):
        return False
    if set_apart(table, row) and all(_filled(cells) != _filled(other) for other in later):
        return True
    if _is_sentence(table, row):
        return True
    # Otherwise only a row of words that is wider, and so the real header, makes this a title.
    for other in later[:5]:
        if any(map(is_number, other)) and _filled(other) > _filled(cells):
            return False
        if _filled(other) > _filled(cells) + (not cells[0]):
            # A row that shares its people with this one is a longer list, and no header.
            is_header = not set(filter(None, cells[1:])) & set(other) or not cells[0]
            return is_header and _filled(other) == max(map(_filled, later))
    return False


def _filled(cells: Sequence[str]) -> int:
    return sum(map(bool, cells))


def _refuse_long_rows(body: Table, expected: int) -> None:
    for cells in body.columns[expected:]:
        row = pc.index(pc.not_equal(cells, ""), True).as_py()
        if row >= 0:
            count = body.counts[row] if body.counts is not None else body.width
            raise body.places.error(
                row,
                f"this row has {count} cells, and the header only {expected}. If a name or a "
                "number (such as 0,5) holds the separator, put it in double quotes.",
            )
