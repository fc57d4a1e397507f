"""Networks that are already in memory: graphs, DataFrames, matrices and Networks."""

from __future__ import annotations

import sys
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from ferment_abm.errors import InputError
from ferment_abm.network import limits
from ferment_abm.network.columns import spelt
from ferment_abm.network.context import Context
from ferment_abm.network.draft import Direction, Draft, Ties, When, two_mode
from ferment_abm.network.ids import serial_ids
from ferment_abm.network.layouts import read_table
from ferment_abm.network.network import Network
from ferment_abm.network.places import Places
from ferment_abm.network.records import Records
from ferment_abm.network.tables.frames import frame_table


def is_instance(value: object, module: str, name: str) -> bool:
    """`isinstance` without an import: no value has a class from a module that is not loaded."""
    return module in sys.modules and isinstance(value, getattr(sys.modules[module], name))


def name_of(source: object) -> str:
    """What to call an object in a message."""
    if is_instance(source, "pandas", "DataFrame"):
        return "the DataFrame"
    return "the matrix" if _is_matrix(source) else "the network"


def read_object(source: Any, context: Context) -> Draft:
    """The people and ties of an object, which is left as it is."""
    if isinstance(source, Network):
        return _network(source, context)
    if is_instance(source, "networkx", "Graph"):
        return _graph(source, context)
    if is_instance(source, "pandas", "DataFrame"):
        return _frame(source, context)
    if _is_matrix(source):
        return _matrix(source, context)
    raise InputError(
        f"A network cannot be read from a {type(source).__name__}. Give the path of a file, a "
        "networkx graph, a DataFrame or a matrix."
    )


def _is_matrix(source: object) -> bool:
    return bool(sparse.issparse(source)) or isinstance(source, np.ndarray)


def _network(network: Network, context: Context) -> Draft:
    if (periods := network.periods) is None:
        half = network.weights if network.directed else sparse.triu(network.weights)
        ties = _entries(half, context)
    else:
        context.heed("period", "date_order")
        places = Places(context.name, periods.sources, "row")
        when = When(periods.period, periods.labels)
        ties = Ties(periods.sources, periods.targets, places, periods.values, when=when)
        ties = ties[(ties.sources <= ties.targets) | network.directed]
    context.notes += network.notes
    context.warnings += network.warnings
    context.questions += network.questions
    context.checksums |= network.checksums
    return Draft(
        "Network",
        network.ids,
        ties if np.any(ties.weights != 1) else replace(ties, weights=None),
        Direction.DIRECTED if network.directed else Direction.UNDIRECTED,
        network.labels,
        network.columns,
    )


def _graph(graph: Any, context: Context) -> Draft:
    records = Records(directed=graph.is_directed(), units=("node", "edge"))
    ids = {node: spelt(node) for node in graph}
    for number, (node, values) in enumerate(graph.nodes(data=True), 1):
        records.add_person(ids[node], _cells(values), number)
    for number, (start, end, values) in enumerate(graph.edges(data=True), 1):
        records.add_tie((ids[start], ids[end]), None, _cells(values), number)
    return records.draft("networkx graph", context, in_file=False)


def _cells(values: Mapping[object, object]) -> dict[str, str]:
    return {str(name): spelt(value) for name, value in values.items()}


def _frame(frame: Any, context: Context) -> Draft:
    """The index counts as a column where it labels a matrix or names respondents."""
    labels = {spelt(label) for label in frame.columns}
    square = len(frame) == frame.shape[1] and labels == {spelt(label) for label in frame.index}
    if square and frame.index.dtype.kind in "iu" and len(frame) < 5:
        # Three rows of (source, target, weight) have the same default labels as a small matrix.
        square = context.options.layout == "matrix" or not frame.to_numpy().diagonal().any()
    indexed = square or frame.index.name is not None or frame.index.dtype.kind == "O"
    table = frame_table(context.name, frame, index=indexed)
    if not indexed and list(frame.columns) == list(range(frame.shape[1])):
        table = replace(table[1:], headed=False)  # pandas' own numbers are no header
    draft = read_table(table, context, "matrix" if square else None)
    return replace(draft, format=f"DataFrame {draft.format}")


def _matrix(matrix: Any, context: Context) -> Draft:
    if matrix.ndim != 2 or matrix.dtype.kind not in "biuf":
        raise InputError("A matrix of ties needs two dimensions, and real numbers.")
    size, width = matrix.shape
    if size != width and not context.options.project:
        raise two_mode(context.name, f"it has {size:,} rows and {width:,} columns")
    limits.check_people(context.name, max(size, width))
    ties = _entries(matrix, context)
    assert ties.weights is not None
    if np.isinf(ties.weights).any():
        raise ties.places.error(int(np.isinf(ties.weights).argmax()), "a weight is infinite.")
    if np.isnan(ties.weights).any():
        context.note("Read the NaN cells of the matrix as no tie.")
    ties = ties[~np.isnan(ties.weights)]
    if context.options.project:
        return Draft.two_mode("matrix", serial_ids(size, 0), serial_ids(width, 0), ties)
    return Draft("matrix", serial_ids(size, 0), ties, Direction.MATRIX)


def _entries(matrix: Any, context: Context) -> Ties:
    entries = sparse.coo_array(matrix, dtype=float, copy=True)
    entries.sum_duplicates()
    return Ties(entries.row, entries.col, Places(context.name, entries.row, "row"), entries.data)
