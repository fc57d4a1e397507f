"""Roster surveys: one row a respondent, and among other columns one for each person to tick."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ferment_abm.network.columns import cells_of
from ferment_abm.network.context import Context
from ferment_abm.network.draft import Direction, Draft
from ferment_abm.network.ids import canonical, canonical_text
from ferment_abm.network.layouts import matrix, matrix_shape
from ferment_abm.network.layouts.respondents import attribute_columns
from ferment_abm.network.tables import header
from ferment_abm.network.tables.table import Table
from ferment_abm.support import phrases

_FRONT = 30  # columns among which that of the respondents is looked for
_MOST_GRADES = 8
_FEWEST = 3  # people
_BEFORE_NAME = re.compile(r"[\[(_.:\s-]+|(?<=\D)(?=\d)")


@dataclass(frozen=True)
class Roster:
    """The column of respondents, and for each question the column of each person on its list."""

    respondent: int
    questions: dict[str, dict[str, int]]


def find(table: Table) -> Roster | None:
    """Where names such as `Who do you ask? [Ada]` or `knows_7` end in the ids of the rows."""
    first = header.first_row(table)
    if table.width <= _FEWEST or not _FEWEST <= len(table) - first - 1 <= 2 * table.width:
        return None
    body = header.with_header(replace(table[first:], counts=None))
    names = [canonical_text(name).rstrip("])") for name in body.names or ()]
    cuts = [[0, *(found.end() for found in _BEFORE_NAME.finditer(name))] for name in names]
    for column in range(min(table.width, _FRONT)):
        people = {id_.casefold() for id_ in canonical(body.columns[column]).to_pylist()} - {""}
        found: dict[str, set[str]] = {}
        for name, places in zip(names, cuts, strict=True):
            cut = next((at for at in places if name[at:].casefold() in people), None)
            if cut is not None:
                found.setdefault(name[:cut], set()).add(name[cut:].casefold())
        stems = [stem for stem, ids in found.items() if len(ids) >= max(_FEWEST, 0.8 * len(people))]
        questions = {stem: _listed(stem, names, people) for stem in stems}
        questions = {
            s: q
            for s, q in questions.items()
            if _holds_ticks(body, column, q) or (s and _holds_grades(body, column, q))
        }
        if questions and len(people) >= 0.8 * len(body):
            return Roster(column, questions)
    return None


def _listed(stem: str, names: Sequence[str], people: set[str]) -> dict[str, int]:
    """The people of one question. Under a shared stem, those who gave no answers are known too."""
    listed = {name[len(stem) :]: k for k, name in enumerate(names) if name.startswith(stem)}
    known = [k for name, k in listed.items() if name.casefold() in people]
    if not stem:
        return {name: k for name, k in listed.items() if min(known) <= k <= max(known)}
    numeric = all(map(str.isdecimal, people))
    return {name: k for name, k in listed.items() if name and (name.isdecimal() or not numeric)}


def _holds_ticks(body: Table, respondent: int, listed: dict[str, int]) -> bool:
    """Whether the cells are values, and not the ids of nominees or answers about oneself."""
    rows = [[row[k] for k in listed.values()] for row in body.top]
    if not all(map(str.isdecimal, listed)):
        return respondent not in listed.values() and matrix_shape.all_values(rows, 0.7)
    own = [row[listed[row[respondent]]] for row in body.top if row[respondent] in listed]
    ids = {cell for row in rows for cell in row} & set(listed)
    hollow = len(set(own)) <= 1 or sum(cell in ("", "0") for cell in own) >= 0.8 * len(own)
    return hollow and len(ids) <= max(1, len(listed) // 2) and matrix_shape.all_values(rows)


def _holds_grades(body: Table, respondent: int, listed: dict[str, int]) -> bool:
    """Whether the columns are called after people, and hold a few words such as "weekly"."""
    words = {row[k] for row in body.top for k in listed.values()}
    named = not any(map(str.isdecimal, listed)) and respondent not in listed.values()
    return named and len(words) <= _MOST_GRADES and words.isdisjoint(listed)


def read(table: Table, context: Context) -> Draft:
    """Ties from each respondent to those they tick; the other columns describe the respondents."""
    roster = find(table)
    assert roster is not None
    table = header.with_header(header.from_row(table, header.first_row(table), context))
    table = header.without_copies(header.without_totals(table, context), context)
    stems = list(roster.questions)
    titles = [stem.strip("[(_.:- ") or "roster" for stem in stems]
    listed = roster.questions[stems[context.choose_layer(titles)]]
    ids: list[str] = canonical(table.columns[roster.respondent]).to_pylist()
    table.require_keys(roster.respondent, cells_of(ids))
    row_of = {id_.casefold(): row for row, id_ in enumerate(ids)}
    silent = [name for name in listed if name.casefold() not in row_of]
    row_of |= {name.casefold(): len(ids) + k for k, name in enumerate(silent)}
    context.note(
        f"Read a roster: the respondent in {table.title(roster.respondent)} answers for each "
        f"person in the columns from {table.key(min(listed.values()))}."
    )
    if silent:
        context.warn(
            f"Kept {phrases.people(len(silent))} with a column but no row, and so without "
            f"answers: {phrases.listed(silent)}. If one has a row, spell the name alike in both."
        )
    people = np.array([row_of[name.casefold()] for name in listed])
    ties = matrix.ties_in(table, list(listed.values()), list(listed), context, own_rows=people)
    used = {roster.respondent, *(k for q in roster.questions.values() for k in q.values())}
    others = [k for k in range(table.width) if k not in used]
    columns = attribute_columns(table, others, len(row_of))
    ties = replace(ties, targets=people[ties.targets])
    # Under bare names, with no question before them, it is a matrix with further columns.
    direction = Direction.NOMINATIONS if any(stems) else Direction.MATRIX
    return Draft("roster", ids + silent, ties, direction, columns=columns)
