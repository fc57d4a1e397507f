"""The Panel: everyone's answers, wave by wave."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ferment_abm.errors import InputError
from ferment_abm.fitting.panel.answers import answers_in, labels_of, people_in
from ferment_abm.fitting.panel.layout import Layout, layout_of
from ferment_abm.fitting.panel.source import panel_table
from ferment_abm.network.columns import MISSING, Cells, among, array_of
from ferment_abm.network.context import Context
from ferment_abm.network.ids import canonical
from ferment_abm.network.network import Network
from ferment_abm.network.tables.table import Table
from ferment_abm.network.times.order import possible_orders
from ferment_abm.scenario.keys.fit import FitKeys
from ferment_abm.support import phrases
from ferment_abm.support.arrays import Bools, Floats, Ints

MOST_WAVES = 1000
MOST_ANSWERS = 20_000_000  # people × waves, answered or not
_MIDNIGHT = " 00:00:00"  # a workbook's dates come with it, though the user sees none


@dataclass(frozen=True, eq=False)
class Panel:
    """`opinions` has a row for each of `waves`, earliest first, and NaN for no answer."""

    name: str
    waves: list[str]
    opinions: Floats


def read_panel(
    source: Any, keys: FitKeys, network: Network, scale: list[float] | None, context: Context
) -> Panel:
    """The panel in a file or a DataFrame, with a column for each person of the network."""
    known = canonical(pa.array([*network.ids, *(network.labels or ())], pa.string()))
    table = panel_table(source, keys.sheet, set(known.to_pylist()), context)
    layout, name = layout_of(table, keys, known), table.places.name
    context.note(_reading(table, layout))
    values = answers_in(table, layout.answers, keys, scale, context)
    answered = np.asarray(np.isfinite(values).any(axis=0))
    people = people_in(table, layout.person, answered, network, keys, context)
    if layout.wave is None:
        titles = [(table.names or ())[k] for k in layout.answers]
        listed = isinstance(keys.opinion, list) and not keys.waves
        waves, rank = (titles, np.arange(len(titles))) if listed else _order(titles, keys, name)
        if len(set(rank[rank >= 0])) < np.count_nonzero(rank >= 0):
            raise InputError(f"{name} has two columns for one wave. List the waves in fit.opinion.")
        wave = rank[:, None]
        _refuse_repeats(table, layout, people, people >= 0)
    else:
        cells = _wave_cells(table, layout.wave, answered, keys)
        distinct = pc.unique(cells.filter(~among(cells, MISSING)))
        waves, rank = _order(distinct.to_pylist(), keys, name)
        wave = np.append(rank, -1)[array_of(pc.index_in(cells, distinct).fill_null(-1))]
        _refuse_repeats(table, layout, people * len(waves) + wave, (people >= 0) & (wave >= 0))
    if len(waves) * network.size > MOST_ANSWERS:
        raise InputError(
            f"{network.size:,} people × {len(waves):,} waves is past the limit of "
            f"{MOST_ANSWERS:,}. List fewer waves in fit.waves, or use a smaller network."
        )
    wave, people = (np.broadcast_to(part, values.shape) for part in (wave, people))
    kept, opinions = (wave >= 0) & (people >= 0), np.full((len(waves), network.size), np.nan)
    opinions[wave[kept], people[kept]] = values[kept]
    return Panel(name, waves, opinions)


def _reading(table: Table, layout: Layout) -> str:
    names = table.names or ()
    answers = phrases.listed([f'"{names[k]}"' for k in layout.answers], 5)
    waves = "" if layout.wave is None else f', waves in "{names[layout.wave]}"'
    return (
        f'Read {table.places.name} with people in "{names[layout.person]}"{waves} and answers in '
        f"{answers}."
    )


def _wave_cells(table: Table, column: int, answered: Bools, keys: FitKeys) -> Cells:
    cells = table.columns[column]
    undated = among(cells, MISSING) & answered
    if undated.any():
        message = f"{table.title(column)} names no wave. Fill it in, or delete the row."
        raise table.places.error(int(undated.argmax()), message)
    # Stata's encode numbers labels by the alphabet, in which "post" comes before "pre".
    labels = labels_of(table, column)
    if labels is not None:
        names = [name for name in pc.unique(labels)[: MOST_WAVES + 1].to_pylist() if name]
        if set(keys.waves) <= set(names) if keys.waves else len(possible_orders(names)) == 1:
            return labels
    return cells


def natural_order(names: Sequence[str], origin: str) -> list[int]:
    """Each name's rank. Names of one wave, such as `Wave 1` and `wave 01`, share theirs."""
    if len(names) == 1:
        return [0]
    orders = possible_orders(names)
    if len(orders) == 1:
        return orders[0]
    shown = phrases.listed([f'"{name}"' for name in names], 5)
    example = ", ".join(f'"{name}"' for name in names[:12]) + (", …" if len(names) > 12 else "")
    cause = "can be put in more than one order" if orders else "have no order that can be told"
    raise InputError(
        f"{origin}: the waves {shown} {cause}. Number them, write dates as 2024-03-31, or list "
        f"them, earliest first, as in fit.waves = [{example}]."
    )


def _order(names: Sequence[str], keys: FitKeys, origin: str) -> tuple[list[str], Ints]:
    """The waves in order, and each name's place among them; -1 if it is not to be used."""
    names = [name.removesuffix(_MIDNIGHT) for name in names]
    if keys.waves:
        wanted = {wave.removesuffix(_MIDNIGHT).casefold(): k for k, wave in enumerate(keys.waves)}
        rank = np.array([wanted.get(name.casefold(), -1) for name in names], dtype=int)
        if len(wanted) < len(keys.waves):
            raise InputError("fit.waves lists a wave twice. Remove one.")
        absent = [wave for k, wave in enumerate(keys.waves) if k not in rank]
        if absent:
            raise InputError(
                f'fit.waves has "{absent[0]}", but {origin} has no such wave. Its waves are '
                f"{phrases.listed(names, 12)}."
            )
        return list(keys.waves), rank
    if len(names) > MOST_WAVES:
        raise InputError(
            f"{origin} has {len(names):,} waves, and the limit is {MOST_WAVES:,}. If those are the "
            "times of the interviews, add a column that numbers the waves, and name it in fit.wave."
        )
    rank = np.array(natural_order(names, origin) if names else [], dtype=int)
    return [names[k] for k in np.unique(rank, return_index=True)[1]], rank


def _refuse_repeats(table: Table, layout: Layout, slots: Ints, counted: Bools) -> None:
    rows = np.flatnonzero(counted)
    _, first, slot = np.unique(slots[rows], return_index=True, return_inverse=True)
    if len(first) == len(rows):
        return
    again = int((first[slot] != np.arange(len(rows))).argmax())
    row, earlier = rows[again], rows[first[slot[again]]]
    wave = "" if layout.wave is None else f' for the wave "{table.cell(row, layout.wave)}"'
    raise table.places.error(
        row,
        f'"{table.cell(row, layout.person)}" already has a row{wave}, at {table.places.unit} '
        f"{table.places.numbers[earlier]}. Keep one of the two.",
    )
