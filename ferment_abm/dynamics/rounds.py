"""The steps of a rule that goes by contacts: the one definition for the agents and for "why"."""

from __future__ import annotations

from collections.abc import Callable
from typing import ClassVar, Protocol

import numpy as np

from ferment_abm.dynamics.contacts import Contacts, Moves, Situation, contacts_of
from ferment_abm.dynamics.listening import Listening
from ferment_abm.support.arrays import Floats

# The generator of a given name, under the scenario's seed.
Streams = Callable[[str], np.random.Generator]


class ByContacts(Protocol):
    """What is asked of such a rule. `ContactRule` says what each part means."""

    heading: ClassVar[str]
    unmoved: ClassVar[str]
    beyond_moves: ClassVar[str | None]

    def moves(self, situation: Situation) -> Moves:
        """Who moves whom."""

    def step(self, situation: Situation) -> Floats:
        """Where that leaves everyone."""


class Rounds:
    """The steps of one run under such a `rule`. Call `step` once for each, in order.

    The draws of a step depend on the seed and the step alone, so the page can play it again.
    """

    def __init__(
        self, rule: ByContacts, listening: Listening, scale: tuple[float, float], streams: Streams
    ) -> None:
        self.rule, self._listening, self._scale, self._streams = rule, listening, scale, streams
        self._contacts: dict[int, Contacts] = {}
        self._undisturbed: Floats | None = None

    def step(self, t: int, opinions: Floats) -> Floats:
        """Where the rule takes these `opinions` in the step from `t` to t + 1."""
        following = self.rule.step(self.situation(t, opinions))
        self._undisturbed = np.where(self._listening.fixed, opinions, following)
        return self._undisturbed

    def situation(self, t: int, opinions: Floats) -> Situation:
        """That of the step from `t`, which is the next to be taken."""
        period, slot = self._listening.at(t), self._listening.slot(t)
        if slot not in self._contacts:
            to_sources = [source.attention for source in period.media]
            self._contacts[slot] = contacts_of(period.attention, to_sources)
        return Situation(
            self._contacts[slot],
            np.concatenate([opinions, [source.position for source in period.media]]),
            opinions if self._undisturbed is None else self._undisturbed,
            self._listening.fixed,
            self._scale,
            self._streams(f"rule/{t}"),
        )
