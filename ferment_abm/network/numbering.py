"""From columns of ids to people, each with a number. Long files spend much of their time here."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ferment_abm.network.columns import Cells, array_of, joined
from ferment_abm.network.context import Context
from ferment_abm.network.ids import canonical, lookalikes
from ferment_abm.network.long_columns import distinct, plain_integers
from ferment_abm.support import phrases
from ferment_abm.support.arrays import Ints

_ROWS = 2**16  # worked on at a time, so that they stay in the processor's cache


def number_people(ends: Sequence[Cells], context: Context) -> tuple[Cells, list[Ints]]:
    """The ids in equally long columns, in order of appearance, and the columns as indices."""
    columns = [values for values in map(_small_integers, ends) if values is not None]
    spellings = None
    if len(columns) < len(ends):
        spellings, codes = _spellings(joined(ends), context)
        columns = np.split(codes, len(ends))
    order, rank = _by_appearance(columns)
    ids = pa.array(order).cast(pa.string()) if spellings is None else spellings.take(order)
    return ids, [rank.take(codes) for codes in columns]


def _by_appearance(columns: list[Ints]) -> tuple[Ints, Ints]:
    """The codes in the order in which they first appear, row by row, and each code's place."""
    rank = np.full(max(codes.max(initial=0) for codes in columns) + 1, -1, dtype=np.int32)
    unseen, found = np.ones(len(rank), dtype=bool), [np.zeros(0, dtype=np.int32)]
    for start in range(0, len(columns[0]), _ROWS):
        by_row = np.column_stack([codes[start : start + _ROWS] for codes in columns]).ravel()
        new = by_row[unseen.take(by_row)]
        countdown = np.arange(len(new), 0, -1, dtype=np.int32)
        np.maximum.at(rank, new, countdown)  # leaves the mark of each code's first cell
        found.append(new[rank.take(new) == countdown])
        unseen[found[-1]] = False
    order = np.concatenate(found)
    rank[order] = np.arange(len(order), dtype=np.int32)
    return order, rank


def _small_integers(cells: Cells) -> Ints | None:
    """The ids as integers, if these are spelt plainly and small enough to index an array."""
    values = plain_integers(cells) if len(cells) else None
    return values if values is not None and values.max() <= 8 * len(values) else None


def _spellings(cells: Cells, context: Context) -> tuple[Cells, Ints]:
    """The distinct ids, and which of them each cell holds."""
    spellings, codes = distinct(cells)
    mended = canonical(spellings)
    if not mended.equals(spellings):
        changed = np.flatnonzero(array_of(pc.not_equal(mended, spellings)))
        context.note(
            f"Evened out the spelling of {phrases.counted(len(changed), 'id')} (1.0 for 1, split "
            f'accents, odd spaces), such as "{mended[changed[0]]}".'
        )
        spellings, merged = distinct(mended)
        codes = merged[codes]
    _warn_of_doubtful(spellings, context)
    return spellings, codes


def _warn_of_doubtful(ids: Cells, context: Context) -> None:
    if alike := lookalikes(ids):
        context.warn(
            f"{alike} differ only in letter case or spelling, and were read as different people. "
            f"If they are one, spell them alike in {context.name}."
        )
    rounded = ids.filter(pc.match_substring_regex(ids, r"^\d[.,]\d+[Ee]\+\d\d$"))
    if len(rounded):
        context.warn(
            f'Ids such as "{rounded[0]}" look like long numbers that a spreadsheet rounded, which '
            "can merge different people. Export the ids again, formatted as text."
        )
