"""Edge lists: one row a tie."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pyarrow.compute as pc

from ferment_abm.errors import InputError
from ferment_abm.network.columns import among, array_of, empty, quoted
from ferment_abm.network.context import Context
from ferment_abm.network.doubt import asking, choice
from ferment_abm.network.draft import OR_PEOPLE, Direction, Draft, Ties
from ferment_abm.network.layouts import ends, list_header, unused
from ferment_abm.network.layouts.layers import layer_rows
from ferment_abm.network.layouts.pairs import one_tie_a_row
from ferment_abm.network.layouts.weights import tie_weights
from ferment_abm.network.numbering import number_people
from ferment_abm.network.tables import answers, header, vocabulary
from ferment_abm.network.tables.table import TOP_ROWS, Table
from ferment_abm.network.times.column import time_column, timed
from ferment_abm.support import phrases
from ferment_abm.support.arrays import Bools, Ints

_NOBODY: Ints = np.zeros(0, dtype=int)


def read(table: Table, context: Context) -> Draft:
    """The ties in a table whose header, if it has one, is still among its rows."""
    return read_rows(list_header.headed(table, context), context)


def read_rows(table: Table, context: Context, *, optional_weights: bool = False) -> Draft:
    """The ties in a table that holds nothing else."""
    source, target = ends.end_columns(table, context)
    time = time_column(table, context)
    if time in (source, target):
        raise InputError(
            f"network.time is {table.title(source if time == source else target)}, which holds an "
            "end of each tie. Name another column, or others in network.source and network.target."
        )
    others = [k for k in range(table.width) if k not in (source, target, time)]
    table = _without_furniture(table, source, target, context)
    _refuse_uneven(table)
    table, alone = one_tie_a_row(table, (source, target), others, context)
    if not len(table):
        return Draft("edge list", [], Ties(_NOBODY, _NOBODY, table.places), Direction.UNSTATED)
    ids, (sources, targets) = number_people([table.columns[source], table.columns[target]], context)
    ties = Ties(sources, targets, table.places)
    modes = (np.unique(sources), np.unique(targets[~alone])) if context.options.project else None
    if alone.any():
        table, ties = table[~alone], ties[~alone]
    direction, mutual = _direction(table, source, target, others, context)
    ties = replace(ties, mutual=mutual)
    if (chosen := layer_rows(table, others, context)) is not None:
        table, ties = table[chosen], ties[chosen]
    census = ties.cover_every_pair(len(ids))
    weights = tie_weights(table, others, context, census=census, optional=optional_weights)
    unused.account_for_list(table, (source, target), others, ids, context)
    unnamed = context.options.source is None and not vocabulary.named_ends(table.names or ())
    if direction is Direction.UNSTATED and unnamed and not context.options.project:
        _warn_of_categories(sources, targets, len(ids), context)
    ties = timed(replace(ties, weights=weights), table, context)
    return Draft("edge list", ids.to_pylist(), ties, direction, modes=modes, id_cells=ids)


def _without_furniture(table: Table, source: int, target: int, context: Context) -> Table:
    """Without a last row of totals, and without the headers of files that were pasted together."""
    if len(table) and not all(table.cell(-1, k) for k in (source, target)):
        table = header.without_totals(table, context)
    if table.names is None or table.headed:
        return table
    again = array_of(pc.equal(table.columns[source], table.names[source]))
    if again.any():
        again = again & array_of(pc.equal(table.columns[target], table.names[target]))
    if not again.any():
        return table
    context.note(
        f"Skipped the header where it is repeated, as in {table.places.of(int(again.argmax()))}."
    )
    return table[~again]


def _refuse_uneven(table: Table) -> None:
    """Without a header, rows of unequal length leave open what each cell is."""
    if table.names is not None or table.counts is None or table.counts.min() == table.width:
        return
    usual = int(np.bincount(table.counts).argmax())
    row = int((table.counts != usual).argmax())
    error = table.places.error(
        row,
        f"this row has {phrases.counted(int(table.counts[row]), 'cell')}, where most have {usual}. "
        "Complete it, and put names with spaces in double quotes. If each row lists a person "
        'and then all their ties, set network.layout = "adjacency_list".',
    )
    raise asking(error, ends.ADJACENCY_LIST)


def _direction(
    table: Table, source: int, target: int, others: list[int], context: Context
) -> tuple[Direction, Bools | None]:
    """What the header says of direction. A column that says it is taken out of `others`."""
    names = table.names or ()
    listening = bool(names) and vocabulary.first_listens(names[source], names[target])
    for column in (k for k in table.called(vocabulary.DIRECTION) if k in others):
        cells = table.columns[column]
        edge_words, arc_words = answers.UNDIRECTED, answers.DIRECTED
        if vocabulary.folded(names[column]) == "directed":
            edge_words, arc_words = answers.NO | {"0"}, answers.YES | {"1"}
        mutual, arcs = among(cells, edge_words), among(cells, arc_words)
        if (mutual | arcs).any() and (mutual | arcs | empty(cells)).all():
            others.remove(column)
            context.note(f"Took the direction from {table.title(column)}.")
            mutual = mutual if arcs.any() else np.ones_like(mutual)
            stated = Direction.NOMINATIONS if listening and arcs.any() else Direction.of(mutual)
            return stated, mutual
    unsaid = not listening and context.options.directed is None and not context.options.arrows
    for column in (k for k in table.called(vocabulary.DIRECTION) if k in others and unsaid):
        cells = table.columns[column]
        if 0 < len(pc.unique(cells[:TOP_ROWS])) <= 2 and not empty(cells).all():
            context.warn(
                f"{quoted(cells)} in {table.title(column)} was not taken for a direction. If it "
                "is one, set network.directed.",
                choice("Ties have a direction", directed=True),
                choice("Influence runs both ways", directed=False),
            )
    return Direction.NOMINATIONS if listening else Direction.UNSTATED, None


def _warn_of_categories(sources: Ints, targets: Ints, size: int, context: Context) -> None:
    """A row for each person, beside one of a few values, is how a list of departments looks."""
    if len(sources) == size == len(np.unique(sources)) and 4 * len(np.unique(targets)) < size:
        context.warn(
            f"In {context.name} everyone has exactly one row, and few values stand beside them. "
            + OR_PEOPLE
        )
