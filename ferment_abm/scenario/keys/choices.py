"""Keys whose value is the name of an entry in a table."""

from __future__ import annotations

import itertools
from collections.abc import Collection
from typing import Any

from pydantic_core import PydanticKnownError, core_schema

from ferment_abm.kinds.base import Kind
from ferment_abm.kinds.registry import REGISTRY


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
