"""A bound on each opinion: the total goal, the ceiling and the floor."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np

from ferment_abm.control.goals.protocol import Audience, Constraint
from ferment_abm.support.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Bounds(Constraint):
    """Everyone in the audience at or above their threshold; with `upper`, at or below it."""

    upper: bool = False
    per_person: ClassVar[bool] = True

    @staticmethod
    def on_everyone(size: int, bound: float | None, upper: bool) -> Bounds | None:
        """The same bound on all of `size` people, if there is one."""
        if bound is None:
            return None
        return Bounds(Audience(np.arange(size), np.full(size, float(bound))), upper)

    @staticmethod
    def on_audience(goal: Constraint) -> Bounds:
        """Each member of a goal's audience at their threshold, with any margin of their own."""
        return Bounds(goal.audience, margin=None if goal.quota is None else goal.margin)

    @property
    def quota(self) -> int:
        return len(self.audience.people)

    def only(self, places: Ints) -> Bounds:
        """The same bounds for just the people at these places in the audience."""
        audience = Audience(self.audience.people[places], self.audience.threshold[places])
        margin = None if self.margin is None else self.margin[:, places]
        return replace(self, audience=audience, margin=margin)

    def at_rest(self) -> Self:
        if self.margin is None or not self.upper:
            return super().at_rest()
        return self.mirrored().at_rest().mirrored()

    def mirrored(self) -> Self:
        audience = Audience(self.audience.people, -self.audience.threshold)
        return replace(self, audience=audience, upper=not self.upper)

    def shortfall_by_member(self, steps: Ints, x: Floats) -> Floats:
        return self.violation(steps, x)

    def deficit(self, x: Floats) -> Floats:
        own, threshold = self.audience.of(x), self.audience.threshold
        return own - threshold if self.upper else threshold - own

    def gradient(self, steps: Ints, x: Floats, weights: Floats) -> Floats:
        return self.audience.among(x.shape[-1], -weights if self.upper else weights)
