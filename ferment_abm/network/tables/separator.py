"""Which character separates the cells of a text file."""

from __future__ import annotations

import csv
import re
from collections import Counter
from collections.abc import Sequence

from ferment_abm.network.tables import vocabulary
from ferment_abm.network.tables.rows import SPACES

# The rarer a character is within a cell, the earlier it comes.
_CANDIDATES = "\t;|,"
_NUMBERS = re.compile(r"[-+.\deE \t]+")
_SPACED_DECIMAL_COMMA = re.compile(r"[^\s,]+(\s+[^\s,]+)+(\s+[-+]?\d+(,\d+)?)+")


def separator_of(lines: Sequence[str]) -> str:
    """The separator of these first lines, none of which is blank or a comment."""
    if all(map(_NUMBERS.fullmatch, lines)) and any(re.search(r"\d +\d", line) for line in lines):
        return SPACES
    best = max(_CANDIDATES, key=lambda separator: _fit(lines, separator))
    if not any(_fit(lines, best)):
        return SPACES
    if best == "," and all(
        _SPACED_DECIMAL_COMMA.fullmatch(line.strip()) for line in lines[1:] or lines
    ):
        return SPACES
    return best


def _fit(lines: Sequence[str], separator: str) -> tuple[bool, bool, bool]:
    """Whether it gives a known header, equally long rows, and most lines several cells."""
    rows = [row for row in (cells_in(line, separator) for line in lines) if len(row) > 1]
    if not rows:
        return False, False, False
    known = any(
        vocabulary.named_ends(row) or vocabulary.PERSON & set(map(vocabulary.folded, row))
        for row in rows[:10]
    )
    commonest = Counter(map(len, rows)).most_common(1)[0][1]
    return known and len(rows) > 1, commonest >= 0.9 * len(lines), 2 * len(rows) >= len(lines)


def cells_in(line: str, separator: str) -> list[str]:
    """The cells of one line, or none if its quotes are broken."""
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        return []
