"""The maxmin goal: the highest level of ψ that a budget can hold at every step."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ferment_abm.control.goals.protocol import Constraint
from ferment_abm.control.goals.soft_count import SoftCount
from ferment_abm.support.arrays import Floats


@dataclass(frozen=True, eq=False)
class Maxmin(SoftCount):
    """The level is not given beforehand, so no opinions violate this goal.

    When a controller plans again after a shock, the first steps may be past saving. `excused` has
    the scores that suffice at those steps, whatever level the later ones are held to.
    """

    score: float = -math.inf
    excused: Floats | None = None

    def deficit(self, x: Floats) -> Floats:
        return np.zeros((*x.shape[:-1], 1))

    def eased(self, course: Floats) -> Self:
        return replace(self, excused=self.scores(course))

    def at(self, score: float) -> Constraint:
        margin = None if self.excused is None else np.minimum(self.excused - score, 0)[:, None]
        return SoftCount(self.audience, self.psi, score, margin=margin)
