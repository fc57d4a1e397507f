"""Lists of ties in which a column tells several networks apart."""

from __future__ import annotations

from collections.abc import Collection

import pyarrow.compute as pc

from ferment_abm.network.columns import array_of
from ferment_abm.network.context import Context, layer_choices
from ferment_abm.network.tables import vocabulary
from ferment_abm.network.tables.table import Table
from ferment_abm.support import phrases
from ferment_abm.support.arrays import Bools


def layer_rows(table: Table, others: Collection[int], context: Context) -> Bools | None:
    """Which rows belong to the chosen network, or None for all of them.

    A column called `layer` demands a choice. One called `type` may only describe the ties of one
    network, so these are pooled unless a layer is named.
    """
    layers = table.called(vocabulary.LAYER)
    kinds = table.called(vocabulary.KIND)
    if not layers + kinds and context.options.layer is not None:
        kinds = table.called(vocabulary.SETTING)
    for column in (k for k in layers + kinds if k in others):
        names = pc.unique(table.columns[column]).to_pylist()
        if len(names) == 1 and context.options.layer is None:
            continue
        if column in layers or context.options.layer is not None:
            chosen = names[context.choose_layer(names)]
            return array_of(pc.equal(table.columns[column], chosen))
        found = phrases.listed([f'"{name}"' for name in names], 5)
        context.warn(
            f"Pooled ties of several kinds: {table.title(column)} has {found}. Set "
            "network.layer to keep one kind.",
            *layer_choices(names),
        )
    return None
