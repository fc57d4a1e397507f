"""The table that holds a panel, from a file or a DataFrame."""

from __future__ import annotations

import os
from collections.abc import Set
from pathlib import Path
from typing import Any

from ferment_abm.errors import InputError
from ferment_abm.network.context import Context, position
from ferment_abm.network.data_file import DataFile
from ferment_abm.network.objects import is_instance
from ferment_abm.network.people.table import table_in_file, with_names
from ferment_abm.network.tables import vocabulary
from ferment_abm.network.tables.frames import frame_table
from ferment_abm.network.tables.sheets import Sheet, is_workbook, read_sheets
from ferment_abm.network.tables.table import Table
from ferment_abm.support import phrases

_PANEL_SHEETS = {"opinions", "opinion", "panel", "answers", "responses", "waves"}
_OTHER_SHEETS = (
    vocabulary.PEOPLE_SHEETS | vocabulary.TIE_SHEETS | {"notes", "readme", "about", "codebook"}
)


def panel_table(source: Any, sheet: str | int | None, known: Set[str], context: Context) -> Table:
    """The rows below the header, with a name for every column. `known` are the network's ids."""
    if is_instance(source, "pandas", "DataFrame"):
        table = _in_frame(source)
    elif not isinstance(source, str | os.PathLike):
        raise InputError(f"opinions must be a path or a DataFrame, not a {type(source).__name__}.")
    else:
        file = DataFile.open(Path(source), context)
        if is_workbook(file):
            return with_names(_sheet(read_sheets(file), sheet, file).table, known, context)
        table = table_in_file(Path(source), known, context)
    if sheet is not None:
        context.note(f"fit.sheet does not apply to {table.places.name}, and is ignored.")
    return with_names(table, known, context)


def _in_frame(frame: Any) -> Table:
    """An index is data if it has a name, or holds text; else it only counted the rows."""
    if frame.columns.nlevels > 1:  # as unstack and pivot_table leave them
        frame = frame.set_axis([" ".join(map(str, parts)) for parts in frame.columns], axis=1)
    if any(frame.index.names) and not set(frame.index.names) & set(frame.columns):
        return frame_table("the panel", frame.reset_index(), index=False)
    counts = any(frame.index.names) or frame.index.dtype.kind in "iu"
    return frame_table("the panel", frame, index=not counts)


def _sheet(sheets: list[Sheet], wanted: str | int | None, file: DataFile) -> Sheet:
    titles = [sheet.title for sheet in sheets]
    if wanted is not None:
        place = position(wanted, titles)
        fitting = [] if place is None else [sheets[place]]
    else:
        shown = [sheet for sheet in sheets if not sheet.hidden] or sheets
        fitting = [sheet for sheet in shown if vocabulary.folded(sheet.title) in _PANEL_SHEETS]
        fitting = fitting or [s for s in shown if vocabulary.folded(s.title) not in _OTHER_SHEETS]
        fitting = fitting or shown
    if len(fitting) != 1:
        menu = phrases.listed([f'"{title}"' for title in titles], 12)
        raise InputError(
            f"{file.name} has the sheets {menu}. Name the one with the answers of all waves, as "
            f'in fit.sheet = "{(fitting or sheets)[0].title}". If each has a wave, put them in '
            "one, with a column for the wave."
        )
    if len(sheets) > 1:
        file.context.note(f'Read the sheet "{fitting[0].title}" of {file.name} (fit.sheet).')
    return fitting[0]
