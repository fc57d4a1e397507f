"""The voter model (Clifford and Sudbury, 1973; Holley and Liggett, 1975).

People take turns. If all copied at once, the two sides of a star or a grid could swap opinions for
ever.
"""

from __future__ import annotations

from array import array
from collections.abc import Iterator

import numpy as np

from ferment_abm.dynamics.contacts import Moves, Situation
from ferment_abm.kinds.rules.contact import ContactRule
from ferment_abm.support.arrays import Floats


class Voter(ContactRule):
    """One after another, random people copy a contact's opinion."""

    name, label = "voter", "voter model"
    method = (
        "the voter model: in a step, as many times as there are people, a random person copies "
        "the opinion of a contact drawn by attention"
    )
    random = True
    heading = "Opinions copied in this step: {count}"

    def moves(self, situation: Situation) -> Moves:
        opinions, moves = situation.opinions.tolist(), []
        for listener, speaker in _turns(situation):
            moves.append((listener, speaker, opinions[listener], opinions[speaker]))
            opinions[listener] = opinions[speaker]
        listeners, speakers, held, heard = np.reshape(moves, (-1, 4)).T
        return Moves(listeners.astype(int), speakers.astype(int), np.ones(len(moves)), held, heard)

    def step(self, situation: Situation) -> Floats:
        """A copy is exact, which a sum of moves is not."""
        opinions = array("d", situation.opinions.tobytes())
        for listener, speaker in _turns(situation):
            opinions[listener] = opinions[speaker]
        return np.array(opinions)[: situation.contacts.size]


def _turns(situation: Situation) -> Iterator[tuple[int, int]]:
    """Who copies whom, in order. A fixed person's turn passes."""
    draws = situation.contacts.draw(situation.rng)
    free = ~situation.fixed[draws.listeners]
    return zip(draws.listeners[free].data, draws.speakers[free].data, strict=True)
