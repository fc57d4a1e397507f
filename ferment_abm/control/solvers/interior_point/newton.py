"""One point of the search, and Newton's step from it.

The least cost is sought; or with a budget, the highest score s. Each constraint c ≤ 0 has a slack
w > 0 and a multiplier y > 0, and the step aims at c + w = 0 and y w = μ. Two more constraints
follow the blocks where there is a budget: that budget, and the highest score worth having.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import cast

import numpy as np
from scipy.linalg.lapack import dpotrf, dtrtri

from ferment_abm.control.problem import Problem
from ferment_abm.control.solvers.interior_point.derivatives import Derivatives
from ferment_abm.control.solvers.interior_point.rows import LevelRows, RowBlock, level_unit, rows_at
from ferment_abm.support.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Riccati:
    """The factors of Newton's equations for the inputs, found in time linear in the steps.

    They ask for the least of Σ ½ duᵀ R(t) du + r(t)ᵀ du + ½ dxᵀ Q(t) dx + q(t)ᵀ dx, where du is
    du(t), and dx is dx(t+1) = J(t) dx(t) + B du(t). Riccati's recursion gives it as a feedback
    law.

    For each step, G⁻¹ = `root`ᵀ `root` inverts the Hessian by its inputs. Apart from the linear
    terms, du = −`gain` dx(t), and then dx(t+1) = `closed` dx(t).
    """

    recruits: Ints
    root: Floats
    gain: Floats
    closed: Floats

    def solve(self, r: Floats, q: Floats) -> tuple[Floats, Floats]:
        """du and dx for k sets of linear terms: `r` is (T, m, k), and `q` is (T, n, k)."""
        closed, recruits = self.closed, self.recruits
        p, fed_back = q.copy(), self.gain.transpose(0, 2, 1) @ r
        p[:-1] -= fed_back[1:]
        for t in range(len(p) - 1, 0, -1):
            p[t - 1] += closed[t].T @ p[t]
        du = -self.root.transpose(0, 2, 1) @ (self.root @ (r + p[:, recruits]))
        dx = np.zeros(q.shape)
        dx[:, recruits] = du
        for t in range(1, len(dx)):
            dx[t] += closed[t] @ dx[t - 1]
        du[1:] -= self.gain[1:] @ dx[:-1]
        return du, dx


def factorised(J: Floats, recruits: Ints, R: Floats, Q: Floats) -> Riccati | None:
    """The factors for J and Q, (T, n, n), and R, (T, m, m); None unless positive definite."""
    root, W = np.empty(R.shape), np.empty((*R.shape[:2], J.shape[1]))
    later: Floats | float = 0.0
    for t in range(len(Q) - 1, -1, -1):
        P = Q[t] + later
        own = P.take(recruits, axis=0)
        L, failed = dpotrf(own.take(recruits, axis=1) + R[t], lower=True)
        if failed:
            return None
        root[t], _ = dtrtri(L, lower=True, overwrite_c=True)
        w = np.matmul(root[t], own, out=W[t])
        P -= w.T @ w
        later = J[t].T @ P @ J[t]
        later += later.T  # rounding in an unsymmetric part would grow from step to step
        later *= 0.5
    gain = root.transpose(0, 2, 1) @ (W @ J)
    closed = J.copy()
    closed[:, recruits] -= gain
    return Riccati(recruits, root, gain, closed)


BUDGET_ROW = -2  # where there is a budget, its place among the constraints
UNSPENT = 2e-8  # of a budget: room for the last step's rounding


@dataclass(frozen=True, eq=False)
class BarrierTask:
    """The problem. Costs count in units of `worth`, which is the budget if there is one."""

    problem: Problem
    derivatives: Derivatives
    worth: float
    top: float

    @property
    def budgeted(self) -> bool:
        """Whether the level is to be as high as can be."""
        return self.problem.goal.budget is not None


class BarrierPoint:
    """The objective `f` and the constraints `c` at these inputs and this score."""

    def __init__(self, task: BarrierTask, u: Floats, s: float) -> None:
        problem = task.problem
        self.task, self.u, self.s, self.x = task, u, s, problem.simulate(u)
        self.rows, self.cost = rows_at(problem, u, self.x[1:], s), problem.cost(u)
        self.f, more = self.cost / task.worth, []
        if task.budgeted:
            self.unit = level_unit(problem)
            more = [self.f - 1 + UNSPENT, (s - task.top) / self.unit]
            self.f = -s / self.unit
        self.c: Floats = np.concatenate([*(rows.value.ravel() for rows in self.rows), more])

    def each(self, flat: Floats) -> Iterator[tuple[RowBlock, Floats]]:
        """The blocks, with their parts of a vector that has an entry for each constraint."""
        start = 0
        for rows in self.rows:
            yield rows, flat[start : start + rows.value.size].reshape(rows.value.shape)
            start += rows.value.size

    def gradient(self, weights: Floats) -> tuple[Floats, Floats, float]:
        """The partial derivatives of Σ weights · c by u, by x and by s."""
        r, q, by_level = np.zeros(self.u.shape), np.zeros(self.x[1:].shape), 0.0
        for rows, part in self.each(weights):
            rows.add_gradient(part, r, q)
        if self.task.budgeted:
            r += weights[BUDGET_ROW] * self.by_cost
            by_level = float(self.by_level @ weights)
        return r, q, by_level

    def change(self, du: Floats, dx: Floats, ds: float) -> Floats:
        """The change of c, to first order, for these changes of u, x and s."""
        parts = [rows.change(du, dx).ravel() for rows in self.rows]
        if not self.task.budgeted:
            return np.concatenate(parts)
        more = np.array([np.vdot(self.by_cost, du), 0.0])
        return np.asarray(np.concatenate([*parts, more]) + ds * self.by_level)

    @cached_property
    def by_cost(self) -> Floats:
        """The gradient of the cost, in its units."""
        return np.asarray(2 / self.task.worth * self.task.problem.prices.times(self.u))

    @cached_property
    def by_level(self) -> Floats:
        """∂c/∂s."""
        found, levels = np.zeros(len(self.c)), cast(LevelRows, self.rows[0]).by_level.ravel()
        found[: len(levels)], found[-1] = levels, 1 / self.unit
        return found


@dataclass(frozen=True, eq=False)
class NewtonStep:
    """The changes of u, s, w and y; and that of the objective, to first order."""

    u: Floats
    s: float
    w: Floats
    y: Floats
    f: float

    def __add__(self, other: NewtonStep) -> NewtonStep:
        return NewtonStep(*(part + vars(other)[name] for name, part in vars(self).items()))

    def __rmul__(self, share: float) -> NewtonStep:
        return NewtonStep(*(share * part for part in vars(self).values()))


class Newton:
    """The Lagrangian's derivatives at a point. `price` is the weight of the cost in it."""

    def __init__(self, point: BarrierPoint, w: Floats, y: Floats) -> None:
        self.point, self.w, self.y, task = point, w, y, point.task
        self.J = task.derivatives.jacobians(point.x[:-1])
        self.price = float(y[BUDGET_ROW]) if task.budgeted else 1.0
        self.by_inputs, self.lam, self.by_level = point.gradient(y)
        for t in range(len(self.lam) - 1, 0, -1):
            self.lam[t - 1] += self.lam[t] @ self.J[t]
        self.by_inputs += self.lam[:, task.problem.controlled]
        if task.budgeted:
            self.by_level -= 1 / point.unit
        else:
            self.by_inputs += point.by_cost
        self._riccati: Riccati | None = None

    def factorise(self, damping: float, caution: float) -> bool:
        """Factorise the damped Hessian. False says that it still has negative curvature.

        Negative curvature is cut to 1 / `damping` of the cost's own, so that one sharp spot does
        not slow the whole step. `caution` adds so many times the cost's own curvature.
        """
        point, task, (R, Q, bend, curvature) = self.point, self.point.task, self._hessian
        prices = 2 * self.price / task.worth * task.problem.prices.matrix
        Q = Q.copy() if curvature is None else Q + curvature / (1 + damping)
        each, own = np.arange(bend.shape[1]), np.diagonal(prices).mean()
        Q[:, each, each] += bend / (1 - damping / own * bend.clip(max=0))
        prices *= 1 + min(damping, 1.0) + caution
        self._riccati = factorised(self.J, task.problem.controlled, R + prices, Q)
        if self._riccati is None or not task.budgeted:
            return self._riccati is not None
        # The score and the budget tie all steps together, so they border the recursion.
        D = self.y / self.w
        _, q, by_level = point.gradient(D * point.by_level)
        r = np.stack([0 * point.u, point.by_cost], axis=-1)
        self._along = self._riccati.solve(r, np.stack([q, 0 * q], axis=-1))
        self._border = q
        seen = np.array([self._bordered(*(d[..., k] for d in self._along)) for k in range(2)]).T
        self._corner = seen + np.diag([by_level, -1 / D[BUDGET_ROW]])
        return bool(np.linalg.det(self._corner) < 0)

    def step(self, aim: Floats | float, miss: Floats) -> NewtonStep:
        """Towards y w = `aim`, from a point at which c + w = `miss`."""
        assert self._riccati is not None
        point, w, y = self.point, self.w, self.y
        pull = (aim + y * miss) / w - y
        r, q, by_level = point.gradient(pull)
        du, dx = self._riccati.solve((r + self.by_inputs)[..., None], q[..., None])
        du, dx, ds = du[..., 0], dx[..., 0], 0.0
        if point.task.budgeted:
            given = self._bordered(du, dx) + np.array([by_level + self.by_level, 0])
            both = np.linalg.solve(self._corner, -given)
            du_along, dx_along = self._along
            du, dx, ds = du + du_along @ both, dx + dx_along @ both, float(both[0])
        change = point.change(du, dx, ds)
        df = -ds / point.unit if point.task.budgeted else float(np.vdot(point.by_cost, du))
        return NewtonStep(du, ds, -miss - change, pull + y / w * change, df)

    def _bordered(self, du: Floats, dx: Floats) -> Floats:
        return np.array([np.vdot(self._border, dx), np.vdot(self.point.by_cost, du)])

    @cached_property
    def _hessian(self) -> tuple[Floats, Floats, Floats, Floats | None]:
        point, (steps, m), n = self.point, self.point.u.shape, self.J.shape[1]
        R, Q, bend = np.zeros((steps, m, m)), np.zeros((steps, n, n)), np.zeros((steps, n))
        for (rows, y), (_, D) in zip(point.each(self.y), point.each(self.y / self.w), strict=True):
            rows.add_hessian(y, D, R, Q, bend)
        return R, Q, bend, point.task.derivatives.curvature(point.x[:-1], self.lam)
