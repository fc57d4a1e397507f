"""The respondents of a survey: one row each, and what it says of them."""

from __future__ import annotations

from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ferment_abm.errors import InputError
from ferment_abm.network.columns import Cells, array_of, empty, joined, quoted, typed
from ferment_abm.network.doubt import asking, choice
from ferment_abm.network.draft import When
from ferment_abm.network.ids import canonical
from ferment_abm.network.layouts import codes, ends
from ferment_abm.network.tables import answers
from ferment_abm.network.tables.table import Table
from ferment_abm.support.arrays import Ints


def attribute_columns(table: Table, kept: list[int], size: int) -> dict[str, NDArray[Any]]:
    """What a survey says of its respondents, who are the first of `size` people."""
    found: dict[str, Cells] = {}
    for column, name in ((k, (table.names or ())[k]) for k in kept):
        found[name] = table.columns[column]
        if (labels := table.labelled(column)) is not None:
            found.setdefault(f"{name}_label", labels)
    padding = pa.repeat("", size - len(table))
    return {
        name: typed(
            joined([pc.if_else(codes.in_file(cells), "", cells), padding]),
            decimal_comma=table.decimal_comma,
        )
        for name, cells in found.items()
        if name
    }


def first_rows(table: Table, column: int, named: list[int], when: When | None) -> Ints:
    """The earliest row of each respondent, who may have one in every period."""
    people = table.columns[column]
    if (failed := answers.errors(people) | codes.in_file(people)).any():
        row = int(failed.argmax())
        fault = f"{table.title(column)} has {quoted(people[row : row + 1])}"
        raise table.places.error(row, f"{fault}. Say whose row this is, or delete it.")
    people = canonical(people)
    if when is None:
        _require_own_rows(table, column, people, named)
        return np.arange(len(table))
    by_period = np.argsort(when.period, kind="stable")
    for rows in np.split(by_period, np.flatnonzero(np.diff(when.period[by_period])) + 1):
        table.take(rows).require_keys(column, people.take(rows))
    person = array_of(pc.index_in(people, pc.unique(people)))
    return by_period[np.unique(person[by_period], return_index=True)[1]]


def _require_own_rows(table: Table, column: int, people: Cells, named: list[int]) -> None:
    """Several rows a respondent may be waves, or ties between the two people whom each names."""
    try:
        table.require_keys(column, people)
    except InputError as error:
        if waves := table.called({"wave", "period", "week", "year", "time", "round"}):
            cure = f"If each has a row a wave, set network.time = {table.key(waves[0])}."
            answer = choice("Ties change from wave to wave", time=table.address(waves[0]))
        elif len(named) == 2 and not empty(people).any():
            pair = named[0], named[1]
            cure = f"If each row is a tie between two others, set {ends.lines(table, pair)}."
            answer = ends.as_choice(table, pair)
        else:
            raise
        raise asking(InputError(f"{error} {cure}", **error.details), answer) from None
