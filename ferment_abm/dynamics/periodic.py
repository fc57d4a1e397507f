"""x(t+1) = f_k(x(t)), where k is the slot of the calendar in which step t lies."""

from __future__ import annotations

from bisect import bisect_right
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np

from ferment_abm.dynamics.linear import Linear, tidy
from ferment_abm.dynamics.protocol import Dynamics
from ferment_abm.support.arrays import Floats, Sparse

TIES_CHANGE = "ties change from period to period"


@dataclass(frozen=True)
class Calendar:
    """`count` periods of ties, of `length` steps each, which start again after the last.

    At each of the `breaks`, in rising order, something else changes for good. Steps that lie in one
    period and between the same two breaks share a slot.
    """

    count: int = 1
    length: int = 1
    breaks: tuple[int, ...] = ()

    def period(self, t: int) -> int:
        """The period of ties of the step from t to t + 1."""
        return t // self.length % self.count

    def met(self, steps: int) -> int:
        """How many periods a run of so many steps gets to."""
        return min(-(-steps // self.length), self.count)

    def slot(self, t: int) -> int:
        """The slot of the step from t to t + 1."""
        return bisect_right(self.breaks, t) * self.count + self.period(t)

    def since(self, slot: int) -> int:
        """The last break before the steps of this slot; 0 for none."""
        passed = slot // self.count
        return self.breaks[passed - 1] if passed else 0

    def weights(self, steps: int) -> dict[int, float]:
        """The slots that a run gets to, each with its weight in a typical step. The mean is 1."""
        if not self.breaks:  # periods are equally long
            return dict.fromkeys(range(self.met(steps)), 1.0)
        lengths = Counter(map(self.slot, range(steps)))
        return {slot: length * len(lengths) / steps for slot, length in lengths.items()}


@dataclass(frozen=True, eq=False)
class Periodic:
    """Dynamics that change with time, for a `reason` that can follow the word "where".

    `of(k)` gives those of slot k, which are the same at every step. Step 0 here is step `start` of
    the calendar, and the run has `steps` steps.
    """

    of: Callable[[int], Dynamics]
    calendar: Calendar
    steps: int
    start: int = 0
    reason: str = TIES_CHANGE

    def at(self, t: int) -> Dynamics:
        """The dynamics of this step."""
        return self.of(self.calendar.slot(self.start + t))

    @cached_property
    def _weighted(self) -> list[tuple[float, Dynamics]]:
        return [(weight, self.of(k)) for k, weight in self.calendar.weights(self.steps).items()]

    @property
    def size(self) -> int:
        return self.of(0).size

    @property
    def linear(self) -> bool:
        return self.of(0).linear  # confidence is bounded in every slot or in none

    @property
    def why_no_steady_state(self) -> str:
        return self.of(0).why_no_steady_state or self.reason

    @cached_property
    def nonnegative(self) -> bool:
        return all(slot.nonnegative for _, slot in self._weighted)

    @cached_property
    def ties(self) -> Sparse:
        return _mean([weight * slot.ties for weight, slot in self._weighted])

    @cached_property
    def influence(self) -> Sparse:
        return self.ties.T.tocsr()

    @cached_property
    def linear_surrogate(self) -> Linear:
        b = np.mean([weight * slot.linear_surrogate.b for weight, slot in self._weighted], axis=0)
        A = _mean([weight * slot.linear_surrogate.A for weight, slot in self._weighted])
        return Linear(A, b)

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
