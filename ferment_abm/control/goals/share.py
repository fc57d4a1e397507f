"""The share goal: so many of the audience really held, the same people throughout."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ferment_abm.control.goals.bounds import Bounds
from ferment_abm.control.goals.protocol import Constraint
from ferment_abm.control.goals.psi import Sigmoid
from ferment_abm.control.goals.soft_count import SoftCount
from ferment_abm.support.arrays import Floats, Ints

_SLOPE = 10  # per threshold: the usual soft count, which finds the teams that hold many


@dataclass(frozen=True, eq=False)
class Share(Constraint):
    """Holds `needed` of the audience, who must be the same people at every step.

    Its one constraint is the bound of the person who comes `needed`th nearest to meeting theirs.

    That is not smooth, and does not ask for the same people at every step. So no solver is given
    it: `selection.commitment` first picks whom to hold. A margin has a column for each person.
    """

    needed: int

    @property
    def quota(self) -> int:
        return self.needed

    @property
    def asks_for_fraction(self) -> bool:
        return True

    def without_choice(self) -> Bounds:
        return Bounds.on_audience(self)

    def stand_in(self) -> Constraint:
        audience = self.at_rest().audience
        threshold = audience.threshold
        psi = Sigmoid(threshold, _SLOPE / (np.abs(threshold).max() or 1.0))
        # Those on their thresholds count as halves, so ψ never reaches the whole audience.
        return SoftCount(audience, psi, psi.score_of(min(self.needed, len(threshold) - 0.5)))

    def deficit(self, x: Floats) -> Floats:
        return self._decisive(Bounds.on_audience(self).deficit(x))

    def violation(self, steps: Ints, x: Floats) -> Floats:
        return self._decisive(Bounds.on_audience(self).violation(steps, x))

    def gradient(self, steps: Ints, x: Floats, weights: Floats) -> Floats:
        each = Bounds.on_audience(self).violation(steps, x)
        decisive = each == self._decisive(each)
        return self.audience.among(x.shape[-1], weights * decisive / decisive.sum(1, keepdims=True))

    def _decisive(self, each: Floats) -> Floats:
        return np.partition(each, self.needed - 1)[..., self.needed - 1 : self.needed]
