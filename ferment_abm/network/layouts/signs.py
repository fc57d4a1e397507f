"""Lists of ties that give each sign in a column of its own: + and -, words, or 1 and -1."""

from __future__ import annotations

from collections.abc import Collection

import numpy as np

from ferment_abm.network.columns import among, quoted
from ferment_abm.network.context import Context
from ferment_abm.network.doubt import choice
from ferment_abm.network.tables.table import Table
from ferment_abm.support.arrays import Floats

_NAMES = {"sign", "valence", "polarity", "sentiment", "linksentiment", "vorzeichen"}
_POSITIVE = ("+", "+1", "1", "1.0", "positive", "pos", "positiv")
_NEGATIVE = ("-", "−", "–", "-1", "−1", "-1.0", "negative", "neg", "negativ")
_NEUTRAL = ("0", "0.0", "neutral")


def sign_column(table: Table, others: Collection[int]) -> int | None:
    """The column that is named for signs and has a negative one."""
    named = (k for k in table.called(_NAMES) if k in others)
    return next((k for k in named if among(table.columns[k], _NEGATIVE).any()), None)


def with_signs(
    weights: Floats | None, table: Table, column: int, context: Context
) -> Floats | None:
    """The weights times the signs, once `network.negative_ties` says what those mean."""
    cells = table.columns[column]
    negative, neutral = among(cells, _NEGATIVE), among(cells, _NEUTRAL)
    if context.options.negative_ties == "refuse":
        context.warn(
            f"Read as ordinary ties the rows with {quoted(cells.filter(negative))} in "
            f'{table.title(column)}. If they are distrust, set network.negative_ties = "oppose", '
            'or "drop" to leave them out.',
            choice("People move away from those they distrust", negative_ties="oppose"),
            choice("Leave them out", negative_ties="drop"),
        )
        return weights
    if (odd := ~(negative | neutral | among(cells, _POSITIVE))).any():
        fault = f"{table.title(column)} has {quoted(cells.filter(odd)[:1])}, which is no sign"
        raise table.places.error(int(odd.argmax()), f"{fault}. Write +, - or 0.")
    context.note(f"Took the signs from {table.title(column)}.")
    return np.where(negative, -1.0, ~neutral) * (1 if weights is None else np.abs(weights))
