"""Tables in plain text: CSV, TSV, and the edge lists of SNAP and KONECT with their comments."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from ferment_abm.network import limits
from ferment_abm.network.context import Context
from ferment_abm.network.data_file import DataFile
from ferment_abm.network.draft import Direction, Draft, two_mode
from ferment_abm.network.ids import serial_ids
from ferment_abm.network.layouts import edge_list, read_table
from ferment_abm.network.tables.delimited import read_delimited
from ferment_abm.network.tables.table import Table

_KINDS = {",": "CSV", ";": "CSV", "\t": "TSV"}
_KONECT = re.compile(r"%\s*(sym|asym|bip)\b")
_KONECT_COUNTS = re.compile(r"%\s*(\d{1,18})\s+(\d{1,18})\s+\2")
_SNAP_COUNTS = re.compile(r"#\s*Nodes:\s*\d+\s+Edges:\s*(\d{1,18})")
_STATED = re.compile(r"[#%]\s*(un)?directed\b", re.I)


def read(file: DataFile) -> Draft:
    """The network in a delimited text."""
    context, parsed = file.context, read_delimited(file)
    table, comments = parsed.table, parsed.comments
    if konect := _first(_KONECT, comments):
        return _konect(table, konect[1], _first(_KONECT_COUNTS, comments), context)
    snap = _first(_SNAP_COUNTS, comments)
    layout = "edge_list" if snap else "adjacency_list" if file.suffix == ".adjlist" else None
    draft = read_table(table, context, layout)
    if snap:
        _check_length(table, len(draft.ties), int(snap[1]))
    stated = _first(_STATED, comments)
    if stated and draft.direction is Direction.UNSTATED:
        context.note(f"A comment in the file calls the network {stated[0].lstrip('#% ').lower()}.")
        draft = replace(draft, direction=Direction.UNDIRECTED if stated[1] else Direction.DIRECTED)
    kind = "SNAP" if snap else _KINDS.get(parsed.separator, "text")
    return replace(draft, format=f"{kind} {draft.format}")


def _konect(table: Table, kind: str, counts: re.Match[str] | None, context: Context) -> Draft:
    """Two people, then optionally a weight and a time; the second comment gives the counts."""
    if kind == "bip" and context.options.project:
        return replace(edge_list.read_rows(table, context), format="KONECT edge list")
    if kind == "bip":
        raise two_mode(f"{context.name}, line 1", 'the header says "bip"')
    if counts:
        limits.check_people(f"{context.name}, line 2", int(counts[2]))
        _check_length(table, len(table), int(counts[1]))
    draft = edge_list.read_rows(table, context)
    direction = Direction.UNDIRECTED if kind == "sym" else Direction.DIRECTED
    draft = replace(draft, format="KONECT edge list", direction=direction)
    return _with_everyone(draft, int(counts[2])) if counts else draft


def _with_everyone(draft: Draft, size: int) -> Draft:
    """The people numbered 1 to `size`, tied or not, if those are the ids in use."""
    ids = serial_ids(size)
    if not set(draft.ids) <= set(ids):
        return draft
    index, ties = np.array(draft.ids, dtype=int) - 1, draft.ties
    ties = replace(ties, sources=index[ties.sources], targets=index[ties.targets])
    return replace(draft, ids=ids, ties=ties, id_cells=None)


def _check_length(table: Table, found: int, declared: int) -> None:
    if found < declared:
        raise table.places.error(
            -1,
            f"the file ends after {found:,} ties, but the comment at its top declares "
            f"{declared:,}. Download it again; if you shortened it yourself, delete that comment.",
        )


def _first(pattern: re.Pattern[str], comments: list[str]) -> re.Match[str] | None:
    return next(filter(None, map(pattern.match, comments)), None)
