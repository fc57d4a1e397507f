"""B: how m inputs reach n people."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from ferment_abm.dynamics.linear import DENSE_PRODUCT_PEOPLE, Linear
from ferment_abm.dynamics.long_run import LongRun
from ferment_abm.support.arrays import Bools, Floats, Ints

# (I − A)⁻¹ B takes a solve for each column. It is kept for this many of those, or of its entries.
_FEW_COLUMNS, _MOST_ENTRIES = 120, 1_000_000


@dataclass(frozen=True, eq=False)
class Channel:
    """Each input is added to the opinion of one of `people`."""

    people: Ints

    @property
    def nonnegative(self) -> bool:
        """Whether B has no negative entry."""
        return True

    def matrix(self, size: int) -> Any:
        """B, (n, m): dense for a few people, else sparse."""
        m = len(self.people)
        B = sparse.csc_array((np.ones(m), self.people, np.arange(m + 1)), shape=(size, m))
        return B.toarray() if size <= DENSE_PRODUCT_PEOPLE else B

    def add(self, x: Floats, u: Floats) -> None:
        """x += B u."""
        x[self.people] += u

    def transpose(self, lam: Floats) -> Floats:
        """Bᵀ λ."""
        return lam[self.people]

    def cut(self, u: Floats, room: Floats) -> None:
        """Lower u, in place, until it raises none of `people` by more than their `room`."""
        np.minimum(u, room, out=u)


@dataclass(frozen=True, eq=False)
class SteadyChannel(Channel):
    """Constant inputs, once opinions have settled: (I − A)⁻¹ B stands in for B.

    For a small team that matrix is kept. For a large one each product is a solve.
    """

    long_run: LongRun

    @property
    def dynamics(self) -> Linear:
        """The dynamics under which opinions settle."""
        return self.long_run.dynamics

    @property
    def nonnegative(self) -> bool:
        return self.dynamics.nonnegative

    @property
    def dense(self) -> bool:
        """Whether the matrix is cheap to work out and to keep."""
        m = len(self.people)
        return m <= _FEW_COLUMNS or m * self.dynamics.size <= _MOST_ENTRIES

    @cached_property
    def gain(self) -> Floats:
        """(I − A)⁻¹ B, (n, m)."""
        return self.long_run.columns(self.people)

    def matrix(self, size: int) -> Any:
        return self.gain

    def add(self, x: Floats, u: Floats) -> None:
        x += self.gain @ u if self.dense else _signed(self.long_run.settle, self._placed(u))

    def transpose(self, lam: Floats) -> Floats:
        return lam @ self.gain if self.dense else _signed(self.long_run.pull, lam)[self.people]

    def cut(self, u: Floats, room: Floats) -> None:
        most, held = u.copy(), np.ones(len(u), dtype=bool)
        while held.any():
            u[held] = self._holding(held, room, u)
            weak = u > most
            if not weak.any():
                break
            # With one input cut to its limit the others only need more, so none comes back.
            u[weak], held[weak] = most[weak], False

    def _holding(self, held: Bools, rise: Floats, u: Floats) -> Floats:
        """The inputs that give the `held` people their `rise`, while the others get `u`."""
        if self.dense:
            K = self.gain[self.people[held]]
            return np.linalg.solve(K[:, held], rise[held] - K[:, ~held] @ u[~held])
        A, x = self.dynamics.A, self._placed(rise * held)
        rest = np.setdiff1d(np.arange(len(x)), self.people[held])
        push = (A @ x + self._placed(u))[rest]
        x[rest] = _signed(LongRun(Linear(A[rest][:, rest], push)).settle, push)
        return np.asarray((x - A @ x)[self.people[held]])

    def _placed(self, values: Floats) -> Floats:
        everyone = np.zeros(self.dynamics.size)
        everyone[self.people] = values
        return everyone


def _signed(solve: Callable[[Floats], Floats], given: Floats) -> Floats:
    """A LongRun's solve, which is right in each entry only for a right-hand side of one sign."""
    return solve(np.maximum(given, 0)) - solve(np.maximum(-given, 0))
