"""Whom the cells of a column name: by label where codes mislead, and several in one cell."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence, Set

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ferment_abm.network.columns import Cells, array_of, joined, matching, quoted
from ferment_abm.network.context import Context
from ferment_abm.network.ids import canonical
from ferment_abm.network.tables import answers
from ferment_abm.network.tables.table import Table
from ferment_abm.support import phrases
from ferment_abm.support.arrays import Bools, Ints

# Each mark that parts names, and the share of the pieces that must be known people for it to count.
_MARKS = {";": 0.0, "|": 0.5, "\n": 0.5, ",": 0.5, "/": 1.0, " & ": 1.0, " and ": 1.0, " ": 1.0}
_PRINTED_LIST = r"^(?:\[(.*)\]|c\((.*)\))$"
_FIRST_PEOPLE = 200
_ENTITY = r"&#?\w+;"


def by_label(table: Table, columns: Sequence[int], context: Context) -> Table:
    """Columns of people with their labels in place of codes that do not match across them."""
    labelled = {k: cells for k in columns if (cells := table.labelled(k)) is not None}
    if not labelled:
        return table
    codes = [table.columns[k] for k in columns]
    labels = [labelled.get(k, table.columns[k]) for k in columns]
    listed = zip(joined(codes).to_pylist(), joined(labels).to_pylist(), strict=True)
    pairs = {(code, label) for code, label in listed if code != label}
    clash = len({code for code, _ in pairs}) < len(pairs)
    if clash or _shared(labels) > _shared(codes):
        context.note(
            f"Told people apart by their labels, since the codes in "
            f"{phrases.listed([table.title(k) for k in columns])} do not mean the same people."
        )
        chosen = labels
    else:  # a code that is labelled "no answer" is still none
        pairs_of = zip(labels, codes, strict=True)
        chosen = [pc.if_else(answers.unanswered(text), text, code) for text, code in pairs_of]
    for column, cells in zip(columns, chosen, strict=True):
        table = table.with_column(column, cells)
    return table


def _shared(columns: list[Cells]) -> int:
    return int(array_of(pc.is_in(pc.unique(columns[0]), pc.unique(joined(columns[1:])))).sum())


def without_brackets(table: Table) -> Table:
    """Lists as Python and R print them, `['Ada', 'Ben']` and `c(2, 3)`, as `Ada;Ben` and `2;3`."""
    for column, top in enumerate(zip(*table.top, strict=True)):
        if any("," in cell and re.match(_PRINTED_LIST, cell) for cell in top):
            cells = table.columns[column]
            inside = pc.replace_substring_regex(cells, _PRINTED_LIST, r"\1\2")
            mark = r"""['"],\s*['"]""" if matching(cells, r"""^(\[|c\()['"]""").any() else r",\s*"
            parted = pc.utf8_trim(pc.replace_substring_regex(inside, mark, ";"), "'\" ")
            table = table.with_column(column, pc.if_else(pc.equal(inside, cells), cells, parted))
    return table


def may_list(cells: Cells, marks: Iterable[str] = _MARKS) -> bool:
    """Whether any of these cells holds a mark that can part names."""
    if pc.all(pc.ascii_is_alnum(cells)).as_py() is not False:
        return False
    return bool(matching(cells, "|".join(map(re.escape, marks))).any())


def list_marks(cells: Cells, people: Cells, *, commas: bool = False) -> list[str]:
    """The marks with which these cells list several of the `people`.

    A mark that is part of someone's name never counts. With `commas`, the column is known to hold
    lists, so commas and line breaks need no more evidence than semicolons.
    """
    # The first few names mostly show that spaces part nobody, and the rest may be millions.
    if not may_list(cells, _marks_not_in(canonical(people[:_FIRST_PEOPLE]))):
        return []
    people = canonical(pc.unique(people))
    free = _marks_not_in(people)
    cells = pc.unique(cells.filter(matching(cells, "|".join(map(re.escape, free)))))
    cells = cells.filter(~matching(cells, _ENTITY) & ~_is_whole(cells, people))
    if not len(cells):
        return []
    known = {name.casefold() for name in people.to_pylist()}
    texts, marks = cells[:1000].to_pylist(), []
    for mark in free:
        needed = 0.0 if commas and mark in ",\n" else _MARKS[mark]
        holders = [text for text in texts if mark in text]
        if holders and _known_share(holders, free[: free.index(mark) + 1], known) >= needed:
            marks.append(mark)
            texts = [piece for text in texts for piece in pieces(text, marks)]
    return marks


def _marks_not_in(people: Cells) -> list[str]:
    return [mark for mark in _MARKS if not pc.any(pc.match_substring(people, mark)).as_py()]


def _is_whole(cells: Cells, people: Cells) -> Bools:
    """Which cells are one person, or one phrase for nobody, whatever marks they hold."""
    whole = array_of(pc.is_in(canonical(cells), people))
    return np.asarray(whole | answers.unanswered(cells) | answers.errors(cells))


def _known_share(texts: list[str], marks: list[str], known: Set[str]) -> float:
    parts = [piece.casefold() for text in texts for piece in pieces(text, marks)]
    return sum(part in known for part in parts) / max(len(parts), 1)


def pieces(text: str, marks: Sequence[str]) -> list[str]:
    """The names between the marks."""
    parts = re.split("|".join(map(re.escape, marks)), text) if marks else [text]
    return [part.strip() for part in parts if part.strip()]


def split_lists(
    cells: Cells, people: Cells, context: Context, *, commas: bool = False
) -> tuple[Cells, Ints] | None:
    """One name a cell, and the cell that each came from; None if no cell lists several."""
    marks = list_marks(cells, people, commas=commas)
    if not marks:
        return None
    wholes = _is_whole(cells, canonical(pc.unique(people)))
    lists = [
        [text] if whole else pieces(text, marks) or [""]
        for text, whole in zip(cells.to_pylist(), wholes, strict=True)
    ]
    lengths = np.array([len(names) for names in lists])
    if (lengths > 1).any():
        example = quoted(cells.filter(lengths > 1)[:1])
        context.note(f"Read cells such as {example} as naming several people.")
    names = pa.array([name for names in lists for name in names], pa.string())
    return names, np.repeat(np.arange(len(lists)), lengths)
