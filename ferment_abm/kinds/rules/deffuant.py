"""The rule of Deffuant, Neau, Amblard and Weisbuch (2000), on a network."""

from __future__ import annotations

from array import array
from collections.abc import Iterator

import numpy as np
from pydantic import Field

from ferment_abm.dynamics.contacts import Moves, Situation
from ferment_abm.kinds.rules.bounded import Bounded
from ferment_abm.support.arrays import Floats


class Deffuant(Bounded):
    """People meet in random pairs, and move towards each other if they are within `bound`."""

    name, label = "deffuant", "Deffuant"
    method = (
        "the model of Deffuant et al. (2000): a step has as many meetings as there are people, "
        "each of a random person with a contact drawn by attention; if they are at most {bound} "
        "apart, each who listens to the other moves {convergence:g} of the gap"
    )
    random = True
    heading = "Meetings in which they listened: {count}"
    unmoved = "too far apart"

    class Keys(Bounded.Keys):
        convergence: float = Field(
            default=0.5,
            gt=0,
            le=1,
            description="The share of the gap that each moves in a meeting. At 0.5 they agree, "
            "and above it they pass each other.",
        )

    def moves(self, situation: Situation) -> Moves:
        opinions, reach = situation.opinions.tolist(), self.reach(situation)
        moves = []
        for one, other, one_share, other_share in self._meetings(situation):
            held, heard = opinions[one], opinions[other]
            near = abs(heard - held) <= reach
            if one_share:
                moves.append((one, other, one_share if near else 0.0, held, heard))
            if other_share:
                moves.append((other, one, other_share if near else 0.0, heard, held))
            if near:
                opinions[one] = held + one_share * (heard - held)
                opinions[other] = heard - other_share * (heard - held)
        listeners, speakers, weights, held, heard = np.reshape(moves, (-1, 5)).T
        return Moves(listeners.astype(int), speakers.astype(int), weights, held, heard)

    def step(self, situation: Situation) -> Floats:
        # Unlike a list, an array keeps its numbers together, so a large one stays in the cache.
        opinions, reach = array("d", situation.opinions.tobytes()), self.reach(situation)
        for one, other, one_share, other_share in self._meetings(situation):
            gap = opinions[other] - opinions[one]
            if abs(gap) <= reach:
                opinions[one] += one_share * gap
                opinions[other] -= other_share * gap
        return np.array(opinions)[: situation.contacts.size]

    def _meetings(self, situation: Situation) -> Iterator[tuple[int, int, float, float]]:
        """The two who meet, and the share of the gap that each would move."""
        contacts = situation.contacts
        draws = contacts.draw(situation.rng)
        shares = np.zeros(len(situation.opinions))
        shares[: contacts.size] = np.where(situation.fixed, 0.0, self.keys.convergence)
        speakers_shares = np.where(contacts.mutual[draws.ties], shares[draws.speakers], 0.0)
        return zip(
            draws.listeners.data,
            draws.speakers.data,
            shares[draws.listeners].data,
            speakers_shares.data,
            strict=True,
        )
