"""Rules under which people answer to their contacts one by one, and not to their mean."""

from __future__ import annotations

from typing import Any, ClassVar

from ferment_abm.dynamics.contacts import Moves, Situation
from ferment_abm.dynamics.listening import Listening
from ferment_abm.dynamics.rounds import Rounds, Streams
from ferment_abm.dynamics.terms import Terms
from ferment_abm.kinds.rules import Rule
from ferment_abm.support.arrays import Floats


class ContactRule(Rule):
    """Write `moves`, which says who moved whom. The agents and the page's "why" follow from it.

    In "why", `heading` stands above a person's moves. It may have in braces the rule's keys, the
    `count` of the moves, and the `attention` that the person gives to their speakers. `unmoved`
    stands beside a move whose weight is 0.

    `step` may be written out for speed, as `update` may for terms. It must then agree with the
    moves, unless `beyond_moves` says in words what else it does.
    """

    traits = ("initial",)
    can_be_planned = False
    takes_tolerance = False
    takes_distrust = False

    heading: ClassVar[str] = "Contacts heard: {count}"
    unmoved: ClassVar[str] = "no effect"
    beyond_moves: ClassVar[str | None] = None

    def moves(self, situation: Situation) -> Moves:
        """The moves of one step from this `situation`."""
        raise NotImplementedError

    def step(self, situation: Situation) -> Floats:
        """Where one step from this `situation` leaves everyone, as a new array."""
        return situation.own + self.moves(situation).by_listener(situation.contacts.size)

    def rounds(self, listening: Listening, scale: tuple[float, float], streams: Streams) -> Rounds:
        return Rounds(self, listening, scale, streams)

    def terms(self, person: Any) -> Terms:
        """Apart from their moves, people stay where they are."""
        return Terms(own=1.0, contacts=0.0)

    def update(self, person: Any, opinion: Any, heard: Any) -> Any:
        """An agent has `heard` its contacts out: that is where the step's moves leave it."""
        return heard
