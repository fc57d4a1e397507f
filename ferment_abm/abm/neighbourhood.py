"""The agents as arrays, each one's neighbours at this step, and the network as a Mesa space."""

from __future__ import annotations

import inspect
import struct
from collections.abc import Sequence
from operator import attrgetter, length_hint
from typing import TYPE_CHECKING, Any

import numpy as np

from ferment_abm.dynamics.listening import Listening
from ferment_abm.support.arrays import Floats, Sparse

if TYPE_CHECKING:
    from ferment_abm.abm.agents import OpinionAgent


class Neighbourhood:
    """Steps the `people`, and shows them each other. Nothing is built until someone looks.

    People step one after another, yet must all see the opinions from before the step. So from the
    first look on, each new opinion is set aside until the last has stepped.
    """

    def __init__(self, listening: Listening, people: list[OpinionAgent]) -> None:
        self._listening, self._people = listening, people
        self._now, self._before = 0, listening.traits.initial
        self._shares: Sparse | None = None
        self._spaces: dict[int, Any] = {}
        self._watched = self._stepping = False
        self._waiting, self._aside = iter(people), np.zeros(0)

    @property
    def _turn(self) -> int:
        """The position of whoever is stepping. Counting it for each would slow every step."""
        return len(self._people) - length_hint(self._waiting) - 1

    def step(self, opinions: Floats) -> None:
        """Let everyone step, from these opinions."""
        self._before, self._shares, self._stepping = opinions, None, True
        self._aside = np.empty(len(opinions)) if self._watched else self._aside
        try:
            self._waiting = iter(self._people)
            for person in self._waiting:
                person.step()
                if self._watched:
                    self._set_aside(self._turn)
            if self._watched:
                for person, opinion in zip(self._people, self._aside.tolist(), strict=True):
                    person.opinion = opinion
        finally:
            self.advance()

    def advance(self) -> None:
        """End a step."""
        self._now, self._shares, self._stepping = self._now + 1, None, False

    def shares(self, position: int) -> dict[OpinionAgent, float]:
        """The shares that the person at this position gives to others."""
        self._watch()
        if self._shares is None:
            x = self._before if self._stepping else Crowd(self._people).opinion
            self._shares = self._listening.shares(self._now, x)
        row = slice(*self._shares.indptr[position : position + 2])
        given = zip(
            self._shares.indices[row].tolist(), self._shares.data[row].tolist(), strict=True
        )
        return {self._people[other]: share for other, share in given if other != position}

    def space(self, random: Any) -> Any:
        """This period's ties as a `mesa.discrete_space.Network`, with a cell for each id."""
        import networkx as nx
        from mesa.discrete_space import Network

        self._watch()
        period = self._listening.calendar.period(self._now)
        if period not in self._spaces:
            ties, graph = self._listening.at(self._now).ties, nx.DiGraph()
            ids = np.array(self._listening.network.ids, dtype=object)
            graph.add_nodes_from(ids)
            ends = ids[ties.listeners], ids[ties.speakers], ties.weights.tolist()
            graph.add_weighted_edges_from(zip(*ends, strict=True))
            # Mesa 3.5 would compute a spring layout, whose time grows with the square of the size.
            takes_layout = "layout" in inspect.signature(Network.__init__).parameters
            options = {"layout": None} if takes_layout else {}
            self._spaces[period] = space = Network(graph, random=random, **options)
            for person in self._people:
                space[person.id].add_agent(person)
        return self._spaces[period]

    def _watch(self) -> None:
        if not self._watched and self._stepping:
            self._aside = np.empty(len(self._people))
            for position in range(self._turn):
                self._set_aside(position)
        self._watched = True

    def _set_aside(self, position: int) -> None:
        person = self._people[position]
        self._aside[position], person.opinion = person.opinion, float(self._before[position])


class Crowd:
    """Stands for all these agents where a rule takes a person. Each reading asks them afresh."""

    def __init__(self, people: Sequence[Any]) -> None:
        self._people = people

    @property
    def opinion(self) -> Floats:
        """Written out, since it is read at every step and this is faster."""
        return _floats([person.opinion for person in self._people])

    def __getattr__(self, trait: str) -> Floats:
        return _floats(list(map(attrgetter(trait), self._people)))


def _floats(values: list[Any]) -> Floats:
    """Packing takes half the time of NumPy's conversion, which is left what is no plain number."""
    floats = np.empty(len(values))
    try:
        struct.pack_into(f"{len(values)}d", floats.data, 0, *values)
    except struct.error:
        return np.array(values, dtype=float)
    return floats
