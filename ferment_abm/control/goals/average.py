"""The average goal: the highest mean of ψ over the window that a budget buys."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ferment_abm.control.goals.maxmin import Maxmin
from ferment_abm.control.goals.protocol import Constraint
from ferment_abm.control.goals.psi import PsiFunction
from ferment_abm.control.goals.soft_count import SoftCount
from ferment_abm.support.arrays import Floats, Ints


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
