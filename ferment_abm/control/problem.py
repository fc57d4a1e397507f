"""One optimal control problem, and its plain simulation."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ferment_abm.control.channel import Channel
from ferment_abm.control.goals.bounds import Bounds
from ferment_abm.control.goals.protocol import Constraint
from ferment_abm.control.prices import Prices
from ferment_abm.control.solution import ConstraintKind
from ferment_abm.dynamics.linear import Linear
from ferment_abm.dynamics.protocol import Dynamics
from ferment_abm.support.arrays import Floats, Ints

# As shares of `Problem.scale`: how far below a threshold an opinion still counts as on it, and how
# closely the solvers meet their constraints.
TOLERANCE = 1e-6
PRECISION = 1e-10
_LEAST_SCALE = 1e-4  # of the first opinions: a threshold nearer to zero says nothing of their unit
_BLOCK = 200_000  # opinions handled at once: they fit the processor's cache


class Requirement(NamedTuple):
    """A `constraint` that opinions have to meet at every step from `first` on."""

    first: int
    constraint: Constraint


@dataclass(frozen=True, eq=False)
class Problem:
    """Meet `goal` at steps `from_step` … `steps`, from the `initial` opinions, (n,).

    Inputs come through the `channel`, at their `prices`, and none is larger than `max_input` either
    way. `ceiling` and `floor` bound everyone's opinion from step 1 on. If `floor_yields`, the floor
    is only the end of the scale, which is given up where no plan can keep to it.
    """

    dynamics: Dynamics
    initial: Floats
    goal: Constraint
    steps: int
    from_step: int
    channel: Channel = field(default=Channel(np.zeros(0, dtype=int)))
    prices: Prices = field(default=Prices(np.zeros(0)))
    max_input: float | None = None
    ceiling: Bounds | None = None
    floor: Bounds | None = None
    floor_yields: bool = False

    def through(self, people: Ints, R: Floats) -> Problem:
        """The problem with inputs to these m people, at prices R: (m,), or (m, m) if coupled."""
        return replace(self, channel=Channel(people), prices=Prices(R))

    def mirrored(self) -> Problem:
        """The problem for −x and −u, which turns a goal below the thresholds into one above."""
        return replace(
            self,
            dynamics=self.dynamics.mirrored(),
            initial=-self.initial,
            goal=self.goal.mirrored(),
            ceiling=self.floor and self.floor.mirrored(),
            floor=self.ceiling and self.ceiling.mirrored(),
        )

    def without_floor(self) -> Problem:
        """The same problem with no lower limit on opinions."""
        return replace(self, floor=None, floor_yields=False)

    def at_rest(self) -> Problem:
        """The problem for a steady state: the last step's margins become part of its bounds."""
        ceiling, floor = (limit and limit.at_rest() for limit in (self.ceiling, self.floor))
        return replace(self, goal=self.goal.at_rest(), ceiling=ceiling, floor=floor)

    @property
    def controlled(self) -> Ints:
        """The recruits."""
        return self.channel.people

    @cached_property
    def scale(self) -> float:
        """The size of the thresholds; where those are next to zero, first opinions set it."""
        thresholds = np.abs(self.goal.audience.threshold).max()
        return float(max(thresholds, _LEAST_SCALE * np.abs(self.initial).max())) or 1.0

    @property
    def fixed(self) -> Linear:
        """The dynamics as A and b. Only a solver that refuses all other dynamics may ask."""
        assert isinstance(self.dynamics, Linear)
        return self.dynamics

    @property
    def convex(self) -> bool:
        """Whether every local optimum is the optimum."""
        return self.goal.per_person and self.dynamics.linear

    @property
    def monotone(self) -> bool:
        """Whether more input never lowers anyone, so that the hardest push decides what can be."""
        return self.dynamics.nonnegative and self.channel.nonnegative

    @property
    def limited(self) -> bool:
        """Whether anything bounds the inputs."""
        return self.max_input is not None or len(self.constraints) > 1

    @property
    def top(self) -> float:
        """The ceiling as a number; inf for none."""
        return math.inf if self.ceiling is None else float(self.ceiling.audience.threshold[0])

    @property
    def first(self) -> int:
        """The first step of the window that an input can still change."""
        return max(self.from_step, 1)

    @cached_property
    def constraints(self) -> dict[ConstraintKind, Requirement]:
        """All that is asked of the opinions, each with the step from which it holds."""
        limits = {ConstraintKind.CEILING: self.ceiling, ConstraintKind.FLOOR: self.floor}
        given = {kind: Requirement(1, limit) for kind, limit in limits.items() if limit is not None}
        return {ConstraintKind.GOAL: Requirement(self.from_step, self.goal), **given}

    def blocks(self, first: int) -> Iterator[tuple[Ints, slice]]:
        """The steps from `first` on, as numbers and as a slice, a few at a time from the last."""
        size = max(_BLOCK // self.dynamics.size, 1)
        for end in range(self.steps + 1, first, -size):
            yield np.arange(max(end - size, first), end), slice(max(end - size, first), end)

    def cost(self, inputs: Floats) -> float:
        """Σ uᵀ R u."""
        return float(np.vdot(self.prices.times(inputs), inputs))

    def spend(self, inputs: Floats) -> Floats:
        """uᵀ R u at each step."""
        return np.asarray((self.prices.times(inputs) * inputs).sum(axis=1))

    def advance(self, t: int, opinions: Floats, inputs: Floats) -> Floats:
        """x(t+1) = f(t, x) + B u."""
        following = self.dynamics.step(t, opinions)
        self.channel.add(following, inputs)
        return following

    def simulate(self, inputs: Floats) -> Floats:
        """x(0), x(1), … under these inputs, a row a step."""
        opinions = np.empty((len(inputs) + 1, self.dynamics.size))
        opinions[0] = self.initial
        for t, u in enumerate(inputs):
            opinions[t + 1] = self.advance(t, opinions[t], u)
        return opinions

    def excess(self, inputs: Floats, opinions: Floats) -> float:
        """How far a plan goes past `max_input`, `ceiling` or `floor`, as shares of their scales."""
        excess = 0.0
        if self.max_input is not None:
            excess = float(np.abs(inputs).max(initial=0)) / self.max_input - 1
        for limit in filter(None, (self.ceiling, self.floor)):
            over = max(limit.violation(steps, opinions[at]).max() for steps, at in self.blocks(1))
            excess = max(excess, float(over) / self.scale)
        return max(excess, 0.0)
