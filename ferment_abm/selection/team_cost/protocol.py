"""What a search asks about sets of people, whatever the goal."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple, Protocol

from ferment_abm.support.arrays import Bools

Team = tuple[int, ...]
LARGE_TEAM = 50  # beyond this each price is dear, and searches take short cuts
_TIE = 1e-9


class Rating(NamedTuple):
    """Compared in this order; lower is better.

    `miss` is by how much the team fails the deadline or the limits, `unreached` how much of the
    goal lies beyond its influence for good, and `cost` what its equilibrium costs (for maxmin,
    minus the score that the budget buys).
    """

    miss: float
    unreached: float
    cost: float

    def beats(self, other: Rating | None) -> bool:
        """Whether it is better by more than rounding."""
        if other is None:
            return True
        for mine, theirs in zip(self, other, strict=True):
            if mine != theirs and not abs(mine - theirs) <= _TIE * min(abs(mine), abs(theirs)):
                return mine < theirs
        return False


# Turns a team's rating at equilibrium into its whole rating, which is never better.
Judge = Callable[[Team, Rating], Rating]


def unjudged(team: Team, rating: Rating) -> Rating:
    """The Judge that sees only the equilibrium."""
    return rating


class Pricer(Protocol):
    """Prices teams at equilibrium, without limits. `priced` counts how many it has."""

    priced: int

    @property
    def idle(self) -> bool:
        """Whether every team costs nothing."""

    def rate(self, team: Team) -> Rating:
        """One team's rating."""

    def addition(
        self, team: Team, allowed: Bools, judge: Judge, bar: Rating | None
    ) -> tuple[int, Rating] | None:
        """The best person to add among the `allowed`, if the team then beats the `bar`."""
