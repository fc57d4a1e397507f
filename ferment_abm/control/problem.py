"""One optimal control problem, and its plain simulation."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Generic, TypeVar

import numpy as np
from scipy import sparse

from ferment_abm.control.goals import Goal
from ferment_abm.dynamics import DENSE_PEOPLE, Dynamics
from ferment_abm.support.arrays import Floats, Ints

G_co = TypeVar("G_co", bound=Goal, covariant=True)
Other = TypeVar("Other", bound=Goal)

# As shares of `Problem.scale`: how far below a threshold an opinion still counts as on it, and how
# closely the solvers meet their constraints.
TOLERANCE = 1e-6
PRECISION = 1e-10


@dataclass(frozen=True, eq=False)
class Problem(Generic[G_co]):
    """Meet `goal` at steps `from_step` … `steps` by inputs to the `controlled` people.

    `gain` stands in for B where inputs reach people through something other than themselves, as
    they do at equilibrium. `fallback` holds opinions for the first few steps: at those steps the
    goal and the ceiling ask for no more than these opinions achieve.
    """

    dynamics: Dynamics
    initial: Floats
    goal: G_co
    steps: int
    from_step: int
    controlled: Ints
    R: Floats
    max_input: float | None = None
    ceiling: float | None = None
    gain: Floats | None = None
    fallback: Floats | None = None

    @cached_property
    def scale(self) -> float:
        """The size of the thresholds; where those are next to zero, first opinions set it."""
        thresholds = np.abs(self.goal.audience.threshold).max()
        return float(max(thresholds, 1e-4 * np.abs(self.initial).max())) or 1.0

    @property
    def limited(self) -> bool:
        """Whether anything bounds the inputs."""
        return self.max_input is not None or self.ceiling is not None

    @property
    def first(self) -> int:
        """The first step of the window that an input can still change."""
        return max(self.from_step, 1)

    @cached_property
    def B(self) -> Any:
        """How each input reaches each person: dense for a few people, else sparse."""
        if self.gain is not None:
            return self.gain
        n, m = self.dynamics.size, len(self.controlled)
        B = sparse.csc_array((np.ones(m), self.controlled, np.arange(m + 1)), shape=(n, m))
        return B.toarray() if n <= DENSE_PEOPLE else B

    def with_goal(self, goal: Other) -> Problem[Other]:
        """The same problem with another goal."""
        problem: Any = self
        return replace(problem, goal=goal)  # type: ignore[no-any-return]

    def cost(self, inputs: Floats) -> float:
        """Σ uᵀ R u."""
        return float(np.vdot(inputs @ self.R, inputs))

    def spend(self, inputs: Floats) -> Floats:
        """uᵀ R u at each step."""
        return np.asarray(((inputs @ self.R) * inputs).sum(axis=1))

    def advance(self, opinions: Floats, inputs: Floats) -> Floats:
        """One step: A x + b + B u."""
        following: Floats = self.dynamics.forward @ opinions
        following += self.dynamics.b
        if self.gain is None:
            following[self.controlled] += inputs
        else:
            following += self.gain @ inputs
        return following

    def simulate(self, inputs: Floats) -> Floats:
        """x(0), x(1), … under these inputs, a row a step."""
        opinions = np.empty((len(inputs) + 1, self.dynamics.size))
        opinions[0] = self.initial
        for t, u in enumerate(inputs):
            opinions[t + 1] = self.advance(opinions[t], u)
        return opinions

    def excess(self, inputs: Floats, opinions: Floats) -> float:
        """How far a plan goes past `max_input` or `ceiling`, as a share of their scales."""
        excess = 0.0
        if self.max_input is not None:
            excess = float(np.abs(inputs).max(initial=0)) / self.max_input - 1
        if self.ceiling is not None:
            steps, people = np.arange(1, len(opinions))[:, None], np.arange(self.dynamics.size)
            over = (opinions[1:] - self.ceilings(steps, people)).max()
            excess = max(excess, float(over) / self.scale)
        return max(excess, 0.0)

    def floors(self, steps: Ints, places: Ints) -> Floats:
        """The total goal's bound at these steps, on the people at these places in the audience."""
        audience = self.goal.audience
        bound: Floats = audience.threshold[places]
        if self.fallback is None:
            return bound
        return np.minimum(bound, self._fallback_at(steps, audience.people[places], np.inf))

    def ceilings(self, steps: Ints, people: Ints) -> Floats:
        """The upper bound at these steps on these people."""
        bound: Floats = np.full(np.shape(people), np.inf if self.ceiling is None else self.ceiling)
        if self.fallback is None:
            return bound
        return np.maximum(bound, self._fallback_at(steps, people, -np.inf))

    def _fallback_at(self, steps: Ints, people: Ints, later: float) -> Floats:
        assert self.fallback is not None
        last = len(self.fallback) - 1
        return np.where(steps <= last, self.fallback[np.minimum(steps, last), people], later)
