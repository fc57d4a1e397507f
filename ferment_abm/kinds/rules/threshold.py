"""The threshold model of cascades (Granovetter, 1978; Watts, 2002)."""

from __future__ import annotations

import numpy as np
from pydantic import Field

from ferment_abm.dynamics.contacts import ROUNDING, Moves, Situation
from ferment_abm.dynamics.listening import Listening
from ferment_abm.kinds import base
from ferment_abm.kinds.rules.contact import ContactRule
from ferment_abm.support.arrays import Bools, Floats


class Threshold(ContactRule):
    """People adopt for good once the share `adoption` of their attention goes to adopters."""

    name, label = "threshold", "threshold model"
    method = (
        "a threshold model: first opinions are split at the middle of the scale, and at each step "
        "whoever gives at least {adoption:g} of their attention to those at its top goes there, "
        "for good"
    )
    heading = "Attention to adopters: {attention}. It takes {adoption:.1%}."
    unmoved = "an adopter"
    beyond_moves = "an adopter returns to the top"

    class Keys(base.Keys):
        adoption: float = Field(
            default=0.5,
            gt=0,
            le=1,
            title="Share needed to adopt",
            description="The share of their attention that must go to adopters, who are at the "
            "top of the scale, for a person to adopt.",
        )

    def first(self, opinions: Floats, scale: tuple[float, float]) -> Floats:
        """The top of the scale from its middle up, and otherwise the bottom."""
        low, high = scale
        return np.where(opinions >= (low + high) / 2 - ROUNDING * (high - low), high, low)

    def notes(self, listening: Listening, scale: tuple[float, float]) -> list[str]:
        low, high = scale
        notes, given = [], listening.traits.initial
        first = self.first(given, scale)
        if (first != given).any():
            notes.append(
                f"Under the threshold rule, first opinions of {(low + high) / 2:g} or more become "
                f"{high:g}, and the others {low:g}. So {np.count_nonzero(first == high):,} of "
                f"{len(first):,} people start as adopters."
            )
        for source in listening.media:
            if source.position < high - ROUNDING * (high - low):
                notes.append(
                    f"media.{source.name} is below the top of the scale, so under the threshold "
                    "rule it takes attention but does not count as an adopter."
                )
        return notes

    def moves(self, situation: Situation) -> Moves:
        """Each adopter takes a part in a person's step to the top, by the attention they get."""
        contacts, adopted = situation.contacts, _adopted(situation)
        shares = contacts.attention @ adopted
        adopting = self._enough(shares) & ~adopted[: contacts.size]
        ties = adopted[contacts.speakers]
        listeners = contacts.listeners[ties]
        parts = contacts.attention.data[ties] / shares[listeners]
        _, top = situation.scale
        return Moves(
            listeners,
            contacts.speakers[ties],
            np.where(adopting[listeners], parts, 0.0),
            situation.own[listeners],
            np.full(len(listeners), float(top)),
        )

    def step(self, situation: Situation) -> Floats:
        contacts, adopted = situation.contacts, _adopted(situation)
        at_top = adopted[: contacts.size] | self._enough(contacts.attention @ adopted)
        _, top = situation.scale
        return np.where(at_top, top, situation.own)

    def _enough(self, shares: Floats) -> Bools:
        return np.asarray((shares > 0) & (shares >= self.keys.adoption - ROUNDING))


def _adopted(situation: Situation) -> Bools:
    """The people and sources at the top, and those whom only noise or a shock has taken off it."""
    _, top = situation.scale
    adopted = situation.opinions >= top - situation.rounding
    adopted[: situation.contacts.size] |= situation.undisturbed >= top - situation.rounding
    return adopted
