"""Which column of a people table says who is who."""

from __future__ import annotations

from collections.abc import Sequence, Set
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ferment_abm.errors import InputError
from ferment_abm.network.columns import Cells, array_of
from ferment_abm.network.context import Context
from ferment_abm.network.doubt import ambiguous, choice
from ferment_abm.network.draft import Draft
from ferment_abm.network.ids import canonical, loose
from ferment_abm.network.tables import answers, header, vocabulary
from ferment_abm.network.tables.table import Table
from ferment_abm.support import phrases
from ferment_abm.support.arrays import Ints

_SAMPLE = 2000


@dataclass(frozen=True, eq=False)
class Match:
    """Row i of the table, whose key is `keys[i]`, is person `people[i]`, or -1 for a new one."""

    column: int
    keys: Cells
    people: Ints
    by_label: bool

    @cached_property
    def found(self) -> int:
        """How many of the network's people have a row."""
        return int(np.count_nonzero(np.bincount(self.people + 1)[1:]))

    @cached_property
    def distinct(self) -> float:
        """The share of rows with a key of their own."""
        return float(pc.count_distinct(self.keys).as_py() / len(self.keys))


def match_people(table: Table, draft: Draft, known: Set[str], context: Context) -> Match:
    """The match on `network.id`, or on the one column whose values are the network's people."""
    sides = [
        canonical(pa.array(names, pa.string())) for names in (draft.ids, draft.labels) if names
    ]
    if context.options.id is not None:
        context.heed("id")
        best = _match(table, table.find(context.options.id, "id"), sides)
    else:
        usual = table.called(vocabulary.PERSON | {"column1"})
        columns = [k for k in range(table.width) if k in usual or _may_match(table, k, known)]
        matches = [_match(table, k, sides) for k in columns or [0]]
        best = _only_match(table, matches)
    if not best.found or (
        context.options.id is None and 2 * best.found < min(len(table), len(draft.ids))
    ):
        raise _mismatch(table, best, draft.ids, sides[0])
    if (failed := answers.errors(best.keys) & (best.people < 0)).any():
        row = int(failed.argmax())
        fault = f'{table.title(best.column)} has the error "{best.keys[row]}"'
        raise table.places.error(row, f"{fault}. Say whose row this is, or delete it.")
    table.require_keys(best.column, best.keys)
    if best.by_label:
        _refuse_shared_label(table, best, sides[1])
    return best


def _may_match(table: Table, column: int, known: Set[str]) -> bool:
    """A quick look at the first rows, which spares a long table a full match of every column."""
    sample = canonical(table.columns[column][:_SAMPLE]).to_pylist()
    return not known.isdisjoint(sample) and 2 * len(set(sample)) > len(sample)


def _match(table: Table, column: int, sides: list[Cells]) -> Match:
    """The column against the ids, or against the labels if it finds more people there."""
    keys = canonical(table.columns[column])
    matches = [
        Match(column, keys, array_of(pc.index_in(keys, names).fill_null(-1)), by_label=bool(k))
        for k, names in enumerate(sides)
    ]
    return max(matches, key=lambda match: match.found)


def _only_match(table: Table, matches: list[Match]) -> Match:
    """The best match, unless another nearly as good gives the rows to other people."""
    named = table.called(vocabulary.PERSON)
    keyed = [m for m in matches if m.found and (m.distinct > 0.9 or m.column in named)]
    # Row numbers, as R and pandas add them, yield to any real column.
    real = [m for m in keyed if not _only_numbers_rows(table, m.column)]
    candidates = real or keyed or matches
    best = max(candidates, key=lambda match: (match.found, match.column in named))
    for other in real:
        close = other.found >= (0.5 if other.column in named else 0.9) * best.found
        both = (other.people >= 0) & (best.people >= 0)
        rival = other.distinct == 1 or other.column in named
        if close and rival and (other.people != best.people)[both].any():
            titles = phrases.listed([table.title(m.column) for m in (best, other)])
            raise ambiguous(
                f"{table.places.name}: both {titles} match the people of the network, and they "
                "disagree on who is who. Set network.id to the right one.",
                *(
                    choice(f"Join on {table.title(m.column)}", id=table.address(m.column))
                    for m in (best, other)
                ),
            )
    return best


def _only_numbers_rows(table: Table, column: int) -> bool:
    unnamed = column == 0 and column in table.called({"column1", "unnamed0", "x"})
    return unnamed and 1 not in table.called({"column2"}) and header.counts_rows(table, 0)


def _mismatch(table: Table, best: Match, ids: Sequence[str], canonical_ids: Cells) -> InputError:
    theirs, ours = (
        phrases.listed([f'"{name}"' for name in names[:3]])
        for names in (best.keys[:3].to_pylist(), ids)
    )
    alike = pc.sum(pc.is_in(loose(best.keys), loose(canonical_ids))).as_py() > best.found
    hint = " They differ in letter case or in leading zeros, which spreadsheets drop." * alike
    return InputError(
        f"{table.places.name} does not match the network: {table.title(best.column)} has {theirs}, "
        f"the network has {ours}, and {best.found:,} of its {len(ids):,} people have a row.{hint} "
        "Spell the ids alike in both, or name their column in network.id."
    )


def _refuse_shared_label(table: Table, match: Match, labels: Cells) -> None:
    codes = array_of(pc.index_in(labels, labels))
    shared = (np.bincount(codes, minlength=len(codes)) > 1)[match.people] & (match.people >= 0)
    if shared.any():
        row = int(shared.argmax())
        raise table.places.error(
            row,
            f'several people in the network have the label "{match.keys[row]}". Add a column with '
            "their ids, and name it in network.id.",
        )
