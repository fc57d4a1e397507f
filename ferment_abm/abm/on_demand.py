"""A property that a subclass may still assign to."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Generic, TypeVar

Value = TypeVar("Value")


class OnDemand(Generic[Value]):
    """Worked out at each reading. Users' agents and models may have attributes of the same name."""

    def __init__(self, method: Callable[[Any], Value]) -> None:
        self._method, self.__doc__ = method, method.__doc__

    def __get__(self, instance: Any, owner: type | None = None) -> Value:
        return self if instance is None else self._method(instance)  # type: ignore[return-value]
