"""Settings become a Scenario here, or a message in the scenario's own words."""

from __future__ import annotations

import json
import typing
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from pydantic import BaseModel, ValidationError

from ferment_abm.errors import InputError, require_known_version
from ferment_abm.kinds.registry import REGISTRY
from ferment_abm.scenario.plugins import NAMING_KEYS, scenario_model
from ferment_abm.scenario.schema import FORMAT_VERSION, Scenario
from ferment_abm.support import phrases

_MUST_BE = {
    "greater_than": "above {gt}",
    "greater_than_equal": "at least {ge}",
    "less_than": "below {lt}",
    "less_than_equal": "at most {le}",
    "float_type": "a number, without quotes and with a decimal point",
    "finite_number": "a finite number",
    "int_type": "a whole number, without quotes",
    "bool_type": "true or false, without quotes",
    "string_type": "text in quotes",
    "path_type": "a file's path in quotes",
    "list_type": "a list in square brackets",
    "dict_type": "a table, as in { key = value }",
    "model_type": "a table, as in { key = value }",
    "too_short": "a list of {min_length} values",
    "too_long": "a list of {max_length} values",
    "literal_error": "{expected}",
}


def validate(settings: Mapping[str, Any], origin: str) -> Scenario:
    """The Scenario. `origin` says in messages where the settings came from."""
    version = settings.get("format_version")
    if isinstance(version, int):
        require_known_version(origin, version, FORMAT_VERSION)
    model = scenario_model(settings)
    try:
        return model.model_validate(settings)
    except ValidationError as error:
        # Each form that a key may take complains; the first complaint about a key is enough.
        faults: dict[str, str] = {}
        on_plugins = _on_plugins(error)
        for fault in error.errors():
            if on_plugins and fault["type"] == "extra_forbidden":
                continue  # it may well be a key of the missing plug-in
            key = ".".join(_path(fault["loc"]))
            faults.setdefault(key, _describe(key, fault, model))
        told = [*list(faults.values())[:5], *on_plugins]
        raise InputError(f"{origin}: {' '.join(told)}") from None


def _on_plugins(error: ValidationError) -> list[str]:
    """For an unknown name of a kind: the plug-in that would have brought it."""
    for fault in error.errors():
        key = ".".join(_path(fault["loc"])[:2])
        if key in NAMING_KEYS and fault["type"] == "literal_error":
            broken = REGISTRY.broken()
            named = [one for one in broken if one.name == fault["input"]] or broken
            return [str(one) for one in named[:3]] or ["For a plug-in's, install its package."]
    return []


def table_at(path: Sequence[str], model: type[Scenario] | None = None) -> type[BaseModel] | None:
    """The kind of table that stands at this path of keys, if one does; by default with plug-ins."""
    table: type[BaseModel] | None = model or scenario_model()
    keys = iter(path)
    for key in keys:
        if table is None or key not in table.model_fields:
            return None
        annotation = table.model_fields[key].annotation
        # A group's name, or a shock's number, comes between the key and its table.
        if typing.get_origin(annotation) in (dict, list) and next(keys, None) is None:
            return None
        table = next(_tables_in(annotation), None)
    return table


def plain_keys(model: type[Scenario] | None = None) -> list[str]:
    """Every key at the top and in a section, dotted."""
    keys = []
    for name in Scenario.model_fields:
        section = table_at([name], model)
        keys += [name] if section is None else [f"{name}.{key}" for key in section.model_fields]
    return keys


def _tables_in(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type(BaseModel)):
        yield annotation
    for inner in typing.get_args(annotation):
        yield from _tables_in(inner)


def _path(location: Sequence[str | int]) -> list[str]:
    """A location without pydantic's names for the members of a union; lists count from 1."""
    unions = ("str", "int", "bool", "float")
    return [
        str(part + 1) if isinstance(part, int) else part
        for part in location
        if isinstance(part, int) or not (part in unions or part.endswith((")", "]")))
    ]


def _describe(key: str, fault: Mapping[str, Any], model: type[Scenario]) -> str:
    kind, value, context = fault["type"], fault["input"], fault.get("ctx", {})
    if kind == "extra_forbidden":
        return _unknown([*_path(fault["loc"][:-1]), str(fault["loc"][-1])])
    if kind == "missing":
        return f"{key} is missing. Add it."
    if kind == "value_error":
        return f"{key}{': ' if key else ''}{context['error']}."
    if kind not in _MUST_BE:
        return f"{key}: {fault['msg']}."
    shown = json.dumps(value, ensure_ascii=False, default=str)[:60]
    wanted = _MUST_BE[kind]
    for name, bound in context.items():
        text = phrases.figure(bound) if isinstance(bound, int | float) else str(bound)
        wanted = wanted.replace(f"{{{name}}}", text.replace("'", '"'))
    hint = ""
    if kind == "literal_error" or kind.endswith("_type"):
        # Pydantic speaks only of the form that it tried.
        forms = forms_at(model.model_json_schema(), _path(fault["loc"]))
        if len(forms) > 1:
            wanted = f"{', '.join(forms[:-1])} or {forms[-1]}"
            hint = _hint(value, forms)
    return f"{key} is {shown}, but must be {wanted}.{hint}"


def _hint(value: Any, forms: list[str]) -> str:
    """For text that is nearly one of the words, or nearly a number."""
    if not isinstance(value, str):
        return ""
    if value.lstrip("+-.")[:1].isdecimal():
        if "a number" in forms:
            return " Write a number without quotes and with a decimal point."
        if "a whole number" in forms:
            return " Write a whole number without quotes."
    return phrases.nearest(value, [form.strip('"') for form in forms if form.startswith('"')])


def _unknown(path: list[str]) -> str:
    table, word = table_at(path[:-1]), path[-1]
    siblings = [] if table is None else list(table.model_fields)
    elsewhere = [key for key in plain_keys() if key.endswith(f".{word}") or key == word]
    hint = f' Did you mean "{elsewhere[0]}"?' if elsewhere else phrases.nearest(word, siblings)
    hint = hint or phrases.nearest(".".join(path), plain_keys())
    hint = hint or f" The keys here: {', '.join(siblings)}."
    return f"{'.'.join(path)} is not a key.{hint}"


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
