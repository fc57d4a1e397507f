"""Columns of cells, and the numbers in them, in whichever way a country writes those."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable
from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ferment_abm.network.places import excerpt
from ferment_abm.support import phrases
from ferment_abm.support.arrays import Bools, Floats

Cells: TypeAlias = Any  # a pyarrow array of trimmed text, chunked or not; "" where a cell is empty

DECLARED_MISSING = "(missing)"  # stands for a code that the file itself declares as missing
UNSAVED = "=(no saved value)"  # stands for a formula that no spreadsheet has worked out
MISSING = frozenset(
    {"", "na", "n/a", "#n/a", "<na>", "nan", "null", "none", ".", "-", "#null!", DECLARED_MISSING}
)

_SPACED = re.compile(r"[+-]?[1-9]\d{0,2}([ '’]\d{3})+([.,]\d*)?")
_NOTATIONS = {
    mark: re.compile(
        rf"[+-]?((\d+|[1-9]\d{{0,2}}([{group}]\d{{3}})+)([{mark}]\d*)?|[{mark}]\d+)([eE][+-]?\d+)?"
    )
    for mark, group in (".,", ",.")
}
_SAMPLE = 100


def cells_of(values: Iterable[object]) -> Cells:
    """Python values as cells, spelt as a spreadsheet shows them."""
    return pa.array([spelt(value) for value in values], pa.string())


def spelt(value: object) -> str:
    """One value as the text of a cell: 1.0 is `1`, and None and NaN are empty."""
    if isinstance(value, float | np.floating):
        if value.is_integer():
            return str(int(value))
        return "" if np.isnan(value) else str(value)
    return "" if value is None else str(value).strip()


def array_of(values: Any) -> NDArray[Any]:
    """A pyarrow array, chunked or not, as a NumPy array."""
    return np.asarray(values.to_numpy(zero_copy_only=False))


def joined(parts: Iterable[Cells]) -> Cells:
    """Columns end to end, without a copy."""
    chunks = [chunk for part in parts for chunk in getattr(part, "chunks", [part])]
    return pa.chunked_array(chunks, pa.string())


def empty(cells: Cells) -> Bools:
    """Which cells hold nothing."""
    return array_of(pc.equal(cells, ""))


def among(cells: Cells, words: Iterable[str]) -> Bools:
    """Which cells hold one of these lower-case words, in any case."""
    plain = len(cells) > _SAMPLE and pc.all(pc.string_is_ascii(cells)).as_py()
    lower = pc.ascii_lower(cells) if plain else pc.utf8_lower(cells)  # the first is much faster
    return array_of(pc.is_in(lower, pa.array(list(words), pa.string())))


def matching(cells: Cells, pattern: str) -> Bools:
    """Which cells hold a match of a regular expression."""
    return array_of(pc.match_substring_regex(cells, pattern))


def quoted(cells: Cells, most: int = 3) -> str:
    """`"a", "b" and 4 others`: the distinct values, for a message."""
    distinct = pc.unique(cells)
    first = [excerpt(value) for value in distinct[: most + 1].to_pylist()]
    return phrases.listed(first + [""] * (len(distinct) - len(first)), most)


def is_number(cell: str) -> bool:
    """Whether a cell is a number in some notation."""
    return bool(_readings(cell))


def numbers(values: Iterable[object]) -> Floats:
    """The values as floats, with NaN for each that is missing, infinite or no number."""
    if isinstance(values, np.ndarray) and values.dtype.kind in "fiub":
        return np.where(np.isfinite(values), values, np.nan).astype(float)
    return parsed(cells_of(values))


def parsed(cells: Cells, *, decimal_comma: bool = False) -> Floats:
    """The number in each cell, or NaN.

    `1,234` and `1.234` can be read in two ways. They follow the other cells of the column, then
    `decimal_comma`; where neither settles it, `1.234` is a fraction and `1,234` is no number.
    """
    try:
        pc.cast(cells[:_SAMPLE], pa.float64())  # a cast that fails is slow on a long column
        values = array_of(pc.cast(cells, pa.float64()))
    except pa.ArrowInvalid:
        distinct = pc.unique(cells)
        values = _each_number(distinct.to_pylist(), decimal_comma)
        values = values[array_of(pc.index_in(cells, distinct))]
    return np.where(np.isfinite(values), values, np.nan)


def typed(cells: Cells, *, decimal_comma: bool = False) -> NDArray[Any]:
    """Floats with NaN if every value is a number; else, and for codes like 007, text with None."""
    sample = cells[:_SAMPLE].to_pylist()
    if all(is_number(cell) or cell.lower() in MISSING for cell in sample):
        values = parsed(cells, decimal_comma=decimal_comma)
        coded = pc.any(pc.match_substring_regex(cells, r"^0\d+$")).as_py()
        if not coded and among(cells.filter(np.isnan(values)), MISSING).all():
            return values
    return as_text(cells)


def as_text(cells: Cells) -> NDArray[Any]:
    """Text with None, with accents composed as a keyboard types them."""
    values = np.where(empty(cells), None, array_of(cells))  # type: ignore[call-overload]
    for row in np.flatnonzero(~array_of(pc.string_is_ascii(cells))):
        values[row] = unicodedata.normalize("NFC", values[row])
    return np.asarray(values)


def _each_number(cells: list[str], decimal_comma: bool) -> Floats:
    readings = [_readings(cell) for cell in cells]
    marks = {mark for reading in readings if len(reading) == 1 for mark in reading}
    if not marks and decimal_comma and any("," in cell for cell in cells):
        marks = {","}
    mark = marks.pop() if len(marks) == 1 else None

    def choose(cell: str, reading: dict[str, float]) -> float:
        if len(set(reading.values())) == 1:
            return next(iter(reading.values()))
        return reading.get(mark or ("" if "," in cell else "."), np.nan)

    return np.array(list(map(choose, cells, readings)), dtype=float)


def _readings(cell: str) -> dict[str, float]:
    """The cell's value under each decimal mark with which it is a number."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell).replace("−", "-")
    if _SPACED.fullmatch(cell):
        cell = re.sub("[ '’]", "", cell)
    return {
        mark: float(cell.replace("," if mark == "." else ".", "").replace(",", "."))
        for mark, notation in _NOTATIONS.items()
        if notation.fullmatch(cell)
    }
