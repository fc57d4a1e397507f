"""How much a file may hold. Each limit lies well above real use, and is checked before the work."""

from __future__ import annotations

import numpy as np

from ferment_abm.errors import InputError

MOST_BYTES = 2**30  # on disk, and again unpacked
MOST_LINES = 50_000_000
MOST_PEOPLE = 10_000_000
MOST_TIES = 50_000_000  # that a projection may make
MOST_PERIODS = 100_000  # as many as a run may have steps
MOST_JSON_BYTES = 2**28  # JSON is parsed whole, into objects ten times its size
MOST_NESTING = 100  # levels of XML elements, or of GML and JSON brackets
MOST_COLUMNS = 50_000
MOST_CELLS = 200_000_000  # rows times columns of one table
_PIECE = 2**18  # bytes that stay in the processor's cache


def check_bytes(name: str, size: int, *, unpacked: bool = False) -> None:
    """Refuse a file that is, or unpacks to, more than the limit."""
    if size > MOST_BYTES:
        raise InputError(
            f"{name} {'unpacks to' if unpacked else 'is'} more than the limit of "
            f"{MOST_BYTES / 2**20:,.0f} MB. Leave out the columns or the people that the study "
            "does not need."
        )


def check_lines(name: str, data: bytes) -> None:
    """Refuse a text with more lines than the limit."""
    if len(data) <= MOST_LINES:
        return
    # Several times faster than bytes.count.
    pieces = np.array_split(np.frombuffer(data, np.uint8), len(data) // _PIECE + 1)
    if sum(np.count_nonzero(piece == ord("\n")) for piece in pieces) > MOST_LINES:
        raise InputError(
            f"{name} has more than the limit of {MOST_LINES:,} lines. Study a part of the network."
        )


def check_people(place: str, count: int) -> None:
    """Refuse a declared number of people before any room is made for them."""
    if count > MOST_PEOPLE:
        raise InputError(
            f"{place}: {count:,} people are more than the limit of {MOST_PEOPLE:,}. Check that "
            "number, or study a part of the network."
        )


def check_periods(place: str, count: float) -> None:
    """Refuse more periods than any run could pass through."""
    if count > MOST_PERIODS:
        raise InputError(
            f"{place}: {count:,.0f} periods are more than the limit of {MOST_PERIODS:,}. Set "
            "network.period to a length that gathers more times in each."
        )


def check_nesting(place: str, depth: int) -> None:
    """Refuse markup that is nested deeper than any network needs."""
    if depth > MOST_NESTING:
        raise InputError(
            f"{place}: nested deeper than the limit of {MOST_NESTING} levels. The file is probably "
            "damaged: export it again."
        )


def check_rows(place: str, rows: int) -> None:
    """Refuse a sheet or a data set with more rows than a text may have lines."""
    if rows > MOST_LINES:
        raise InputError(
            f"{place}: {rows:,} rows are past the limit of {MOST_LINES:,}. Study a part of the "
            "network."
        )


def check_table(place: str, rows: int, columns: int) -> None:
    """Refuse a table that is too wide, or has too many cells."""
    if columns > MOST_COLUMNS or rows * columns > MOST_CELLS:
        raise InputError(
            f"{place}: {rows:,} rows of {columns:,} columns are past the limit of {MOST_COLUMNS:,} "
            f"columns and {MOST_CELLS:,} cells. Save the network as a list with one tie a row."
        )
