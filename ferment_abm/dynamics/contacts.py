"""People's contacts one by one, for rules that do not listen to their mean."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ferment_abm.support.arrays import Bools, Floats, Ints, Sparse

# Of the scale, or of a person's attention. Without it, 0.8 − 0.6 would be beyond a bound of 0.2.
ROUNDING = 1e-9


class Draws(NamedTuple):
    """Meetings in their order: who listened, to whom, and the place of that tie in `Contacts`."""

    listeners: Ints
    speakers: Ints
    ties: Ints


@dataclass(frozen=True, eq=False)
class Contacts:
    """`attention` has a row for each person, and a column for each person and then each source.

    The other arrays have an entry for each of its ties, listener by listener.
    """

    attention: Sparse

    @property
    def size(self) -> int:
        """The number of people."""
        return int(self.attention.shape[0])

    @cached_property
    def listeners(self) -> Ints:
        """Who listens on each tie."""
        return np.repeat(np.arange(self.size), np.diff(self.attention.indptr))

    @cached_property
    def speakers(self) -> Ints:
        """The person or source who is heard on each tie."""
        return np.asarray(self.attention.indices, dtype=np.intp)

    @cached_property
    def mutual(self) -> Bools:
        """Whether the speaker of each tie also listens to its listener."""
        voices = self.attention.shape[1]
        there = self.listeners * voices + self.speakers
        back = self.speakers * voices + self.listeners
        return np.isin(back, there, assume_unique=True)

    def draw(self, rng: np.random.Generator) -> Draws:
        """As many times as there are people, a random person and a contact drawn by attention.

        A turn passes if its person has no contact, or hears only media and is not attending.
        """
        # Only `random` is used, the draw least likely to change between versions of NumPy: the
        # page draws a stored run's meetings again.
        people, chance = rng.random((2, self.size))
        listeners = (people * self.size).astype(np.intp)
        first = self.attention.indptr.take(listeners)
        end = self.attention.indptr.take(listeners + 1)
        marks = self._marks
        target = marks.take(first) + chance
        attending = target < marks.take(end)
        # Where shares are equal this is the tie, which spares a search through all of them.
        ties = first + (chance * (end - first)).astype(np.intp)
        beyond = marks.take(ties + 1, mode="clip") <= target
        missed = attending & ((marks.take(ties) > target) | beyond)
        ties[missed] = np.searchsorted(marks, target[missed], side="right") - 1
        ties = ties[attending]
        return Draws(listeners[attending], self.speakers.take(ties), ties)

    @cached_property
    def _marks(self) -> Floats:
        """All shares laid end to end: tie k reaches from mark k to mark k + 1."""
        return np.concatenate([[0.0], np.cumsum(self.attention.data)])


def contacts_of(attention: Sparse, to_sources: list[Floats]) -> Contacts:
    """From the shares of `attention` to people, and each person's share to each source."""
    columns = [sparse.csr_array(shares[:, None]) for shares in to_sources]
    both = sparse.hstack([attention, *columns], format="csr") if columns else attention.copy()
    both.eliminate_zeros()
    both.sort_indices()
    return Contacts(both)


@dataclass(frozen=True, eq=False)
class Situation:
    """All that a step starts from.

    `opinions` are the people's and then the sources', as the columns of the `contacts`.
    `undisturbed` is where the rule last left each person, before any input, noise or shock. Those
    who are `fixed` must not move. `rng` is the only source of chance.
    """

    contacts: Contacts
    opinions: Floats
    undisturbed: Floats
    fixed: Bools
    scale: tuple[float, float]
    rng: np.random.Generator

    @property
    def own(self) -> Floats:
        """The people's opinions, without the sources'."""
        return self.opinions[: self.contacts.size]

    @property
    def rounding(self) -> float:
        """What a comparison of opinions allows."""
        low, high = self.scale
        return ROUNDING * (high - low)


@dataclass(frozen=True, eq=False)
class Moves:
    """Who moved whom in a step, in order. Each array has an entry a move.

    A listener who holds the opinion `held` goes the share `weights` of the way to the one `heard`
    from a speaker. A weight of 0 is a contact that came to nothing.
    """

    listeners: Ints
    speakers: Ints
    weights: Floats
    held: Floats
    heard: Floats

    @property
    def amounts(self) -> Floats:
        """How far each move takes its listener."""
        return self.weights * (self.heard - self.held)

    def by_listener(self, size: int) -> Floats:
        """How far they take each of this many people in all."""
        return np.bincount(self.listeners, self.amounts, size).astype(float, copy=False)
