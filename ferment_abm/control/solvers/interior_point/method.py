"""A primal-dual barrier method: Newton's steps, while the weight μ of the barrier falls to zero.

Opinions always follow from the inputs by simulation, so only the inequalities can be missed.

The length of each step comes from a filter line search, after Wächter and Biegler (2006). It takes
a point that lowers either the miss of the constraints or the objective with its barrier, if no
earlier point was better at both.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ferment_abm.control.solution import Multipliers, Solution
from ferment_abm.control.solvers.interior_point.newton import BUDGET_ROW, BarrierPoint, Newton
from ferment_abm.support.arrays import Floats
from ferment_abm.support.progress import Advance

BOUNDARY = 0.01  # of a slack or a multiplier: what a step leaves at least, while μ is large
ARMIJO, HALVINGS = 1e-5, 20
CORRECTIONS, CORRECTED_HALVINGS = 3, 3  # for the constraints' curvature, and only of long steps
MOST_MISS = 0.1  # a steep ψ is flat where it is missed by more, and shows no way back
ROUNDING = 1e-14


@dataclass(frozen=True, eq=False)
class LineSearchResult:
    """The new point, slacks and multipliers, after this share of the step and so many halvings."""

    point: BarrierPoint
    w: Floats
    y: Floats
    length: float
    halvings: int


class Merit(NamedTuple):
    """What the filter compares. Less is better in both."""

    miss: float  # of the constraints
    value: float  # of the objective with its barrier


class FilterSearch:
    """The line search. `earlier` is the filter, which is cleared whenever μ changes."""

    def __init__(self, start: BarrierPoint, w: Floats) -> None:
        self.earlier: list[Merit] = []
        self.most_miss = max(2 * float(np.abs(start.c + w).sum()), MOST_MISS)

    def move(self, newton: Newton, mu: float) -> LineSearchResult:
        """The move along Newton's step. Its length is 0 if no point is good enough."""
        point, w, y = newton.point, newton.w, newton.y
        miss, kept = point.c + w, min(BOUNDARY, mu * len(w))
        step, now = newton.step(mu, miss), _merit(point, w, mu)
        slope, length = step.f - mu * float((step.w / w).sum()), _longest(w, step.w, kept)
        for halvings in range(HALVINGS):
            tried, left = length * step, math.inf
            corrections = CORRECTIONS if halvings < CORRECTED_HALVINGS else 0
            for _ in range(1 + corrections):
                trial = BarrierPoint(point.task, point.u + tried.u, point.s + tried.s)
                # A constraint with about as much room as its slack, or more, takes that room.
                slack = np.where(-trial.c > (w + tried.w) / 2, -trial.c, w + tried.w)
                new = _merit(trial, slack, mu)
                if self._accepts(now, new, length * slope):
                    y = y + _longest(y, step.y, kept) * step.y
                    return LineSearchResult(trial, slack, y, length, halvings)
                if not now.miss * (1 - length) < new.miss < 0.9 * left:
                    break
                curved = trial.c + w + tried.w - (1 - length) * miss
                tried, left = tried + newton.step(mu, miss + curved) + -1.0 * step, new.miss
                if _longest(w, tried.w, kept / 2) < 1:
                    break
            length /= 2
        self.earlier = []
        return LineSearchResult(point, w, y, 0.0, HALVINGS)

    def _accepts(self, now: Merit, new: Merit, fall: float) -> bool:
        """Whether to move from `now` to `new`. `fall` is the predicted change of the value."""
        miss, value = new.miss, new.value - ROUNDING * (abs(now.value) + 1)
        if not (miss <= self.most_miss and math.isfinite(value)):
            return False
        if any(miss >= other.miss and value >= other.value for other in self.earlier):
            return False
        if now.miss < -fall:  # the constraints are nearly met, so the value has to fall
            return value <= now.value + ARMIJO * fall
        bar = Merit((1 - ARMIJO) * now.miss, now.value - ARMIJO * now.miss)
        if miss <= bar.miss or value <= bar.value:
            self.earlier.append(bar)
            return True
        return False


def _merit(point: BarrierPoint, w: Floats, mu: float) -> Merit:
    return Merit(float(np.abs(point.c + w).sum()), point.f - mu * float(np.log(w).sum()))


def _longest(values: Floats, change: Floats, kept: float) -> float:
    """The largest share of `change`, up to 1, that leaves the share `kept` of each value."""
    return (1 - kept) / max(float((-change / values).max()), 1 - kept)


STATIONARY, SLACK = 5e-7, 5e-8  # a twentieth of what the certificate allows
# μ falls once the errors are within so many times Σ y w. Where steps have to be damped or cut, a
# small μ would hem them in, so it waits much longer.
SOLVED, SOLVED_IF_HARD = 2.0, 0.02
FALL, FASTER = 0.15, 0.3  # by this factor, or by this power of the relative gap if that is less
SPREAD = 1e10  # how far y w may stray from μ
FIRST_PRICE = 0.1  # of the budget: about what doubling it adds to the score, in that one's units
FIRST_DAMPING, LEAST_DAMPING, MOST_DAMPING = 0.01, 1e-6, 1e10
JAMMED, JAMMED_STEPS = 1e-3, 8  # so many steps this short show that the constraints will not give
IDLE = 1e-9  # of the largest: a multiplier that is only the barrier's


class PointAndMultipliers(NamedTuple):
    """All that is needed to make a Solution of a point."""

    point: BarrierPoint
    y: Floats


class Barrier:
    """One descent. At its start Σ y w is about `gap`, and no slack is less than `room`.

    `best_feasible` is the best point so far that met every constraint, with its multipliers.
    `steps` counts the effort.
    """

    def __init__(self, start: BarrierPoint, gap: float, room: float) -> None:
        self.point, self.mu = start, gap / len(start.c)
        self.w: Floats = np.maximum(np.abs(start.c), room)
        self.y: Floats = self.mu / self.w
        # The goal's own multipliers have to add up to about the objective's slope.
        own = start.rows[0].value.size
        self.y[:own] /= min(self.y[:own].sum(), 1.0)
        if start.task.budgeted:
            self.y[BUDGET_ROW] = max(self.y[BUDGET_ROW], FIRST_PRICE)
        self.search = FilterSearch(start, self.w)
        self.damping, self.caution, self.steps, self.hard = 0.0, 0.0, 0, True
        self.settled = False
        self.best_feasible: PointAndMultipliers | None = None

    def run(self, most_steps: int, advance: Advance) -> Solution:
        """The optimum if it is reached; else the best feasible point, or failing that the last."""
        jammed = 0
        while self.steps < most_steps and jammed < JAMMED_STEPS:
            newton = Newton(self.point, self.w, self.y)
            if self._settled(newton):
                self.settled = True
                return _solution(self.point, self.y)
            if not self._factorise(newton):
                break
            move = self.search.move(newton, self.mu)
            self.point, self.w = move.point, move.w
            self.y = move.y.clip(self.mu / move.w / SPREAD, self.mu / move.w * SPREAD)
            if move.point.c.max() <= 0 and (
                not self.best_feasible or move.point.f < self.best_feasible.point.f
            ):
                self.best_feasible = PointAndMultipliers(move.point, self.y)
            # As Levenberg and Marquardt do: a step that went much too far shortens the next.
            if move.halvings > 1:
                self.caution = max(self.caution, 0.25) * 2 ** min(move.halvings - 1, 4)
            else:
                self.caution = self.caution / 4 if self.caution > FIRST_DAMPING else 0.0
            self.hard = self.damping > 0 or move.length <= 0.5
            jammed = jammed + 1 if move.length < JAMMED else 0
            self.steps += 1
            advance()
        return _solution(*(self.best_feasible or (self.point, self.y)))

    def _settled(self, newton: Newton) -> bool:
        """Whether this is an optimum. If not, μ is lowered for as long as its problem is solved."""
        point, task, count = self.point, self.point.task, len(self.w)
        # In units of the objective: the cost, and what a step on the inputs could gain.
        worth = max(newton.price * max(point.cost / task.worth, SLACK), SLACK)
        step = task.problem.prices.best_inputs(newton.by_inputs, None)
        gain = float(np.vdot(step, newton.by_inputs)) * task.worth / 2 / max(newton.price, SLACK)
        if task.budgeted:
            gain = max(gain, worth * (newton.by_level * point.unit) ** 2)
        near = math.sqrt(gain / worth) <= STATIONARY and self.y @ self.w <= SLACK * worth
        if near and point.c.max() <= 0:
            return True
        least, error = SLACK * worth / count / 2, gain + self.y @ np.abs(point.c + self.w)
        while self.mu > least:
            gap, uneven = self.mu * count, np.abs(self.y * self.w - self.mu).sum()
            if not error + uneven <= (SOLVED_IF_HARD if self.hard else SOLVED) * gap:
                break
            self.mu = max(self.mu * min(FALL, (gap / worth) ** FASTER), least)
            self.search.earlier = []
        return False

    def _factorise(self, newton: Newton) -> bool:
        """Factorise Newton's equations with the least damping that works; False if none does.

        The first try has a third of the last damping, or none at every third step.
        """
        damping = self.damping / 3 if self.damping > LEAST_DAMPING and self.steps % 3 else 0.0
        while not newton.factorise(damping, self.caution):
            damping = 4 * damping or self.damping / 3 or FIRST_DAMPING
            if damping > MOST_DAMPING:
                return False
        self.damping = damping
        return True


def _solution(point: BarrierPoint, y: Floats) -> Solution:
    """The point as a Solution, with the multipliers `y` converted to the problem's own units."""
    task, parts = point.task, []
    price = y[BUDGET_ROW] if task.budgeted else 1.0
    of_blocks = y[:BUDGET_ROW] if task.budgeted else y
    for rows, own in point.each(y):
        step, index = np.nonzero(own > IDLE * of_blocks.max())
        value = own[step, index] * task.worth / price / rows.unit
        parts.append(Multipliers.of(rows.kind, step + rows.first, index, value))
    return Solution(point.u, Multipliers.join(*parts), point.s)
