"""Node-link JSON, in the dialects of networkx, D3, Cytoscape, sigma and vis."""

from __future__ import annotations

import json
import re
from typing import Any

import numpy as np

from ferment_abm.errors import InputError
from ferment_abm.network import limits
from ferment_abm.network.columns import spelt
from ferment_abm.network.context import Context
from ferment_abm.network.data_file import DataFile
from ferment_abm.network.draft import Draft
from ferment_abm.network.ids import serial_ids
from ferment_abm.network.places import line_error
from ferment_abm.network.records import Records
from ferment_abm.network.tables import vocabulary

Item = dict[str, Any]

_START = re.compile(rb'\{\s*"|\[\s*[{\[]')
_STRING = re.compile(rb'"(?:[^"\\]++|\\.)*+"?', re.S)
_NOT_BRACKETS = bytes(set(range(256)) - set(b"[]{}"))
_PIECE = 2**20
_ID_KEYS = ("id", "key", "name", "label")
_WRAPPERS = ("data", "attributes", "metadata")  # in which some dialects keep an item's values
_DIRECTED = {"directed": True, "undirected": False, "true": True, "false": False}


def recognises(file: DataFile) -> bool:
    """Whether the text opens as a JSON object, or as a list of objects or lists."""
    return bool(_START.match(file.opening))


def read(file: DataFile) -> Draft:
    """The graph, with the plain values of its nodes as columns."""
    context, top = file.context, _graph_in(_parsed(file), file.context)
    nodes, links = _nodes_and_links(top, file.name)
    ends = [_ends(link, file.name, number) for number, link in enumerate(links, 1)]
    key, ids, ends = _who_is_who(nodes, ends, context)
    options = top.get("options")
    stated = options.get("type") if isinstance(options, dict) else top.get("directed")
    graph = Records(directed=_DIRECTED.get(str(stated).lower()), units=("node", "link"))
    for number, (id_, node) in enumerate(zip(ids, nodes, strict=True), 1):
        graph.add_person(id_, _values(node, without=key), number)
    for number, (pair, link) in enumerate(zip(ends, links, strict=True), 1):
        directed = False if link.pop("undirected", None) else link.pop("directed", None)
        graph.add_tie(pair, _DIRECTED.get(str(directed).lower()), _values(link), number)
    if not nodes:
        graph.declare_the_rest(context)
    return graph.draft("node-link JSON", context)


def _parsed(file: DataFile) -> Any:
    if len(file.text) > limits.MOST_JSON_BYTES:
        raise InputError(
            f"{file.name} is more than the limit of {limits.MOST_JSON_BYTES / 2**20:,.0f} MB for "
            "JSON. Save the network as a list with one tie a row."
        )
    brackets = np.frombuffer(_STRING.sub(b"", file.text).translate(None, _NOT_BRACKETS), np.uint8)
    depth = 0
    for start in range(0, len(brackets), _PIECE):
        opens = np.isin(brackets[start : start + _PIECE], list(b"[{"))
        depths = depth + np.cumsum(np.where(opens, 1, -1))
        limits.check_nesting(file.name, int(depths.max()))
        depth = int(depths[-1])
    try:
        return json.loads(file.text, strict=False)
    except ValueError as error:
        raise line_error(
            file.name,
            getattr(error, "lineno", 1),
            f"the JSON is malformed or cut short ({getattr(error, 'msg', error)}). Mend this line, "
            "or export the file again.",
        ) from None


def _graph_in(top: Any, context: Context) -> Item:
    """The object that holds the nodes and the links."""
    if isinstance(top, list):
        return {"elements": top}
    if graphs := [graph for graph in _listed(top.get("graphs")) if isinstance(graph, dict)]:
        titles = [str(graph.get("label") or graph.get("id") or "graph") for graph in graphs]
        return graphs[context.choose_layer(titles)]
    for inner in (top.get(key) for key in ("elements", "graph", "data") if "nodes" not in top):
        if isinstance(inner, dict) and ("nodes" in inner or "edges" in inner):
            return {**top, **inner}
    return dict(top)


def _nodes_and_links(top: Item, name: str) -> tuple[list[Item], list[Item]]:
    nodes = top.get("nodes", top.get("vertices"))
    if isinstance(nodes, dict):
        nodes = [{**_item(node), "id": id_} for id_, node in nodes.items()]
    nodes = [_item(node) for node in _listed(nodes)]
    limits.check_people(name, len(nodes))
    if isinstance(links := top.get("links", top.get("edges")), list):
        return nodes, [_link(link) for link in links]
    if len(lists := _listed(top.get("adjacency"))) == len(nodes) > 0:  # networkx's other form
        return nodes, [
            {"source": node.get("id"), "target": link.pop("id", None), **link}
            for node, own in zip(nodes, lists, strict=True)
            for link in map(_item, _listed(own))
        ]
    if isinstance(top.get("elements"), list):  # nodes and links in one list
        items = [_link(item) for item in top["elements"]]
        links = [item for item in items if vocabulary.named_ends(list(item))]
        if links:
            return [item for item in items if not vocabulary.named_ends(list(item))], links
    raise InputError(
        f'{name} is JSON, but has no list of "links" or "edges". Export the network as node-link '
        "JSON, GraphML or CSV."
    )


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else []


def _item(value: Any) -> Item:
    if not isinstance(value, dict):
        return {"id": value}
    for inner in [value[key] for key in _WRAPPERS if isinstance(value.get(key), dict)]:
        value = {**inner, **value}
    return dict(value)


def _link(value: Any) -> Item:
    if isinstance(value, list):
        return dict(zip(("source", "target", "weight"), value, strict=False))
    return _item(value)


def _ends(link: Item, name: str, number: int) -> tuple[str, str]:
    """Take its two ends out of a link. D3 replaces each by the whole node as it draws."""
    keys = ["source", "target"] if "source" in link and "target" in link else list(link)
    found = (0, 1) if keys == ["source", "target"] else vocabulary.named_ends(keys)
    ends = [link.pop(keys[k]) for k in found or ()]
    for k, end in enumerate(ends):
        if isinstance(end, dict):
            ends[k] = next((end[key] for key in (*_ID_KEYS, "index") if key in end), None)
    if not ends or not all(map(spelt, ends)):
        raise InputError(f'{name}, link {number}: it lacks its "source" or "target". Add it.')
    return spelt(ends[0]), spelt(ends[1])


def _who_is_who(
    nodes: list[Item], ends: list[tuple[str, str]], context: Context
) -> tuple[str | None, list[str], list[tuple[str, str]]]:
    """The key that holds the ids, the ids, and the ends as ids: links may count positions."""
    named = {end for pair in ends for end in pair}
    own = {key.lower(): key for key in nodes[0]} if nodes else {}
    columns = {
        own[word]: [spelt(node.get(own[word])) for node in nodes]
        for word in _ID_KEYS
        if word in own
    }
    columns = {key: ids for key, ids in columns.items() if all(ids)}
    for key, ids in columns.items():
        if named <= set(ids):
            return key, ids, ends
    positions = serial_ids(len(nodes), 0)
    key, ids = next(iter(columns.items()), ("", positions))
    if not nodes or not named <= set(positions):
        return key, ids, ends
    message = "The links name people by their position in the list of nodes, counted from 0."
    if columns and not named.isdisjoint(ids):
        context.warn(f'{message} If they mean "{key}", a node is missing: add it.')
    else:
        context.note(message)
    if len(set(ids)) < len(ids):
        return None, positions, ends
    return key, ids, [(ids[int(start)], ids[int(end)]) for start, end in ends]


def _values(item: Item, without: str | None = None) -> dict[str, str]:
    return {
        key: spelt(value)
        for key, value in item.items()
        if key != without and not isinstance(value, dict | list)
    }
