"""Workbooks: a sheet of ties, and perhaps one of people."""

from __future__ import annotations

from dataclasses import replace

from ferment_abm.network.context import Context
from ferment_abm.network.data_file import DataFile
from ferment_abm.network.draft import Draft
from ferment_abm.network.layouts import evident_layout, read_table
from ferment_abm.network.readers import nodexl
from ferment_abm.network.tables import header, vocabulary
from ferment_abm.network.tables.sheets import Sheet, is_workbook, read_sheets
from ferment_abm.support import phrases

recognises = is_workbook


def read(file: DataFile) -> Draft:
    """The network on one sheet; where several hold ties, each is a layer."""
    context, sheets = file.context, read_sheets(file)
    if nodexl.is_nodexl(sheets):
        return nodexl.read(sheets, context)
    sheets = [sheet for sheet in sheets if not sheet.hidden] or sheets
    layers = _tie_sheets(sheets, context)
    # With one sheet of ties, a layer can only mean one of the networks within it.
    chosen = layers[0]
    titles = [sheet.title for sheet in layers]
    if len(layers) > 1 or context.options.layer in titles:
        chosen = layers[context.choose_layer(titles)]
        context = context.without("layer")
    draft = read_table(chosen.table, context)
    rest = [sheet for sheet in sheets if sheet.title not in titles]
    people = _people_sheet(rest, set(draft.ids))
    unread = [f'"{sheet.title}"' for sheet in rest if sheet is not people]
    if unread:
        context.note(f'Read the ties on sheet "{chosen.title}", not {phrases.listed(unread)}.')
    return replace(
        draft,
        format=f"{chosen.program} {draft.format}",
        people_table=people.table if people else None,
    )


def _tie_sheets(sheets: list[Sheet], context: Context) -> list[Sheet]:
    tables = [sheet for sheet in sheets if sheet.table.width > 1]
    unnamed = [s for s in tables if vocabulary.folded(s.title) not in vocabulary.PEOPLE_SHEETS]
    evident = [
        sheet
        for sheet in unnamed
        if vocabulary.folded(sheet.title) in vocabulary.TIE_SHEETS
        or evident_layout(sheet.table, context)
    ]
    return evident or unnamed or tables or sheets


def _people_sheet(sheets: list[Sheet], ids: set[str]) -> Sheet | None:
    """The sheet that is named for people, or else has a column of ids with the network's in it."""
    for sheet in sheets:
        if vocabulary.folded(sheet.title) in vocabulary.PEOPLE_SHEETS:
            return sheet
    for sheet in sheets:
        names, *rows = sheet.table.top[header.first_row(sheet.table) :]
        for column, name in enumerate(names):
            known = sum(row[column] in ids for row in rows)
            if vocabulary.folded(name) in vocabulary.PERSON and 2 * known > len(rows):
                return sheet
    return None
