"""The constraints that the box on the recruits' opinions does not take, in blocks of one kind."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from ferment_abm.control.goals.bounds import Bounds
from ferment_abm.control.goals.protocol import Constraint
from ferment_abm.control.problem import Problem
from ferment_abm.control.solution import ConstraintKind, Multipliers
from ferment_abm.support.arrays import Floats, Ints

FAR = 1e150  # stands in for no bound: unlike infinity, it gives 0 with a multiplier of 0


class Stretch(NamedTuple):
    """Some `rows` of x and their `bound`, which has one row for them all, or one for each."""

    rows: slice
    bound: Floats


@dataclass(frozen=True, eq=False)
class MergedBounds:
    """The lower bounds (`sign` −1) or the upper ones (+1), the goal's too, on x(1) … x(T)."""

    problem: Problem
    sign: float

    def stretches(self) -> list[Stretch]:
        """The tightest bounds, in stretches, so that no array of people × steps is needed."""
        found: list[Stretch] = []
        for steps in self._blocks():
            bound, rows = self._tightest(steps), slice(steps[0] - 1, steps[-1])
            if (bound == bound[0]).all():
                bound = bound[:1].copy()
                if found and np.array_equal(found[-1].bound, bound):
                    rows = slice(found.pop().rows.start, rows.stop)
            found.append(Stretch(rows, bound))
        return found

    def multipliers(self, weights: Floats | None, held: Floats | None) -> Iterator[Multipliers]:
        """The multipliers of the merged bounds and the box, each given to its tightest bound."""
        problem = self.problem
        for steps in self._blocks():
            shape = len(steps), problem.dynamics.size
            left = np.zeros(shape) if weights is None else weights[steps - 1]
            if held is not None:
                left[:, problem.controlled] = np.maximum(self.sign * held[steps - 1], 0)
            tightest = self._tightest(steps)
            for kind, people, bound in self._each(steps):
                own = left[:, people] * (bound == tightest[:, people])
                row, index = np.nonzero(own)
                yield Multipliers.of(kind, steps[row], index, own[row, index])
                left[row, people[index]] = 0

    def _blocks(self) -> Iterator[Ints]:
        """A few steps at a time, in order, and wholly before the window or within it."""
        first = self.problem.first
        for steps, _ in reversed(list(self.problem.blocks(1))):
            yield from filter(len, (steps[steps < first], steps[steps >= first]))

    def _tightest(self, steps: Ints) -> Floats:
        tightest = np.full((len(steps), self.problem.dynamics.size), self.sign * FAR)
        tighter = np.minimum if self.sign > 0 else np.maximum
        for _, people, bound in self._each(steps):
            tightest[:, people] = tighter(tightest[:, people], bound)
        return tightest

    def _each(self, steps: Ints) -> Iterator[tuple[ConstraintKind, Ints, Floats]]:
        for kind, (first, goal) in self.problem.constraints.items():
            if isinstance(goal, Bounds) and goal.upper == (self.sign > 0) and first <= steps[0]:
                bound = goal.audience.threshold - self.sign * goal.margin_at(steps)
                yield kind, goal.audience.people, bound


TINY = 1e-200  # stands in for zero where one divides
_NUDGE = 1e-6  # of a finite difference, as a share of the opinions' scale


class Block(Protocol):
    """Constraints c(u, x) ≤ 0, with a row a step."""

    def violation(self, u: Floats, x: Floats) -> Floats:
        """c, as a new array."""

    def change(self, x: Floats, du: Floats, dx: Floats) -> Floats:
        """The change of c, up to its sign. It may be `du` or `dx` itself."""

    def add_gradient(self, x: Floats, weights: Floats, charge: Floats, eta: Floats) -> None:
        """Add ∂Σ weights · c / ∂u to `charge`, and −∂Σ weights · c / ∂x to η."""

    def unit(self, x: Floats) -> Floats | float:
        """The violation that amounts to the whole scale of opinions, or of inputs."""


@dataclass(frozen=True, eq=False)
class OpinionBound:
    """x ≥ bound, or with `upper` x ≤ bound, for each of some `stretches` of rows."""

    stretches: list[Stretch]
    upper: bool
    scale: float

    def violation(self, u: Floats, x: Floats) -> Floats:
        found = np.empty(x.shape)
        for rows, bound in self.stretches:
            np.subtract(*((x[rows], bound) if self.upper else (bound, x[rows])), out=found[rows])
        return found

    def change(self, x: Floats, du: Floats, dx: Floats) -> Floats:
        return dx

    def add_gradient(self, x: Floats, weights: Floats, charge: Floats, eta: Floats) -> None:
        (np.subtract if self.upper else np.add)(eta, weights, out=eta)

    def unit(self, x: Floats) -> float:
        return self.scale


@dataclass(frozen=True, eq=False)
class InputBound:
    """sign · u ≤ most."""

    most: float
    sign: float

    def violation(self, u: Floats, x: Floats) -> Floats:
        return self.sign * u - self.most

    def change(self, x: Floats, du: Floats, dx: Floats) -> Floats:
        return du

    def add_gradient(self, x: Floats, weights: Floats, charge: Floats, eta: Floats) -> None:
        charge += self.sign * weights

    def unit(self, x: Floats) -> float:
        return self.most


@dataclass(frozen=True, eq=False)
class AnyGoal:
    """A goal known only by its violation and gradient, at `steps`, which run to the end."""

    goal: Constraint
    steps: Ints
    scale: float

    def violation(self, u: Floats, x: Floats) -> Floats:
        return self._at(self._window(x))

    def change(self, x: Floats, du: Floats, dx: Floats) -> Floats:
        x, dx = self._window(x), self._window(dx)
        nudge = _NUDGE * self.scale / np.abs(dx).max(axis=1, keepdims=True).clip(min=TINY)
        return np.asarray((self._at(x + nudge * dx) - self._at(x)) / nudge)

    def add_gradient(self, x: Floats, weights: Floats, charge: Floats, eta: Floats) -> None:
        self._window(eta)[:] += self.goal.gradient(self.steps, self._window(x), weights)

    def unit(self, x: Floats) -> Floats:
        window = self._window(x)
        violation = self._at(window)
        rise = self.goal.in_opinions(window, violation + 1) - self.goal.in_opinions(
            window, violation
        )
        return np.asarray(self.scale / np.maximum(rise, TINY))

    def _at(self, x: Floats) -> Floats:
        return np.array(self.goal.violation(self.steps, x), dtype=float)

    def _window(self, x: Floats) -> Floats:
        return x[len(x) - len(self.steps) :]
