"""GML: keys followed by values, where a value may be a list of more keys in brackets."""

from __future__ import annotations

import html
import re
from collections.abc import Iterator

from ferment_abm.network import limits
from ferment_abm.network.data_file import DataFile
from ferment_abm.network.draft import Draft
from ferment_abm.network.places import excerpt, line_error
from ferment_abm.network.records import Records, draft_of

_GRAPH = re.compile(rb"(?i)(?<!\S)graph\s*\[\s*(#|\]|\w+[\s\[])")
# A key and its value, a closing bracket, a comment, or what is none of these.
_TOKEN = re.compile(r'([A-Za-z_][\w.-]*+)\s*+("[^"]*+"|\[|[^\s\[\]"]++)|(\])|#.*|(\S+)')
_ENTITY = re.compile(r"&#?\w{1,10};")


def recognises(file: DataFile) -> bool:
    """Whether `graph [` comes near the top."""
    return bool(_GRAPH.search(file.opening[:4096]))


def read(file: DataFile) -> Draft:
    """The graph, with the plain values of its nodes as columns."""
    graphs: list[Records] = []
    graph = Records(undirected_by_default=True)
    for path, values, line in _lists(file):
        if path == ["graph", "node"]:
            (id_,) = _required(values, ("id",), "node", file, line)
            graph.add_person(id_, values, line)
        elif path == ["graph", "edge"]:
            start, end = _required(values, ("source", "target"), "edge", file, line)
            graph.add_tie((start, end), _directed(values), values, line)
        elif path == ["graph"]:
            graph.directed = _directed(values)
            graph.title = values.get("label") or values.get("name", "")
            graphs.append(graph)
            graph = Records(undirected_by_default=True)
    if not graphs:
        raise line_error(file.name, 1, 'there is no "graph [ ... ]". Export the file again.')
    return draft_of(graphs, "GML", file.context)


def _lists(file: DataFile) -> Iterator[tuple[list[str], dict[str, str], int]]:
    """Each list as it closes: the keys that lead to it, its plain values, and its first line."""
    text = file.text.decode()
    path: list[str] = []
    outer: list[tuple[dict[str, str], int]] = []
    values: dict[str, str] = {}
    line, counted = 1, 0
    for token in _TOKEN.finditer(text):
        key, value, closing, stray = token.groups()
        if key and value != "[":
            values[key] = _unquoted(value) if value[0] == '"' else value
            continue
        line, counted = line + text.count("\n", counted, token.start()), token.start()
        if key:
            path.append(key.lower())
            outer.append((values, line))
            values = {}
            if len(path) > limits.MOST_NESTING:
                limits.check_nesting(f"{file.name}, line {line}", len(path))
        elif closing and path:
            around, opened = outer.pop()
            yield path, values, opened
            path.pop()
            values = around
        elif closing or stray:
            raise line_error(
                file.name,
                line,
                f"{excerpt(token[0])} is not a key with its value. Mend this line; if the file "
                "is cut short, export it again.",
            )
    if path:
        raise line_error(
            file.name,
            text.rstrip().count("\n") + 1,
            f'the file ends before "{path[-1]} [" of line {outer[-1][1]} is closed. It is '
            "probably cut short: export it again.",
        )


def _directed(values: dict[str, str]) -> bool | None:
    """What a graph says of its ties, or, as Gephi writes it, a tie of itself."""
    return values.pop("directed").lower() in ("1", "true") if "directed" in values else None


def _unquoted(value: str) -> str:
    """Only entities with their semicolon, since the `&copy=1` of an address is none."""
    return _ENTITY.sub(lambda entity: html.unescape(entity[0]), value[1:-1]).strip()


def _required(
    values: dict[str, str], keys: tuple[str, ...], kind: str, file: DataFile, line: int
) -> list[str]:
    """Take out of `values` the keys that the format demands."""
    for key in keys:
        if not values.get(key):
            raise line_error(file.name, line, f'this {kind} has no "{key}". Add it.')
    return [values.pop(key) for key in keys]
