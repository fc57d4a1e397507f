"""Which two columns of an edge list hold the ends of its ties."""

from __future__ import annotations

from itertools import combinations

import pyarrow.compute as pc

from ferment_abm.errors import Answer, InputError
from ferment_abm.network.columns import is_number
from ferment_abm.network.context import Context
from ferment_abm.network.doubt import ambiguous, choice
from ferment_abm.network.draft import OR_PEOPLE, two_mode
from ferment_abm.network.layouts import contents
from ferment_abm.network.tables import header, vocabulary
from ferment_abm.network.tables.table import Table
from ferment_abm.network.times.column import time_column
from ferment_abm.support import phrases

NAME_THEM = (
    "If two of its columns hold people, name them in network.source and network.target; for "
    "several columns of nominations, network.target takes a list."
)
ADJACENCY_LIST = choice("Each row lists a person, then all their ties", layout="adjacency_list")
_FEW_COLUMNS = 5  # among which every pair can be offered
_SAMPLE = 20_000
_WIDEST = 20  # columns among which the ends are looked for
_LONGEST_SCALE = 11  # answers, from 0 to 10
_UNLIKE, _ALIKE = 0.1, 0.5  # shares of their values that two columns have in common


def end_columns(table: Table, context: Context) -> tuple[int, int]:
    """The columns of the source and the target."""
    context.heed("source", "target")
    options, names = context.options, table.names or ()
    if isinstance(options.target, list):
        raise InputError('Only network.layout = "nominations" takes a list in network.target.')
    known = vocabulary.named_ends(names) or vocabulary.twin_ends(names)
    time = time_column(table, context)
    free = [k for k in range(table.width) if k != time]
    if len(free) < 2:
        raise InputError(f"{table.places.name} needs two columns of people beside network.time.")
    known = None if time in (known or ()) else known
    if options.source is None and options.target is None:
        timed = known and table.width > 3 and len(table) and contents.spans_time(table, known)
        return known if known and not timed else _guess_ends(table, known, free, context)
    usual = known or free[:2]
    source = None if options.source is None else table.find(options.source, "source")
    target = None if options.target is None else table.find(options.target, "target")
    if source is None:
        source = usual[0] if usual[0] != target else usual[1]
    if target is None:
        target = usual[1] if usual[1] != source else usual[0]
    if source == target:
        raise InputError(f"network.source and network.target are both {table.title(source)}.")
    return source, target


def lines(table: Table, pair: tuple[int, int]) -> str:
    """The keys that would make these two columns the ends."""
    return f"network.source = {table.key(pair[0])} and network.target = {table.key(pair[1])}"


def as_choice(table: Table, pair: tuple[int, int]) -> Answer:
    """The answer that `lines` writes out."""
    label = f"Ties run from {table.title(pair[0])} to {table.title(pair[1])}"
    return choice(label, source=table.address(pair[0]), target=table.address(pair[1]))


def _any_pair(table: Table) -> list[Answer]:
    """An answer for each pair of the first columns that could hold people."""
    able = [k for k in range(min(table.width, _WIDEST)) if contents.may_be_an_end(table, k)]
    return [as_choice(table, pair) for pair in combinations(able[:_FEW_COLUMNS], 2)]


def _guess_ends(
    table: Table, named: tuple[int, int] | None, free: list[int], context: Context
) -> tuple[int, int]:
    """The `named` columns or the first two, past row numbers, unless their values object."""
    names = table.names
    numbered = names is not None and len(free) > 2 and not free[0] and header.counts_rows(table, 0)
    start = int(numbered and names is not None and vocabulary.folded(names[0]) in ("", "unnamed0"))
    first = named or (free[start], free[start + 1])
    pair = _likelier_ends(table, first, free, context) or first
    if pair != first and pair not in vocabulary.related_ends(names or ()):
        odd = next((k for k in first if k not in pair), start)
        raise ambiguous(
            f"{table.places.name}: {table.title(odd)} does not seem to hold people, "
            f"while {table.title(pair[0])} and {table.title(pair[1])} do. If so, set "
            f"{lines(table, pair)}; if not, {lines(table, first)}.",
            as_choice(table, pair),
            as_choice(table, first),
        )
    if names is None and free[:3] == [0, 1, 2] and _holds_names(table, 2):
        raise ambiguous(
            f"{table.places.name}: column 3 holds people too. If each row lists a person and "
            'then all their ties, set network.layout = "adjacency_list". If names have spaces, '
            "put them in double quotes. Else set network.source = 1 and network.target = 2.",
            ADJACENCY_LIST,
            as_choice(table, (0, 1)),
        )
    if names is not None and pair != named:
        titles = phrases.listed([table.title(k) for k in pair])
        if not context.options.project:
            _refuse_unlike(table, pair, titles)
        context.note(
            f"Took {titles} as the ends of each tie (network.source, network.target).",
            *(_any_pair(table) if table.width > 2 else ()),
        )
    return pair


def _likelier_ends(
    table: Table, first: tuple[int, int], free: list[int], context: Context
) -> tuple[int, int] | None:
    """Where the `first` two columns are unlikely to be the ends, a pair that shares its people."""
    if len(free) == 2 or not len(table):
        return None
    able = [k for k in free[:_WIDEST] if contents.may_be_an_end(table, k)]
    if table.names and contents.spans_time(table, first):
        able = [k for k in able if k not in first]
    weights = table.called(vocabulary.WEIGHT | vocabulary.WEIGHT_LIKE)
    able = [k for k in able if k not in weights or k in first]
    if _numbers_the_ties(table, first[0]) or first[0] in table.called(vocabulary.SITE):
        able = [k for k in able if k != first[0]]
    related = [pair for pair in vocabulary.related_ends(table.names or ()) if {*pair} <= {*able}]
    unable, shared = not {*first} <= {*able}, _overlap(table, *first)
    if context.options.project:
        return (able[0], able[1]) if unable and len(able) > 1 else None
    if not unable and (shared > _ALIKE or (shared >= _UNLIKE and not related)):
        return None
    if (
        related
        and first not in related
        and _overlap(table, *related[0]) > (0 if unable else shared)
    ):
        return related[0]
    if not unable and shared >= _UNLIKE:
        return None
    # Two columns of categories share their values too, but have few of them.
    sizes = {k: len(pc.unique(table.columns[k][:_SAMPLE])) for k in able}
    pairs = [pair for pair in combinations(able, 2) if pair[0] <= first[1] or unable]
    alike = [pair for pair in pairs if _overlap(table, *pair, _SAMPLE) > (0 if unable else _ALIKE)]
    return max(alike, key=lambda pair: min(sizes[k] for k in pair), default=None)


def _numbers_the_ties(table: Table, column: int) -> bool:
    """Whether a column counts the rows, and the next two name the same people again and again."""
    if table.width < column + 3 or not header.counts_rows(table, column):
        return False
    rest = (column + 1, column + 2)
    fewest = min(len(pc.unique(table.columns[k][:_SAMPLE])) for k in rest)
    counter = vocabulary.folded(contents.name_of(table, column)) in ("nr", "no", "n", "index")
    return (counter or fewest > _LONGEST_SCALE) and _overlap(table, *rest, _SAMPLE) > _ALIKE


def _refuse_unlike(table: Table, pair: tuple[int, int], titles: str) -> None:
    """Refuse a guess under which the two ends are not the same kind of thing."""
    place, names = table.places.name, [contents.name_of(table, k) for k in pair]
    words = set(map(vocabulary.folded, names))
    if len(words) == 2 and words <= {"id", *vocabulary.LABEL}:
        raise InputError(
            f"{place}: {titles} name one person twice, so it lists no ties. {OR_PEOPLE} {NAME_THEM}"
        )
    for column in (k for k in pair if len(table) and contents.holds_times(table, k)):
        raise ambiguous(
            f"{place}: {table.title(column)} holds times, not people. {NAME_THEM}",
            *_any_pair(table),
        )
    kinds = [vocabulary.bare(name) in vocabulary.TWO_MODE for name in names]
    if kinds[0] != kinds[1]:
        raise two_mode(place, f"{titles} hold different things", NAME_THEM, *_any_pair(table))
    if len(table) > 2 and not _overlap(table, *pair):
        raise two_mode(
            place, f"nobody is in both {titles}", f"{NAME_THEM} {OR_PEOPLE}", *_any_pair(table)
        )


def _holds_names(table: Table, column: int) -> bool:
    people = {cell for row in table.top for cell in row[:2] if cell}
    return any(row[column] in people and not is_number(row[column]) for row in table.top)


def _overlap(table: Table, one: int, other: int, rows: int | None = None) -> float:
    """The share of distinct values that two columns have in common."""
    few = rows or (_SAMPLE if table.names is None else len(table))
    these, those = (pc.unique(table.columns[k][:few]) for k in (one, other))
    common = pc.sum(pc.is_in(these, those)).as_py() or 0
    return float(common / max(len(these), len(those), 1))
