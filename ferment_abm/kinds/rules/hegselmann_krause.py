"""Hegselmann and Krause's rule (2002), on a network."""

from __future__ import annotations

import numpy as np

from ferment_abm.dynamics.contacts import Moves, Situation
from ferment_abm.dynamics.listening import Listening
from ferment_abm.kinds.rules.bounded import Bounded
from ferment_abm.support.arrays import Floats


class HegselmannKrause(Bounded):
    """Everyone takes the plain mean of their own opinion and their contacts' within `bound`."""

    name, label = "hegselmann_krause", "Hegselmann–Krause"
    method = (
        "the Hegselmann–Krause model: at each step, everyone takes the plain mean of their own "
        "opinion and those of their contacts who are at most {bound} away"
    )
    in_place_of_self_ties = "everyone counts their own opinion once"
    heading = "Contacts within the bound: {count}"

    def notes(self, listening: Listening, scale: tuple[float, float]) -> list[str]:
        notes, weights = [], listening.network.between.data
        if listening.network.weighted and len(weights) and np.ptp(weights) > 0:
            notes.append(
                f"The weights of ties play no part under the {self.name} rule: each contact "
                "counts once."
            )
        if listening.media:
            notes.append(
                f"Under the {self.name} rule a source counts as one contact, whatever share of "
                "attention it has."
            )
        return notes

    def moves(self, situation: Situation) -> Moves:
        contacts, opinions = situation.contacts, situation.opinions
        held, heard = opinions[contacts.listeners], opinions[contacts.speakers]
        near = np.abs(heard - held) <= self.reach(situation)
        listeners = contacts.listeners[near]
        counted = 1 + np.bincount(listeners, minlength=contacts.size)
        weights = 1 / counted[listeners]
        return Moves(listeners, contacts.speakers[near], weights, held[near], heard[near])

    def step(self, situation: Situation) -> Floats:
        contacts, following = situation.contacts, situation.own.copy()
        starts = contacts.attention.indptr
        lengths = np.diff(starts)
        gaps = situation.opinions.take(contacts.speakers)
        gaps -= np.repeat(following, lengths)
        near = np.abs(gaps) <= self.reach(situation)
        gaps *= near
        tied = np.flatnonzero(lengths)  # reduceat cannot sum an empty row
        counted = 1 + np.add.reduceat(near, starts[tied], dtype=np.int32)
        following[tied] += np.add.reduceat(gaps, starts[tied]) / counted
        return following
