"""Columns that might give the weights, or deny a tie, and that were not used for it."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ferment_abm.errors import Answer
from ferment_abm.network.columns import quoted
from ferment_abm.network.context import Context
from ferment_abm.network.doubt import choice
from ferment_abm.network.layouts import codes
from ferment_abm.network.layouts.contents import (
    is_yes_or_no,
    mostly_numbers,
    name_of,
)
from ferment_abm.network.tables import vocabulary
from ferment_abm.network.tables.table import Table
from ferment_abm.support import phrases
from ferment_abm.support.arrays import Bools

CURE = "Set network.weight to the column of weights, or network.weighted = false."
ALL_ALIKE = choice("Every tie counts the same", weighted=False)


def warn_of_idle_numbers(table: Table, numeric: list[int], context: Context) -> None:
    """These columns of numbers may be weights, or codes for yes and no."""
    asked = [k for k in numeric if vocabulary.asks_of_tie(name_of(table, k))]
    if asked and set(np.unique(table.numbers(asked[0]))) == {1, 2}:
        no = codes.as_choice(["2"], context)
        context.warn(
            f"Read every row of {table.places.name} as a tie, with 1 or 2 in "
            f"{table.title(asked[0])}. If 2 means no, set network.weight = {table.key(asked[0])} "
            f"and {codes.line(['2'], context)}.",
            replace(no, keys={**no.keys, "network.weight": table.address(asked[0])}),
        )
    elif numeric and context.options.weighted is not False:
        context.warn(
            f"Every tie counts the same: {phrases.listed([table.title(k) for k in numeric])} of "
            f"{table.places.name} was not taken for weights. {CURE}",
            ALL_ALIKE,
            *as_weights(table, numeric),
        )


def as_weights(table: Table, columns: list[int]) -> list[Answer]:
    """An answer for each column that could hold the weights."""
    return [choice(f"Weigh ties by {table.title(k)}", weight=table.address(k)) for k in columns]


def warn_of_denials(table: Table, column: int, rows: Bools, context: Context) -> None:
    """These rows were read as ties, though the column says no."""
    labelled = table.labelled(column)
    said = (table.columns[column] if labelled is None else labelled).filter(rows)
    graded = not (mostly_numbers(table, column) or is_yes_or_no(table, column))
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
