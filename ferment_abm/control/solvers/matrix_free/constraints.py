"""The constraints that the box on the recruits' opinions does not take, in blocks of one kind."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ferment_abm.control.goals.protocol import Goal
from ferment_abm.support.arrays import Floats, Ints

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

    stretches: list[tuple[slice, Floats]]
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

    goal: Goal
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
