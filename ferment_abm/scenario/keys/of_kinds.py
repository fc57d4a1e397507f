"""Keys that name a kind or an entry of a table, and the keys that kinds bring to a section."""

from __future__ import annotations

import copy
import itertools
from collections.abc import Callable, Collection, Iterable, Sequence
from typing import Any, TypeVar

from pydantic import create_model
from pydantic.fields import FieldInfo
from pydantic_core import PydanticKnownError, core_schema

from ferment_abm.kinds.base import Keys, Kind
from ferment_abm.kinds.registry import REGISTRY, built_in
from ferment_abm.support import phrases

Section = TypeVar("Section", bound=Keys)
_MOST_OWNERS = 3  # named before a key's description; where there are more, the others are named


def with_keys_of(base: type[Kind], after: str) -> Callable[[type[Section]], type[Section]]:
    """Give a section the keys of Ferment's own kinds of this base, `after` one of its own.

    The order matters: a sweep stores its runs under a checksum of the settings as they are written.
    """

    def composed(section: type[Section]) -> type[Section]:
        own = list(section.model_fields)
        fields = {key: section.model_fields[key] for key in own[: own.index(after) + 1]}
        fields |= fields_of(list(built_in(base).values()))
        # Pydantic lists the fields of the last base first.
        leading = create_model("Leading", __base__=Keys, **definitions(fields))
        namespace = {"__module__": section.__module__, "__doc__": section.__doc__}
        return type(section.__name__, (section, leading), namespace)

    return composed


def fields_of(kinds: Sequence[type[Kind]]) -> dict[str, FieldInfo]:
    """All their keys, each kind's in its own order. A description says whose key it is."""
    order: list[str] = []
    for kind in kinds:
        place = len(order)
        for key in reversed(kind.key_names()):
            if key not in order:
                order.insert(place, key)
            place = order.index(key)
    return {key: _described(key, kinds) for key in order}


def definitions(fields: dict[str, FieldInfo]) -> dict[str, Any]:
    """As `create_model` takes them."""
    return {key: (field.annotation, copy.copy(field)) for key, field in fields.items()}


def meanings(kinds: Iterable[type[Kind]]) -> str:
    """`total: everyone above the threshold. share: …`, from the first lines of their docstrings."""
    lines = {kind.name: (kind.__doc__ or kind.label).splitlines()[0] for kind in kinds}
    return " ".join(f"{name}: {_lower_first(line)}" for name, line in lines.items())


def _described(key: str, kinds: Sequence[type[Kind]]) -> FieldInfo:
    owners = [kind for kind in kinds if key in kind.key_names()]
    field: FieldInfo = copy.copy(owners[0].Keys.model_fields[key])
    text = field.description or ""
    if len(owners) <= _MOST_OWNERS:
        text = f"{', '.join(kind.name for kind in owners)}: {_lower_first(text)}"
    elif len(owners) < len(kinds):
        others = [kind.name for kind in kinds if kind not in owners]
        text = f"{text} Not for {phrases.listed(others, len(others))}."
    field.description = text
    return field


def _lower_first(text: str) -> str:
    return text[:1].lower() + text[1:]


class OneOf:
    """Marks a `str` as a name in these tables. They are read anew each time, so they may grow."""

    def __init__(self, *tables: Collection[str]) -> None:
        self._tables = tables

    def names(self) -> list[str]:
        """Those that it takes now."""
        return list(itertools.chain(*self._tables))

    def _known(self, value: object) -> object:
        names = self.names()
        if value in names:
            return value
        expected = f"{', '.join(map(repr, names[:-1]))} or {names[-1]!r}"
        raise PydanticKnownError("literal_error", {"expected": expected})

    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> core_schema.CoreSchema:
        return core_schema.no_info_before_validator_function(self._known, handler(source))

    def __get_pydantic_json_schema__(self, schema: Any, handler: Any) -> dict[str, Any]:
        return {"enum": self.names(), "type": "string"}


class KindOf(OneOf):
    """Marks a `str` as the name of a rule, a goal or another kind, plug-ins included."""

    def __init__(self, base: type[Kind]) -> None:
        self._base = base

    def names(self) -> list[str]:
        return list(REGISTRY.of(self._base))
