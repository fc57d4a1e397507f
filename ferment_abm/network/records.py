"""People and ties that come one at a time with their attributes, as in GraphML or a graph."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import pyarrow as pa

from ferment_abm.network import limits
from ferment_abm.network.columns import Cells, typed
from ferment_abm.network.context import Context
from ferment_abm.network.draft import Direction, Draft, Ties, two_mode
from ferment_abm.network.ids import canonical_text, ids_and_labels
from ferment_abm.network.layouts.layers import layer_rows
from ferment_abm.network.layouts.weights import weight_column, weights_in
from ferment_abm.network.places import Places
from ferment_abm.network.tables import vocabulary
from ferment_abm.network.tables.table import Table
from ferment_abm.support.arrays import Ints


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
    """One graph. `directed` is what it declares for the ties that do not say."""

    title: str = ""
    directed: bool | None = None
    people: Attributes = field(default_factory=Attributes)
    ties: Attributes = field(default_factory=Attributes)
    _ids: list[str] = field(default_factory=list)
    _ends: list[str] = field(default_factory=list)
    _arrows: list[bool | None] = field(default_factory=list)

    def add_person(self, id_: str, values: Mapping[str, str], line: int) -> None:
        """Declare a person."""
        self._ids.append(id_)
        self.people.add(line, values)

    def add_tie(
        self, ends: tuple[str, str], directed: bool | None, values: Mapping[str, str], line: int
    ) -> None:
        """List a tie, before or after its people are declared."""
        self._ends += ends
        self._arrows.append(directed)
        self.ties.add(line, values)

    def draft(self, format: str, context: Context, *, in_file: bool = True) -> Draft:
        """The graph with its people's attributes as columns."""
        people = self.people.table(context.name, "line" if in_file else "node")
        table = self.ties.table(context.name, "line" if in_file else "edge")
        ids = [canonical_text(id_) for id_ in self._ids]
        ends = self._numbered_ends(ids, people.places, table.places)
        ties, direction = Ties(ends[::2], ends[1::2], table.places), Direction.UNSTATED
        if self.directed is not None or any(arrow is not None for arrow in self._arrows):
            mutual = ~np.array(
                [bool(self.directed) if a is None else a for a in self._arrows], bool
            )
            ties = replace(ties, mutual=mutual)
            direction = Direction.of(mutual if len(ties) else np.array([not self.directed]))
        _refuse_two_mode(people, ties)
        if (chosen := layer_rows(table, range(table.width), context)) is not None:
            table, ties = table[chosen], ties[chosen]
        if (column := weight_column(table, range(table.width), context)) is not None:
            ties = replace(ties, weights=weights_in(table, column, context, optional=True))
        columns = dict(zip(people.names or (), map(typed, people.columns), strict=True))
        labels = None
        if named := [k for word in vocabulary.LABEL for k in people.called({word})]:
            labels = [canonical_text(label) for label in people.columns[named[0]].to_pylist()]
            ids, labels = ids_and_labels(ids, labels, renumbered=in_file)
        return Draft(format, ids, ties, direction, labels, columns)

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


def _refuse_two_mode(people: Table, ties: Ties) -> None:
    """networkx marks the two modes as `bipartite`, and igraph as a true or false `type`."""
    for column in people.called({"bipartite", "type", "mode"}):
        sides = np.char.lower(np.array(people.columns[column].to_pylist(), dtype=str))
        marked = set(sides) in ({"0", "1"}, {"false", "true"})
        marked |= len(set(sides)) == 2 and column in people.called({"bipartite"})
        if marked and len(ties) and (sides[ties.sources] != sides[ties.targets]).all():
            evidence = f"every tie joins the two kinds of node in {people.title(column)}"
            raise two_mode(
                people.places.name, evidence, "If all are people, rename that attribute."
            )
