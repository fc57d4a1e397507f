"""The constraints c ≤ 0 in blocks, each in units of its own scale, with two derivatives.

Arrays have a row a step: u(0) … u(T−1), and x(1) … x(T). s is the level's score. A last axis of k
columns holds several directions at once.
"""

from __future__ import annotations

from typing import Protocol

import numpy as np

from ferment_abm.control.goals.bounds import Bounds
from ferment_abm.control.goals.psi import Sigmoid
from ferment_abm.control.goals.soft_count import soft
from ferment_abm.control.problem import Problem
from ferment_abm.control.solution import ConstraintKind
from ferment_abm.support.arrays import Floats

# A bound that no input moves may hold with no room to spare, and a barrier needs some.
RELAXED = 1e-9


class RowBlock(Protocol):
    """A block at one point. `value` has a row for each step from `first`, in this `unit`."""

    kind: ConstraintKind
    first: int
    unit: float
    value: Floats

    def change(self, du: Floats, dx: Floats) -> Floats:
        """The change of c, to first order, for these changes of u and x."""

    def add_gradient(self, weights: Floats, r: Floats, q: Floats) -> None:
        """Add the gradient of Σ weights · c: by u to `r`, and by x to `q`."""

    def add_hessian(self, y: Floats, D: Floats, R: Floats, Q: Floats, bend: Floats) -> None:
        """Add Σ y ∇²c + D ∇c ∇cᵀ. What may be negative is diagonal, and goes to `bend`, (T, n)."""


class BoundRows:
    """A bound on each of some opinions."""

    def __init__(self, problem: Problem, kind: ConstraintKind, x: Floats) -> None:
        first, goal = problem.constraints[kind]
        assert isinstance(goal, Bounds)
        self.kind, self.first, self.unit = kind, max(first, 1), problem.scale
        steps = np.arange(self.first, problem.steps + 1)
        self.value: Floats = goal.violation(steps, x[self.first - 1 :]) / self.unit - RELAXED
        self._people, self._slope = goal.audience.people, (1 if goal.upper else -1) / self.unit

    def change(self, du: Floats, dx: Floats) -> Floats:
        return self._slope * dx[self.first - 1 :, self._people]

    def add_gradient(self, weights: Floats, r: Floats, q: Floats) -> None:
        q[self.first - 1 :, self._people] += self._slope * weights

    def add_hessian(self, y: Floats, D: Floats, R: Floats, Q: Floats, bend: Floats) -> None:
        Q[self.first - 1 :, self._people, self._people] += self._slope**2 * D


class InputRows:
    """`max_input`, on one side."""

    def __init__(self, problem: Problem, kind: ConstraintKind, u: Floats) -> None:
        self.kind, self.first, self.unit = kind, 0, problem.max_input or 1.0
        self._slope = (1 if kind == ConstraintKind.MOST else -1) / self.unit
        self.value = self._slope * u - 1

    def change(self, du: Floats, dx: Floats) -> Floats:
        return self._slope * du

    def add_gradient(self, weights: Floats, r: Floats, q: Floats) -> None:
        r += self._slope * weights

    def add_hessian(self, y: Floats, D: Floats, R: Floats, Q: Floats, bend: Floats) -> None:
        each = np.arange(D.shape[1])
        R[:, each, each] += self._slope**2 * D


class LevelRows:
    """The score of a sum of sigmoids, at least s. `by_level` is ∂c/∂s."""

    def __init__(self, problem: Problem, x: Floats, s: float) -> None:
        goal = soft(problem.goal.at(s))
        assert isinstance(goal.psi, Sigmoid)
        self.kind, self.first, self.unit = ConstraintKind.GOAL, problem.first, level_unit(problem)
        self._psi, self._audience = goal.psi, goal.audience
        self._x = goal.audience.of(x[self.first - 1 :])
        self._score, self._gradient = goal.psi.score(self._x)
        margin = goal.margin_at(np.arange(self.first, problem.steps + 1))
        self.value: Floats = (goal.score + margin - self._score[:, None]) / self.unit
        # A step that is excused asks for a score of its own, whatever s is.
        excused = soft(problem.goal.at(s + self.unit)).margin_at(np.arange(self.first, len(x) + 1))
        self.by_level = (excused == margin) / self.unit
        self._rise = goal.audience.among(x.shape[1], self._gradient) / self.unit

    def change(self, du: Floats, dx: Floats) -> Floats:
        return np.asarray(-np.einsum("tn,tn->t", self._rise, dx[self.first - 1 :])[:, None])

    def add_gradient(self, weights: Floats, r: Floats, q: Floats) -> None:
        q[self.first - 1 :] -= weights * self._rise

    def add_hessian(self, y: Floats, D: Floats, R: Floats, Q: Floats, bend: Floats) -> None:
        # With g its gradient, the log-odds have the Hessian tanh(score / 2) g gᵀ less a diagonal.
        psi, people, window = self._psi, self._audience.people, Q[self.first - 1 :]
        outer = D - y * self.unit * np.tanh(self._score / 2)[:, None]
        window += (outer.clip(min=0) * self._rise)[:, :, None] * self._rise[:, None, :]
        past = psi.slope * np.tanh(psi.slope * (self._x - psi.threshold) / 2)
        bend[self.first - 1 :, people] += y / self.unit * self._gradient * past


def level_unit(problem: Problem) -> float:
    """About what the score gains as everyone's opinion rises by its scale; at most a few odds."""
    psi = soft(problem.goal).psi
    assert isinstance(psi, Sigmoid)
    return min(psi.slope * problem.scale, 5.0)


def rows_at(problem: Problem, u: Floats, x: Floats, s: float) -> list[RowBlock]:
    """All of a problem's blocks. The goal's comes first."""
    found: list[RowBlock] = [
        BoundRows(problem, kind, x) if goal.per_person else LevelRows(problem, x, s)
        for kind, (_, goal) in problem.constraints.items()
    ]
    if problem.max_input is not None:
        found += [
            InputRows(problem, kind, u) for kind in (ConstraintKind.LEAST, ConstraintKind.MOST)
        ]
    return found
