"""People and ties that come one at a time with their attributes, as in GraphML or a graph."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ferment_abm.errors import InputError
from ferment_abm.network import limits
from ferment_abm.network.columns import Cells, array_of, typed
from ferment_abm.network.context import Context
from ferment_abm.network.draft import Direction, Draft, Ties, two_mode
from ferment_abm.network.ids import canonical_text, ids_and_labels
from ferment_abm.network.layouts.layers import layer_rows
from ferment_abm.network.layouts.weights import tie_weights
from ferment_abm.network.places import Places
from ferment_abm.network.tables import vocabulary
from ferment_abm.network.tables.table import Table
from ferment_abm.network.times.column import time_column, timed
from ferment_abm.support import phrases
from ferment_abm.support.arrays import Bools, Ints


@dataclass
class Attributes:
    """The attributes of a growing number of things, kept by column."""

    lines: list[int] = field(default_factory=list)
    defaults: dict[str, str] = field(default_factory=dict)
    _values: defaultdict[str, dict[int, str]] = field(default_factory=lambda: defaultdict(dict))

    def add(self, line: int, values: Mapping[str, str]) -> None:
        """One more thing."""
        row = len(self.lines)
        self.lines.append(line)
        for name, value in values.items():
            self._values[name][row] = value

    def table(self, name: str, unit: str) -> Table:
        """One row a thing."""
        names = list({**self._values, **self.defaults})
        limits.check_table(name, len(self.lines), len(names))
        places = Places(name, np.array(self.lines, dtype=int), unit)
        return Table([self._column(title) for title in names], places, names)

    def _column(self, name: str) -> Cells:
        values, default = self._values[name], self.defaults.get(name, "")
        return pa.array([values.get(row, default) for row in range(len(self.lines))], pa.string())


@dataclass
class Records:
    """One graph. `directed` is what it declares for the ties that do not say.

    A format that is `undirected_by_default` needs no warning where it is silent, but then yields
    to `network.directed`. `units` are what the numbers given with people and with ties count.
    """

    title: str = ""
    directed: bool | None = None
    undirected_by_default: bool = False
    units: tuple[str, str] = ("line", "line")
    people: Attributes = field(default_factory=Attributes)
    ties: Attributes = field(default_factory=Attributes)
    _ids: list[str] = field(default_factory=list)
    _declared: set[str] = field(default_factory=set)
    _ends: list[str] = field(default_factory=list)
    _arrows: list[bool | None] = field(default_factory=list)

    def add_person(self, id_: str, values: Mapping[str, str], line: int) -> None:
        """Declare a person."""
        self._ids.append(id_)
        self.people.add(line, values)

    def declare(self, lines: Mapping[str, int]) -> None:
        """Declare those of these people who are new, each with their line."""
        self._declared.update(map(canonical_text, self._ids[len(self._declared) :]))
        for id_, line in lines.items():
            if (known := canonical_text(id_)) not in self._declared:
                self._declared.add(known)
                self.add_person(id_, {}, line)

    def declare_the_rest(self, context: Context) -> None:
        """In some formats a tie may name someone who has no row."""
        before = len(self._ids)
        self.declare({end: self.ties.lines[k // 2] for k, end in enumerate(self._ends)})
        if before and (added := self._ids[before:]):
            context.warn(
                f"The ties of {context.name} name {phrases.people(len(added))} whom it does not "
                f"list: {phrases.listed(added)}. They were kept; check their spelling."
            )

    def add_tie(
        self, ends: tuple[str, str], directed: bool | None, values: Mapping[str, str], line: int
    ) -> None:
        """List a tie, before or after its people are declared."""
        self._ends += ends
        self._arrows.append(directed)
        self.ties.add(line, values)

    def draft(self, format: str, context: Context, *, in_file: bool = True) -> Draft:
        """The graph with its people's attributes as columns."""
        limits.check_people(context.name, len(self._ids))
        people = self.people.table(context.name, self.units[0])
        table = self.ties.table(context.name, self.units[1])
        ids = [canonical_text(id_) for id_ in self._ids]
        ends = self._numbered_ends(ids, people.places, table.places)
        ties, direction = Ties(ends[::2], ends[1::2], table.places), Direction.UNSTATED
        usual = self.directed
        if usual is None and self.undirected_by_default:
            usual = bool(context.options.directed)
        if usual is not None or any(arrow is not None for arrow in self._arrows):
            mutual = ~np.array([bool(usual) if a is None else a for a in self._arrows], bool)
            ties = replace(ties, mutual=mutual)
            direction = Direction.of(mutual if len(ties) else np.array([not usual]))
        is_row = _first_mode(people, ties, context)
        others = [
            k for k in range(table.width) if not len(ties) or k != time_column(table, context)
        ]
        if (chosen := layer_rows(table, others, context)) is not None:
            table, ties = table[chosen], ties[chosen]
        ties = replace(ties, weights=tie_weights(table, others, context, optional=True))
        ties = timed(ties, table, context)
        columns = dict(zip(people.names or (), map(typed, people.columns), strict=True))
        labels = None
        if named := [k for word in vocabulary.LABEL for k in people.called({word})]:
            labels = [canonical_text(label) for label in people.columns[named[0]].to_pylist()]
            ids, labels = ids_and_labels(ids, labels, renumbered=in_file)
        draft = Draft(format, ids, ties, direction, labels, columns)
        return draft if is_row is None else draft.between(is_row)

    def _numbered_ends(self, ids: list[str], declared: Places, listed: Places) -> Ints:
        index = {id_: k for k, id_ in enumerate(ids)}
        if len(index) < len(ids):
            twice = next(id_ for k, id_ in enumerate(ids) if index[id_] != k)
            raise declared.error(
                index[twice], f'the id "{twice}" is declared twice. Give each person their own.'
            )
        ends = np.array([index.get(canonical_text(end), -1) for end in self._ends], dtype=int)
        if (ends < 0).any():
            first = int((ends < 0).argmax())
            raise listed.error(
                first // 2,
                f'this tie names "{self._ends[first]}", who is not declared as a node. Add that '
                "node, or correct the id.",
            )
        return ends


def draft_of(graphs: list[Records], format: str, context: Context) -> Draft:
    """The graph that `network.layer` names, where a file has several."""
    if len(graphs) == 1:
        return graphs[0].draft(format, context)
    titles = [graph.title or f"graph {k}" for k, graph in enumerate(graphs, 1)]
    return graphs[context.choose_layer(titles)].draft(format, context.without("layer"))


def _first_mode(people: Table, ties: Ties, context: Context) -> Bools | None:
    """Who is a row of two-mode data, where an attribute of the nodes says so.

    networkx marks the modes as `bipartite`, and igraph as a true or false `type`. Under
    `network.project`, any attribute will do whose two values every tie joins.
    """
    project, usual = context.options.project, people.called({"bipartite", "type", "mode"})
    for column in [*usual, *(range(people.width) if project else ())] if len(ties) else ():
        sides = pc.utf8_lower(people.columns[column])
        kinds = pc.unique(sides).to_pylist()
        numbered = set(kinds) in ({"0", "1"}, {"1", "2"} if project else None, {"false", "true"})
        is_row = array_of(pc.equal(sides, min(kinds) if numbered else kinds[0]))
        if len(kinds) != 2 or (is_row[ties.sources] == is_row[ties.targets]).any():
            continue
        if project:
            return is_row
        if numbered or column in people.called({"bipartite"}):
            evidence = f"every tie joins the two kinds of node in {people.title(column)}"
            raise two_mode(
                people.places.name, evidence, "If all are people, rename that attribute."
            )
    if project and np.isin(ties.sources, ties.targets).any():
        raise InputError(
            f"{context.name}: network.project needs two kinds of node, and nothing tells them "
            'apart. Give each node an attribute "bipartite" of 0 or 1, or remove the key.'
        )
    return None
