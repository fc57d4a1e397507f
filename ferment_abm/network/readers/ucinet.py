"""UCINET DL: matrices, whole or half, and lists of ties; several matrices are layers."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ferment_abm.network.columns import Cells, among, array_of
from ferment_abm.network.context import Context
from ferment_abm.network.data_file import DataFile
from ferment_abm.network.draft import Direction, Draft, Ties
from ferment_abm.network.ids import canonical, serial_ids
from ferment_abm.network.layouts.labels import Labels, match_labels
from ferment_abm.network.places import Places, line_error
from ferment_abm.network.readers import numbered, ucinet_two_mode
from ferment_abm.network.readers.ucinet_header import Header, read_header
from ferment_abm.network.tables.rows import SPACES, Rows, split_rows
from ferment_abm.support.arrays import Ints

_START = re.compile(rb"(?i)dl[\s,]+(n[rcm]?\s*[=\d]|format|labels|title)")


def recognises(file: DataFile) -> bool:
    """Whether the first word is DL, and a phrase of the header follows."""
    return bool(_START.match(file.opening))


def read(file: DataFile) -> Draft:
    """Ties from row to column, in one of the file's matrices."""
    header, context = read_header(file), file.context
    data = re.sub(rb'("[^"\n]*")|,', lambda match: match[1] or b" ", header.data)
    rows = split_rows(file.name, data, SPACES, header.data_line)
    for side, labels in header.labels.items():
        expected = {"matrix": header.matrices, "row": header.size, "col": header.width}[side]
        if len(labels) != expected:
            message = f"the header lists {len(labels):,} {side} labels for {expected:,}"
            raise line_error(
                file.name, header.data_line, f"{message}. Put quotes around any with spaces."
            )
    if header.matrices > len(rows.cells) + 1:
        raise line_error(file.name, 1, f"NM is more than the data holds. {numbered.CUT_SHORT}")
    layer = context.choose_layer(header.labels.get("matrix") or serial_ids(header.matrices))
    if header.format.endswith("2"):
        return ucinet_two_mode.from_list(header, _list_of_layer(header, rows, layer))
    if context.options.project and header.format == "fullmatrix":
        return ucinet_two_mode.from_matrix(header, rows, layer)
    if "list" in header.format:
        ids, ties = _from_list(header, _list_of_layer(header, rows, layer), context)
        return Draft("UCINET DL", ids, ties, Direction.DIRECTED)
    ids, ties = _from_matrix(header, rows, layer, context)
    whole = header.format == "fullmatrix"
    return Draft("UCINET DL", ids, ties, Direction.MATRIX if whole else Direction.UNDIRECTED)


def _from_matrix(
    header: Header, rows: Rows, layer: int, context: Context
) -> tuple[list[str], Ties]:
    """A stream of entries, in which line ends mean nothing."""
    size, gap = header.size, int(not header.diagonal)
    top, side = (int(name in header.embedded) for name in ("col", "row"))
    values = size * (size - 1) // (1 if header.format == "fullmatrix" else 2) + size * (1 - gap)
    each = values + size * (top + side)
    numbered.check_cell_count(rows, each * header.matrices, header.data_line)
    cells = rows.cells[layer * each : (layer + 1) * each]
    places = rows.places[rows.owners[layer * each : (layer + 1) * each]]
    stored = np.ones((size, size), dtype=bool)
    if header.format != "fullmatrix":
        stored = np.tril(stored) if header.format == "lowerhalf" else np.triu(stored)
    np.fill_diagonal(stored, header.diagonal)
    sources, targets = np.nonzero(stored)
    at = np.arange(values) + top * size + side * (sources + 1)
    ties = numbered.matrix_ties(cells.take(at), places[at], sources, targets)
    labels = _declared_labels(header, context)
    lengths = stored.sum(axis=1) + 1
    for name, at in (("col", np.arange(size)), ("row", top * size + np.cumsum(lengths) - lengths)):
        if name in header.embedded:
            labels[name] = Labels(canonical(cells.take(at)).to_pylist(), places[at])
    return _labelled(labels, ties, size, context)


def _declared_labels(header: Header, context: Context) -> dict[str, Labels]:
    places = Places(context.name, np.full(header.size, header.data_line))
    return {
        side: Labels(header.labels[side], places)
        for side in ("row", "col")
        if side in header.labels
    }


def _labelled(
    labels: dict[str, Labels], ties: Ties, size: int, context: Context
) -> tuple[list[str], Ties]:
    if len(labels) == 2:
        order = match_labels(labels["row"], labels["col"], context)
        ties = replace(ties, targets=order[ties.targets])
    named = labels.get("row") or labels.get("col")
    return named.distinct() if named else serial_ids(size), ties


def _list_of_layer(header: Header, rows: Rows, layer: int) -> Rows:
    """Lists of several relations are separated by lines that hold `!` or `|`."""
    marks = among(rows.column(0), ["!", "|"])
    found = int(marks[:-1].sum()) + 1
    if found != header.matrices:
        raise rows.places.error(
            -1,
            f"the data has {found} lists, and NM declares {header.matrices}. {numbered.CUT_SHORT}",
        )
    return rows[~marks & (np.cumsum(marks) == layer)]


def _from_list(header: Header, rows: Rows, context: Context) -> tuple[list[str], Ties]:
    if header.format == "nodelist1b":
        return _labelled(
            _declared_labels(header, context), _counted(header, rows), header.size, context
        )
    is_pair = np.arange(len(rows.cells)) - rows.starts[rows.owners] < 2
    named = rows
    if header.format == "edgelist":  # a third cell is a weight, and one alone declares a person
        named = Rows(rows.cells.filter(is_pair), np.minimum(rows.counts, 2), rows.places)
        if not header.embedded and (rows.counts < 2).any():
            numbered.indices(rows.column(1), header.size, rows.places)
    places = named.places[named.owners]
    if header.embedded:
        ids, people = _by_label(header, named.cells, places, context)
        ties = numbered.listed_ties(named, people)
    else:
        ties = numbered.listed_ties(named, numbered.indices(named.cells, header.size, places))
        ids, ties = _labelled(_declared_labels(header, context), ties, header.size, context)
    if header.format == "edgelist":
        third = rows.column(2).filter(rows.counts > 1)
        ties = replace(ties, weights=numbered.optional_weights(third, rows.places[rows.counts > 1]))
    return ids, ties


def _counted(header: Header, rows: Rows) -> Ties:
    """One row a person, in order: how many they name, and then whom."""
    named = rows.after_first()
    wrong = numbered.values_of(rows.column(0), rows.places, missing=-1) != named.counts
    if wrong.any() or len(rows) != header.size:
        line = int(rows.places.numbers[wrong.argmax() if wrong.any() else -1]) if len(rows) else 1
        message = "nodelist1b needs a row for each person, which begins with its length."
        raise line_error(rows.places.name, line, f"{message} {numbered.CUT_SHORT}")
    places = named.places[named.owners]
    return Ties(named.owners, numbered.indices(named.cells, header.size, places), places)


def _by_label(
    header: Header, cells: Cells, places: Places, context: Context
) -> tuple[list[str], Ints]:
    """People as they are declared or first appear; DL ignores letter case in labels."""
    declared = header.labels.get("row", [])
    names = pa.concat_arrays([pa.array(declared, pa.string()), canonical(cells)])
    codes = array_of(pc.dictionary_encode(pc.utf8_upper(names)).indices)
    ids: list[str] = names.take(np.unique(codes, return_index=True)[1]).to_pylist()
    people = codes[len(declared) :]
    if len(ids) > header.size:
        raise places.error(
            int((people >= header.size).argmax()),
            f'"{ids[header.size]}" is one more than the {header.size:,} people declared. Check '
            "the spelling, or raise N.",
        )
    if len(ids) < header.size:
        context.note(
            f"The header declares {header.size:,} people and the data names {len(ids):,}: "
            "kept the rest, unnamed."
        )
        ids += [f"unnamed {k}" for k in serial_ids(header.size - len(ids))]
    return ids, people
