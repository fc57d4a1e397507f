"""Millions of cells, looked at as the bytes in which Arrow keeps them, end to end."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ferment_abm.network.columns import Cells, array_of, joined
from ferment_abm.support.arrays import Ints

Words = NDArray[np.uint64]

_SHORT = 200_000  # cells, up to which a hash table stays in the processor's cache
_BLOCK = 2**15  # cells worked on at a time, for the same reason
_WORD = 8  # bytes
_LONGEST = 64  # bytes of a cell, past which padding them all would cost more than it saves
_GOLDEN = np.uint64(0x9E3779B97F4A7C15)  # 2⁶⁴ / φ, the multiplier of Fibonacci hashing
_MOST_DIGITS = 9  # that fit 32 bits


def all_digits(cells: Cells) -> bool:
    """Whether every cell is a run of the digits 0 to 9."""
    return all(
        (offsets[1:] > offsets[:-1]).all() and data.min() >= ord("0") and data.max() <= ord("9")
        for data, offsets in _pieces(cells)
    )


def holds_any(cells: Cells, characters: bytes) -> bool:
    """Whether any cell has one of these ASCII characters."""
    texts = (data.tobytes() for data, _ in _pieces(cells))
    return any(character in text for text in texts for character in characters)


def plain_integers(cells: Cells) -> Ints | None:
    """The cells as 32-bit integers, if each is spelt just as its number is."""
    if not all_digits(cells[:_BLOCK]):  # a cast that fails is slow on a long column
        return None
    try:
        values = array_of(pc.cast(cells, pa.int32()))
    except pa.ArrowInvalid:
        return None
    top = int(values.max())
    if values.min() < 0 or top >= 10**_MOST_DIGITS:
        return None
    # Any other spelling, such as 007 or 0x1F, is longer.
    digits = len(values) + sum(np.count_nonzero(values >= 10**k) for k in range(1, len(str(top))))
    return values if digits == sum(len(data) for data, _ in _pieces(cells)) else None


def distinct(cells: Cells) -> tuple[Cells, Ints]:
    """The distinct values, in no fixed order, and which of them each cell holds.

    A hash table of a million names misses the cache at every look-up, where a sort does not. So
    the cells are sorted by a hash, and each is then compared with the first that has its hash.
    """
    cells = joined([cells]).combine_chunks()
    longest = pc.max(pc.binary_length(cells)).as_py() or 1
    if len(cells) <= _SHORT or longest > _LONGEST:
        encoded = pc.dictionary_encode(cells)
        return encoded.dictionary, array_of(encoded.indices)
    width = -(-longest // _WORD)
    first_rows, codes = _by_hash(cells, width)
    values = cells.take(first_rows)
    table, differs = np.concatenate([words for _, words in _words(values, width)]), []
    for rows, words in _words(cells, width):
        differs.append(rows.start + np.flatnonzero(table.take(codes[rows], 0) != words) // width)
    clashing = np.unique(np.concatenate(differs))
    rest = pc.dictionary_encode(cells.take(clashing))
    codes[clashing] = len(values) + array_of(rest.indices)
    return pa.concat_arrays([values, rest.dictionary]), codes


def _by_hash(cells: Cells, width: int) -> tuple[Ints, Ints]:
    """The first row with each hash, and which hash each cell has."""
    bits = len(cells).bit_length()  # the low ones carry each cell's row through the sort
    keys = np.arange(len(cells), dtype=np.uint64)
    for block, words in _words(cells, width):
        keys[block] |= _hashes(words) >> bits << bits
    keys.sort()
    rows = (keys & (2**bits - 1)).view(np.int64)
    keys >>= bits
    opens = np.concatenate([[True], keys[1:] != keys[:-1]])
    codes = np.empty(len(cells), dtype=np.int32)
    codes[rows] = np.cumsum(opens, dtype=np.int32) - 1
    return rows[opens], codes


def _hashes(words: Words) -> Words:
    mixed = np.zeros(len(words), dtype=np.uint64)
    for word in words.T:
        mixed ^= word
        mixed *= _GOLDEN
        mixed ^= mixed >> 32
    return mixed * _GOLDEN


def _words(cells: Cells, width: int) -> Iterator[tuple[slice, Words]]:
    """Blocks of cells, each as `width` words padded with 255, which no UTF-8 text holds."""
    size = width * _WORD
    padding = np.triu(np.full((size + 1, size), 255, dtype=np.uint8)).view(np.uint64)  # by length
    for first in range(0, len(cells), _BLOCK):
        ((data, offsets),) = _pieces(cells[first : first + _BLOCK])
        text = np.concatenate([data, np.zeros(size, np.uint8)])
        at_every_byte = np.ndarray(len(data) + 1, f"V{size}", text, strides=(1,))
        words = at_every_byte[offsets[:-1] - offsets[0]].view(np.uint64).reshape(-1, width)
        yield slice(first, first + _BLOCK), words | padding.take(np.diff(offsets), 0)


def _pieces(cells: Cells) -> Iterator[tuple[NDArray[np.uint8], Ints]]:
    """The bytes of each chunk, and the offsets at which its cells start and the last one ends."""
    for chunk in filter(len, getattr(cells, "chunks", [cells])):
        _, bounds, text = chunk.buffers()
        offsets = np.frombuffer(bounds, np.int32, len(chunk) + 1, 4 * chunk.offset)
        yield np.frombuffer(text or b"", np.uint8)[offsets[0] : offsets[-1]], offsets
