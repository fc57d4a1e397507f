"""Projected L-BFGS: a smooth function's minimum over a box, from its values and gradients."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol, TypeVar

import numpy as np

from ferment_abm.support.arrays import Bools, Floats

ARMIJO = 1e-4  # the share of the promised fall that a step must deliver
MOST_BACKTRACKS = 25  # each shortens the step 2 to 10 times
ROUNDING = 1e-14  # values that differ by less than this share cannot be ranked


@dataclass(frozen=True, eq=False)
class Box:
    """Bounds on each unknown; infinite where there is none."""

    low: Floats
    high: Floats

    def clip(self, z: Floats) -> Floats:
        """The nearest point inside."""
        return np.asarray(np.minimum(np.maximum(z, self.low), self.high))

    def free(self, z: Floats, gradient: Floats) -> Bools:
        """The unknowns that a step down the gradient would not push out of the box."""
        return np.asarray(((z < self.high) | (gradient > 0)) & ((z > self.low) | (gradient < 0)))


class Evaluated(Protocol):
    """The function at `z`. The gradient is asked for only where a step is taken."""

    @property
    def z(self) -> Floats: ...

    @property
    def value(self) -> float: ...

    @property
    def gradient(self) -> Floats: ...


P = TypeVar("P", bound=Evaluated)


class Lbfgs:
    """The last `memory` steps and changes of gradient. They outlast small changes of function."""

    def __init__(self, box: Box, memory: int) -> None:
        self.box = box
        self.pairs: deque[tuple[Floats, Floats, float]] = deque(maxlen=memory)

    def step(self, evaluate: Callable[[Floats], P], at: P, metric: Floats) -> P | None:
        """A lower point, or None. `metric` is near the diagonal of the inverse Hessian."""
        free = self.box.free(at.z, at.gradient)
        found = self._search(evaluate, at, self._direction(at.gradient, free, metric))
        if found is None and self.pairs:
            self.pairs.clear()
            found = self._search(evaluate, at, self._direction(at.gradient, free, metric))
        if found is not None:
            s, y = found.z - at.z, found.gradient - at.gradient
            curvature = float(np.vdot(s, y))
            if curvature > 0:
                self.pairs.append((s, y, curvature))
        return found

    def _direction(self, gradient: Floats, free: Bools, metric: Floats) -> Floats:
        """Nocedal's two loops, on the free unknowns."""
        metric, q, shares = metric * free, gradient * free, []
        for s, y, curvature in reversed(self.pairs):
            shares.append(np.vdot(s, q) / curvature)
            q -= shares[-1] * y
        q *= metric
        if self.pairs:
            _, y, curvature = self.pairs[-1]
            q *= curvature / (np.vdot(y * metric, y) or curvature)
        for (s, y, curvature), share in zip(self.pairs, reversed(shares), strict=True):
            q += (share - np.vdot(y, q) / curvature) * s
        q *= free
        return np.negative(q, out=q)

    def _search(self, evaluate: Callable[[Floats], P], at: P, direction: Floats) -> P | None:
        """Backtrack along the projected path, to the least of a fitted parabola."""
        length = 1.0
        for _ in range(MOST_BACKTRACKS):
            z = self.box.clip(at.z + length * direction)
            slope = float(np.vdot(at.gradient, z - at.z))
            if slope == 0:
                return None
            if not slope < 0:  # the box has bent the step uphill
                length *= 0.1
                continue
            trial = evaluate(z)
            rise = trial.value - at.value
            if abs(rise) <= ROUNDING * abs(at.value):
                # The trapezoid rule on the gradients keeps the digits that the values have lost.
                rise = (slope + float(np.vdot(trial.gradient, z - at.z))) / 2
            if rise <= ARMIJO * slope:
                return trial
            length *= min(max(0.1, slope / (2 * (slope - rise))), 0.5)
        return None
