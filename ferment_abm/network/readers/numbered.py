"""What Pajek, UCINET and Matrix Market share: people numbered from 1, and rows of numbers."""

from __future__ import annotations

import numpy as np

from ferment_abm.network import limits
from ferment_abm.network.columns import MISSING, Cells, among, empty, parsed
from ferment_abm.network.draft import Ties
from ferment_abm.network.layouts.values import not_a_number
from ferment_abm.network.places import Places, excerpt, line_error
from ferment_abm.network.tables.rows import Rows
from ferment_abm.support.arrays import Floats, Ints

CUT_SHORT = "If the file is cut short, export it again."


def declared_count(word: str, name: str, line: int) -> int:
    """A number of people that a header declares."""
    if not (word.isascii() and word.isdecimal()):
        found = excerpt(word) if word else "nothing"
        raise line_error(name, line, f"the number of people belongs here, not {found}. Add it.")
    count = int(word[:30])
    limits.check_people(f"{name}, line {line}", count)
    return count


def indices(cells: Cells, size: int, places: Places) -> Ints:
    """The people whom these numbers from 1 stand for."""
    values = parsed(cells)
    wrong = ~((values >= 1) & (values <= size) & (values == np.floor(values)))
    if wrong.any():
        first = int(wrong.argmax())
        cell = cells[first].as_py()
        fault = f"{excerpt(cell)} is not" if cell else "the line lacks"
        raise places.error(
            first,
            f"{fault} the number of a person, from 1 to the {size:,} declared. Correct the line "
            f"or that count. {CUT_SHORT}",
        )
    return values.astype(np.int32) - 1


def values_of(cells: Cells, places: Places, *, missing: float) -> Floats:
    """The numbers in cells, with `missing` where there is none or NA."""
    values = parsed(cells)
    if np.isnan(values).any():
        values[among(cells, MISSING)] = missing
    if np.isnan(values).any():
        first = int(np.isnan(values).argmax())
        raise places.error(first, f"a value {not_a_number(cells[first].as_py())}. Write a number.")
    return values


def optional_weights(cells: Cells, places: Places) -> Floats | None:
    """Weights that are 1 where left out and no tie where NA; None if no line has one."""
    absent = empty(cells)
    return None if absent.all() else np.where(absent, 1.0, values_of(cells, places, missing=0.0))


def listed_ties(rows: Rows, people: Ints) -> Ties:
    """Ties from the first person of each row to the others; `people` has one index a cell."""
    later = np.ones(len(people), dtype=bool)
    later[rows.starts] = False
    owners = rows.owners[later]
    return Ties(people[rows.starts][owners], people[later], rows.places[owners])


def check_cell_count(rows: Rows, expected: int, header_line: int) -> None:
    """A matrix must have just as many entries as its header implies."""
    found = len(rows.cells)
    if found != expected:
        line = (
            int(rows.places.numbers[rows.owners[min(expected, found - 1)]])
            if found
            else header_line
        )
        raise line_error(
            rows.places.name,
            line,
            f"the data has {found:,} entries, where the header calls for {expected:,}. Correct "
            f"the data or the header. {CUT_SHORT}",
        )


def matrix_ties(cells: Cells, places: Places, sources: Ints, targets: Ints) -> Ties:
    """The ties in cells that each stand for one pair."""
    weights = values_of(cells, places, missing=0.0)
    return Ties(sources, targets, places, weights)[weights != 0]
