"""Matrix Market: a banner, a line of sizes, and the entries as coordinates or as a full array."""

from __future__ import annotations

import re

import numpy as np

from ferment_abm.network.data_file import DataFile
from ferment_abm.network.draft import Direction, Draft, Ties, two_mode
from ferment_abm.network.ids import serial_ids
from ferment_abm.network.places import line_error
from ferment_abm.network.readers import numbered
from ferment_abm.network.tables.rows import SPACES, Rows, split_rows

_BANNER = re.compile(
    rb"(?i)\s*%+ ?MatrixMarket\s+matrix\s+(coordinate|array)\s+(real|double|integer|pattern)"
    rb"\s+(general|symmetric)\b"
)


def recognises(file: DataFile) -> bool:
    """Whether the banner is there; some archives write it with one percent sign."""
    return bool(re.match(rb"(?i)%+ ?MatrixMarket", file.opening))


def read(file: DataFile) -> Draft:
    """Ties from row to column."""
    banner = _BANNER.match(file.text)
    if banner is None:
        raise line_error(
            file.name,
            1,
            "the banner must name a matrix that is coordinate or array; real, integer or pattern; "
            "and general or symmetric. Other kinds hold no weights of ties.",
        )
    storage, field, symmetry = (word.decode().lower() for word in banner.groups())
    project = file.context.options.project
    if not project and re.search(rb"(?im)^% *kind:.*bipartite", file.opening):
        raise two_mode(file.name, "its header calls it bipartite")
    rows = split_rows(file.name, re.sub(rb"(?m)^[ \t]*%.*", b"", file.text), SPACES)
    if not len(rows) or rows.counts[0] != (3 if storage == "coordinate" else 2):
        line = int(rows.places.numbers[0]) if len(rows) else file.text.count(b"\n")
        raise line_error(file.name, line, f"the line of sizes is missing. {numbered.CUT_SHORT}")
    sizes, line = rows.cells[: rows.counts[0]].to_pylist(), int(rows.places.numbers[0])
    size, width = (numbered.declared_count(word, file.name, line) for word in sizes[:2])
    if size != width and (not project or symmetry == "symmetric"):
        raise two_mode(rows.places.of(0), f"the matrix has {size:,} rows and {width:,} columns")
    symmetric = symmetry == "symmetric"
    if storage == "coordinate":
        ties = _coordinates(rows, (size, width), sizes[2], weighted=field != "pattern")
    else:
        ties = _array(rows[np.arange(len(rows)) > 0], (size, width), line, symmetric)
    if project and not symmetric:
        return Draft.two_mode("Matrix Market", serial_ids(size), serial_ids(width), ties)
    direction = Direction.UNDIRECTED if symmetric else Direction.MATRIX
    return Draft("Matrix Market", serial_ids(size), ties, direction)


def _coordinates(rows: Rows, shape: tuple[int, int], declared: str, *, weighted: bool) -> Ties:
    if declared != str(len(rows) - 1):
        raise rows.places.error(
            -1,
            f"the file ends after {len(rows) - 1:,} entries, but its line of sizes declares "
            f"{declared}. Correct that number. {numbered.CUT_SHORT}",
        )
    places = rows.places[1:]
    sources, targets = (numbered.indices(rows.column(k)[1:], shape[k], places) for k in (0, 1))
    weights = numbered.values_of(rows.column(2)[1:], places, missing=np.nan) if weighted else None
    return Ties(sources, targets, places, weights)


def _array(rows: Rows, shape: tuple[int, int], line: int, symmetric: bool) -> Ties:
    """Column after column; of a symmetric matrix, only what is on and below the diagonal."""
    size, cells = shape[0], shape[0] * shape[1]
    numbered.check_cell_count(rows, size * (size + 1) // 2 if symmetric else cells, line)
    columns, lines = np.triu_indices(size) if symmetric else np.divmod(np.arange(cells), size)
    return numbered.matrix_ties(rows.cells, rows.places[rows.owners], lines, columns)
