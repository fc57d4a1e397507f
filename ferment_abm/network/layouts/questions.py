"""Which columns of a survey hold nominations, which question each answers, and who is asked."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import pyarrow as pa
import pyarrow.compute as pc

from ferment_abm.errors import InputError
from ferment_abm.network.columns import MISSING, Cells, among, array_of, empty, joined
from ferment_abm.network.context import Context
from ferment_abm.network.ids import canonical
from ferment_abm.network.layouts import contents
from ferment_abm.network.layouts.names import may_list
from ferment_abm.network.tables import header, vocabulary
from ferment_abm.network.tables.table import Table

Questions = dict[str, list[int]]

_OWN_ROWS = 0.75  # of a survey's rows, the share with a respondent of their own: some answer twice
_FRONT = 20  # columns among which an unnamed column of respondents is looked for


def header_row(table: Table) -> int | None:
    """The row with names such as friend1 and friend2, beside that of the respondent."""
    first = header.first_row(table)
    for row, names in enumerate(table.top[: first + 1]):
        series = _by_name(names)
        if series and sum(map(len, series.values())) < sum(map(bool, names)):
            return row
    names = table.top[first]
    if vocabulary.folded(names[0]) in vocabulary.PERSON:
        named = replace(table[first + 1 :], names=names)
        return first if _numbered_with_people(named) else None
    return None


def found_by_values(table: Table) -> bool:
    """Whether, under any header, respondents name each other in several columns or in lists."""
    first = header.first_row(table)
    named = replace(table[first + 1 :], names=table.top[first])
    if len(named) < 2 or _is_a_plain_list(named) or (found := _by_values(named)) is None:
        return False
    respondent, questions = found
    columns = [k for question in questions.values() for k in question]
    people = _people(named, respondent)
    titles = pa.array([contents.name_of(named, k) for k in columns], pa.string())
    if pc.any(pc.is_in(people, titles)).as_py():
        return False  # no header, but a row of an edge list or an adjacency list
    return len(columns) > 1 or contents.named_in(named.columns[columns[0]], people)[1]


def _is_a_plain_list(table: Table) -> bool:
    """Whether the first rows rule out a survey, which spares a long edge list the search for one.

    They do if they are all numbers, names included, or if each names two people at most.
    """
    if all(cell.isdecimal() for row in (table.names or (), *table.top) for cell in row):
        return True
    if any(may_list(cells[: contents.SAMPLE]) for cells in table.columns):
        return False
    return sum(not contents.holds_fractions(table, k) for k in range(table.width)) <= 2


def questions_in(table: Table, context: Context) -> Questions:
    """The columns of nominations, by the question that they answer."""
    target = context.options.target
    if target is not None:
        wanted = target if isinstance(target, list) else [target]
        if not wanted:
            raise InputError("network.target is an empty list. Name the columns of nominations.")
        return {"nominations": [table.find(name, "target") for name in wanted]}
    named = _by_name(table.names or ())
    numeric = all(row[0].isdecimal() for row in table.top)
    found = named if named and numeric else {**named, **_numbered_with_people(table)}
    if not found and len(table) and (by_values := _by_values(table)):
        found = by_values[1]
    return found or {"nominations": list(range(1, table.width))}


def respondent_column(table: Table, others: list[int], answers: list[int], context: Context) -> int:
    """The column in which most of those who are named have their own row."""
    if context.options.source is not None:
        return table.find(context.options.source, "source")
    if not others:
        raise InputError(f"{table.places.name} has no column of respondents: set network.source.")
    usual = table.called(vocabulary.PERSON)

    def fit(column: int) -> tuple[bool, bool, int, bool]:
        labels = table.labelled(column)
        people = _people(table, column)
        named = joined(contents.named_in(table.columns[k], people)[0] for k in answers)
        found = int(array_of(pc.is_in(pc.unique(named), people)).sum()) or int(labels is not None)
        return found > 0, column in usual, found, not contents.holds_times(table, column)

    return max([k for k in others if k in usual or _has_own_rows(table, k)] or others, key=fit)


def naming_columns(table: Table, respondent: int, columns: Sequence[int]) -> Questions:
    """Those of the columns whose values are the respondents', by what their names share."""
    people, own = _people(table, respondent), table.columns[respondent]
    series: Questions = {}
    for column in columns:
        if column != respondent and not contents.is_bookkeeping(table, column):
            series.setdefault(vocabulary.question(contents.name_of(table, column)), []).append(
                column
            )
    return {
        stem: group
        for stem, group in series.items()
        if not table.columns[group[0]].equals(own) and contents.holds_people(table, group, people)
    }


def _people(table: Table, column: int) -> Cells:
    people = canonical(pc.unique(table.columns[column]))
    return people.filter(~empty(people))


def _has_own_rows(table: Table, column: int) -> bool:
    cells = table.columns[column][: contents.SAMPLE]
    return len(pc.unique(cells.filter(~empty(cells)))) >= _OWN_ROWS * len(cells)


def _by_values(table: Table) -> tuple[int, Questions] | None:
    """The first column of respondents whom other columns name, and those columns."""
    usual = table.called(vocabulary.PERSON)
    for column in dict.fromkeys([*usual, *range(min(table.width, _FRONT))]):
        if not (_has_own_rows(table, column) and contents.may_be_an_end(table, column)):
            continue
        if contents.named_in(table.columns[column], table.columns[column][:0])[1]:
            continue  # lists of names differ from row to row too
        if found := naming_columns(table, column, range(table.width)):
            return column, _merged(table, found)
    return None


def _merged(table: Table, found: Questions) -> Questions:
    """`Best friend` and `Second friend` answer one question. A lone column goes by its name."""
    columns = sorted(k for group in found.values() for k in group)
    words = [set(vocabulary.words(contents.name_of(table, k))) for k in columns]
    shared = set.intersection(*words) & vocabulary.NOMINEE
    if shared and all(len(group) == 1 for group in found.values()):
        return {min(shared): columns}
    return {
        contents.name_of(table, group[0]) if len(group) == 1 else stem: group
        for stem, group in found.items()
    }


def _by_name(names: Sequence[str]) -> Questions:
    """The groups of columns whose names say that they hold nominations."""
    series = vocabulary.numbered_series(names)
    found = {stem: series[stem] for stem in series if stem in vocabulary.NOMINEE}
    words = [vocabulary.folded(name) for name in names]
    for column, word in enumerate(words if vocabulary.PERSON.intersection(words) else ()):
        if word.endswith("s") and word[:-1] in vocabulary.NOMINEE:
            found[word] = [column]
    return found


def _numbered_with_people(table: Table) -> Questions:
    """Numbered columns under any name, most of whose values are in the first column."""
    found = {}
    for stem, columns in vocabulary.numbered_series(table.names or ()).items():
        values = pc.unique(joined(table.columns[k] for k in columns))
        values = values.filter(~among(values, MISSING))
        known = array_of(pc.is_in(values, pc.unique(table.columns[0]))).sum()
        # Answers on a scale from 1 to 7 are among the ids too, but cover few of them.
        if 0 not in columns and len(columns) > 1 and 2 * known > max(len(values), len(table)):
            found[stem] = [k for k in columns if not _names_only_strangers(table, k)]
    return found


def _names_only_strangers(table: Table, column: int) -> bool:
    """As question 3 does, on a scale, after questions 1 and 2 have asked for names."""
    cells = table.columns[column]
    filled = 2 * int((~among(cells, MISSING)).sum()) > len(table) > 3
    alike = pc.all(pc.ascii_is_decimal(table.columns[0])).as_py()
    return filled and not alike and not pc.any(pc.is_in(cells, pc.unique(table.columns[0]))).as_py()
