"""Which column of a list of ties holds the weights, and the numbers in it."""

from __future__ import annotations

from collections.abc import Collection

import numpy as np

from ferment_abm.errors import InputError
from ferment_abm.network.columns import MISSING, among, is_number
from ferment_abm.network.context import Context
from ferment_abm.network.places import excerpt
from ferment_abm.network.tables import vocabulary
from ferment_abm.network.tables.table import Table
from ferment_abm.support import phrases
from ferment_abm.support.arrays import Floats

_CURE = "Set network.weight to the column of weights, or network.weighted = false."
_SAMPLE = 100_000
_UNIX_TIMES = 1e8, 1e19  # from 1973 in seconds to today in nanoseconds


def weight_column(
    table: Table, others: Collection[int], context: Context, *, census: bool = False
) -> int | None:
    """The column of weights among `others`. A `census` lists every pair, tied or not."""
    context.heed("weight")
    if context.options.weight is not None:
        return table.find(context.options.weight, "weight")
    if table.names is None:
        return _third_column(table, others, context)
    numeric = [k for k in others if _mostly_numbers(table, k) and not _is_bookkeeping(table, k)]
    for candidates in (
        [k for k in table.called(vocabulary.WEIGHT) if k in others],
        [k for k in numeric if "weight" in vocabulary.folded(table.names[k])],
        [k for k in table.called(vocabulary.WEIGHT_LIKE) if k in numeric],
        [k for k in numeric if census and (table.numbers(k) == 0).any()],
    ):
        if len(candidates) == 1:
            return candidates[0]
        if candidates and context.options.weighted is not False:
            titles = phrases.listed([table.title(k) for k in candidates])
            raise InputError(f"{table.places.name}: {titles} could each hold the weights. {_CURE}")
    if len(numeric) == 1 and context.options.weighted:
        return numeric[0]
    if numeric and context.options.weighted is not False:
        context.warn(
            f"Every tie counts the same: {phrases.listed([table.title(k) for k in numeric])} of "
            f"{table.places.name} was not taken for weights. {_CURE}"
        )
    return None


def weights_in(table: Table, column: int, context: Context, *, optional: bool = False) -> Floats:
    """The numbers in the column. Where a format makes weights `optional`, a missing one is 1."""
    weights = table.numbers(column)
    gaps = np.isnan(weights)
    if context.options.weighted is False:
        return np.where(gaps, 1.0, weights)
    context.note(f"Took the weights from {table.title(column)} (network.weight).")
    if optional and gaps.any():
        absent = among(table.columns[column], MISSING)
        if absent.any():
            count = phrases.counted(int(absent.sum()), "tie")
            context.note(f"Gave the weight 1 to {count} with none.")
        weights, gaps = np.where(absent, 1.0, weights), gaps & ~absent
    if gaps.any():
        row = int(gaps.argmax())
        raise table.places.error(
            row,
            f"the weight in {table.title(column)} {not_a_number(table.cell(row, column))} "
            f"({phrases.counted(int(gaps.sum()), 'such tie')}). Write a number, 0 for no tie; or "
            "set network.weight to another column, or network.weighted = false.",
        )
    return weights


def not_a_number(cell: str) -> str:
    """Why a cell gave no number."""
    if is_number(cell) and "e" not in cell.lower():
        return f"is {excerpt(cell)}, where the mark could be a decimal one or stand for thousands"
    return f"is {excerpt(cell)}, which is not a number" if cell else "is missing"


def _third_column(table: Table, others: Collection[int], context: Context) -> int | None:
    """Without a header, what follows the two people is a weight, unless it is a time."""
    if 2 not in others or 0 in others or not _mostly_numbers(table, 2):
        return None
    values = table[:_SAMPLE].numbers(2)
    if ((values >= _UNIX_TIMES[0]) & (values < _UNIX_TIMES[1])).all():
        context.note("Column 3 holds times, which are not weights (network.weight).")
        return None
    whole = (values % 1 == 0).all()
    dates = ((values >= 1900) & (values <= 2100) | (values >= 19e6) & (values <= 21e6)).all()
    clock = (np.diff(values) >= 0).all() and len(np.unique(values)) > 20 and values[-1] > 1000
    if whole and (dates or clock) and not context.options.weighted:
        if context.options.weighted is False:
            return None
        raise InputError(
            f"{table.places.name}: column 3 looks like a time ({table.cell(0, 2)} ... "
            f"{table.cell(-1, 2)}), but could be a weight. Set network.weighted = false if it is "
            "a time, or network.weight = 3."
        )
    return 2


def _mostly_numbers(table: Table, column: int) -> bool:
    cells = table.columns[column]
    values = [row[column] for row in table.top if row[column].lower() not in MISSING]
    values = values or cells.filter(~among(cells, MISSING))[:40].to_pylist()
    return bool(values) and 2 * sum(map(is_number, values)) >= len(values)


def _is_bookkeeping(table: Table, column: int) -> bool:
    """Times, and the numbers of rows and ties."""
    name = vocabulary.folded(table.names[column]) if table.names else ""
    if name in vocabulary.TIME or name.endswith(("time", "date", "year")):
        return True
    return name in ("", "id", "edgeid", "tieid", "key", "label", "unnamed0")
