"""What every goal offers: constraints on the opinions of each step."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass, field, replace
from typing import ClassVar, Self

import numpy as np

from ferment_abm.control.goals.psi import PsiFunction
from ferment_abm.support.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Audience:
    """The `people` whom a goal is about, in rising order, and the `threshold` of each."""

    people: Ints
    threshold: Floats

    def of(self, opinions: Floats) -> Floats:
        """The audience's part of everyone's opinions, which lie along the last axis."""
        return opinions if len(self.people) == opinions.shape[-1] else opinions[..., self.people]

    def among(self, size: int, values: Floats) -> Floats:
        """The reverse of `of`: their values in their places among `size` people, else zero."""
        if len(self.people) == size:
            return values
        everyone = np.zeros((*values.shape[:-1], size))
        everyone[..., self.people] = values
        return everyone


@dataclass(frozen=True, eq=False)
class Constraint(ABC):
    """c constraints on the opinions of n people, which a higher opinion never makes harder to meet.

    A new goal writes `deficit` and `gradient`. Solvers and selectors read these facts to tell
    whether they can take it:

    - `per_person`: each constraint is a bound on one member of the audience.
    - `soft`: the one constraint is a level of a smooth function `psi` of the audience's opinions.
    - `budget`: no level is given, and the highest is sought that this much can buy.
    - `averaged`: that level is the mean of ψ over the window, and not ψ at its worst step.
    """

    audience: Audience
    margin: Floats | None = field(default=None, kw_only=True)
    budget: float | None = field(default=None, kw_only=True)
    per_person: ClassVar[bool] = False
    soft: ClassVar[bool] = False
    averaged: ClassVar[bool] = False

    @property
    def quota(self) -> int | None:
        """How many of the audience must be held throughout, for a goal that counts them."""
        return None

    @property
    def measure(self) -> PsiFunction | None:
        """ψ, for a goal whose level is a soft count of people."""
        return None

    @property
    def chooses_people(self) -> bool:
        """Whether the people to hold must be picked from the audience before a solver can plan."""
        return self.quota is not None and not self.per_person

    @property
    def asks_for_fraction(self) -> bool:
        """Whether its level is a number of people, which can be told as a share of the audience."""
        return False

    def without_choice(self) -> Constraint:
        """The goal with the whole audience held, if it `chooses_people`; else the goal itself."""
        return self

    def shortfall_by_member(self, steps: Ints, x: Floats) -> Floats:
        """How far each member is below their threshold, (s, audience), in opinions `x`, (s, n).

        Margins count only where the goal is a bound on each member.
        """
        return self.audience.threshold - self.audience.of(x)

    def stand_in(self) -> Constraint:
        """The goal by whose cost teams are compared."""
        return self

    @abstractmethod
    def deficit(self, x: Floats) -> Floats:
        """By how much opinions `x`, (…, n), miss each constraint, (…, c). At most 0 is met."""

    @abstractmethod
    def gradient(self, steps: Ints, x: Floats, weights: Floats) -> Floats:
        """η, (s, n): how fast Σ weights · violation falls as each opinion rises.

        `steps` is (s,), `x` has their opinions, (s, n), and `weights` is (s, c).
        """

    def violation(self, steps: Ints, x: Floats) -> Floats:
        """The deficit with any margin, (s, c), for these `steps`, (s,), and their `x`, (s, n)."""
        return self.deficit(x) if self.margin is None else self.deficit(x) + self.margin_at(steps)

    def tightened(self, margin: Floats) -> Self:
        """The goal made harder: `margin`, (steps, c), is added to its violations from step 0."""
        if self.margin is not None:
            steps = np.arange(max(len(margin), len(self.margin)))
            margin = self.margin_at(steps) + replace(self, margin=margin).margin_at(steps)
        return replace(self, margin=margin)

    def margin_at(self, steps: Ints) -> Floats:
        """The margins of these steps, (s, c); or (s, 1), all zero, where there are none."""
        if self.margin is None:
            return np.zeros((len(steps), 1))
        last = len(self.margin) - 1
        return np.where((steps <= last)[:, None], self.margin[np.minimum(steps, last)], 0.0)

    def later(self, steps: int) -> Self:
        """The goal for a problem that starts so many steps later. Only its margins move."""
        if self.margin is None:
            return self
        return replace(self, margin=self.margin[steps:] if steps < len(self.margin) else None)

    def at_rest(self) -> Self:
        """The goal at a steady state, with the last step's margins added to the thresholds."""
        if self.margin is None or self.quota is None:
            return self
        threshold = self.audience.threshold + self.margin[-1]
        return replace(self, audience=Audience(self.audience.people, threshold), margin=None)

    def mirrored(self) -> Constraint:
        """The same goal for the opinions −x, so that above and below change places."""
        return Mirrored(
            Audience(self.audience.people, -self.audience.threshold), self, budget=self.budget
        )

    def eased(self, course: Floats) -> Self:
        """The goal, eased at its first steps until the opinions `course`, (steps, n), meet it."""
        return self.tightened(-np.maximum(self.violation(np.arange(len(course)), course), 0))

    def shortfall(self, x: Floats) -> Floats:
        """The largest deficit, (…,), of opinions `x`, (…, n)."""
        return np.asarray(self.deficit(x).max(axis=-1))

    def in_opinions(self, x: Floats, violation: Floats) -> Floats:
        """How far the opinions `x`, (s, n), would have to rise to make up a `violation`, (s, c)."""
        return violation

    def at(self, score: float) -> Constraint:
        """The goal that a plan with this `score` has to meet. Without a budget, this one."""
        return self

    def for_share(self, share: float) -> Self:
        """The same goal with this `share` of its budget, if it has one."""
        return self if self.budget is None else replace(self, budget=self.budget * share)


@dataclass(frozen=True, eq=False)
class Mirrored(Constraint):
    """A goal that asks for low opinions. It is the goal `upward` applied to −x."""

    upward: Constraint

    @property
    def quota(self) -> int | None:
        return self.upward.quota

    def deficit(self, x: Floats) -> Floats:
        return self.upward.deficit(-x)

    def gradient(self, steps: Ints, x: Floats, weights: Floats) -> Floats:
        return -self.upward.gradient(steps, -x, weights)

    def mirrored(self) -> Constraint:
        return self.upward
