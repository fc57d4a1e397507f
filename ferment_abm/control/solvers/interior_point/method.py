"""A primal-dual barrier method: Newton's steps, while the weight μ of the barrier falls to zero.

Opinions always follow from the inputs by simulation, so only the inequalities can be missed.
"""

from __future__ import annotations

import math

import numpy as np

from ferment_abm.control.solution import Multipliers, Solution
from ferment_abm.control.solvers.interior_point.newton import Newton, Point
from ferment_abm.control.solvers.interior_point.search import FilterSearch
from ferment_abm.support.arrays import Floats
from ferment_abm.support.progress import Advance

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


class Barrier:
    """One descent. At its start Σ y w is about `gap`, and no slack is less than `room`.

    `lawful` is the best point on it that met every constraint, and `steps` counts the effort.
    """

    def __init__(self, start: Point, gap: float, room: float) -> None:
        self.point, self.mu = start, gap / len(start.c)
        self.w: Floats = np.maximum(np.abs(start.c), room)
        self.y: Floats = self.mu / self.w
        # The goal's own multipliers have to add up to about the objective's slope.
        own = start.rows[0].value.size
        self.y[:own] /= min(self.y[:own].sum(), 1.0)
        if start.task.budgeted:
            self.y[-2] = max(self.y[-2], FIRST_PRICE)
        self.search = FilterSearch(start, self.w)
        self.damping, self.caution, self.steps, self.hard = 0.0, 0.0, 0, True
        self.settled = False
        self.lawful: tuple[Point, Floats] | None = None

    def run(self, most_steps: int, advance: Advance) -> Solution:
        """Where it settles; or else its best lawful point, or its last."""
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
            if move.point.c.max() <= 0 and (not self.lawful or move.point.f < self.lawful[0].f):
                self.lawful = move.point, self.y
            # As Levenberg and Marquardt do: a step that went much too far shortens the next.
            if move.halvings > 1:
                self.caution = max(self.caution, 0.25) * 2 ** min(move.halvings - 1, 4)
            else:
                self.caution = self.caution / 4 if self.caution > FIRST_DAMPING else 0.0
            self.hard = self.damping > 0 or move.length <= 0.5
            jammed = jammed + 1 if move.length < JAMMED else 0
            self.steps += 1
            advance()
        return _solution(*(self.lawful or (self.point, self.y)))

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
        """With a third of the last damping, now and then none, or as much more as it takes."""
        damping = self.damping / 3 if self.damping > LEAST_DAMPING and self.steps % 3 else 0.0
        while not newton.factorise(damping, self.caution):
            damping = 4 * damping or self.damping / 3 or FIRST_DAMPING
            if damping > MOST_DAMPING:
                return False
        self.damping = damping
        return True


def _solution(point: Point, y: Floats) -> Solution:
    """With the multipliers for the cost, in the problem's own units."""
    task, parts = point.task, []
    price = y[-2] if task.budgeted else 1.0
    for rows, own in point.each(y):
        step, index = np.nonzero(own > IDLE * y[: len(y) - 2 * task.budgeted].max())
        value = own[step, index] * task.worth / price / rows.unit
        parts.append(Multipliers.of(rows.kind, step + rows.first, index, value))
    return Solution(point.u, Multipliers.join(*parts), point.s)
