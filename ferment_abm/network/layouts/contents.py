"""What a column holds, told from its name and its values: people, times, or a yes and a no."""

from __future__ import annotations

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ferment_abm.network.columns import (
    MISSING,
    Cells,
    among,
    array_of,
    empty,
    is_number,
    matching,
    parsed,
)
from ferment_abm.network.ids import canonical
from ferment_abm.network.layouts import codes, names
from ferment_abm.network.tables import answers, header, vocabulary
from ferment_abm.network.tables.table import Table
from ferment_abm.support.arrays import Bools

SAMPLE = 2000  # rows
_FEW_ANSWERS = 12  # more distinct values than this are no scale of answers
_LARGE_ID = 100  # ids from here up are not mistaken for ages or for answers on a scale
_YEARS = 1800, 2100
_SLIPS = 0.1  # the share of respondents who may name someone twice
_FRACTION = r"^-?\d*[.,]\d*[1-9]\d*$"
_ROW_NUMBERS = ("", "unnamed0", "row", "edge", "edgeid", "tie", "tieid", "linkid")
_NOT_OF_THE_TIE = {
    "directed",
    "undirected",
    "mutual",
    "reciprocal",
    "reciprocated",
    "same",
    "female",
    "male",
    "sex",
    "gender",
}


def name_of(table: Table, column: int) -> str:
    """A column's name, or nothing."""
    return table.names[column] if table.names else ""


def holds_times(table: Table, column: int) -> bool:
    """By its name, or by dates and times of day among its first values."""
    cells = table.columns[column][:SAMPLE]
    dated = 2 * answers.times(cells).sum() > (~empty(cells)).sum()
    return bool(dated) or vocabulary.is_time(name_of(table, column))


def spans_time(table: Table, pair: tuple[int, int]) -> bool:
    """Whether two columns such as from and to are a beginning and an end."""
    cells = [table.columns[k][:SAMPLE] for k in pair]
    if all(2 * answers.times(column).sum() > len(column) for column in cells):
        return True
    first, last = map(parsed, cells)
    years = first.min(initial=np.inf) >= _YEARS[0] and last.max(initial=0) <= _YEARS[1]
    named = vocabulary.folded(name_of(table, pair[0])) in ("start", "begin")
    return bool((years or named) and (first <= last).all())


def holds_fractions(table: Table, column: int) -> bool:
    """Whether most of its first values are numbers that are not whole."""
    return bool(matching(table.columns[column][:SAMPLE], _FRACTION).mean() > 0.5)


def is_bookkeeping(table: Table, column: int) -> bool:
    """Times, and the numbers of rows and ties."""
    name = vocabulary.folded(name_of(table, column))
    if name in vocabulary.TIME or name.endswith(("time", "date", "year")):
        return True
    unnamed = not name and table.names is not None
    return unnamed or name in ("id", "edgeid", "tieid", "key", "label", "unnamed0")


def named_in(cells: Cells, people: Cells) -> tuple[Cells, bool]:
    """The distinct values of a column's first cells, and whether some cells list several."""
    values = pc.unique(cells[:SAMPLE])
    values = values.filter(~answers.unanswered(values) & ~answers.errors(values))
    marks = names.list_marks(values, people) if len(values) else []
    parts = [piece for value in values.to_pylist() for piece in names.pieces(value, marks)]
    return pc.unique(canonical(pa.array(parts, pa.string()))), bool(marks)


def holds_people(table: Table, columns: list[int], people: Cells) -> bool:
    """Whether the values of these columns, taken together, are the distinct ids `people`.

    Ages and answers on a scale are among small numeric ids too. So these count only under a name
    such as "friend", in lists, or where several columns between them name most people.
    """
    found = [named_in(table.columns[k], people) for k in columns]
    values = pc.unique(pa.concat_arrays([values for values, _ in found]))
    # The people may be millions, so the table for the look-up is made of the few values.
    wanted, everyone = pc.utf8_lower(values), pc.utf8_lower(people)
    is_known = array_of(pc.is_in(wanted, everyone.filter(pc.is_in(everyone, wanted))))
    coded = codes.look_like_codes(values) | among(values, ["0"])
    known, values = values.filter(is_known), values.filter(is_known | ~coded)
    numbers = parsed(known)
    if np.isnan(numbers).any() and pc.max(pc.utf8_length(known)).as_py() > 1:
        return 3 * len(known) >= len(values)
    if 2 * len(known) <= len(values):
        return False
    stem = vocabulary.question(name_of(table, columns[0]))
    if any(lists for _, lists in found) or stem.endswith(tuple(vocabulary.NOMINEE - {"tie"})):
        return not (numbers == 1).all()
    if not np.isnan(numbers).any() and np.nanmin(parsed(people[:SAMPLE])) >= _LARGE_ID:
        return True
    if len(known) < 3 or 2 * len(known) <= min(len(people), SAMPLE):
        return False
    if len(columns) == 1:
        return bool(np.isnan(numbers).any())
    # The same answer twice is usual on a scale, and the same friend twice is a slip.
    ids = set(known.to_pylist())
    named = [[row[k] for k in columns if row[k] in ids] for row in table.top]
    return sum(len(set(row)) < len(row) for row in named) <= _SLIPS * len(named)


def may_be_an_end(table: Table, column: int) -> bool:
    """Whether nothing in a column rules out that it holds people."""
    numbering = bool(table.names) and vocabulary.folded(name_of(table, column)) in _ROW_NUMBERS
    if numbering and header.counts_rows(table, column):
        return False
    return not holds_times(table, column) and not holds_fractions(table, column)


def is_yes_or_no(table: Table, column: int) -> bool:
    """Whether a column holds nothing but words for yes and no, and gaps."""
    cells = table.columns[column]
    return bool((~np.isnan(answers.yes_or_no(cells)) | answers.unanswered(cells)).all())


def denials(table: Table, column: int) -> Bools | None:
    """Which rows say no, in a column that could say whether the tie of each row exists."""
    words = vocabulary.words(name_of(table, column))
    if is_bookkeeping(table, column) or not _NOT_OF_THE_TIE.isdisjoint(words):
        return None
    if words == ["selected"] and table.called(vocabulary.CYTOSCAPE):
        return None
    labelled = table.labelled(column)
    cells = table.columns[column] if labelled is None else labelled
    if len(pc.unique(cells[:SAMPLE])) > _FEW_ANSWERS:
        return None
    values = pc.unique(cells)
    said, numbers = answers.yes_or_no(values), parsed(values)
    said, gaps = np.where(np.isnan(said), numbers, said), answers.unanswered(values)
    no = among(values, answers.NEVER)
    if (np.isin(said, (0, 1)) | gaps).all() and (said == 1).any():
        # Beside nothing but ticks, it is the empty cell that says no.
        no = said == 0 if (said == 0).any() else gaps & np.isnan(numbers).all()
    if (
        (said == 0).all()
        and words != ["selected"]
        and vocabulary.asks_of_tie(name_of(table, column))
    ):
        return np.ones(len(cells), dtype=bool)
    return array_of(pc.is_in(cells, values.filter(no))) if 0 < no.sum() < len(values) else None


def mostly_numbers(table: Table, column: int) -> bool:
    """Whether at least half of its first answers are numbers."""
    cells = table.columns[column]
    values = [row[column] for row in table.top if row[column].lower() not in MISSING]
    values = values or cells.filter(~among(cells, MISSING))[:40].to_pylist()
    return bool(values) and 2 * sum(map(is_number, values)) >= len(values)
