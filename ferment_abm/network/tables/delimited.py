"""CSV, TSV and text separated by spaces, as a Table."""

from __future__ import annotations

import io
import re
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from ferment_abm.errors import InputError
from ferment_abm.network.columns import Cells, empty, joined
from ferment_abm.network.data_file import DataFile
from ferment_abm.network.places import Places
from ferment_abm.network.tables import vocabulary
from ferment_abm.network.tables.comments import Pattern, data_lines
from ferment_abm.network.tables.rows import SPACES, split_rows
from ferment_abm.network.tables.separator import separator_of
from ferment_abm.network.tables.table import Table
from ferment_abm.support import phrases

_HEAD_LINES = 200  # studied with care; what follows is usually regular
_NARROW = 200  # columns up to which Arrow's CSV parser is the faster one
_EXCEL_HINT = re.compile(rb'"?sep=([,;|\t])"?[,;\t]*\n')
_SPACED_NUMBERS = re.compile(rb"^\d+( +[-+.\d]+)+ *$", re.M)  # a line typed in among tabs
_OWNER = re.compile(rb'^([^:,;\t"\n]+):(?: +|$)', re.M)  # of a list, as in "Ada: Ben, Cy"
_NETWORKX_DATA = re.compile(rb"""([ ,;|\t])"?\{('.*)?\}"?[,;\t ]*$""", re.M)


@dataclass(frozen=True)
class Delimited:
    """A table, its separator, and the comments above it."""

    table: Table
    separator: str
    comments: list[str]


def read_delimited(file: DataFile, *, lone_column: bool = False) -> Delimited:
    """The cells of a text file, without its comments and its empty rows and columns.

    With `lone_column`, a list of names under a one-word header is not cut at its spaces.
    """
    text, hint = file.text, _EXCEL_HINT.match(file.text)
    if hint:
        text = text[hint.end() - 1 :]
    if _NETWORKX_DATA.search(file.opening):
        text = _without_dictionaries(text)
    sample = data_lines(text)
    if len(sample) > 1 and all(_OWNER.match(line.encode()) for line in sample):
        text = _OWNER.sub(rb"\1," if any("," in line for line in sample) else rb"\1 ", text)
        sample = data_lines(text)
    separator = hint[1].decode() if hint else separator_of(sample)
    if lone_column and sample and vocabulary.folded(sample[0]) in vocabulary.PERSON:
        separator = "\t"
    pattern = Pattern(sample, separator)
    clean = pattern.uncommented(text)
    if clean.among_rows:
        count = phrases.counted(clean.among_rows, "comment line")
        file.context.note(f"Skipped {count} among the rows of {file.name}.")
    text = clean.text
    if separator == "\t" and pattern.numeric and b" " in text:
        text = _SPACED_NUMBERS.sub(lambda line: b"\t".join(line[0].split()), text)
    table = split_table(file.name, text, separator).trimmed()
    if not len(table):
        raise InputError(f"{file.name} holds no rows of data. Export it again.")
    return Delimited(replace(table, decimal_comma=separator == ";"), separator, clean.above)


def split_table(name: str, text: bytes, separator: str) -> Table:
    """Cut text into a table; the bulk of a regular file goes through Arrow's CSV parser."""
    cut = sum(map(len, islice(io.BytesIO(text), _HEAD_LINES)))
    if cut < len(text) and text.count(b'"', 0, cut) % 2 == 0:
        head = split_rows(name, text[:cut], separator).table()
        width = 0 if head.counts is None or not len(head) else int(head.counts[-1])
        rest = _regular_columns(text, cut, separator, width) if 0 < width < _NARROW else None
        if rest is not None:
            return _extended(head, rest)
    return split_rows(name, text, separator).table()


def _regular_columns(text: bytes, start: int, separator: str, width: int) -> list[Cells] | None:
    """The columns from `start` on, or None unless every line is one row of `width` cells."""
    quoted, spaced, tabbed = (text.find(mark, start) >= 0 for mark in (b'"', b" ", b"\t"))
    if separator == SPACES and (tabbed or quoted):
        return None
    if quoted and (text.count(b'"', start) % 2 or text.find(f'{separator} "'.encode(), start) >= 0):
        return None
    names = [str(k) for k in range(width)]
    try:
        table = csv.read_csv(
            pa.BufferReader(pa.py_buffer(text)[start:]),
            csv.ReadOptions(column_names=names),
            csv.ParseOptions(delimiter=separator, ignore_empty_lines=False),
            csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string()), check_utf8=False),
        )
    except pa.ArrowInvalid:
        return None
    if quoted and len(table) != text.count(b"\n", start) + (not text.endswith(b"\n")):
        return None
    columns: list[Cells] = table.columns
    if separator == SPACES:
        return None if any((empty(c) != empty(columns[0])).any() for c in columns[1:]) else columns
    if spaced or (tabbed and separator != "\t") or not text.isascii():
        return [pc.utf8_trim_whitespace(cells) for cells in columns]
    return columns


def _extended(head: Table, rest: list[Cells]) -> Table:
    assert head.counts is not None
    length = len(rest[0])
    padding = [pa.repeat("", length)] * (head.width - len(rest)) if head.width > len(rest) else []
    first = _HEAD_LINES + 1
    numbers = np.arange(first - len(head), first + length, dtype=np.int32)
    counts = np.full(len(numbers), len(rest), dtype=np.int32)
    numbers[: len(head)], counts[: len(head)] = head.places.numbers, head.counts
    return Table(
        [joined(parts) for parts in zip(head.columns, rest + padding, strict=True)],
        Places(head.places.name, numbers),
        counts=counts,
    )


def _without_dictionaries(text: bytes) -> bytes:
    """networkx ends each line with `{'weight': 2}` or `{}`: keep the weight alone."""
    weighted = b"'weight': " in text

    def weight(data: re.Match[bytes]) -> bytes:
        found = re.search(rb"'weight': (?:np\.\w+\()?([^,)}]+)", data[0])
        return data[1] + (found[1] if found else b"1") if weighted else b""

    return _NETWORKX_DATA.sub(weight, text)
