"""Adjacency matrices: a row and a column for each person, with or without labels."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pyarrow.compute as pc

from ferment_abm.network.columns import (
    Cells,
    among,
    array_of,
    cells_of,
    empty,
    is_number,
    joined,
    matching,
    parsed,
    quoted,
)
from ferment_abm.network.context import Context
from ferment_abm.network.doubt import asking, choice
from ferment_abm.network.draft import PROJECTIONS, Direction, Draft, Ties
from ferment_abm.network.ids import canonical, serial_ids
from ferment_abm.network.layouts import codes
from ferment_abm.network.layouts.labels import Labels, match_labels
from ferment_abm.network.layouts.matrix_shape import (
    header_row,
    labels_first,
    lacks_corner,
    margins,
    not_square,
    numbered_rows,
)
from ferment_abm.network.layouts.values import choices_for, cure_for, not_a_number
from ferment_abm.network.tables import answers, header, vocabulary
from ferment_abm.network.tables.table import Table
from ferment_abm.support import phrases
from ferment_abm.support.arrays import Ints


def read(table: Table, context: Context) -> Draft:
    """Ties from row to column; rows and columns are matched by label."""
    table = labels_first(table)
    row = header_row(table)
    table = header.from_row(table, header.first_row(table) if row is None else row, context)
    numbered = row is None and numbered_rows(table)
    top, side = margins(table) if row is None and not numbered else (1, 1)
    column_labels = list(table.top[0][side:]) if top else None
    if row is not None and lacks_corner(table.top[0]):
        column_labels = list(table.top[0][:-1])
    body = header.without_totals(table[top:], context) if side else table[top:]
    blocks = list(body.columns[side:])
    while column_labels and _is_margin(column_labels[-1], blocks[-1], body):
        context.note(f'Skipped the column "{column_labels[-1]}" beside the matrix.')
        column_labels, blocks = column_labels[:-1], blocks[:-1]
    refuse_short_rows(body)
    rows = Labels(canonical(body.columns[0]).to_pylist(), body.places) if side else None
    columns = None
    if column_labels is not None:
        places = table.places[np.zeros(len(column_labels), dtype=int)]
        columns = Labels(canonical(cells_of(column_labels)).to_pylist(), places)
    order: Ints = np.arange(len(blocks))
    if numbered and columns:
        context.warn(
            "The matrix's rows are only numbered, and were taken for the people of its columns, in "
            f"their order: the first is {columns.names[0]}. To confirm, write the names in the "
            "first column; for two-mode data, set network.project.",
            *PROJECTIONS,
        )
        rows = None
    if rows and columns:
        order = match_labels(rows, columns, context)
    elif len(body) != len(blocks):
        raise not_square(body, len(body), len(blocks))
    labels = rows or columns
    ids = labels.distinct() if labels else serial_ids(len(body))
    if labels is None:
        context.note("The matrix has no labels, so its people are numbered from 1.")
        if any("" in cells for cells in body.top):
            context.warn(
                "Without labels, anyone whose row and column are empty is lost: add labels."
            )
    square = replace(body, columns=blocks, names=column_labels)
    ties = ties_in(square, np.argsort(order).tolist(), ids, context, np.arange(len(ids)))
    return Draft("matrix", ids, ties, Direction.MATRIX)


def ties_in(
    body: Table,
    columns: Sequence[int],
    titles: Sequence[str],
    context: Context,
    own_rows: Ints | None = None,
) -> Ties:
    """The ties from each row to each of these columns; `own_rows` has each column's own row."""
    cells, places = joined(_as_answered(body, k) for k in columns), body.places
    at = np.flatnonzero(array_of(pc.not_equal(cells, "0")))
    at = at[np.argsort(at % len(places), kind="stable")]
    cells = cells.take(at)
    weights = parsed(cells, decimal_comma=body.decimal_comma)
    targets, rows = np.divmod(at, len(places))
    if (odd := np.flatnonzero(np.isnan(weights))).size:
        texts = cells.take(odd)
        weights[odd] = answers.yes_or_no(texts)
        if own_rows is not None:  # an x on the diagonal crosses the cell out; elsewhere it ticks it
            weights[odd[among(texts, ["x"]) & (rows == own_rows[targets])[odd]]] = 0
        declared = codes.declared(texts, context)
        gaps = declared | answers.unanswered(texts) & ~among(texts, ["?"])
        weights[odd[gaps]] = 0
        if context.options.weighted is False:  # any other word, such as "weekly", is then a tie
            worded = np.isnan(weights[odd]) & matching(texts, r"^\pL")
            weights[odd[worded & ~answers.errors(texts)]] = 1
        if gaps.any():
            count = phrases.counted(int(gaps.sum()), "empty or NA cell")
            context.note(f"Read {count} of the matrix as no tie.")
        if (failed := gaps & ~declared & answers.errors(texts)).any():
            context.warn(
                f"Read the error {quoted(texts.filter(failed))} as no tie, as in "
                f"{places.of(rows[odd[failed.argmax()]])}. Mend the formula if it should find one."
            )
    if np.isnan(weights).any():
        first = int(np.isnan(weights).argmax())
        cell = cells[first].as_py()
        is_word = cell[:1].isalpha()
        error = places.error(
            rows[first],
            f"the cell for {titles[targets[first]]} {not_a_number(cell)}. "
            + cure_for(cell, context)
            + " If every word but no and never is a tie, set network.weighted = false." * is_word,
        )
        alike = [choice("Every word but no and never is a tie", weighted=False)] * is_word
        raise asking(error, *choices_for(cell, context), *alike)
    return Ties(rows, targets, places[rows], weights)[weights != 0]


def _as_answered(body: Table, column: int) -> Cells:
    """A column of codes that are labelled yes or no, with those words; else as it is."""
    cells, labels = body.columns[column], body.labelled(column)
    if labels is None:
        return cells
    return pc.if_else(
        ~np.isnan(answers.yes_or_no(labels)) | answers.unanswered(labels), labels, cells
    )


def _is_margin(label: str, cells: Cells, body: Table) -> bool:
    """Whether a column holds totals or remarks, and is nobody's."""
    if pc.index(body.columns[0], label).as_py() >= 0:
        return False
    remarks = len(body) < body.width - 1 and not any(map(is_number, cells.to_pylist()))
    return remarks or vocabulary.folded(label) in vocabulary.TOTAL


def refuse_short_rows(body: Table) -> None:
    """A triangle may leave cells out; one short row among full ones has lost them."""
    if body.counts is None or not len(body):
        return
    short = body.counts < body.width
    if short.any() and 2 * short.sum() <= len(body) and not empty(body.columns[-1])[~short].any():
        row = int(short.argmax())
        raise body.places.error(
            row,
            f"this row of the matrix has {body.counts[row]} cells, and the others {body.width}. "
            "Complete it; if the file is cut short, export it again.",
        )
