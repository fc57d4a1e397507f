"""Changing single keys of a scenario's settings, as `--set`, sweeps and Python callers do."""

from __future__ import annotations

import copy
import re
import tomllib
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from ferment_abm.errors import InputError
from ferment_abm.scenario.keys.control import ControlKeys
from ferment_abm.scenario.keys.groups import GROUP_SIZES, GroupKeys, Range
from ferment_abm.scenario.keys.network import NetworkKeys
from ferment_abm.scenario.keys.rival import RivalKeys
from ferment_abm.scenario.keys.values import SOURCES, Varying
from ferment_abm.scenario.schema import Scenario
from ferment_abm.scenario.validation import plain_keys, table_at

# Setting one of these clears the others.
_ALTERNATIVES: dict[type[BaseModel], tuple[str, ...]] = {
    NetworkKeys: ("file", "family"),
    ControlKeys: ("count", "nodes"),
    RivalKeys: ("count", "nodes"),
    GroupKeys: GROUP_SIZES,
}
_SAME_END = {"at_least": "above", "above": "at_least", "at_most": "below", "below": "at_most"}
# Short names that stood for one key before other sections had keys of those names.
_FIRST_MEANT = {"budget": "goal.budget", "count": "control.count", "select": "control.select"}
_BARE_WORD = re.compile(r"([=\[,]\s*)(?!(?:true|false)\b)([^\W\d][^=,{}\[\]\"']*?)(?=\s*[,}\]])")
_TEXT = ("name", "description", "network.file", "network.attributes", "fit.opinions", "fit.by")


def parse_assignments(assignments: Iterable[str]) -> dict[str, Any]:
    """`KEY=VALUE` texts as overrides. A value is TOML, or else stands for itself as text."""
    overrides = {}
    for assignment in assignments:
        key, equals, text = (part.strip() for part in assignment.partition("="))
        if not (key and equals):
            raise InputError(
                f'--set takes KEY=VALUE, as in goal.threshold=0.8, not "{assignment}".'
            )
        overrides[key] = _value(key, text)
    return overrides


def _value(key: str, text: str) -> Any:
    if key in _TEXT or key.endswith(".column"):
        return text[1:-1] if len(text) > 1 and text[0] == text[-1] in "\"'" else text
    if text.lstrip("[ ").startswith("{"):
        return _table_value(text)
    names = key != "network.nodes" and key.endswith((".nodes", ".audience", ".candidates"))
    names = names or key in ("fit.opinion", "fit.waves")
    if key in ("missing", "network.missing", "network_missing", "fit.missing"):
        return _codes(text)
    try:
        value = tomllib.loads(f"value = {text}")["value"]
        if not names or '"' in text or "'" in text:
            return value
    except (tomllib.TOMLDecodeError, RecursionError):
        value = {"true": True, "false": False}.get(text.lower(), text)
    # A shell takes the quotes off names, and 007 or 1.0 must stay as they are spelt.
    if names or (text.startswith("[") and text.endswith("]")):
        return [name.strip() for name in text.strip("[]").split(",") if name.strip()]
    return value


def _table_value(text: str) -> Any:
    """`{ where = { camp = left } }`: a shell takes the quotes off the words in a table."""
    for attempt in (text, _BARE_WORD.sub(r'\1"\2"', text)):
        with suppress(tomllib.TOMLDecodeError, RecursionError):
            return tomllib.loads(f"value = {attempt}")["value"]
    return text


def _codes(text: str) -> list[Any]:
    """`9,10` or `[9, DK]`: a shell takes the quotes off, and PowerShell the brackets too."""
    try:
        return list(tomllib.loads(f"codes = [{text.removeprefix('[').removesuffix(']')}]")["codes"])
    except (tomllib.TOMLDecodeError, RecursionError):
        return [code.strip(" \"'") for code in text.strip("[]").split(",")]


def overridden(settings: Mapping[str, Any], overrides: Mapping[str, Any]) -> dict[str, Any]:
    """A copy of the settings with the overrides in place. None restores a key's default."""
    changed = copy.deepcopy(dict(settings))
    assigned: set[tuple[str, ...]] = set()
    for key, value in overrides.items():
        _assign(changed, full_key(key).split("."), _plain(value), assigned)
    return changed


def full_key(key: str) -> str:
    """`threshold` and `goal_threshold` stand for `goal.threshold`, where nothing else fits."""
    if "." in key:
        return key
    keys = plain_keys()
    if key in keys:
        return key
    if key in _FIRST_MEANT:
        return _FIRST_MEANT[key]
    fitting = [full for full in keys if key in (full.split(".")[-1], full.replace(".", "_"))]
    # `rule` is agents.rule, though [fit] has one too.
    fitting = [full for full in fitting if not full.startswith("fit.")] or fitting
    # Installing a plug-in must not change what a short name means.
    fitting = [full for full in fitting if full in plain_keys(Scenario)] or fitting
    if len(fitting) > 1:
        raise InputError(f"{key} could be {' or '.join(fitting)}. Write the whole key.")
    return fitting[0] if fitting else key


def _assign(
    settings: dict[str, Any], path: list[str], value: Any, assigned: set[tuple[str, ...]]
) -> None:
    if isinstance(value, dict) and len(path) == 1 and table_at(path) is not None:
        for key, inner in value.items():  # a section: its other keys stay
            _assign(settings, [*path, key], inner, assigned)
        return
    if path[0] == "sweep" and len(path) > 3 and path[1] in ("vary", "sensitivity"):
        path = [*path[:2], ".".join(path[2:])]
    assigned.update(tuple(path[:end]) for end in range(1, len(path) + 1))
    table: Any = settings
    for depth, key in enumerate(path[:-1]):
        if isinstance(table, list):
            table = table[_position(path, depth, table)]
            continue
        if path[depth + 1] == "where" and isinstance(table.get(key), list):
            table[key] = _only_set(path, depth, table[key])
        if not isinstance(table.get(key), dict | list):
            table[key] = {}
        table = table[key]
    if isinstance(table, list):
        table[_position(path, len(path) - 1, table)] = value
        return
    if not isinstance(table, dict):
        raise InputError(f"{'.'.join(path)} is not a key: {'.'.join(path[:-1])} is a single value.")
    kind, key = table_at(path[:-1]), path[-1]
    if value is None and (key in table or (kind is not None and key in kind.model_fields)):
        table.pop(key, None)
        return
    if kind is Varying and key in SOURCES and key not in table:
        table.clear()
    for section, alternatives in _ALTERNATIVES.items():
        if kind is not None and issubclass(kind, section) and key in alternatives:
            for other in set(alternatives) - _combined(table, path, assigned):
                table.pop(other, None)
    if kind is Range and key in _SAME_END:
        table.pop(_SAME_END[key], None)
    table[key] = value


def _combined(table: dict[str, Any], path: list[str], assigned: set[tuple[str, ...]]) -> set[str]:
    """The keys of a group that stay beside this one, since a share or a count goes with `where`.

    Where the group had only one of the two, and the overrides give only the other, it replaces it.
    """
    sizes = {"share", "count"}
    partners = sizes if path[-1] == "where" else {"where"} if path[-1] in sizes else set()
    if "where" in table and sizes & table.keys():
        return partners
    return {partner for partner in partners if (*path[:-1], partner) in assigned}


def _only_set(path: list[str], depth: int, people: list[Any]) -> Any:
    """The set that `audience.where…` changes. It takes the place of the names of groups."""
    if not any(isinstance(one, dict) for one in people):
        return {}
    if len(people) > 1:
        _position(path, depth + 1, people)  # which refuses, and asks for a number
    return people[0]


def _position(path: list[str], depth: int, items: list[Any]) -> int:
    if not (path[depth].isdecimal() and 1 <= int(path[depth]) <= len(items)):
        raise InputError(
            f"{'.'.join(path)}: {'.'.join(path[:depth])} is a list of {len(items)}, so a number "
            "from 1 must follow it."
        )
    return int(path[depth]) - 1


def _plain(value: Any) -> Any:
    """What TOML would give for a Python or NumPy value."""
    if isinstance(value, Mapping):
        return {key: _plain(inner) for key, inner in value.items()}
    if isinstance(value, list | tuple | range):
        return [_plain(inner) for inner in value]
    if isinstance(value, Path):
        return str(value)
    return value.tolist() if hasattr(value, "tolist") else value
