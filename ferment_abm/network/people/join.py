"""Giving a network the columns of its people table, and the people who are only there."""

from __future__ import annotations

from collections.abc import Set
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ferment_abm.network.columns import MISSING, among, array_of, as_text, typed
from ferment_abm.network.context import Context
from ferment_abm.network.draft import Draft
from ferment_abm.network.ids import canonical, ids_and_labels, lookalikes, loose
from ferment_abm.network.people.match import Match, match_people
from ferment_abm.network.people.table import with_names
from ferment_abm.network.tables import vocabulary
from ferment_abm.network.tables.header import without_copies
from ferment_abm.network.tables.table import Table
from ferment_abm.support import phrases
from ferment_abm.support.arrays import Ints

_CATEGORIES = 100  # a column with more values than this holds names or free text


def known_names(draft: Draft) -> Set[str]:
    """Every id and label, spelt as a table's keys are before they are compared."""
    names = pa.array([*draft.ids, *(draft.labels or ())], pa.string())
    return set(array_of(canonical(names)))


def join_people(draft: Draft, table: Table, known: Set[str], context: Context) -> Draft:
    """The draft with the table's columns. People who are only in the table come last."""
    table = with_names(table, known, context)
    table = without_copies(table, context)
    match = match_people(table, draft, known, context)
    new = match.people < 0
    newcomers: list[str] = match.keys.filter(new).to_pylist()
    _report(draft, table, match, newcomers, context)
    ids = [*draft.ids, *newcomers]
    people = np.where(new, len(draft.ids) + np.cumsum(new) - 1, match.people)
    before = np.arange(len(draft.ids))
    columns = {name: _spread(values, before, len(ids)) for name, values in draft.columns.items()}
    for column, name in enumerate(table.names or ()):
        if name in columns and column != match.column:
            context.note(f'The column "{name}" of {table.places.name} replaces the network\'s own.')
        values = typed(table.columns[column], decimal_comma=table.decimal_comma)
        columns[name] = _spread(values, people, len(ids))
        if values.dtype.kind != "f" and column != match.column:
            _warn_of_split_category(table, column, context)
    labels = [*draft.labels, *newcomers] if draft.labels else _labels(table, match, people, ids)
    return replace(draft, ids=ids, labels=labels, columns=columns, people_table=None, id_cells=None)


def _spread(values: NDArray[Any], people: Ints, size: int) -> NDArray[Any]:
    """A column for everyone, from the values of some."""
    column = np.full(size, np.nan if values.dtype.kind == "f" else None)
    column[people] = values
    return column


def _warn_of_split_category(table: Table, column: int, context: Context) -> None:
    values = pc.unique(table.columns[column])
    values = values.filter(~among(values, MISSING))
    if len(values) <= _CATEGORIES and (alike := lookalikes(values)):
        context.warn(
            f"In {table.title(column)} of {table.places.name}, {alike} differ only in letter case "
            "or spelling. If they mean the same, spell them alike."
        )


def _labels(table: Table, match: Match, people: Ints, ids: list[str]) -> list[str] | None:
    """Names to show, from a column of words called label or name."""
    for column in (k for word in vocabulary.LABEL for k in table.called({word})):
        if column != match.column and typed(table.columns[column]).dtype.kind != "f":
            labels = _spread(as_text(table.columns[column]), people, len(ids)).tolist()
            return ids_and_labels(ids, labels, renumbered=False)[1]
    return None


def _report(
    draft: Draft, table: Table, match: Match, newcomers: list[str], context: Context
) -> None:
    name, names = table.places.name, draft.labels if match.by_label and draft.labels else draft.ids
    context.note(
        f"Joined {name} on {table.title(match.column)}, which holds the network's "
        f"{'labels' if match.by_label else 'ids'} (network.id)."
    )
    if match.by_label and (taken := set(newcomers) & set(draft.ids)):
        raise table.places.error(
            pc.index(match.keys, min(taken)).as_py(),
            f'"{min(taken)}" is an id, where the other rows have labels. Use one or the other.',
        )
    if newcomers:
        context.note(
            f"Kept {phrases.people(len(newcomers))} from {name} without ties: "
            f"{phrases.listed(newcomers)}."
        )
    rows = np.bincount(match.people + 1, minlength=len(names) + 1)[1:]
    rowless = [names[k] for k in np.flatnonzero(rows == 0).tolist()]
    if rowless:
        context.warn(
            f"{name} has no row for {phrases.people(len(rowless))} in the network: "
            f"{phrases.listed(rowless)}.{_lookalike(rowless, newcomers)}"
        )


def _lookalike(rowless: list[str], newcomers: list[str]) -> str:
    theirs, ours = (loose(pa.array(names, pa.string())) for names in (newcomers, rowless))
    twins = array_of(pc.index_in(ours, theirs).fill_null(-1))
    if (twins < 0).all():
        return ""
    first = int((twins >= 0).argmax())
    return (
        f' Its "{newcomers[twins[first]]}" was read as someone other than "{rowless[first]}", '
        "though they differ only in letter case or spelling: if they are one, spell them alike."
    )
