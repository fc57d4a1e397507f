"""B: how m inputs reach n people."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from ferment_abm.dynamics.linear import DENSE_PRODUCT_PEOPLE
from ferment_abm.support.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Channel:
    """Each input is added to the opinion of one of `people`."""

    people: Ints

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
class Settled(Channel):
    """Constant inputs, once opinions have settled: `gain` is (I − A)⁻¹ B."""

    gain: Floats

    def matrix(self, size: int) -> Any:
        return self.gain

    def add(self, x: Floats, u: Floats) -> None:
        x += self.gain @ u

    def transpose(self, lam: Floats) -> Floats:
        return lam @ self.gain

    def cut(self, u: Floats, room: Floats) -> None:
        K, most, held = self.gain[self.people], u.copy(), np.ones(len(u), dtype=bool)
        while held.any():
            u[held] = np.linalg.solve(K[held][:, held], room[held] - K[held][:, ~held] @ u[~held])
            if not (weak := u > most).any():
                break
            # With one input cut to its limit the others only need more, so none comes back.
            u[weak], held[weak] = most[weak], False
