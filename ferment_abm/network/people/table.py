"""Loading a people table, and finding its header."""

from __future__ import annotations

from collections.abc import Set
from dataclasses import replace
from pathlib import Path
from typing import Any

import pyarrow.compute as pc

from ferment_abm.errors import InputError
from ferment_abm.network.context import Context
from ferment_abm.network.data_file import DataFile
from ferment_abm.network.objects import is_instance
from ferment_abm.network.tables import answers, header, vocabulary
from ferment_abm.network.tables.delimited import read_delimited
from ferment_abm.network.tables.frames import frame_table, is_stata, stata_table, with_label_columns
from ferment_abm.network.tables.sheets import Sheet, is_workbook, read_sheets
from ferment_abm.network.tables.spss import coded_spss_table, is_spss
from ferment_abm.network.tables.table import Table


def table_in_file(path: Path, known: Set[str], context: Context) -> Table:
    """The table in a text, Stata or SPSS file, or the sheet of a workbook that lists people."""
    file = DataFile.open(path, context)
    if is_workbook(file):
        return max(read_sheets(file), key=lambda sheet: _fit(sheet, known)).table
    if is_spss(file):
        return with_label_columns(coded_spss_table(file))
    return stata_table(file) if is_stata(file) else read_delimited(file, lone_column=True).table


def table_in_frame(frame: Any) -> Table:
    """The frame, with its index as a column unless that only counts the rows."""
    if not is_instance(frame, "pandas", "DataFrame"):
        raise InputError(f"The people must be a DataFrame, not a {type(frame).__name__}.")
    counts = is_instance(frame.index, "pandas", "RangeIndex") and frame.index.name is None
    return frame_table("the people table", frame, index=not counts)


def with_names(table: Table, known: Set[str], context: Context) -> Table:
    """The rows of people, with a name of its own for every column."""
    if table.names is None:
        table = header.from_row(table, _first_row(table), context)
        if table.headed or _has_header(table, known):
            table = header.with_header(table)
        else:
            context.note(
                f"{table.places.name} has no header: its columns are column1, column2, ..."
            )
    if not len(table):
        raise InputError(f"{table.places.name} has a header but no people. Export it again.")
    if table.cell(-1, 0) not in known:
        table = header.without_footnotes(table, context)
        table = header.without_totals(table, context)
    _refuse_cut_row(table)
    table = _without_unsaved(table, context)
    names: list[str] = []
    for number, name in enumerate(table.names or [""] * table.width, 1):
        if name and name in names:
            context.warn(
                f'{table.places.name} has two columns "{name}": the later is column{number}.'
            )
        names.append(name if name and name not in names else f"column{number}")
    return replace(table, names=names)


def _fit(sheet: Sheet, known: Set[str]) -> tuple[bool, bool, bool, int]:
    """Best is a sheet named for people; then one that lists the network's, and no ties."""
    table = sheet.table
    lists_ties = any(map(vocabulary.named_ends, table.top))
    found = max(len(known & set(cells)) for cells in zip(*table.top, strict=True))
    named = vocabulary.folded(sheet.title) in vocabulary.PEOPLE_SHEETS
    return named, not sheet.hidden, not lists_ties, found


def _first_row(table: Table) -> int:
    """The first row that is no title, or the next if that is a fuller header."""
    first = header.first_row(table)
    rows = table.top[first : first + 2]
    if table.headed or len(rows) < 2 or not _names_people(rows[1]):
        return first
    return first + (not _names_people(rows[0]) or not all(rows[0]))


def _names_people(cells: tuple[str, ...]) -> bool:
    return any(
        len(word) > 1 and word in vocabulary.PERSON for word in map(vocabulary.folded, cells)
    )


def _has_header(table: Table, known: Set[str]) -> bool:
    first = table.top[0]
    if _names_people(first) or not first[0]:
        return True
    if first[0] in known:
        return False
    return header.text_over_numbers(table) or not any(
        cell in known or cell.isdecimal() for cell in first
    )


def _without_unsaved(table: Table, context: Context) -> Table:
    """Formulas with no saved value are gaps, which the user should hear of."""
    for column, cells in enumerate(table.columns if table.places.unit == "row" else ()):
        if (bare := answers.unsaved(cells)).any():
            context.warn(
                f"{table.places.of(int(bare.argmax()))}: {table.title(column)} has formulas with "
                f"no saved value, which were read as empty. {answers.UNSAVED_CURE}"
            )
            table = table.with_column(column, pc.if_else(bare, "", cells))
    return table


def _refuse_cut_row(table: Table) -> None:
    counts = table.counts
    if counts is not None and len(table) > 1 and counts[-1] < counts[:-1].min():
        raise table.places.error(
            -1,
            f"the last row has {counts[-1]} of the {counts[:-1].min()} cells of the others. "
            "Complete or delete it; if the file is cut short, export it again.",
        )
