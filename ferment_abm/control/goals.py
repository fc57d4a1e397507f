"""What a campaign is asked to do at each step of the window."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ferment_abm.control.psi import SoftCount
from ferment_abm.support.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Audience:
    """The people whom a goal is about, in rising order, and the threshold of each."""

    people: Ints
    threshold: Floats

    def of(self, opinions: Floats) -> Floats:
        """Their part of everyone's opinions (the last axis)."""
        return opinions if len(self.people) == opinions.shape[-1] else opinions[..., self.people]


@dataclass(frozen=True, eq=False)
class Total:
    """Everyone in the audience at or above their threshold, at least cost."""

    audience: Audience

    def shortfall(self, opinions: Floats) -> Floats:
        """How far the worst-off person is below their threshold."""
        return np.asarray((self.audience.threshold - self.audience.of(opinions)).max(axis=-1))


@dataclass(frozen=True, eq=False)
class Group:
    """ψ at or above a level, at least cost. `score` is that level on the solvers' scale."""

    audience: Audience
    psi: SoftCount
    score: float

    @property
    def level(self) -> float:
        """The least ψ that will do."""
        return self.psi.level_of(self.score)

    def shortfall(self, opinions: Floats) -> Floats:
        """How far ψ is below the level, on the solvers' scale."""
        return self.score - self.psi.score(self.audience.of(opinions))[0]


@dataclass(frozen=True, eq=False)
class Maxmin:
    """The highest level of ψ that a cost of `budget` can hold."""

    audience: Audience
    psi: SoftCount
    budget: float

    def at(self, score: float) -> Group:
        """The goal of holding one level."""
        return Group(self.audience, self.psi, score)

    def shortfall(self, opinions: Floats) -> Floats:
        """Zero: no opinions rule this goal out."""
        return np.zeros(opinions.shape[:-1])


Goal = Total | Group | Maxmin
