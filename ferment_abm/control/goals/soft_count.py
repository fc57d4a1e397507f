"""The group goal: a level of ψ."""

from __future__ import annotations

from dataclasses import dataclass
from typing import ClassVar, cast

import numpy as np

from ferment_abm.control.goals.protocol import Constraint
from ferment_abm.control.goals.psi import PsiFunction
from ferment_abm.support.arrays import Floats, Ints

_ROUNDING = 1e-13  # of a score
FLATTEST = 1e-200  # stands in for the slope of a saturated ψ, so that one can divide by it


@dataclass(frozen=True, eq=False)
class SoftCount(Constraint):
    """ψ at or above a level, at least cost. `score` is that level on the solvers' scale.

    Solvers and selectors use only `psi` and `score`, which may have any size and sign. A subclass
    whose level is no count of people returns None for `measure`.
    """

    psi: PsiFunction
    score: float
    soft: ClassVar[bool] = True

    @property
    def measure(self) -> PsiFunction | None:
        return self.psi

    @property
    def asks_for_fraction(self) -> bool:
        return self.measure is not None

    def scores(self, x: Floats) -> Floats:
        """The score of everyone's opinions, which lie along the last axis."""
        return self.psi.score(self.audience.of(x)).value

    def level(self, x: Floats) -> Floats:
        """ψ of everyone's opinions."""
        return self.psi.level(self.audience.of(x))

    def deficit(self, x: Floats) -> Floats:
        return np.asarray(self.score - self.scores(x))[..., None]

    def gradient(self, steps: Ints, x: Floats, weights: Floats) -> Floats:
        return self.audience.among(
            x.shape[-1], weights * self.psi.score(self.audience.of(x)).gradient
        )

    def in_opinions(self, x: Floats, violation: Floats) -> Floats:
        return rise_for(violation[:, 0], self.psi.score(self.audience.of(x)).gradient)[:, None]


def rise_for(miss: Floats, gradient: Floats) -> Floats:
    """How far everyone's opinion would have to rise to make up a miss in the score."""
    return np.asarray((miss - _ROUNDING) / np.maximum(gradient.sum(axis=-1), FLATTEST))


def soft(goal: Constraint) -> SoftCount:
    """The same goal, typed as a SoftCount. The caller has checked that it is `soft`."""
    return cast(SoftCount, goal)
