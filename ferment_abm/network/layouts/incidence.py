"""Two-mode matrices: a row for each of one kind of thing, and a column for each of another."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pyarrow.compute as pc

from ferment_abm.network.columns import cells_of, is_number
from ferment_abm.network.context import Context
from ferment_abm.network.draft import Draft
from ferment_abm.network.ids import canonical, serial_ids
from ferment_abm.network.layouts import matrix
from ferment_abm.network.layouts.labels import Labels
from ferment_abm.network.layouts.matrix_shape import all_values, margins
from ferment_abm.network.tables import header, vocabulary
from ferment_abm.network.tables.table import Table

_MOSTLY = 0.7  # of the cells are values: one that is not gets a message of its own


def fits(table: Table) -> bool:
    """Whether the table is a block of values, and not a list with one membership a row."""
    table = table[header.first_row(table) :]
    top, side = _margins(table)
    cells = [row[side:] for row in table.top[top:]]
    if table.width - side < 2 or not cells or not all_values(cells, _MOSTLY):
        return False
    zeros = sum(not is_number(cell) or cell == "0" for row in cells for cell in row)
    if side:
        own_rows = len(pc.unique(table.columns[0])) == len(table)
        return _ticked(cells) or (own_rows and zeros > 0)
    return _ticked(cells) if table.width <= 4 else zeros > 0


def read(table: Table, context: Context) -> Draft:
    """Who has what, to be projected."""
    table = header.from_row(table, header.first_row(table), context)
    top, side = _margins(table)
    names = list(table.top[0]) if top else [""] * side + serial_ids(table.width - side)
    if top and side and names[0] and not names[-1]:  # a header without its corner
        names = ["", *names[:-1]]
    body = header.without_totals(table[top:], context) if side else table[top:]
    columns = [
        k for k in range(side, table.width) if vocabulary.folded(names[k]) not in vocabulary.TOTAL
    ]
    rows = serial_ids(len(body))
    if side:
        rows = Labels(canonical(body.columns[0]).to_pylist(), body.places).distinct()
    titles = canonical(cells_of(names[k] for k in columns)).to_pylist()
    titles = Labels(titles, table.places[np.zeros(len(titles), dtype=int)]).distinct()
    matrix.refuse_short_rows(body)
    ties = matrix.ties_in(replace(body, names=names), columns, titles, context)
    return Draft.two_mode("two-mode matrix", rows, titles, ties)


def _ticked(rows: list[tuple[str, ...]]) -> bool:
    return all(cell in ("0", "1") or not is_number(cell) for row in rows for cell in row)


def _margins(table: Table) -> tuple[int, int]:
    """Years on top and numeric ids at the side are labels too, beside a block of 0 and 1."""
    top, side = margins(table)
    first, later = table.top[0], table.top[1:]
    ticked = _ticked([row[1:] for row in later])
    named = vocabulary.folded(first[0]) in vocabulary.PERSON | {""}
    top = top or (named and bool(side)) or (ticked and not _ticked([first[1:]]))
    ids = [row[:1] for row in later]
    side = side or (top and named) or (ticked and not _ticked(ids) and len(set(ids)) == len(ids))
    return int(top), int(side)
