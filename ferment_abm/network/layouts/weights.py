"""Which column of a list of ties holds the weights, or says whether each tie exists."""

from __future__ import annotations

from collections.abc import Collection

import numpy as np

from ferment_abm.network.context import Context
from ferment_abm.network.doubt import ambiguous, choice
from ferment_abm.network.layouts.contents import (
    denials,
    is_bookkeeping,
    is_yes_or_no,
    mostly_numbers,
    name_of,
)
from ferment_abm.network.layouts.signs import sign_column, with_signs
from ferment_abm.network.layouts.unweighed import (
    ALL_ALIKE,
    CURE,
    as_weights,
    warn_of_denials,
    warn_of_idle_numbers,
)
from ferment_abm.network.layouts.values import weights_in
from ferment_abm.network.tables import vocabulary
from ferment_abm.network.tables.table import Table
from ferment_abm.network.times.column import time_column
from ferment_abm.support import phrases
from ferment_abm.support.arrays import Bools, Floats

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
    signs = sign_column(table, others)
    rest = [k for k in others if k != signs]
    if signs is None or _is_the_weight(table, signs, rest, context):
        return _sizes(table, others, context, census, optional)
    if context.options.weight is not None and table.find(context.options.weight, "weight") == signs:
        context, rest = context.without("weight"), []
    return with_signs(_sizes(table, rest, context, census, optional), table, signs, context)


def _is_the_weight(table: Table, signs: int, rest: list[int], context: Context) -> bool:
    """Signs that are numbers serve as the weights, unless another column does."""
    if context.options.weight is not None:
        chosen = table.find(context.options.weight, "weight") == signs
    else:
        chosen = not set(rest) & set(table.called(vocabulary.WEIGHT | vocabulary.WEIGHT_LIKE))
        chosen = chosen and signs in table.called(vocabulary.WEIGHT_LIKE)
    return chosen and mostly_numbers(table, signs)


def _sizes(
    table: Table, others: Collection[int], context: Context, census: bool, optional: bool
) -> Floats | None:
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
            warn_of_denials(table, column, kept, context)
    return weights


def _named_column(
    table: Table, others: Collection[int], denied: dict[int, Bools], context: Context, census: bool
) -> int | None:
    about_people = {k for pair in vocabulary.related_ends(table.names or ()) for k in pair}
    numeric = [k for k in others if mostly_numbers(table, k) and not is_bookkeeping(table, k)]
    numeric = [k for k in numeric if k not in about_people]
    yes_no = [k for k in denied if k in numeric or is_yes_or_no(table, k)]
    usable = sorted({*numeric, *yes_no})
    signed = context.options.negative_ties == "oppose"
    for candidates in (
        [k for k in table.called(vocabulary.WEIGHT) if k in others],
        [k for k in numeric if "weight" in vocabulary.folded(name_of(table, k))],
        [k for k in table.called(vocabulary.WEIGHT_LIKE) if k in usable],
        [k for k in usable if census and (k in yes_no or (table.numbers(k) == 0).any())],
        [k for k in numeric if signed and (table.numbers(k) < 0).any()],
        [k for k in yes_no if vocabulary.asks_of_tie(name_of(table, k))],
    ):
        if len(candidates) == 1:
            return candidates[0]
        if candidates:
            return _one_of(table, candidates, denied, context)
    if len(numeric) == 1 and context.options.weighted:
        return numeric[0]
    warn_of_idle_numbers(table, [k for k in numeric if k not in denied], context)
    return None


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
        f"{table.places.name}: {titles} could each {what}. {CURE if agreed else cure}",
        *as_weights(table, columns),
        *([ALL_ALIKE] if agreed else []),
    )


def _unnamed_column(
    table: Table, others: Collection[int], denied: Collection[int], context: Context
) -> int | None:
    """Without a header, what follows the two people is a weight, unless it is a time."""
    rest = [k for k in range(table.width) if k != time_column(table, context)]
    if len(rest) < 3 or rest[2] not in others or rest[0] in others:
        numeric = [k for k in others if mostly_numbers(table, k)]
        used = [k for k in rest if k not in others]
        warn_of_idle_numbers(table, [k for k in numeric if k > max(used)], context)
        return None
    column = rest[2]
    if column in denied:
        return column
    if not mostly_numbers(table, column):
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
