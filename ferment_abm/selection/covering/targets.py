"""What a search is after, as a smooth worth of each person's slack."""

from __future__ import annotations

from abc import ABC, abstractmethod

import numpy as np

from ferment_abm.control.goals.psi import Sigmoid
from ferment_abm.control.goals.soft_count import soft
from ferment_abm.selection.covering.push import Push, PushResult
from ferment_abm.support.arrays import Bools, Floats, Ints

_ALL = slice(None)
# Widths, in multiples of `Target.unit`. It takes several recruits to lift one person, so a soft
# count starts wide enough to reward the first of them, and ends as good as exact.
_WIDEST, _SHARPEST = 0.3, 0.01
_SECANT = 0.05  # of `Target.unit`: about what a move does to people two ties away
_HALF_LOSS = 0.5  # of `Target.unit`: the shortfall at which half of a person's worth is lost
_WEIGHT_GAIN = 0.1  # for each round that a person is short
_LIMIT_WEIGHT = 2.0  # at first: passing a limit is worse than being short


class Target(ABC):
    """What a search aims for. `unit` is the size of a large change of opinion."""

    def __init__(self, push: Push, unit: float) -> None:
        self.push, self.unit, self.width = push, unit, _WIDEST * unit
        self.weights = push.mask(push.problem.goal.audience.people).astype(float)
        self.limit_weights = np.full(push.size, _LIMIT_WEIGHT)

    @abstractmethod
    def missing(self, course: PushResult) -> Floats:
        """By how much each team misses the goal, floor and ceiling aside. At most 0 is met."""

    @abstractmethod
    def room(self, course: PushResult) -> float:
        """What one team has to spare."""

    def met(self, course: PushResult) -> Bools:
        """Whether each team meets the goal, within floor and ceiling."""
        return np.asarray((self.missing(course) <= 0) & ~course.out_of_bounds.any(axis=0))

    def worth(self, slack: Floats, people: Ints | slice = _ALL) -> Floats:
        """The worth of this slack, whose last axis runs over these people: a soft count."""
        return np.asarray(self.weights[people] * 0.5 * np.tanh(slack * (0.5 / self.width)))

    def slope(self, slack: Floats, direction: int) -> Floats:
        """The worth of a unit of everyone's slack, over a short way up (1) or down (−1)."""
        way = direction * _SECANT * self.unit
        return (self.worth(slack + way) - self.worth(slack)) / way

    def merit(self, course: PushResult) -> Floats:
        """The worth of each team."""
        return np.asarray(self.worth(course.slack.T).sum(axis=1) - self._limit_penalty(course))

    def _limit_penalty(self, course: PushResult) -> Floats | float:
        return self.limit_weights @ course.out_of_bounds if self.push.can_pass_limits else 0.0

    def learn(self, course: PushResult, progress: float) -> None:
        """Adapt to one team's course, at this share of the way through a search."""
        if self.push.can_pass_limits:
            self.limit_weights += course.out_of_bounds[:, 0]


class Everyone(Target):
    """The whole audience. Whoever is often short gains weight, which drives the search on."""

    def missing(self, course: PushResult) -> Floats:
        return np.asarray((course.slack < 0).sum(axis=0))

    def room(self, course: PushResult) -> float:
        return float(course.slack.min())

    def worth(self, slack: Floats, people: Ints | slice = _ALL) -> Floats:
        below = np.minimum(slack, 0)
        return np.asarray(self.weights[people] * below / (_HALF_LOSS * self.unit - below))

    def learn(self, course: PushResult, progress: float) -> None:
        super().learn(course, progress)
        self.weights += _WEIGHT_GAIN * (course.slack[:, 0] < 0)


class Headcount(Target):
    """Any `needed` of the audience. The soft count is sharpened as the search goes on."""

    def __init__(self, push: Push, unit: float, needed: int) -> None:
        super().__init__(push, unit)
        self.needed = needed

    def missing(self, course: PushResult) -> Floats:
        return np.asarray(self.needed - course.held)

    def room(self, course: PushResult) -> float:
        slack = self.push.problem.goal.audience.of(course.slack[:, 0])
        last = -max(min(self.needed, int(course.held[0])), 1)
        return float(np.partition(slack, last)[last])

    def learn(self, course: PushResult, progress: float) -> None:
        super().learn(course, progress)
        self.width = self.unit * _WIDEST * (_SHARPEST / _WIDEST) ** progress


class Tally(Headcount):
    """The exact number held, with a narrow soft count for estimates and to break ties."""

    def __init__(self, push: Push, unit: float) -> None:
        super().__init__(push, unit, push.size)
        self.width = _SECANT * unit

    def merit(self, course: PushResult) -> Floats:
        return np.asarray(course.held + self.worth(course.slack.T).mean(axis=1))


class LevelTarget(Target):
    """A level of ψ. For estimates, a user's own ψ is replaced by its tangent."""

    def __init__(self, push: Push, unit: float) -> None:
        super().__init__(push, unit)
        psi = soft(push.problem.goal).psi
        self.own = not isinstance(psi, Sigmoid)
        self.width = 1 / psi.slope if isinstance(psi, Sigmoid) else unit

    def missing(self, course: PushResult) -> Floats:
        return course.violation

    def room(self, course: PushResult) -> float:
        return -float(course.violation[0])

    def merit(self, course: PushResult) -> Floats:
        return np.asarray(-course.violation - self._limit_penalty(course))

    def learn(self, course: PushResult, progress: float) -> None:
        super().learn(course, progress)
        if self.own:
            problem = self.push.problem
            step, one = np.array([problem.first]), np.ones((1, 1))
            rise = problem.goal.gradient(step, course.opinions.T, one)[0]
            self.weights = rise / (rise.max() or 1.0)


def target_for(push: Push, unit: float, needed: int) -> Target:
    """The target for the push's goal. A goal on each person is met by `needed` of its audience."""
    goal = push.problem.goal
    if goal.soft:
        return LevelTarget(push, unit)
    if needed == len(goal.audience.people):
        return Everyone(push, unit)
    return Headcount(push, unit, needed)
