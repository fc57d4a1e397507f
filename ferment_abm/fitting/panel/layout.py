"""Which columns of a panel hold its people, its waves and its answers."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow.compute as pc

from ferment_abm.errors import InputError
from ferment_abm.network.columns import Cells
from ferment_abm.network.context import position
from ferment_abm.network.ids import canonical
from ferment_abm.network.tables import header, vocabulary
from ferment_abm.network.tables.table import Table
from ferment_abm.network.tables.vocabulary import folded
from ferment_abm.network.times.order import possible_orders
from ferment_abm.scenario.keys.fit import FitKeys
from ferment_abm.support import phrases

PERSON = vocabulary.PERSON | {"subject", "subjectid", "caseid", "case", "agent", "employee"}
# In both, a name of an earlier set wins over one of a later.
WAVE = [
    {"wave", "waveid", "waveno", "wavenumber", "welle", "vague", "ola"},
    {"round", "period", "step", "occasion", "timepoint", "time", "t", "session", "phase", "visit"},
    {"date", "datum", "year", "jahr", "quarter", "month", "week", "day", "when", "timestamp"},
]
OPINION = [
    {"opinion", "opinions", "meinung"},
    {
        "attitude",
        "answer",
        "response",
        "belief",
        "interest",
        "sentiment",
        "rating",
        "score",
        "value",
    },
]
_SAMPLE = 2000  # rows enough to see whether a column holds numbers


@dataclass(frozen=True)
class Layout:
    """A long table has a `wave` column and one of `answers`; a wide one has one for each wave."""

    person: int
    wave: int | None
    answers: list[int]


def layout_of(table: Table, keys: FitKeys, known: Cells) -> Layout:
    """`known` are the network's ids and labels."""
    wave = None if keys.wave is None else find(table, keys.wave, "wave")
    person = _person(table, keys, known, wave)
    others = [k for k in range(table.width) if k not in (person, wave)]
    repeats = pc.count_distinct(table.columns[person]).as_py() < len(table)
    named = _named(table, WAVE, others)
    if wave is None and not (named and repeats):
        wide = _wide(table, keys, others)
        if wide:
            return Layout(person, None, wide)
    if wave is None:
        wave = _wave(table, named, person, others, repeats)
    return Layout(person, wave, [_opinion(table, keys, [k for k in others if k != wave])])


def find(table: Table, wanted: str | int, key: str) -> int:
    """The column that `fit.<key>` asks for."""
    names = table.names or ()
    column = position(wanted, names)
    if column is None:
        raise InputError(
            f'fit.{key} has "{wanted}", but {table.places.name} has no such column (it has '
            f"{_titles(table, range(table.width))}).{phrases.nearest(str(wanted), names)}"
        )
    return column


def _person(table: Table, keys: FitKeys, known: Cells, wave: int | None) -> int:
    if keys.person is not None:
        return find(table, keys.person, "person")
    taken = {wave, *table.called(set().union(*WAVE, *OPINION))}
    # Stata's encode turns ids into codes, and keeps them as the codes' labels.
    named = [k for k in table.called(PERSON | {f"{p}label" for p in PERSON}) if k not in taken]
    fits = {}
    for k in named or [k for k in range(table.width) if k not in taken] or [0]:
        distinct = canonical(pc.unique(table.columns[k]))
        found = pc.sum(pc.is_in(distinct, known)).as_py() or 0
        fits[k] = found * found / len(distinct)  # how many people it finds, and how surely
    best = [k for k, fit in fits.items() if fit == max(fits.values())]
    best = [k for k in best if k or not header.counts_rows(table, 0)] or best
    # Ids beside names say the same; two columns of numbers need not.
    numeric = [k for k in best if fits[k] and _is_numeric(table, k)]
    if any(not table.columns[k].equals(table.columns[numeric[0]]) for k in numeric):
        raise _undecided(table, "person", "the ids of the people", numeric)
    return best[0]


def _wave(table: Table, named: list[int], person: int, others: list[int], repeats: bool) -> int:
    if len(named) == 1:
        return named[0]
    if not named and not repeats:
        raise InputError(
            f"{table.places.name} has one row a person, and no columns that are named like waves "
            f"(it has {_titles(table, others)}). A fit needs at least two waves: add the others, "
            "or list their columns, earliest first, in fit.opinion."
        )
    if len(others) < 2:
        raise InputError(
            f"{table.places.name} has only the columns {_titles(table, range(table.width))}. With "
            "several rows a person, it needs three: the person, the wave and the answer."
        )
    # A wave has each person once, and so as many values as the most faithful person has rows.
    most = pc.max(pc.value_counts(table.columns[person]).field("counts")).as_py()
    fitting = [k for k in named or others if pc.count_distinct(table.columns[k]).as_py() == most]
    fitting = [k for k in fitting if _tells_rows_apart(table, person, k)]
    if len(fitting) != 1 or named:
        raise _undecided(table, "wave", "the waves", named or fitting or others)
    return fitting[0]


def _tells_rows_apart(table: Table, person: int, column: int) -> bool:
    pairs = pc.binary_join_element_wise(table.columns[person], table.columns[column], "\n")
    return bool(pc.count_distinct(pairs).as_py() == len(table))


def _opinion(table: Table, keys: FitKeys, others: list[int]) -> int:
    wanted = keys.opinion
    if isinstance(wanted, list):
        raise InputError(
            f"{table.places.name} has a row for each person and wave, so fit.opinion must name "
            "one column. Keep one."
        )
    if wanted is not None:
        return find(table, wanted, "opinion")
    if not others:
        raise InputError(f"{table.places.name} has no column of answers. Add one.")
    ids = table.called(PERSON | set().union(*WAVE))
    numeric = [k for k in others if k not in ids and _is_numeric(table, k)]
    numeric = [k for k in numeric if k or not header.counts_rows(table, 0)]
    fitting = _named(table, OPINION, others) or numeric or others
    if len(fitting) > 1:
        raise _undecided(table, "opinion", "the answers", fitting)
    return fitting[0]


def _wide(table: Table, keys: FitKeys, others: list[int]) -> list[int]:
    """The columns of the waves, or none if the table does not have them."""
    names, wanted = table.names or (), keys.opinion
    if isinstance(wanted, list):
        return [find(table, name, "opinion") for name in wanted]
    if keys.waves and all(name.casefold() in map(str.casefold, names) for name in keys.waves):
        return [find(table, name, "waves") for name in keys.waves]
    # Not Stata's value labels, nor columns that the header left without a name.
    others = [k for k in others if not re.fullmatch(r"column\d+|.*_label", names[k])]
    if wanted is not None:
        alike = [k for k in others if folded(names[k]).startswith(folded(str(wanted)))]
        others = alike or [find(table, wanted, "opinion")]
    if len(others) > 1 and (wanted is not None or possible_orders([names[k] for k in others])):
        return others
    series = _series(names, others)
    plain = [own for own in series if any(word in folded(names[own[0]]) for word in OPINION[0])]
    series = plain or [own for own in series if _is_numeric(table, own[0])] or series
    if len(series) > 1:
        raise InputError(
            f"{table.places.name} has several questions that were asked in waves, such as "
            f"{_titles(table, [own[0] for own in series])}. Say how the names of one begin, or "
            f"list its columns: fit.opinion = [{_quoted(table, series[0])}]."
        )
    return series[0] if series else []


def _series(names: Sequence[str], columns: list[int]) -> list[list[int]]:
    """Sets of columns whose names differ only in a wave, such as `trust1` and `trust2`."""
    alike: dict[str, list[int]] = defaultdict(list)
    for k in columns:
        words = re.findall(r"[^\W\d_]+", names[k].casefold())
        alike[" ".join(word for word in words if not _names_a_time(word))].append(k)
    return [
        own for own in alike.values() if len(own) > 1 and possible_orders([names[k] for k in own])
    ]


def _names_a_time(word: str) -> bool:
    examples = ("january", "spring", "baseline", "first", "one")
    return word in ("follow", "up") or any(possible_orders([word, other]) for other in examples)


def _named(table: Table, words: Sequence[set[str]], among: list[int]) -> list[int]:
    found = ([k for k in table.called(own) if k in among] for own in words)
    return next(filter(None, found), [])


def _is_numeric(table: Table, column: int) -> bool:
    sample = table[:_SAMPLE]
    filled = pc.sum(pc.not_equal(sample.columns[column], "")).as_py()
    return bool(2 * np.isfinite(sample.numbers(column)).sum() >= filled)


def _undecided(table: Table, key: str, what: str, columns: Sequence[int]) -> InputError:
    return InputError(
        f"{table.places.name}: it is not clear which of the columns {_titles(table, columns)} "
        f"holds {what}. Name it, as in fit.{key} = {_quoted(table, columns[:1])}."
    )


def _titles(table: Table, columns: Sequence[int]) -> str:
    return phrases.listed([_quoted(table, [k]) for k in columns], 12) or "no others"


def _quoted(table: Table, columns: Sequence[int]) -> str:
    return ", ".join(f'"{(table.names or ())[k]}"' for k in columns)
