"""NodeXL workbooks: the sheets Edges and Vertices, with the direction on the sheet Misc."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pyarrow.compute as pc

from ferment_abm.network.columns import among, array_of, empty
from ferment_abm.network.context import Context
from ferment_abm.network.draft import Direction, Draft
from ferment_abm.network.layouts import edge_list
from ferment_abm.network.tables import header
from ferment_abm.network.tables.sheets import Sheet
from ferment_abm.network.tables.table import Table
from ferment_abm.support import phrases
from ferment_abm.support.arrays import Bools

_DRAWING = {"width", "opacity", "style", "color", "labelfontsize", "dynamicfilter", "id"}


def is_nodexl(sheets: list[Sheet]) -> bool:
    """Whether there is a sheet Edges with NodeXL's header."""
    return _headed(sheets, "Edges", "Vertex 1") is not None


def read(sheets: list[Sheet], context: Context) -> Draft:
    """The network that NodeXL would show: without the edges and vertices marked Skip."""
    edges, people = _headed(sheets, "Edges", "Vertex 1"), _headed(sheets, "Vertices", "Vertex")
    assert edges is not None
    skipped = _skipped(edges)
    if people is not None:
        gone = people.columns[0].filter(_skipped(people))
        people = people[~_skipped(people)]
        for ends in edges.columns[:2]:
            skipped |= array_of(pc.is_in(ends, gone))
        if len(gone):
            context.note(f"Left out {phrases.people(len(gone))} whose Visibility is Skip.")
    if skipped.any():
        context.note(f"Left out {phrases.counted(int(skipped.sum()), 'tie')} marked Skip.")
    edges = edges[~skipped]
    if context.options.weight is None:
        edges = _without(edges, edges.called(_DRAWING))
    draft = edge_list.read_rows(edges, context, optional_weights=True)
    if people is not None:
        people = _without(people, people.called(_DRAWING))
    return replace(
        draft,
        format="NodeXL workbook",
        direction=_direction(sheets),
        people_table=people if people is not None and len(people) else None,
    )


def _headed(sheets: list[Sheet], title: str, first: str) -> Table | None:
    """A sheet's rows below its header, without those that hold only formulas."""
    for table in (sheet.table for sheet in sheets if sheet.title == title):
        for row, cells in enumerate(table.top[:3]):
            if cells[0] == first:
                table = header.with_header(table[row:])
                return table[~empty(table.columns[0])]
    return None


def _skipped(table: Table) -> Bools:
    skipped = np.zeros(len(table), dtype=bool)
    for column in table.called({"visibility"}):
        skipped |= among(table.columns[column], ["skip", "0"])
    return skipped


def _without(table: Table, columns: list[int]) -> Table:
    """Without these columns, and without the template's empty ones."""
    kept = [
        k
        for k, cells in enumerate(table.columns)
        if k < 2 or (k not in columns and not empty(cells).all())
    ]
    names = [(table.names or ())[k] for k in kept]
    return replace(table, columns=[table.columns[k] for k in kept], names=names)


def _direction(sheets: list[Sheet]) -> Direction:
    for row in (row for sheet in sheets if sheet.title == "Misc" for row in sheet.table.top):
        if "Graph Directedness" in row[:-1]:
            value = row[row.index("Graph Directedness") + 1]
            return Direction.DIRECTED if value == "Directed" else Direction.UNDIRECTED
    return Direction.UNSTATED
