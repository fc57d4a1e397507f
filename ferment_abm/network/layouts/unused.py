"""Accounting for every column: one that might hold people, and was not used, gets a warning."""

from __future__ import annotations

from collections.abc import Collection, Sequence

import numpy as np
import pyarrow.compute as pc

from ferment_abm.errors import Answer
from ferment_abm.network.columns import Cells, empty, is_number, joined
from ferment_abm.network.context import Context, layer_choices
from ferment_abm.network.doubt import choice
from ferment_abm.network.layouts import contents, ends, list_header
from ferment_abm.network.tables import vocabulary
from ferment_abm.network.tables.table import Table
from ferment_abm.support import phrases


def account_for_list(
    table: Table, used: tuple[int, int], others: Collection[int], people: Cells, context: Context
) -> None:
    """Look at what an edge list holds beside its ends and its weights."""
    if context.options.time is None and len(table):
        _offer_times(table, others, context)
    others = [k for k in others if not contents.is_bookkeeping(table, k)]
    if not others or not len(table):
        return
    pairs = [pair for pair in vocabulary.related_ends(table.names or ()) if {*pair} <= {*others}]
    for pair in pairs:
        if _tells_apart(table, pair, used):
            context.warn(
                f"One id of the ties stands beside several values of {table.title(pair[0])} or "
                f"{table.title(pair[1])}, so it may be several people. If those columns say who "
                f"is who, set {ends.lines(table, pair)}.",
                ends.as_choice(table, pair),
            )
    for column in (k for k in table.called(vocabulary.SETTING) if k in others):
        if context.options.layer is None and _starts_again(table, column, used):
            context.warn(
                f"The same numbers turn up for several values of {table.title(column)}, and were "
                "read as the same people. If each has its own numbering, give everyone an id of "
                "their own, or set network.layer to one of its values.",
                *layer_choices(pc.unique(table.columns[column]).to_pylist()),
            )
    rest = [k for k in others if all(k not in pair for pair in pairs)]
    found = [k for k in rest if not _copies(table, k, used) and _like_ends(table, k, used, people)]
    if found and table.names is None:
        context.warn(
            f"{_titles(table, found)} of {table.places.name} may hold people too, and gave no "
            "ties. If each row lists a person and then all their ties, set network.layout = "
            '"adjacency_list"; or name other ends in network.source and network.target.',
            ends.ADJACENCY_LIST,
        )
    elif found:
        context.warn(*unused_people(table, [used[1]], found))


def _offer_times(table: Table, others: Collection[int], context: Context) -> None:
    timed = [k for k in others if contents.holds_times(table, k)]
    if timed and context.options.layer is None:
        context.note(
            "Pooled the ties of all times. For ties that change, set network.time = "
            f"{table.key(timed[0])}.",
            choice(f"Ties change with {table.title(timed[0])}", time=table.address(timed[0])),
        )


def unused_people(table: Table, answers: Sequence[int], found: Sequence[int]) -> tuple[str, Answer]:
    """The message and the answer for columns of people beside those that were read as `answers`."""
    keys = ", ".join(table.key(k) for k in [*answers, *found])
    message = (
        f"{_titles(table, found)} of {table.places.name} may hold people too, and gave no ties. "
        f"To read these as nominations as well, set network.target = [{keys}]."
    )
    target = [table.address(k) for k in [*answers, *found]]
    return message, choice("Read them as nominations as well", target=target)


def _titles(table: Table, columns: Sequence[int]) -> str:
    titles = phrases.listed([table.title(k) for k in columns])
    return titles[0].upper() + titles[1:]


def _sample(table: Table, columns: Sequence[int]) -> Cells:
    return joined(table.columns[k][: contents.SAMPLE] for k in columns)


def _copies(table: Table, column: int, used: tuple[int, int]) -> bool:
    return any(_sample(table, [column]).equals(_sample(table, [k])) for k in used)


def _like_ends(table: Table, column: int, used: tuple[int, int], people: Cells) -> bool:
    """Whether a column holds known people; or, lacking a name, what looks like the first two."""
    measured = column in table.called(vocabulary.WEIGHT) and contents.mostly_numbers(table, column)
    if measured or contents.holds_times(table, column):
        return False
    if contents.holds_people(table, [column], people):
        return True
    if table.names is not None:
        stems = [vocabulary.question(table.names[k]) for k in (column, used[1])]
        return stems[0] == stems[1] and not empty(table.columns[column]).all()
    cells = {row[column] for row in table.top} - {""}
    shapes = {list_header.shape(row[k]) for row in table.top for k in used}
    varied = len(cells) > max(1, len(table.top) / 4) and not any(map(is_number, cells))
    return (
        varied
        and {*map(list_header.shape, cells)} <= shapes
        and not contents.is_yes_or_no(table, column)
    )


def _tells_apart(table: Table, pair: tuple[int, int], used: tuple[int, int]) -> bool:
    """Whether a pair of columns splits the ids further, where a description would merge them."""
    ids, others = _sample(table, used), _sample(table, pair)
    if any(contents.holds_fractions(table, k) for k in pair):
        return False
    return bool(len(pc.unique(others.filter(~empty(others)))) > len(pc.unique(ids)))


def _starts_again(table: Table, column: int, used: tuple[int, int]) -> bool:
    """Whether most numeric ids are found under more than one value of a column."""
    ids, settings = _sample(table, used), _sample(table, [column, column])
    if not pc.all(pc.ascii_is_decimal(ids)).as_py():
        return False
    pairs = set(zip(ids.to_pylist(), settings.to_pylist(), strict=True))
    return bool((np.unique([id_ for id_, _ in pairs], return_counts=True)[1] > 1).mean() >= 0.5)
