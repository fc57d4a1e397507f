"""What a solver returns: inputs, the constraints that bind them, and what each is worth."""

from __future__ import annotations

import math
from dataclasses import dataclass
from enum import IntEnum
from typing import Any

import numpy as np

from ferment_abm.support.arrays import Bools, Floats, Ints


class ConstraintKind(IntEnum):
    """What a constraint bounds, and so what its `index` counts."""

    GOAL = 0  # x(t); one of the goal's constraints
    CEILING = 1  # x_i(t) from above; a person
    LEAST = 2  # u_j(t) from below; an input
    MOST = 3  # u_j(t) from above; an input
    FLOOR = 4  # x_i(t) from below; a person


@dataclass(frozen=True, eq=False)
class Multipliers:
    """A list of constraints. `value` is how fast the cost rises as each is tightened."""

    kind: Ints
    step: Ints
    index: Ints
    value: Floats

    @staticmethod
    def of(
        kind: ConstraintKind, step: Ints, index: Ints, value: Floats | float = 0.0
    ) -> Multipliers:
        """Constraints of one kind."""
        return Multipliers(np.full(len(step), int(kind)), step, index, np.zeros(len(step)) + value)

    @staticmethod
    def join(*parts: Multipliers) -> Multipliers:
        """All the constraints of `parts`, in order."""
        if len(parts) == 1:
            return parts[0]
        return Multipliers(
            np.concatenate([NONE.kind, *(part.kind for part in parts)]),
            np.concatenate([NONE.step, *(part.step for part in parts)]),
            np.concatenate([NONE.index, *(part.index for part in parts)]),
            np.concatenate([NONE.value, *(part.value for part in parts)]),
        )

    def __len__(self) -> int:
        return len(self.step)

    def __getitem__(self, which: Bools | Ints | slice) -> Multipliers:
        return Multipliers(self.kind[which], self.step[which], self.index[which], self.value[which])

    @property
    def keys(self) -> Ints:
        """One number that identifies each constraint."""
        return (self.index.astype(np.int64) << 28) + (self.step << 3) + self.kind

    def only(self, kind: ConstraintKind) -> Multipliers:
        """The constraints of one kind."""
        # As a plain number, which NumPy compares many times faster than an enum's member.
        mine = self.kind == int(kind)
        count = np.count_nonzero(mine)
        if count == len(mine):
            return self
        return self[mine] if count else NONE

    def within(self, steps: slice) -> Multipliers:
        """The constraints at these steps."""
        return self[(self.step >= steps.start) & (self.step < steps.stop)]

    def moved(self, steps: int) -> Multipliers:
        """The same constraints, that many steps later."""
        return Multipliers(self.kind, self.step + steps, self.index, self.value)

    def valued(self, value: Floats) -> Multipliers:
        """The same constraints with other multipliers."""
        return Multipliers(self.kind, self.step, self.index, value)


_FIRST_STEP = np.array(
    [0 if kind in (ConstraintKind.LEAST, ConstraintKind.MOST) else 1 for kind in ConstraintKind]
)
_EMPTY = np.zeros(0, dtype=np.int64)
NONE = Multipliers(_EMPTY, _EMPTY, _EMPTY, np.zeros(0))


@dataclass(frozen=True, eq=False)
class Solution:
    """What a solver returns, before anything has checked it. It also serves as a warm start.

    `inputs` is (steps, m). For a goal with a budget, `score` is the level that they hold, and
    `capped` says why any of the budget is left: "start", "reach", "saturation", "local" or
    "stalled". `reuse` is work that the same solver may skip when it starts from here.
    """

    inputs: Floats
    multipliers: Multipliers = NONE
    score: float = math.nan
    capped: str | None = None
    reuse: Any = None

    def resized(self, steps: int, at: int) -> Solution:
        """The solution for another horizon: step `at` is repeated, or steps after it are cut."""
        extra = steps - len(self.inputs)
        known, step = self.multipliers, self.multipliers.step
        middle = known[step == at]
        copies = middle[np.tile(np.arange(len(middle)), max(extra, 0))]
        later = copies.step + np.repeat(np.arange(1, extra + 1), len(middle))
        multipliers = Multipliers.join(
            known[step <= at],
            Multipliers(copies.kind, later, copies.index, copies.value),
            known[step > at + max(-extra, 0)].moved(extra),
        )
        new = np.arange(steps)
        inputs = self.inputs[np.where(new <= at, new, np.maximum(at, new - extra))]
        return Solution(inputs, multipliers, reuse=self.reuse)

    def after_one_step(self) -> Solution:
        """The rest of the solution once its first step has been taken."""
        known = self.multipliers
        left = known[known.step > _FIRST_STEP[known.kind]].moved(-1)
        return Solution(self.inputs[1:], left, reuse=self.reuse)
