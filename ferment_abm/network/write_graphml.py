"""A network as GraphML, which keeps the order of its people, and any id as it is spelt."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from itertools import chain, repeat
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
    if weighted := network.weighted or network.periods is not None:
        yield '<key id="w" for="edge" attr.name="weight" attr.type="double"/>'
    if network.periods is not None:
        yield '<key id="p" for="edge" attr.name="period" attr.type="long"/>'
    yield f'<graph edgedefault="{"directed" if network.directed else "undirected"}">'
    ids = list(map(quoteattr, network.ids))
    for id_, *cells in zip(ids, *(cells for _, cells in columns.values()), strict=True):
        data = (f'<data key="d{k}">{escape(cell)}</data>' for k, cell in enumerate(cells) if cell)
        yield f"<node id={id_}>{''.join(data)}</node>"
    for i, j, weight, period in _ties(network):
        told = f'<data key="w">{weight!r}</data>' * weighted
        told += "" if period is None else f'<data key="p">{period + 1}</data>'
        yield f"<edge source={ids[i]} target={ids[j]}>{told}</edge>"
    yield "</graph>"
    yield "</graphml>"


def _ties(network: Network) -> Iterable[tuple[int, int, float, int | None]]:
    """Source, target and weight. Ties that change stand once for each period."""
    if (periods := network.periods) is None:
        ties = (network.weights if network.directed else sparse.triu(network.weights)).tocoo()
        return zip(ties.row.tolist(), ties.col.tolist(), ties.data.tolist(), repeat(None))
    parts = periods.sources, periods.targets, periods.values, periods.period
    listed = zip(*(part.tolist() for part in parts), strict=True)
    # A weight of 0 is no tie, but keeps an empty period at either end from being lost.
    ends = [(0, 0, 0.0, end) for end in {0, len(periods) - 1} if end not in periods.period]
    return chain((tie for tie in listed if network.directed or tie[0] <= tie[1]), ends)
