"""A network as GraphML, which keeps the order of its people, and any id as it is spelt."""

from __future__ import annotations

import re
from collections.abc import Iterator
from pathlib import Path
from xml.sax.saxutils import escape, quoteattr

from scipy import sparse

from ferment_abm.network.columns import spelt
from ferment_abm.network.network import Network
from ferment_abm.network.tables.vocabulary import folded

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def write_graphml(network: Network, path: Path) -> None:
    """Line by line: networkx would hold a large network in memory several times over."""
    with path.open("w", encoding="utf-8", newline="\n") as file:
        file.writelines(_NOT_IN_XML.sub(" ", line) + "\n" for line in _lines(network))


def _lines(network: Network) -> Iterator[str]:
    # A reader takes "label" for the names, and would otherwise look for them in other columns.
    columns = {"label": ("string", list(network.names))}
    for name, values in network.columns.items():
        cells = list(map(spelt, values.tolist()))
        if folded(name) != "label" or cells != columns["label"][1]:
            kind = "double" if values.dtype.kind == "f" else "string"
            columns[f"own_{name}" if folded(name) == "label" else name] = kind, cells
    yield '<?xml version="1.0" encoding="UTF-8"?>'
    yield '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">'
    for k, (name, (kind, _)) in enumerate(columns.items()):
        yield f'<key id="d{k}" for="node" attr.name={quoteattr(name)} attr.type="{kind}"/>'
    if network.weighted:
        yield '<key id="w" for="edge" attr.name="weight" attr.type="double"/>'
    yield f'<graph edgedefault="{"directed" if network.directed else "undirected"}">'
    ids = list(map(quoteattr, network.ids))
    for id_, *cells in zip(ids, *(cells for _, cells in columns.values()), strict=True):
        data = (f'<data key="d{k}">{escape(cell)}</data>' for k, cell in enumerate(cells) if cell)
        yield f"<node id={id_}>{''.join(data)}</node>"
    ties = (network.weights if network.directed else sparse.triu(network.weights)).tocoo()
    for i, j, weight in zip(ties.row.tolist(), ties.col.tolist(), ties.data.tolist(), strict=True):
        value = f'<data key="w">{weight!r}</data>' if network.weighted else ""
        yield f"<edge source={ids[i]} target={ids[j]}>{value}</edge>"
    yield "</graph>"
    yield "</graphml>"
