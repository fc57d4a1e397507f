"""Where an edge list's header is, and which two columns hold the ends of its ties."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace

import pyarrow.compute as pc

from ferment_abm.errors import InputError
from ferment_abm.network.columns import is_number
from ferment_abm.network.context import Context
from ferment_abm.network.draft import OR_PEOPLE, two_mode
from ferment_abm.network.tables import header, vocabulary
from ferment_abm.network.tables.table import Table
from ferment_abm.support import phrases

NAME_THEM = "If two of its columns hold people, name them in network.source and network.target."
_SAMPLE = 20_000


def known_header(table: Table) -> int | None:
    """The row that holds a usual pair of names, such as source and target."""
    first = header.first_row(table)
    for row, cells in enumerate(table.top):
        named = vocabulary.named_ends(cells) or vocabulary.twin_ends(cells)
        if named is None or _is_prose(table, row, named):
            continue
        # Names as short as i and j may be people, who then turn up in other rows.
        short = len(cells[named[0]]) <= 2
        if table.headed or not short or (row <= first and not header.recurs(table, row)):
            return row
    return None


def headed(table: Table, context: Context) -> Table:
    """The rows of ties, with the names of their columns if there are any."""
    context.heed("header")
    wanted = context.options.header
    row = None if wanted is False else _asked_header(table, context)
    if row is None and wanted is not False:
        row = known_header(table)
    if row is not None:
        return header.with_header(header.from_row(table, row, context))
    table = header.from_row(table, header.first_row(table), context)
    if wanted is None:
        wanted = table.headed or _has_header(table)
        role = "the header" if wanted else "a tie, not as a header"
        context.note(f"Read {table.places.of(0)} as {role} (network.header).")
    return header.with_header(table) if wanted else replace(table, names=None)


def end_columns(table: Table, context: Context) -> tuple[int, int]:
    """The columns of the source and the target."""
    context.heed("source", "target")
    options, names = context.options, table.names or ()
    if isinstance(options.target, list):
        raise InputError('Only network.layout = "nominations" takes a list in network.target.')
    known = vocabulary.named_ends(names) or vocabulary.twin_ends(names)
    if options.source is None and options.target is None:
        return known or _guess_ends(table, context)
    usual = known or (0, 1)
    source = None if options.source is None else table.find(options.source, "source")
    target = None if options.target is None else table.find(options.target, "target")
    if source is None:
        source = usual[0] if usual[0] != target else usual[1]
    if target is None:
        target = usual[1] if usual[1] != source else usual[0]
    if source == target:
        raise InputError(f"network.source and network.target are both {table.title(source)}.")
    return source, target


def _is_prose(table: Table, row: int, named: tuple[int, int]) -> bool:
    """Whether the words stand above nothing, as in the title "Ties from Ada to Ben"."""
    below = table.top[row + 1 :]
    return bool(below) and max(named) > 1 and not any(cells[max(named)] for cells in below)


def _asked_header(table: Table, context: Context) -> int | None:
    """The row with the column names that the options give."""
    options = context.options
    asked = {
        name.strip().casefold()
        for name in (options.source, options.target)
        if isinstance(name, str) and not name.isdecimal()
    }
    rows = (k for k, row in enumerate(table.top) if asked <= {cell.casefold() for cell in row})
    return next(rows, None) if asked else None


def _has_header(table: Table) -> bool:
    """Whether a first row that has none of the usual names is a header all the same."""
    first, body = table.top[0], table.top[1:]
    if not body or (first[0] and header.recurs(table, 0)):
        return False
    if not first[0] or header.text_over_numbers(table) or header.set_apart(table, 0):
        return True
    shapes = {_shape(cell) for row in body for cell in row[:2]}
    if shapes.isdisjoint(map(_shape, first[:2])) or _names_kinds(first):
        return True
    mentions = Counter(cell for row in body for cell in row[:2])
    lone_pairs = len(body) < 3 or any(mentions[row[0]] == mentions[row[1]] == 1 for row in body)
    has_digits = all(digits for digits, _, _ in shapes)
    if lone_pairs or has_digits or any(map(is_number, first)):
        return False
    raise table.places.error(
        0,
        f'"{first[0]}" and "{first[1]}" appear in no other row, so this may be a header or a tie. '
        "Set network.header to true or to false.",
    )


def _names_kinds(row: tuple[str, ...]) -> bool:
    kinds = vocabulary.PERSON | vocabulary.NOMINEE | vocabulary.TWO_MODE
    return any(
        len(word) > 1 and word.rstrip("12") in kinds for word in map(vocabulary.bare, row[:2])
    )


def _shape(cell: str) -> tuple[bool, bool, bool]:
    return any(map(str.isdigit, cell)), any(map(str.isalpha, cell)), cell[:1].islower()


def _guess_ends(table: Table, context: Context) -> tuple[int, int]:
    """The first two columns, past one that numbers the rows, unless the values speak against it."""
    names = table.names
    numbered = names is not None and table.width > 2 and header.counts_rows(table, 0)
    start = int(numbered and names is not None and vocabulary.folded(names[0]) in ("", "unnamed0"))
    source, target = start, start + 1
    shared = _overlap(table, source, target)
    if table.width > target + 1 and shared < 0.1 and _overlap(table, target, target + 1) > 0.5:
        raise InputError(
            f"{table.places.name}: {table.title(source)} does not seem to hold people (is it a "
            f"time?), while the next two do. If so, set network.source = {target + 1} and "
            f"network.target = {target + 2}; if not, to {source + 1} and {target + 1}."
        )
    if names is None and table.width > 2 and _holds_names(table, 2):
        raise InputError(
            f"{table.places.name}: column 3 holds people too. If each row lists a person and "
            'then all their ties, set network.layout = "adjacency_list". If names have spaces, '
            "put them in double quotes. Else set network.source = 1 and network.target = 2."
        )
    if names is not None:
        titles = phrases.listed([table.title(source), table.title(target)])
        words = {vocabulary.folded(names[k]) for k in (source, target)}
        if len(words) == 2 and words <= {"id", *vocabulary.LABEL}:
            raise InputError(
                f"{table.places.name}: {titles} name one person twice, so it lists no ties. "
                f"{OR_PEOPLE} {NAME_THEM}"
            )
        kinds = [vocabulary.bare(names[k]) in vocabulary.TWO_MODE for k in (source, target)]
        if kinds[0] != kinds[1]:
            raise two_mode(table.places.name, f"{titles} hold different things", NAME_THEM)
        if not shared and len(table) > 2:
            raise two_mode(
                table.places.name, f"nobody is in both {titles}", f"{NAME_THEM} {OR_PEOPLE}"
            )
        context.note(f"Took {titles} as the ends of each tie (network.source, network.target).")
    return source, target


def _holds_names(table: Table, column: int) -> bool:
    people = {cell for row in table.top for cell in row[:2] if cell}
    return any(row[column] in people and not is_number(row[column]) for row in table.top)


def _overlap(table: Table, one: int, other: int) -> float:
    """The share of distinct values that two columns have in common."""
    few = _SAMPLE if table.names is None else len(table)
    these, those = (pc.unique(table.columns[k][:few]) for k in (one, other))
    common = pc.sum(pc.is_in(these, those)).as_py() or 0
    return float(common / max(len(these), len(those), 1))
