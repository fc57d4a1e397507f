"""Nomination tables and adjacency lists: one row a person, followed by those they name."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ferment_abm.errors import InputError
from ferment_abm.network.columns import MISSING, Cells, among, array_of, empty, joined, typed
from ferment_abm.network.context import Context
from ferment_abm.network.draft import Direction, Draft, Ties
from ferment_abm.network.ids import canonical
from ferment_abm.network.numbering import number_people
from ferment_abm.network.tables import header, vocabulary
from ferment_abm.network.tables.table import Table
from ferment_abm.support import phrases
from ferment_abm.support.arrays import Bools, Ints

_NO_ANSWER = r"^(0|-\d+|99+)$"  # the codes that surveys use


def fits(table: Table, context: Context) -> bool:
    """Whether a header has columns such as friend1, friend2 beside that of the respondent."""
    return _header_row(table) is not None and context.options.header is not False


def read(table: Table, context: Context) -> Draft:
    """Ties from each respondent to those they name; the other columns describe the respondents."""
    context.heed("source", "target", "header")
    if context.options.header is False:
        return replace(read_adjacency_list(table, context), direction=Direction.NOMINATIONS)
    row = _header_row(table)
    table = header.from_row(table, header.first_row(table) if row is None else row, context)
    table = header.without_totals(header.with_header(table), context)
    questions = _questions(table, context)
    answers = list(questions.values())[context.choose_layer(list(questions))]
    others = [k for k in range(table.width) if all(k not in q for q in questions.values())]
    respondent = _respondent_column(table, others, answers, context)
    context.note(
        f"Read a nomination table: the respondent in {table.title(respondent)} names people in "
        f"{phrases.listed([table.title(k) for k in answers])} (network.source, network.target)."
    )
    table.require_keys(respondent, canonical(table.columns[respondent]))
    ids, ties = _named(table, respondent, answers, context, survey=True)
    padding = pa.repeat("", len(ids) - len(table))
    columns = {
        name: typed(joined([table.columns[k], padding]), decimal_comma=table.decimal_comma)
        for k, name in enumerate(table.names or ())
        if name and k in others and k != respondent
    }
    if len(padding):
        context.note(
            f"Kept {phrases.people(len(padding))} who are named but have no row, and so listen to "
            f"nobody: {phrases.listed(ids[len(table) :])}."
        )
    return Draft("nomination table", ids, ties, Direction.NOMINATIONS, columns=columns)


def read_adjacency_list(table: Table, context: Context) -> Draft:
    """Ties from the first person in each row to all the others."""
    context.heed("header")
    table = table[1:] if context.options.header else table
    if empty(table.columns[0]).any():
        row = int(empty(table.columns[0]).argmax())
        raise table.places.error(row, "the row begins with nobody. Say whose it is, or delete it.")
    ids, ties = _named(table, 0, list(range(1, table.width)), context, survey=False)
    return Draft("adjacency list", ids, ties, Direction.UNSTATED)


def _header_row(table: Table) -> int | None:
    first = header.first_row(table)
    for row, names in enumerate(table.top[: first + 1]):
        series = _series(names)
        if series and sum(map(len, series.values())) < sum(map(bool, names)):
            return row
    names = table.top[first]
    if vocabulary.folded(names[0]) in vocabulary.PERSON:
        named = replace(table[first + 1 :], names=names)
        return first if _series_of_people(named) else None
    return None


def _series(names: tuple[str, ...]) -> dict[str, list[int]]:
    """The groups of columns whose names say that they hold nominations."""
    series = vocabulary.numbered_series(names)
    found = {stem: series[stem] for stem in series if stem in vocabulary.NOMINEE}
    words = [vocabulary.folded(name) for name in names]
    for column, word in enumerate(words if vocabulary.PERSON.intersection(words) else ()):
        if word.endswith("s") and word[:-1] in vocabulary.NOMINEE:
            found[word] = [column]
    return found


def _series_of_people(table: Table) -> dict[str, list[int]]:
    """Numbered columns under any name, most of whose values are in the first column."""
    series = vocabulary.numbered_series(table.names or ())
    found = {}
    for stem, columns in series.items():
        values = pc.unique(joined(table.columns[k] for k in columns))
        values = values.filter(~among(values, MISSING))
        known = array_of(pc.is_in(values, pc.unique(table.columns[0]))).sum()
        # Answers on a scale from 1 to 7 are among the ids too, but cover few of them.
        if 0 not in columns and len(columns) > 1 and 2 * known > max(len(values), len(table)):
            found[stem] = columns
    return found


def _questions(table: Table, context: Context) -> dict[str, list[int]]:
    """The columns of nominations, by the question that they answer."""
    target = context.options.target
    if target is not None:
        wanted = target if isinstance(target, list) else [target]
        if not wanted:
            raise InputError("network.target is an empty list. Name the columns of nominations.")
        return {"nominations": [table.find(name, "target") for name in wanted]}
    named = _series(tuple(table.names or ()))
    numeric = all(row[0].isdecimal() for row in table.top)
    found = named if named and numeric else {**named, **_series_of_people(table)}
    return found or {"nominations": list(range(1, table.width))}


def _respondent_column(
    table: Table, others: list[int], answers: list[int], context: Context
) -> int:
    """The column in which most of those who are named have their own row."""
    if context.options.source is not None:
        return table.find(context.options.source, "source")
    if not others:
        raise InputError(f"{table.places.name} has no column of respondents: set network.source.")
    named = pc.unique(canonical(joined(table.columns[k] for k in answers)))
    named = named.filter(~empty(named))
    usual = table.called(vocabulary.PERSON)

    def fit(column: int) -> tuple[bool, bool, int]:
        found = int(array_of(pc.is_in(named, pc.unique(canonical(table.columns[column])))).sum())
        return found > 0, column in usual, found

    return max(others, key=fit)


def _named(
    table: Table, respondent: int, answers: list[int], context: Context, *, survey: bool
) -> tuple[list[str], Ties]:
    """The people, with those who have a row first, and the ties row by row."""
    people = table.columns[respondent]
    cells = joined(table.columns[k] for k in answers)
    rows: Ints = np.tile(np.arange(len(table)), len(answers))
    if survey and len(answers) == 1:
        cells, rows = _split_lists(cells, people)
    kept = np.flatnonzero(~(_unanswered(cells, people, context) if survey else empty(cells)))
    kept = kept[np.argsort(rows[kept], kind="stable")]
    ids, (codes,) = number_people([joined([people, cells.take(kept)])], context)
    return ids, Ties(codes[rows[kept]], codes[len(table) :], table.places[rows[kept]])


def _split_lists(cells: Cells, people: Cells) -> tuple[Cells, Ints]:
    """Cells such as `Ben; Cy`. Commas separate too, unless names hold them."""
    commas = not pc.any(pc.match_substring(people, ",")).as_py()
    lists = [re.split("[;,\n]" if commas else "[;\n]", cell) for cell in cells.to_pylist()]
    names = pa.array([name.strip() for names in lists for name in names], pa.string())
    return names, np.repeat(np.arange(len(lists)), [len(names) for names in lists])


def _unanswered(cells: Cells, people: Cells, context: Context) -> Bools:
    """Empty cells, and NA or a code such as 99 unless a respondent has that id."""
    cells = canonical(cells)
    strangers = ~array_of(pc.is_in(cells, pc.unique(canonical(people))))
    codes: Bools = strangers & (
        among(cells, MISSING) | array_of(pc.match_substring_regex(cells, _NO_ANSWER))
    )
    words = [f'"{word}"' for word in pc.unique(cells.filter(codes)).to_pylist() if word]
    if words:
        context.note(f"Read {phrases.listed(words)} as naming nobody.")
    return codes
