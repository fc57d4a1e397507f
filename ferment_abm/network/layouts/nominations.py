"""Nomination tables and adjacency lists: one row a person, followed by those they name."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pyarrow.compute as pc

from ferment_abm.network.columns import Cells, array_of, empty, joined, matching, quoted
from ferment_abm.network.context import Context
from ferment_abm.network.draft import Direction, Draft, Ties, When
from ferment_abm.network.ids import canonical
from ferment_abm.network.layouts import codes, names, questions, unused
from ferment_abm.network.layouts.respondents import attribute_columns, first_rows
from ferment_abm.network.layouts.strangers import tell_of_strangers
from ferment_abm.network.numbering import number_people
from ferment_abm.network.tables import answers, header
from ferment_abm.network.tables.table import Table
from ferment_abm.network.times.column import time_column, when_of
from ferment_abm.support import phrases
from ferment_abm.support.arrays import Bools, Ints

_NO_ANSWER = r"^(0|-\d+|99+)$"  # the codes that all surveys use
_POOL = ", or list the columns to pool in network.target"


def fits(table: Table, context: Context) -> bool:
    """Whether a header has columns such as friend1, friend2 beside that of the respondent."""
    return context.options.header is not False and questions.header_row(table) is not None


def read(table: Table, context: Context) -> Draft:
    """Ties from each respondent to those they name; the other columns describe the respondents."""
    context.heed("source", "target", "header")
    if context.options.header is False:
        return replace(read_adjacency_list(table, context), direction=Direction.NOMINATIONS)
    row = questions.header_row(table)
    table = header.from_row(table, header.first_row(table) if row is None else row, context)
    table = header.without_copies(
        header.without_totals(header.with_header(table), context), context
    )
    asked = questions.questions_in(table, context)
    named = list(asked.values())[context.choose_layer(list(asked), _POOL)]
    time = time_column(table, context)
    named = [k for k in named if k != time]
    others = [k for k in range(table.width) if all(k not in q for q in asked.values())]
    others = [k for k in others if k != time]
    respondent = questions.respondent_column(table, others, named, context)
    context.note(
        f"Read a nomination table: the respondent in {table.title(respondent)} names people in "
        f"{phrases.listed([table.title(k) for k in named])} (network.source, network.target)."
    )
    if more := questions.naming_columns(table, respondent, others):
        tell = context.note if isinstance(context.options.target, list) else context.warn
        tell(*unused.unused_people(table, named, sorted(k for ks in more.values() for k in ks)))
    table = names.by_label(table, [respondent, *named], context)
    when = when_of(table, context)
    earliest = first_rows(table, respondent, named, when)
    ids, ties = _named(table, respondent, named, context, survey=True, when=when)
    if len(earliest) < len(table) and len(others) > 1:
        context.note("Each respondent's other columns are those of their earliest period.")
    table = table.take(earliest)
    columns = attribute_columns(table, [k for k in others if k != respondent], len(ids))
    draft = Draft("nomination table", ids, ties, Direction.NOMINATIONS, columns=columns)
    if context.options.project:
        return replace(draft, modes=(np.arange(len(table)), np.unique(ties.targets)))
    tell_of_strangers(ids, ties, len(table), context)
    return draft


def read_adjacency_list(table: Table, context: Context) -> Draft:
    """Ties from the first person in each row to all the others."""
    context.heed("header")
    table = table[1:] if context.options.header else table
    if empty(table.columns[0]).any():
        row = int(empty(table.columns[0]).argmax())
        raise table.places.error(row, "the row begins with nobody. Say whose it is, or delete it.")
    ids, ties = _named(table, 0, list(range(1, table.width)), context, survey=False)
    return Draft("adjacency list", ids, ties, Direction.UNSTATED)


def _named(
    table: Table,
    respondent: int,
    columns: list[int],
    context: Context,
    *,
    survey: bool,
    when: When | None = None,
) -> tuple[list[str], Ties]:
    """The people, with those who have a row first, and the ties row by row."""
    people = table.columns[respondent]
    cells = joined(table.columns[k] for k in columns)
    rows: Ints = np.tile(np.arange(len(table)), len(columns))
    if survey and (lists := names.split_lists(cells, people, context, commas=len(columns) == 1)):
        cells, rows = lists[0], rows[lists[1]]
    nobody = empty(cells) | _failed(cells, table, rows, context)
    kept = np.flatnonzero(~(nobody | _unanswered(cells, people, context, survey)))
    kept = kept[np.argsort(rows[kept], kind="stable")]
    ids, (numbers,) = number_people([joined([people, cells.take(kept)])], context)
    rows, when = rows[kept], None if when is None else when[rows[kept]]
    return ids.to_pylist(), Ties(
        numbers[rows], numbers[len(table) :], table.places[rows], when=when
    )


def _failed(cells: Cells, table: Table, rows: Ints, context: Context) -> Bools:
    """The cells in which a formula failed."""
    if not (failed := answers.errors(cells)).any():
        return failed
    if (bare := answers.unsaved(cells)).any():
        message = f"a formula has no saved value. {answers.UNSAVED_CURE}"
        raise table.places.error(rows[bare.argmax()], message)
    if (unforeseen := failed & ~codes.declared(cells, context)).any():
        context.warn(
            f"Read the error {quoted(cells.filter(unforeseen))} as naming nobody, as in "
            f"{table.places.of(rows[unforeseen.argmax()])}. Mend the formula if it should find one."
        )
    return failed


def _unanswered(cells: Cells, people: Cells, context: Context, survey: bool) -> Bools:
    """Declared codes; and in a survey NA, "nobody" or 99, unless a respondent has that id."""
    cells, people = canonical(cells), pc.unique(canonical(people))
    strangers = ~array_of(pc.is_in(cells, people)) & ~empty(cells)
    nobody = codes.declared(cells, context)
    if (own := nobody & ~strangers & ~empty(cells)).any():
        context.warn(
            f"{quoted(cells.filter(own))} is in network.missing and is a respondent's id too, so "
            "nobody can name them. If that is wrong, change the id or the code."
        )
    if survey:
        nobody = nobody | strangers & (answers.unanswered(cells) | matching(cells, _NO_ANSWER))
    if (told := nobody & ~empty(cells) & ~answers.errors(cells)).any():
        context.note(f"Read {quoted(cells.filter(told))} as naming nobody.")
    rest = pc.unique(cells.filter(strangers & ~nobody))
    if survey and not context.options.project:
        odd = rest.filter(codes.outlying(rest, people))
        if len(odd):
            context.warn(
                f"Read {quoted(odd)} as naming nobody, being far from every id. Set "
                f"{codes.line(odd.to_pylist(), context)} to confirm; if that is a person, "
                "give them a row.",
                codes.as_choice(odd.to_pylist(), context),
            )
            nobody = nobody | array_of(pc.is_in(cells, odd))
    return nobody
