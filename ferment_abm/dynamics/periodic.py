"""x(t+1) = A_k x(t) + b_k, where k is the period in which step t lies."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import ClassVar

import numpy as np

from ferment_abm.dynamics.linear import Linear, tidy
from ferment_abm.support.arrays import Floats, Sparse


@dataclass(frozen=True)
class Calendar:
    """`count` periods of `length` steps each, which start again after the last."""

    count: int = 1
    length: int = 1

    def period(self, t: int) -> int:
        """The period of the step from t to t + 1."""
        return t // self.length % self.count

    def met(self, steps: int) -> int:
        """How many periods a run of so many steps gets to."""
        return min(-(-steps // self.length), self.count)


@dataclass(frozen=True, eq=False)
class Periodic:
    """Dynamics that change from period to period.

    `of(k)` gives those of period k, and is asked only for the periods that `steps` steps reach.
    Step 0 here is step `start` of the calendar.
    """

    of: Callable[[int], Linear]
    calendar: Calendar
    steps: int
    start: int = 0
    linear: ClassVar[bool] = True
    why_no_steady_state: ClassVar[str | None] = "ties change from period to period"

    def at(self, t: int) -> Linear:
        """The dynamics of this step."""
        return self.of(self.calendar.period(self.start + t))

    @cached_property
    def _periods(self) -> list[Linear]:
        return [self.of(k) for k in range(self.calendar.met(self.steps))]

    @property
    def size(self) -> int:
        return self.of(0).size

    @cached_property
    def nonnegative(self) -> bool:
        return all(period.nonnegative for period in self._periods)

    @cached_property
    def ties(self) -> Sparse:
        return _mean([period.ties for period in self._periods])

    @cached_property
    def influence(self) -> Sparse:
        return self.ties.T.tocsr()

    @cached_property
    def linear_surrogate(self) -> Linear:
        b = np.mean([period.b for period in self._periods], axis=0)
        return Linear(_mean([period.linear_surrogate.A for period in self._periods]), b)

    def step(self, t: int, x: Floats) -> Floats:
        return self.at(t).step(t, x)

    def tangent(self, t: int, x: Floats, dx: Floats) -> Floats:
        return self.at(t).tangent(t, x, dx)

    def adjoint(self, t: int, x: Floats, lam: Floats) -> Floats:
        return self.at(t).adjoint(t, x, lam)

    def reframed(self, start: int = 0, origin: float = 0.0, push: Floats | float = 0.0) -> Periodic:
        later = replace(self, start=self.start + start)
        if not (origin or np.any(push)):
            return later
        return replace(later, of=cache(lambda k: self.of(k).reframed(0, origin, push)))

    def mirrored(self) -> Periodic:
        return replace(self, of=cache(lambda k: self.of(k).mirrored()))


def _mean(matrices: list[Sparse]) -> Sparse:
    count = len(matrices)
    while len(matrices) > 1:  # in pairs, so that the time does not grow with the square
        pairs = zip(matrices[::2], matrices[1::2], strict=False)
        matrices = [a + b for a, b in pairs] + matrices[len(matrices) // 2 * 2 :]
    return tidy(matrices[0] / count)
