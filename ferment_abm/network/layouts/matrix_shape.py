"""Whether a table is a matrix, and where its labels are."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

from ferment_abm.errors import InputError
from ferment_abm.network.columns import (
    MISSING,
    UNSAVED,
    is_number,
)
from ferment_abm.network.doubt import choice
from ferment_abm.network.draft import OR_PEOPLE, two_mode
from ferment_abm.network.ids import serial_ids
from ferment_abm.network.layouts.labels import shared_labels
from ferment_abm.network.tables import answers, header, vocabulary
from ferment_abm.network.tables.table import Table
from ferment_abm.support import phrases

# Most single letters are too often names or categories to mark a table as a matrix.
_MARKS = {word for word in answers.YES | answers.NO if len(word) > 1 or not word.isalpha()}
_VALUES = MISSING | _MARKS | {"x", "y", "n", UNSAVED}
_CODED = {"0", "1", "9", "10", "11", "99", "NA"}  # as RSiena and codebooks mark the gaps
_WIDEST_LIST = 4  # columns: two people, a weight and a time
_SET_LAYOUT = 'If it is a list of ties, set network.layout = "edge_list".'


def fits(table: Table) -> bool:
    """Whether the table can only be a square matrix, or a damaged one."""
    if header_row(labels_first(table)) is not None or numbered_rows(table):
        return True
    table = table[header.first_row(table) :]
    top, side = margins(table)
    size, cells = table.width - side, [row[side:] for row in table.top[top:]]
    if size != len(table) - top or not all_values(cells):
        return False
    if top and not side and _is_survey(table):
        return False
    if size > _WIDEST_LIST:
        return True
    found = {cell for row in cells for cell in row}
    binary = found <= {"0", "1"} or (size > 3 and {"0", "1"} < found <= _CODED)
    hollow = all(row[k] in ("0", "") for k, row in enumerate(cells))
    fractions = any(re.search(r"[.,]\d*[1-9]", cell) for row in cells for cell in row[:2])
    return size + top + side > 2 and (binary or hollow or (fractions and not side))


def may_be_a_list(table: Table) -> bool:
    """Whether a square of numbers has neither the labels nor the empty diagonal of a matrix."""
    diagonal = [row[k] for k, row in enumerate(table.top[: table.width])]
    return margins(table) == (0, 0) and any(cell not in ("0", "") for cell in diagonal)


def refuse_oblong(table: Table) -> None:
    """Refuse a block of numbers that is too wide, or too uniform, to be a list of ties."""
    table = table[header.first_row(table) :]
    top, side = margins(table)
    cells = [row[side:] for row in table.top[top:]]
    rows, columns = len(table) - top, table.width - side
    binary = len(cells) > 2 and all(cell in ("0", "1", "") for row in cells for cell in row)
    wide = columns > _WIDEST_LIST and any("0" in row for row in cells)
    if all_values(cells) and (wide or (binary and columns > 2 - side)):
        raise not_square(table, rows, columns)


def _is_survey(table: Table) -> bool:
    """A table with as many respondents as columns is square too, but begins with their ids."""
    ids = [row[0] for row in table.top[1:]]
    named = vocabulary.folded(table.top[0][0]) in vocabulary.PERSON - {"v"}
    return len(set(ids)) == len(ids) > 2 and "0" not in ids and (named or _counts(ids))


def numbered_rows(table: Table) -> bool:
    """Whether names on top stand over a square of values with an empty diagonal, beside numbers."""
    table = table[header.first_row(table) :]
    first, later = table.top[0], table.top[1:]
    if table.width != len(table) or table.width < 4 or any(map(is_number, first)):
        return False
    hollow = all(row[k].lower() in MISSING | {"0", "x"} for k, row in enumerate(later, 1))
    ids = {row[0] for row in later if row[0].isdecimal()}
    series = vocabulary.numbered_series(first)
    asks = any(stem in vocabulary.NOMINEE or stem in ("e", "event") for stem in series)
    return hollow and len(ids) == len(later) and not asks and all_values(later)


def labels_first(table: Table) -> Table:
    """The table with its labels moved to the left, where they stand on the right."""
    if header_row(table) is not None:
        return table
    turned = replace(table, columns=[table.columns[-1], *table.columns[:-1]], counts=None)
    worded = not all_values([row[-1:] for row in table.top[1:]])
    return turned if worded and header_row(turned) is not None else table


def header_row(table: Table) -> int | None:
    """The row whose labels are found again down the first column."""
    first = header.first_row(table)
    for row, cells in enumerate(table.top[: first + 6]):
        if row > first and cells[0]:  # further down, only an empty corner marks a header
            continue
        below = [line[1:] for line in table.top[row + 1 :]]
        labels = [cell for cell in (cells if lacks_corner(cells) else cells[1:]) if cell]
        if not 2 <= len(labels) <= table.width - 1 or not below or not all_values(below, 0.7):
            continue
        if is_number(cells[0]) and not lacks_corner(cells) and table.width <= _WIDEST_LIST:
            continue
        side = table.columns[0][row + 1 : row + 2 * table.width].to_pylist()
        shared = shared_labels(side, labels)
        if is_number(cells[0]) and not lacks_corner(cells):
            if shared == len(labels) == len(side):
                return row
        elif shared >= 2 and 2 * shared > min(len(labels), len(side)):
            return row
    return None


def margins(table: Table) -> tuple[int, int]:
    """Whether there is a row of labels on top, and a column of them at the side."""
    first, later = table.top[0], table.top[1:]
    numbered = (
        _counts(first) and len(table) == table.width + 1 > 3 if first[0] else _counts(first[1:])
    )
    top = table.headed or numbered or not all_values([first[1:]])
    side = not all_values([row[:1] for row in later]) or (top and not first[0])
    return int(top), int(side)


def lacks_corner(cells: Sequence[str]) -> bool:
    """A header that starts with its first label ends one cell early."""
    return all(cells[:-1]) and not cells[-1]


def not_square(table: Table, rows: int, columns: int) -> InputError:
    """The refusal of a matrix with more rows than columns, or fewer."""
    return two_mode(
        table.places.of(-1),
        f"the matrix ends here with {phrases.counted(rows, 'row')} for {columns:,} columns",
        f"If they are the same people, rows are missing: export the file again. {_SET_LAYOUT} "
        + OR_PEOPLE,
        choice("It is a list with one tie a row", layout="edge_list"),
    )


def _counts(cells: Sequence[str]) -> bool:
    return any(list(cells) == serial_ids(len(cells), first) for first in (0, 1))


def all_values(rows: Sequence[Sequence[str]], share: float = 1.0) -> bool:
    """Whether this share of the cells are numbers, ticks or gaps."""
    values = [cell.lower() in _VALUES or is_number(cell) for row in rows for cell in row[:50]]
    return sum(values) >= share * len(values)
