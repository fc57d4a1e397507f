"""From columns of ids to people, each with a number. Long files spend much of their time here."""

from __future__ import annotations

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ferment_abm.network.columns import Cells, array_of, joined
from ferment_abm.network.context import Context
from ferment_abm.network.ids import canonical, lookalikes
from ferment_abm.support import phrases
from ferment_abm.support.arrays import Ints

_ONE_PILE = 200_000  # cells
_PILES = 32


def number_people(ends: Sequence[Cells], context: Context) -> tuple[list[str], list[Ints]]:
    """The ids in equally long columns, in order of appearance, and the columns as indices."""
    with ThreadPoolExecutor() as pool:  # Arrow works without the interpreter's lock
        columns = [values for values in pool.map(_small_integers, ends) if values is not None]
    spellings = None
    if len(columns) < len(ends):
        spellings, codes = _spellings(joined(ends), context)
        columns = np.split(codes, len(ends))
    order, rank = _by_appearance(columns)
    ids = pa.array(order).cast(pa.string()) if spellings is None else spellings.take(order)
    return ids.to_pylist(), [rank.take(codes) for codes in columns]


def _by_appearance(columns: list[Ints]) -> tuple[Ints, Ints]:
    """The codes in the order in which they first appear, row by row, and each code's place."""
    by_row = np.column_stack(columns).ravel()
    first = np.full(by_row.max(initial=0) + 1, len(by_row), dtype=np.int32)
    np.minimum.at(first, by_row, np.arange(len(by_row), dtype=np.int32))
    is_first = np.zeros(len(by_row) + 1, dtype=bool)
    is_first[first] = True
    order = by_row.take(np.flatnonzero(is_first[:-1]))
    rank = np.empty(len(first), dtype=np.int32)
    rank[order] = np.arange(len(order), dtype=np.int32)
    return order, rank


def _small_integers(cells: Cells) -> Ints | None:
    """The ids as integers, if these are spelt plainly and small enough to index an array."""
    if not pc.all(pc.ascii_is_decimal(cells)).as_py():
        return None
    lengths = pc.binary_length(cells)
    if pc.max(lengths).as_py() > 9:
        return None
    if pc.any(pc.and_(pc.starts_with(cells, "0"), pc.greater(lengths, 1))).as_py():
        return None
    values = array_of(pc.cast(cells, pa.int32()))
    return values if values.max() <= 8 * len(values) else None


def _spellings(cells: Cells, context: Context) -> tuple[Cells, Ints]:
    """The distinct ids, and which of them each cell holds."""
    spellings, codes = _distinct(cells)
    mended = canonical(spellings)
    if not mended.equals(spellings):
        changed = np.flatnonzero(array_of(pc.not_equal(mended, spellings)))
        context.note(
            f"Evened out the spelling of {phrases.counted(len(changed), 'id')} (1.0 for 1, split "
            f'accents, odd spaces), such as "{mended[changed[0]]}".'
        )
        spellings, merged = _distinct(mended)
        codes = merged[codes]
    _warn_of_doubtful(spellings, context)
    return spellings, codes


def _distinct(cells: Cells) -> tuple[Cells, Ints]:
    """The distinct values, in no fixed order, and which of them each cell holds.

    A hash table of a million names misses the processor's cache at every look-up. So a long column
    is dealt into piles by its cells' last two bytes, and each pile gets a small table of its own.
    """
    cells = joined([cells]).combine_chunks()
    if len(cells) <= _ONE_PILE:
        encoded = pc.dictionary_encode(cells)
        return encoded.dictionary, array_of(encoded.indices)
    endings = pc.dictionary_encode(pc.binary_slice(cells.view(pa.binary()), -2, 2**31 - 1))
    pile = array_of(endings.indices).astype(np.uint8) % _PILES
    codes = np.empty(len(cells), dtype=np.int32)
    values: list[Cells] = []
    for rows in np.split(np.argsort(pile, kind="stable"), np.cumsum(np.bincount(pile))[:-1]):
        encoded = pc.dictionary_encode(cells.take(rows))
        codes[rows] = array_of(encoded.indices) + sum(map(len, values))
        values.append(encoded.dictionary)
    return pa.concat_arrays(values), codes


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
