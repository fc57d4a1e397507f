"""A graph, a DataFrame or a matrix as a file, from which it is read just as from memory.

No exchange format keeps all that the readers go by, such as a frame's index. So this is plain JSON
of what they see. The same object always gives the same bytes, and opening a file runs no code.
"""

from __future__ import annotations

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from ferment_abm.errors import InputError, require_known_version
from ferment_abm.network.columns import spelt
from ferment_abm.network.files import read_bytes
from ferment_abm.network.objects import is_instance

SUFFIX = ".snapshot"
FORMAT_VERSION = 1


def snapshot_of(source: Any) -> bytes:
    """The content of the file. `source` must be something that `read_object` has accepted."""
    if is_instance(source, "networkx", "Graph"):
        content = _graph_content(source)
    elif is_instance(source, "pandas", "DataFrame"):
        content = _frame_content(source)
    else:
        entries = sparse.coo_array(source, dtype=float, copy=True)
        entries.sum_duplicates()
        parts = [part.tolist() for part in (entries.data, entries.row, entries.col)]
        content = {"kind": "matrix", "shape": entries.shape, "entries": parts}
    return json.dumps({"format_version": FORMAT_VERSION, **content}).encode()


def restored(source: Any) -> Any:
    """The object in a snapshot, given its path; None for anything else."""
    if not (isinstance(source, Path) and source.suffix == SUFFIX):
        return None
    try:
        content = json.loads(read_bytes(source))
        require_known_version(source, content["format_version"], FORMAT_VERSION)
        return {"graph": _graph, "frame": _frame, "matrix": _matrix}[content["kind"]](content)
    except InputError:
        raise
    except (ValueError, LookupError, TypeError, RecursionError) as error:
        raise InputError(f"{source} is damaged ({str(error)[:120]}). Copy it again.") from None


def _graph_content(graph: Any) -> dict[str, Any]:
    def cells(values: Mapping[object, object]) -> dict[str, str]:
        return {str(name): spelt(value) for name, value in values.items()}

    return {
        "kind": "graph",
        "directed": graph.is_directed(),
        "nodes": [[spelt(node), cells(values)] for node, values in graph.nodes(data=True)],
        "edges": [[spelt(a), spelt(b), cells(values)] for a, b, values in graph.edges(data=True)],
    }


def _graph(content: Mapping[str, Any]) -> Any:
    import networkx as nx

    graph = nx.MultiDiGraph() if content["directed"] else nx.MultiGraph()
    graph.add_nodes_from(map(tuple, content["nodes"]))
    graph.add_edges_from(map(tuple, content["edges"]))
    return graph


def _frame_content(frame: Any) -> dict[str, Any]:
    counts = is_instance(frame.index, "pandas", "RangeIndex")
    index = frame.index
    return {
        "kind": "frame",
        "names": _column(frame.columns.to_series()),
        "columns": [_column(values) for _, values in frame.items()],
        "range": [index.start, index.stop, index.step] if counts else None,
        "index": None if counts else _column(index.to_series()),
        "index_name": None if index.name is None else spelt(index.name),
    }


def _column(values: Any) -> list[Any]:
    """Its dtype and its values. Whatever is neither a number nor a time becomes text."""
    if isinstance(values.dtype, np.dtype) or not values.isna().any():
        array = values.to_numpy()
        if array.dtype.kind in "iufbMm":
            return [
                array.dtype.str,
                (array.view("i8") if array.dtype.kind in "Mm" else array).tolist(),
            ]
    gaps = values.isna()
    return ["O", [None if gap else spelt(item) for item, gap in zip(values, gaps, strict=True)]]


def _frame(content: Mapping[str, Any]) -> Any:
    import pandas as pd

    def array(column: list[Any]) -> Any:
        return np.array(column[1], dtype=column[0])

    frame = pd.DataFrame(dict(enumerate(map(array, content["columns"]))))
    index = range(*content["range"]) if content["range"] else array(content["index"])
    frame.index, frame.columns = (
        pd.Index(index, name=content["index_name"]),
        array(content["names"]),
    )
    return frame


def _matrix(content: Mapping[str, Any]) -> Any:
    values, *ends = content["entries"]
    rows, columns = np.array(ends, dtype=int)
    return sparse.coo_array((np.array(values, float), (rows, columns)), tuple(content["shape"]))
