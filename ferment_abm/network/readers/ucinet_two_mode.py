"""The data of a UCINET DL file whose rows and columns are different kinds of thing."""

from __future__ import annotations

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ferment_abm.network.columns import Cells, array_of
from ferment_abm.network.draft import Draft, Ties
from ferment_abm.network.ids import canonical, serial_ids
from ferment_abm.network.layouts.labels import Labels
from ferment_abm.network.places import Places
from ferment_abm.network.readers import numbered
from ferment_abm.network.readers.ucinet_header import Header
from ferment_abm.network.tables.rows import Rows
from ferment_abm.support.arrays import Ints


def from_matrix(header: Header, rows: Rows, layer: int) -> Draft:
    """A full matrix, as a stream of entries."""
    top, side = (int(name in header.embedded) for name in ("col", "row"))
    stride = header.width + side
    each = top * header.width + header.size * stride
    numbered.check_cell_count(rows, each * header.matrices, header.data_line)
    starts = layer * each + top * header.width + np.arange(header.size) * stride
    sources, targets = np.divmod(np.arange(header.size * header.width), header.width)
    at = starts[sources] + side + targets
    ties = numbered.matrix_ties(rows.cells.take(at), rows.places[rows.owners[at]], sources, targets)
    names = []
    for name, at in (("row", starts), ("col", layer * each + np.arange(header.width))):
        labels = header.labels.get(name) or serial_ids(len(at))
        if name in header.embedded:
            labels = canonical(rows.cells.take(at)).to_pylist()
        names.append(Labels(labels, rows.places[rows.owners[at]]).distinct())
    return Draft.two_mode("UCINET DL", names[0], names[1], ties)


def from_list(header: Header, rows: Rows) -> Draft:
    """`edgelist2`: a row, a column and perhaps a value. `nodelist2`: a row and all its columns."""
    row_names, sources = _side(header, "row", header.size, rows.column(0), rows.places)
    if header.format == "edgelist2":
        owners: Ints = np.flatnonzero(rows.counts > 1)
        cells = rows.column(1).take(owners)
        weights = numbered.optional_weights(rows.column(2).take(owners), rows.places[owners])
    else:
        rest = rows.after_first()
        owners, cells, weights = rest.owners, rest.cells, None
    places = rows.places[owners]
    column_names, targets = _side(header, "col", header.width, cells, places)
    ties = Ties(sources[owners], targets, places, weights)
    return Draft.two_mode("UCINET DL", row_names, column_names, ties)


def _side(
    header: Header, side: str, size: int, cells: Cells, places: Places
) -> tuple[list[str], Ints]:
    """The names of one mode, and which of them each cell means. DL ignores letter case."""
    declared = header.labels.get(side, [])
    if side not in header.embedded:
        labels = Labels(declared or serial_ids(size), Places(places.name, np.ones(size, int)))
        return labels.distinct(), numbered.indices(cells, size, places)
    names = pa.concat_arrays([pa.array(declared, pa.string()), canonical(cells)])
    codes = array_of(pc.dictionary_encode(pc.utf8_upper(names)).indices)
    return names.take(np.unique(codes, return_index=True)[1]).to_pylist(), codes[len(declared) :]
