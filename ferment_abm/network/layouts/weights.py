"""Which column of a list of ties holds the weights, or says whether each tie exists."""

from __future__ import annotations

from collections.abc import Collection

import numpy as np

from ferment_abm.errors import Choice
from ferment_abm.network.columns import MISSING, among, is_number, quoted
from ferment_abm.network.context import Context
from ferment_abm.network.doubt import ambiguous, choice
from ferment_abm.network.layouts.contents import denials, is_bookkeeping, is_yes_or_no, name_of
from ferment_abm.network.layouts.values import weights_in
from ferment_abm.network.tables import vocabulary
from ferment_abm.network.tables.table import Table
from ferment_abm.network.times.column import time_column
from ferment_abm.support import phrases
from ferment_abm.support.arrays import Bools, Floats

_CURE = "Set network.weight to the column of weights, or network.weighted = false."
_ALL_ALIKE = choice("Every tie counts the same", weighted=False)
_SAMPLE = 100_000
_UNIX_TIMES = 1e8, 1e19  # from 1973 in seconds to today in nanoseconds


def tie_weights(
    table: Table,
    others: Collection[int],
    context: Context,
    *,
    census: bool = False,
    optional: bool = False,
) -> Floats | None:
    """The weight of each row, 0 for no tie, from one of the columns `others`.

    A `census` lists every pair, tied or not. Where weights are `optional`, a missing one is 1.
    """
    context.heed("weight")
    if context.options.weight is not None:
        column = table.find(context.options.weight, "weight")
        return weights_in(table, column, context, optional)
    denied = {k: rows for k in others if (rows := denials(table, k)) is not None}
    if table.names is None:
        chosen = _unnamed_column(table, others, denied, context)
    else:
        chosen = _named_column(table, others, denied, context, census)
    weights = None if chosen is None else weights_in(table, chosen, context, optional)
    for column, rows in denied.items():
        kept = rows if weights is None else rows & (weights != 0)
        if column != chosen and kept.any():
            _warn_of_denials(table, column, kept, context)
    return weights


def _named_column(
    table: Table, others: Collection[int], denied: dict[int, Bools], context: Context, census: bool
) -> int | None:
    about_people = {k for pair in vocabulary.related_ends(table.names or ()) for k in pair}
    numeric = [k for k in others if _mostly_numbers(table, k) and not is_bookkeeping(table, k)]
    numeric = [k for k in numeric if k not in about_people]
    yes_no = [k for k in denied if k in numeric or is_yes_or_no(table, k)]
    usable = sorted({*numeric, *yes_no})
    for candidates in (
        [k for k in table.called(vocabulary.WEIGHT) if k in others],
        [k for k in numeric if "weight" in vocabulary.folded(name_of(table, k))],
        [k for k in table.called(vocabulary.WEIGHT_LIKE) if k in usable],
        [k for k in usable if census and (k in yes_no or (table.numbers(k) == 0).any())],
        [k for k in table.called(vocabulary.EXISTENCE) if k in yes_no],
    ):
        if len(candidates) == 1:
            return candidates[0]
        if candidates:
            return _one_of(table, candidates, denied, context)
    if len(numeric) == 1 and context.options.weighted:
        return numeric[0]
    _warn_of_idle_numbers(table, [k for k in numeric if k not in denied], context)
    return None


def _warn_of_idle_numbers(table: Table, numeric: list[int], context: Context) -> None:
    if numeric and context.options.weighted is not False:
        context.warn(
            f"Every tie counts the same: {phrases.listed([table.title(k) for k in numeric])} of "
            f"{table.places.name} was not taken for weights. {_CURE}",
            _ALL_ALIKE,
            *_as_weights(table, numeric),
        )


def _as_weights(table: Table, columns: list[int]) -> list[Choice]:
    return [choice(f"Weigh ties by {table.title(k)}", weight=table.address(k)) for k in columns]


def _one_of(table: Table, columns: list[int], denied: dict[int, Bools], context: Context) -> int:
    """Without weights, any of several columns will do if they agree on which ties exist."""
    zeros = np.array([denied.get(k, table.numbers(k) == 0) for k in columns])
    agreed = (zeros == zeros[0]).all()
    if agreed and context.options.weighted is False:
        return columns[0]
    titles = phrases.listed([table.title(k) for k in columns])
    cure = f"Set network.weight to one of them, as in network.weight = {table.key(columns[0])}."
    what = "hold the weights" if agreed else "say which ties exist"
    raise ambiguous(
        f"{table.places.name}: {titles} could each {what}. {_CURE if agreed else cure}",
        *_as_weights(table, columns),
        *([_ALL_ALIKE] if agreed else []),
    )


def _warn_of_denials(table: Table, column: int, rows: Bools, context: Context) -> None:
    labelled = table.labelled(column)
    said = (table.columns[column] if labelled is None else labelled).filter(rows)
    graded = not (_mostly_numbers(table, column) or is_yes_or_no(table, column))
    context.warn(
        f"Read as ties {phrases.counted(int(rows.sum()), 'row')} of {table.places.name} with "
        f"{quoted(said)} in {table.title(column)}. If that column says whether a tie exists, set "
        f"network.weight = {table.key(column)}{' and network.weighted = false' * graded}.",
        choice(
            "It says whether a tie exists",
            weight=table.address(column),
            **({"weighted": False} if graded else {}),
        ),
    )


def _unnamed_column(
    table: Table, others: Collection[int], denied: Collection[int], context: Context
) -> int | None:
    """Without a header, what follows the two people is a weight, unless it is a time."""
    rest = [k for k in range(table.width) if k != time_column(table, context)]
    if len(rest) < 3 or rest[2] not in others or rest[0] in others:
        numeric = [k for k in others if _mostly_numbers(table, k)]
        used = [k for k in rest if k not in others]
        _warn_of_idle_numbers(table, [k for k in numeric if k > max(used)], context)
        return None
    column = rest[2]
    if column in denied:
        return column
    if not _mostly_numbers(table, column):
        return None
    values = table[:_SAMPLE].numbers(column)
    if ((values >= _UNIX_TIMES[0]) & (values < _UNIX_TIMES[1])).all():
        context.note(f"Column {column + 1} holds times, which are not weights (network.weight).")
        return None
    whole = (values % 1 == 0).all()
    dates = ((values >= 1900) & (values <= 2100) | (values >= 19e6) & (values <= 21e6)).all()
    clock = (np.diff(values) >= 0).all() and len(np.unique(values)) > 20 and values[-1] > 1000
    if whole and (dates or clock) and not context.options.weighted:
        if context.options.weighted is False:
            return None
        raise ambiguous(
            f"{table.places.name}: {table.title(column)} looks like a time "
            f"({table.cell(0, column)} ... {table.cell(-1, column)}), but could be a weight. Set "
            f"network.weighted = false if it is a time, or network.weight = {column + 1}.",
            choice("It is a time, to be ignored", weighted=False),
            choice("It says when each tie exists", time=column + 1),
            choice("It is the weight", weight=column + 1),
        )
    return column


def _mostly_numbers(table: Table, column: int) -> bool:
    cells = table.columns[column]
    values = [row[column] for row in table.top if row[column].lower() not in MISSING]
    values = values or cells.filter(~among(cells, MISSING))[:40].to_pylist()
    return bool(values) and 2 * sum(map(is_number, values)) >= len(values)
