"""The two ends of an edge list's rows, where a cell names nobody or several people."""

from __future__ import annotations

import numpy as np
import pyarrow.compute as pc

from ferment_abm.network.columns import (
    Cells,
    among,
    array_of,
    empty,
    is_number,
    joined,
    matching,
    quoted,
)
from ferment_abm.network.context import Context
from ferment_abm.network.layouts import codes, names
from ferment_abm.network.long_columns import all_digits, holds_any
from ferment_abm.network.tables import answers
from ferment_abm.network.tables.table import Table
from ferment_abm.support import phrases
from ferment_abm.support.arrays import Bools


def one_tie_a_row(
    table: Table, ends: tuple[int, int], others: list[int], context: Context
) -> tuple[Table, Bools]:
    """The table with one person at each end, and which rows only declare one, who is at both."""
    table = names.by_label(table, ends, context)
    (source, target), alone = ends, np.zeros(len(table), dtype=bool)
    plain = all(all_digits(table.columns[k]) for k in ends)
    if plain and not context.options.missing:
        return table, alone
    known = table.columns[source]
    if context.options.project:  # what is listed are then the things that others have alone
        known = table.columns[target].filter(~matching(table.columns[target], "[;|,\n]"))
    if lists := names.split_lists(table.columns[target], known, context):
        table = table.take(lists[1]).with_column(target, lists[0])
    alone = _blank_targets(table, ends, others, context)
    no_source, no_target = _nobody(table, ends, others, context)
    no_target = no_target | alone
    if not (alone := no_source | no_target).any():
        return table, alone
    sources, targets = (table.columns[k] for k in ends)
    table = table.with_column(source, pc.if_else(no_source, targets, sources))
    table = table.with_column(target, pc.if_else(no_target, sources, targets))
    kept = ~(no_source & no_target)
    return table[kept], alone[kept]


def _blank_targets(
    table: Table, ends: tuple[int, int], others: list[int], context: Context
) -> Bools:
    """The rows with no second person. A row with no first, or with a tie's values, is refused."""
    source, target = ends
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
    if alone.any():
        context.warn(
            f"Read {phrases.counted(int(alone.sum()), 'row')} with no second person, such as "
            f"{table.places.of(int(alone.argmax()))}, as naming someone without adding a tie."
        )
    return alone


def _absent(sources: Cells, targets: Cells, context: Context) -> list[Bools]:
    """The empty cells of each column. NA is a person among names, and a gap among numbers."""
    cells = joined([sources, targets])
    gaps, na = empty(cells), array_of(pc.equal(cells, "NA"))
    na = na & ~codes.declared(cells, context) if na.any() else na
    if na.any() and pc.all(pc.ascii_is_decimal(cells.filter(~(na | gaps)))).as_py():
        gaps = gaps | na
    elif na.any():
        context.note(
            'Read "NA" as the name of a person. If it marks a gap, set '
            f"{codes.line(['NA'], context)}.",
            codes.as_choice(["NA"], context),
        )
    return np.split(gaps, 2)


def _nobody(
    table: Table, ends: tuple[int, int], others: list[int], context: Context
) -> list[Bools]:
    """In each end's column: declared codes, failed formulas, and words such as "nobody"."""
    sources, targets = (table.columns[k] for k in ends)
    cells = joined([sources, targets])
    places = table.places
    declared = codes.declared(cells, context)
    if declared.any() and any(any(is_number(row[k]) for row in table.top) for k in others):
        # Codes for a column of weights are no reason to lose the people with those numbers.
        declared = declared & ~_among_ids(cells, sources)
    if declared.any():
        context.note(f"Read {quoted(cells.filter(declared))} as naming nobody.")
    failed = np.zeros(len(cells), dtype=bool)
    if holds_any(cells, b"#:="):
        failed = answers.errors(cells) & ~declared
    if failed.any():
        if (bare := answers.unsaved(cells)).any():
            raise places.error(
                int(bare.argmax()) % len(table),
                f"a formula has no saved value. {answers.UNSAVED_CURE}",
            )
        context.warn(
            f"Left out {phrases.counted(int(failed.sum()), 'tie')} with the error "
            f"{quoted(cells.filter(failed))} in place of a person, as in "
            f"{places.of(int(failed.argmax()) % len(table))}. Mend the formula if it should "
            "find one."
        )
    no_source, no_target = np.split(declared | failed, 2)
    worded = among(targets, answers.NO_ANSWER - {"", "na"}) & ~no_target
    if worded.any():
        worded &= answers.unanswered(targets) & ~array_of(pc.is_in(targets, pc.unique(sources)))
    if worded.any():
        context.warn(
            f"Read {quoted(targets.filter(worded))} as naming nobody, as in "
            f"{places.of(int(worded.argmax()))}. If that is a person, call them something else."
        )
    return [no_source, no_target | worded]


def _among_ids(cells: Cells, sources: Cells) -> Bools:
    """Which cells are plain numbers no larger than one that starts a tie."""
    plain = r"^\d{1,18}$"
    largest = pc.max(sources.filter(matching(sources, plain)).cast("int64")).as_py() or -1
    numbers = pc.if_else(matching(cells, plain), cells, None).cast("int64")
    return array_of(pc.less_equal(numbers, largest).fill_null(False))
