"""Whether an edge list has a header, and in which row."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace

from ferment_abm.network.columns import is_number
from ferment_abm.network.context import Context
from ferment_abm.network.doubt import asking, choice
from ferment_abm.network.tables import header, vocabulary
from ferment_abm.network.tables.table import Table


def known_header(table: Table) -> int | None:
    """The row that holds a usual pair of names, such as source and target."""
    first = header.first_row(table)
    for row, cells in enumerate(table.top):
        named = vocabulary.named_ends(cells) or vocabulary.twin_ends(cells)
        if named is None or _is_prose(table, row, named):
            continue
        # Names as short as i and j may be people, who then turn up in other rows.
        short = len(cells[named[0]]) <= 2
        if table.headed or not short or (row <= first and not header.recurs(table, row)):
            return row
    return None


def headed(table: Table, context: Context) -> Table:
    """The rows of ties, with the names of their columns if there are any."""
    context.heed("header")
    wanted = context.options.header
    row = None if wanted is False else _asked_header(table, context)
    if row is None and wanted is not False:
        row = known_header(table)
    if row is not None:
        return header.with_header(header.from_row(table, row, context))
    table = header.from_row(table, header.first_row(table), context)
    if wanted is None:
        wanted = table.headed or _has_header(table)
        role = "the header" if wanted else "a tie, not as a header"
        context.note(f"Read {table.places.of(0)} as {role} (network.header).")
    return header.with_header(table) if wanted else replace(table, names=None)


def _is_prose(table: Table, row: int, named: tuple[int, int]) -> bool:
    """Whether the words stand above nothing, as in the title "Ties from Ada to Ben"."""
    below = table.top[row + 1 :]
    return bool(below) and max(named) > 1 and not any(cells[max(named)] for cells in below)


def _asked_header(table: Table, context: Context) -> int | None:
    """The row with the column names that the options give."""
    options = context.options
    asked = {
        name.strip().casefold()
        for name in (options.source, options.target, options.time)
        if isinstance(name, str) and not name.isdecimal()
    }
    rows = (k for k, row in enumerate(table.top) if asked <= {cell.casefold() for cell in row})
    return next(rows, None) if asked else None


def _has_header(table: Table) -> bool:
    """Whether a first row that has none of the usual names is a header all the same."""
    first, body = table.top[0], table.top[1:]
    if not body or (first[0] and header.recurs(table, 0)):
        return False
    if not first[0] or header.text_over_numbers(table) or header.set_apart(table, 0):
        return True
    shapes = {shape(cell) for row in body for cell in row[:2]}
    if shapes.isdisjoint(map(shape, first[:2])) or _names_kinds(first):
        return True
    mentions = Counter(cell for row in body for cell in row[:2])
    lone_pairs = len(body) < 3 or any(mentions[row[0]] == mentions[row[1]] == 1 for row in body)
    has_digits = all(digits for digits, _, _ in shapes)
    if lone_pairs or has_digits or any(map(is_number, first)):
        return False
    error = table.places.error(
        0,
        f'"{first[0]}" and "{first[1]}" appear in no other row, so this may be a header or a tie. '
        "Set network.header to true or to false.",
    )
    raise asking(error, choice("It is a header", header=True), choice("It is a tie", header=False))


def _names_kinds(row: tuple[str, ...]) -> bool:
    kinds = vocabulary.PERSON | vocabulary.NOMINEE | vocabulary.TWO_MODE
    return any(
        len(word) > 1 and word.rstrip("12") in kinds for word in map(vocabulary.bare, row[:2])
    )


def shape(cell: str) -> tuple[bool, bool, bool]:
    """Whether a cell has digits, has letters, and begins in lower case."""
    return any(map(str.isdigit, cell)), any(map(str.isalpha, cell)), cell[:1].islower()
