"""How far to go along Newton's step: a filter line search, after Wächter and Biegler (2006).

A point is taken if it lowers either the miss of the constraints or the objective with its barrier,
and no earlier point was better at both.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ferment_abm.control.solvers.interior_point.newton import Newton, Point
from ferment_abm.support.arrays import Floats

BOUNDARY = 0.01  # of a slack or a multiplier: what a step leaves at least, while μ is large
ARMIJO, HALVINGS = 1e-5, 20
CORRECTIONS, CORRECTED_HALVINGS = 3, 3  # for the constraints' curvature, and only of long steps
MOST_MISS = 0.1  # a steep ψ is flat where it is missed by more, and shows no way back
ROUNDING = 1e-14


@dataclass(frozen=True, eq=False)
class Move:
    """The new point, slacks and multipliers, after this share of the step and so many halvings."""

    point: Point
    w: Floats
    y: Floats
    length: float
    halvings: int


class FilterSearch:
    """`earlier` has the filter's pairs, which hold for one μ."""

    def __init__(self, start: Point, w: Floats) -> None:
        self.earlier: list[tuple[float, float]] = []
        self.most_miss = max(2 * float(np.abs(start.c + w).sum()), MOST_MISS)

    def move(self, newton: Newton, mu: float) -> Move:
        """Of length 0 if no point is good enough."""
        point, w, y = newton.point, newton.w, newton.y
        miss, kept = point.c + w, min(BOUNDARY, mu * len(w))
        step, now = newton.step(mu, miss), _measures(point, w, mu)
        slope, length = step.f - mu * float((step.w / w).sum()), _longest(w, step.w, kept)
        for halvings in range(HALVINGS):
            tried, left = length * step, math.inf
            for _ in range(1 + CORRECTIONS * (halvings < CORRECTED_HALVINGS)):
                trial = Point(point.task, point.u + tried.u, point.s + tried.s)
                # A constraint with about as much room as its slack, or more, takes that room.
                slack = np.where(-trial.c > (w + tried.w) / 2, -trial.c, w + tried.w)
                new = _measures(trial, slack, mu)
                if self._accepts(now, new, length * slope):
                    y = y + _longest(y, step.y, kept) * step.y
                    return Move(trial, slack, y, length, halvings)
                if not now[0] * (1 - length) < new[0] < 0.9 * left:
                    break
                curved = trial.c + w + tried.w - (1 - length) * miss
                tried, left = tried + newton.step(mu, miss + curved) + -1.0 * step, new[0]
                if _longest(w, tried.w, kept / 2) < 1:
                    break
            length /= 2
        self.earlier = []
        return Move(point, w, y, 0.0, HALVINGS)

    def _accepts(self, now: tuple[float, float], new: tuple[float, float], fall: float) -> bool:
        miss, value = new[0], new[1] - ROUNDING * (abs(now[1]) + 1)
        if not (miss <= self.most_miss and math.isfinite(value)):
            return False
        if any(miss >= other and value >= lowest for other, lowest in self.earlier):
            return False
        if now[0] < -fall:
            return value <= now[1] + ARMIJO * fall
        bar = (1 - ARMIJO) * now[0], now[1] - ARMIJO * now[0]
        if miss <= bar[0] or value <= bar[1]:
            self.earlier.append(bar)
            return True
        return False


def _measures(point: Point, w: Floats, mu: float) -> tuple[float, float]:
    """The miss of the constraints, and the objective with its barrier."""
    return float(np.abs(point.c + w).sum()), point.f - mu * float(np.log(w).sum())


def _longest(values: Floats, change: Floats, kept: float) -> float:
    """The largest share of `change`, up to 1, that leaves the share `kept` of each value."""
    return (1 - kept) / max(float((-change / values).max()), 1 - kept)
