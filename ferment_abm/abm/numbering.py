"""Letting go of models under Mesa 3.3, which numbers agents in a global table by model."""

from __future__ import annotations

import weakref

import mesa


class _StandIn:
    """A key that finds what the model would, without keeping it alive."""

    def __init__(self, model: mesa.Model) -> None:
        self._model, self._hash = weakref.ref(model), hash(model)

    def __hash__(self) -> int:
        return self._hash

    def __eq__(self, other: object) -> bool:
        return other is self._model()


def number_weakly(model: mesa.Model) -> None:
    """Enter the model in that table by a stand-in, for as long as it lives."""
    table = getattr(mesa.Agent, "_ids", None)
    if table is not None:
        counter, key = table[model], _StandIn(model)
        del table[model]
        table[key] = counter
        weakref.finalize(model, table.pop, key, None)
