"""Edge lists: one row a tie."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pyarrow.compute as pc

from ferment_abm.network.columns import Cells, among, array_of, empty, joined
from ferment_abm.network.context import Context
from ferment_abm.network.draft import OR_PEOPLE, Direction, Draft, Ties
from ferment_abm.network.layouts import ends
from ferment_abm.network.layouts.layers import layer_rows
from ferment_abm.network.layouts.weights import weight_column, weights_in
from ferment_abm.network.numbering import number_people
from ferment_abm.network.tables import header, vocabulary
from ferment_abm.network.tables.table import Table
from ferment_abm.support import phrases
from ferment_abm.support.arrays import Bools, Ints


def read(table: Table, context: Context) -> Draft:
    """The ties in a table whose header, if it has one, is still among its rows."""
    return read_rows(ends.headed(table, context), context)


def read_rows(table: Table, context: Context, *, optional_weights: bool = False) -> Draft:
    """The ties in a table that holds nothing else."""
    source, target = ends.end_columns(table, context)
    others = [k for k in range(table.width) if k not in (source, target)]
    table = _without_furniture(table, source, target, context)
    _refuse_uneven(table)
    table, alone = _settle_lone_people(table, source, target, others, context)
    ids, (sources, targets) = number_people([table.columns[source], table.columns[target]], context)
    ties = Ties(sources, targets, table.places)
    if alone.any():
        table, ties = table[~alone], ties[~alone]
    direction, mutual = _direction(table, source, target, others, context)
    ties = replace(ties, mutual=mutual)
    if (chosen := layer_rows(table, others, context)) is not None:
        table, ties = table[chosen], ties[chosen]
    census = len(ties) >= len(ids) * (len(ids) - 1) / 2
    if (column := weight_column(table, others, context, census=census)) is not None:
        ties = replace(ties, weights=weights_in(table, column, context, optional=optional_weights))
    if direction is Direction.UNSTATED and context.options.source is None:
        _warn_of_two_sides(sources, targets, len(ids), context)
        if not vocabulary.named_ends(table.names or ()):
            _warn_of_categories(sources, targets, len(ids), context)
    return Draft("edge list", ids, ties, direction)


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
    raise table.places.error(
        row,
        f"this row has {phrases.counted(int(table.counts[row]), 'cell')}, where most have {usual}. "
        "Complete it, and put names with spaces in double quotes. If each row lists a person "
        'and then all their ties, set network.layout = "adjacency_list".',
    )


def _settle_lone_people(
    table: Table, source: int, target: int, others: list[int], context: Context
) -> tuple[Table, Bools]:
    """Find the rows that only declare a person, and give each its source as its target."""
    broken, alone = _absent(table.columns[source], table.columns[target], context)
    if alone.any():
        for column in others:
            broken = broken | (alone & ~among(table.columns[column], ("", "na", "0")))
        if table.counts is not None:
            broken = broken | (table.counts <= target)
    if broken.any():
        row = int(broken.argmax())
        raise table.places.error(
            row,
            f"{table.title(target if alone[row] else source)} names nobody, but a tie needs two "
            "people. Complete or delete the row; if the file is cut short, export it again.",
        )
    if not alone.any():
        return table, alone
    context.warn(
        f"Read {phrases.counted(int(alone.sum()), 'row')} with no second person, such as "
        f"{table.places.of(int(alone.argmax()))}, as naming someone without adding a tie."
    )
    columns = list(table.columns)
    columns[target] = pc.if_else(alone, columns[source], columns[target])
    return replace(table, columns=columns), alone


def _absent(sources: Cells, targets: Cells, context: Context) -> list[Bools]:
    """The empty cells of each column. NA is a person among names, and a gap among numbers."""
    cells = joined([sources, targets])
    gaps, na = empty(cells), array_of(pc.equal(cells, "NA"))
    if na.any() and pc.all(pc.ascii_is_decimal(cells.filter(~(na | gaps)))).as_py():
        gaps = gaps | na
    elif na.any():
        context.note('Read "NA" as the name of a person. If it marks a gap, delete those rows.')
    return np.split(gaps, 2)


def _direction(
    table: Table, source: int, target: int, others: list[int], context: Context
) -> tuple[Direction, Bools | None]:
    """What the header says of direction. A column that says it is taken out of `others`."""
    names = table.names or ()
    listening = bool(names) and vocabulary.first_listens(names[source], names[target])
    for column in (k for k in table.called(vocabulary.DIRECTION) if k in others):
        cells = table.columns[column]
        edge_words, arc_words = ["undirected", "mutual"], ["directed"]
        if vocabulary.folded(names[column]) == "directed":
            edge_words, arc_words = ["false", "no", "0"], ["true", "yes", "1"]
        mutual, arcs = among(cells, edge_words), among(cells, arc_words)
        if (mutual | arcs).any() and (mutual | arcs | empty(cells)).all():
            others.remove(column)
            context.note(f"Took the direction from {table.title(column)}.")
            mutual = mutual if arcs.any() else np.ones_like(mutual)
            stated = Direction.NOMINATIONS if listening and arcs.any() else Direction.of(mutual)
            return stated, mutual
    return Direction.NOMINATIONS if listening else Direction.UNSTATED, None


def _warn_of_two_sides(sources: Ints, targets: Ints, size: int, context: Context) -> None:
    is_source = np.zeros(size, dtype=bool)
    is_source[sources[:100_000]] = True
    if len(sources) <= size or is_source[targets[:100_000]].any():
        return
    is_source[sources] = True
    if not is_source[targets].any():
        context.warn(
            "Nobody is both at the start of a tie and at the end of one. If this is two-mode "
            "data (such as people and events), project it to ties between people first."
        )


def _warn_of_categories(sources: Ints, targets: Ints, size: int, context: Context) -> None:
    """A row for each person, beside one of a few values, is how a list of departments looks."""
    if len(sources) == size == len(np.unique(sources)) and 4 * len(np.unique(targets)) < size:
        context.warn(
            f"In {context.name} everyone has exactly one row, and few values stand beside them. "
            + OR_PEOPLE
        )
