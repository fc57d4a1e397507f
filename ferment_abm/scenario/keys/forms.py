"""The forms that a key may take, in words, read from the JSON Schema so that none is left out."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

Node = Mapping[str, Any]
_TYPES = {
    "number": "a number",
    "integer": "a whole number",
    "boolean": "true or false",
    "string": "text in quotes",
    "array": "a list in square brackets",
    "object": "a table",
}
_TABLES = {
    "Varying": "a table such as { uniform = [0.2, 0.6] }",
    "Range": "a range such as { at_least = 1 }",
}


def forms_at(schema: Node, path: Sequence[str]) -> list[str]:
    """Those of the key at this path, in which a group's name or an item's number may stand."""
    nodes = list(_alternatives(schema, schema))
    for key in path:
        inner = [_within(node, key) for node in nodes]
        nodes = [form for node in inner if node for form in _alternatives(schema, node)]
    return list(dict.fromkeys(word for node in nodes for word in _words(node)))


def _alternatives(schema: Node, node: Node) -> Iterator[Node]:
    if "$ref" in node:
        yield schema["$defs"][node["$ref"].rpartition("/")[2]]
    elif "anyOf" in node or "oneOf" in node:
        for form in node.get("anyOf") or node["oneOf"]:
            yield from _alternatives(schema, form)
    elif node.get("type") != "null":  # TOML has none
        yield node


def _within(node: Node, key: str) -> Node | None:
    inner = node.get("properties", {}).get(key)
    inner = inner or node.get("items") or node.get("additionalProperties")
    return inner if isinstance(inner, Mapping) else None


def _words(node: Node) -> list[str]:
    if "const" in node:
        return [f'"{node["const"]}"']
    if "enum" in node:
        return [f'"{word}"' for word in node["enum"]]
    return [_TABLES.get(node.get("title", "")) or _TYPES[node["type"]]]
