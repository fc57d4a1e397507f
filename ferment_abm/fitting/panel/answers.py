"""The cells of a panel as numbers, and its ids as people of the network."""

from __future__ import annotations

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ferment_abm.network.columns import (
    Cells,
    among,
    array_of,
    empty,
    is_number,
    joined,
    numbers,
    parsed,
    spelt,
)
from ferment_abm.network.context import Context
from ferment_abm.network.ids import canonical, loose
from ferment_abm.network.network import Network
from ferment_abm.network.places import excerpt
from ferment_abm.network.tables.answers import NO_ANSWER
from ferment_abm.network.tables.table import Table
from ferment_abm.scenario.keys.fit import FitKeys
from ferment_abm.support import phrases
from ferment_abm.support.arrays import Bools, Floats, Ints

_LARGEST = 1e12  # as for any opinion
# As the label of a code, a word such as "none" is the low end of a scale.
_LABELS_OF_GAPS = {
    words for words in NO_ANSWER if words.startswith(("refus", "do", "prefer", "no answer", "miss"))
} | {"not answered", "no response", "not applicable", "keine angabe", "weiß nicht", "ne sait pas"}


def labels_of(table: Table, column: int) -> Cells | None:
    """The value labels that a Stata or SPSS file gives this column."""
    names = list(table.names or ())
    title = f"{names[column]}_label"
    return table.columns[names.index(title)] if title in names else None


def answers_in(
    table: Table, columns: list[int], keys: FitKeys, scale: list[float] | None, context: Context
) -> Floats:
    """A row for each of the columns, with NaN for no answer."""
    cells = joined(table.columns[k] for k in columns)  # together, so that they share a notation
    codes = [spelt(code) for code in keys.missing]
    gaps = among(cells, NO_ANSWER) | among(cells, map(str.lower, codes))
    values = parsed(pc.if_else(gaps, "", cells), decimal_comma=table.decimal_comma)
    gaps |= np.isin(values, numbers(codes))
    for place, column in enumerate(columns):
        labels = labels_of(table, column)
        if labels is not None:
            gaps.reshape(len(columns), -1)[place] |= among(labels, _LABELS_OF_GAPS)
    low, high = scale or (-_LARGEST, _LARGEST)
    wrong = ~gaps & ~((values >= low) & (values <= high))
    if wrong.any():
        row, place = np.argwhere(wrong.reshape(len(columns), -1).T)[0]
        value, cell = values[place * len(table) + row], table.cell(row, columns[place])
        fault = _fault(cell, value, scale, codes)
        raise table.places.error(row, f"{table.title(columns[place])} has {excerpt(cell)}, {fault}")
    coded = gaps & ~empty(cells)
    if coded.any():
        shown = phrases.listed(list(map(excerpt, pc.unique(cells.filter(coded)).to_pylist())))
        context.note(f"Read {phrases.counted(coded.sum(), 'cell')} with {shown} as no answer.")
    return np.where(gaps, np.nan, values).reshape(len(columns), -1)


def _fault(cell: str, value: float, scale: list[float] | None, codes: list[str]) -> str:
    listed = ", ".join(code if code.isdecimal() else f'"{code}"' for code in [*codes, cell[:40]])
    cure = f"If it means no answer, set fit.missing = [{listed}]."
    if np.isfinite(value) and scale:
        return f"which is off agents.scale ({scale[0]:g} to {scale[1]:g}). Widen that. {cure}"
    if np.isfinite(value):
        return f"which is too large for an opinion. Divide all answers by one number. {cure}"
    if is_number(cell) and "," in cell:
        return "in which the comma may mark thousands or decimals. Write it as 1234 or 1.234."
    return f"which is no number. Write the answers as numbers, without units. {cure}"


def people_in(
    table: Table, column: int, answered: Bools, network: Network, keys: FitKeys, context: Context
) -> Ints:
    """Each row's place in the network, by id or else by label; -1 for a row that is left out."""
    cells = canonical(table.columns[column])
    nameless = empty(cells) & answered
    if nameless.any():
        message = f"{table.title(column)} is empty. Say whose answer this is, or delete the row."
        raise table.places.error(int(nameless.argmax()), message)
    sides = [canonical(pa.array(own, pa.string())) for own in (network.ids, network.labels) if own]
    matches = [(array_of(pc.index_in(cells, names).fill_null(-1)), names) for names in sides]
    people, names = max(matches, key=lambda match: np.count_nonzero(match[0] >= 0))
    shared = np.bincount(array_of(pc.index_in(names, names)), minlength=len(names)) > 1
    unclear = shared[people] & (people >= 0)
    if unclear.any():
        row = int(unclear.argmax())
        message = f'several people in the network have the label "{cells[row]}". Use their ids.'
        raise table.places.error(row, message)
    unknown = (people < 0) & answered
    if unknown.any():
        strangers = pc.unique(cells.filter(unknown))
        if keys.unknown_people == "refuse" or (people < 0).all():
            fault = _unknown(strangers, names, anyone=bool((people >= 0).any()))
            raise table.places.error(int(unknown.argmax()), fault)
        context.note(
            f"Left out {phrases.people(len(strangers))} whom the network does not have: "
            f"{phrases.named(strangers.to_pylist())}."
        )
    return people


def _unknown(strangers: Cells, names: Cells, anyone: bool) -> str:
    others = f", nor {phrases.counted(len(strangers) - 1, 'other')}" if len(strangers) > 1 else ""
    fault = f"the network does not have {excerpt(strangers[0].as_py())}{others}."
    twin = pc.index_in(loose(strangers[:1]), loose(names))[0].as_py()
    if twin is not None:
        return (
            f'{fault} It has "{names[twin]}", which differs only in letter case or spelling. '
            "Spell the ids alike in both."
        )
    examples = phrases.listed(list(map(excerpt, names[:3].to_pylist())))
    cure = "name their column in fit.person"
    if anyone:
        cure = 'leave these people out with fit.unknown_people = "drop"'
    return f"{fault} Its ids look like {examples}. Spell the ids alike in both, or {cure}."
