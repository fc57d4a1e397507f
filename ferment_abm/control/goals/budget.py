"""The goals on a budget: the highest level of ψ at every step, or in the mean over the steps."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np

from ferment_abm.control.goals.protocol import Constraint
from ferment_abm.control.goals.psi import PsiFunction
from ferment_abm.control.goals.soft_count import SoftCount
from ferment_abm.support.arrays import Floats, Ints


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


@dataclass(frozen=True, eq=False)
class Average(Constraint):
    """Only the mean counts, so no single step violates it. `gradient` is that of ψ itself."""

    psi: PsiFunction
    averaged: ClassVar[bool] = True

    @property
    def measure(self) -> PsiFunction:
        return self.psi

    def stand_in(self) -> Constraint:
        # At an equilibrium the mean over the steps is also their least.
        return Maxmin(self.audience, self.psi, budget=self.budget)

    def deficit(self, x: Floats) -> Floats:
        return np.zeros((*x.shape[:-1], 1))

    def gradient(self, steps: Ints, x: Floats, weights: Floats) -> Floats:
        return self.audience.among(
            x.shape[-1], weights * self.psi.slopes(self.audience.of(x)).gradient
        )

    def at(self, score: float) -> Constraint:
        """The level `score` at every step. A plan for the average keeps it only in the mean."""
        return self if math.isnan(score) else SoftCount(self.audience, self.psi, score)
