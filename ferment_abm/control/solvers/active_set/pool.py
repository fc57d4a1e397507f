"""The constraints that may bind, as unit rows M v ≥ h with their Gram matrix."""

from __future__ import annotations

import numpy as np

from ferment_abm.control.solution import NONE, Multipliers
from ferment_abm.control.solvers.active_set.dual import solve_dual
from ferment_abm.control.solvers.active_set.least_norm import SHORTEST_ROW
from ferment_abm.errors import InputError
from ferment_abm.support.arrays import Bools, Floats

# The rows and their Gram matrix may hold this many numbers: 2 GB.
MOST_NUMBERS = 250_000_000
_SPARE_ROWS = 100  # idle rows are cheaper to carry than to drop, up to this many and half again
_ILL_CONDITIONED = 1000  # times the slack: what a nearly singular pool may still be missed by


class Pool:
    """A growing list of rows. Each is scaled, as on real networks they span many magnitudes."""

    def __init__(self, width: int, slack: float) -> None:
        self.slack = slack
        self.farthest = np.inf  # the squared distance past which a point is not worth finding
        self.members = NONE
        self.M: Floats = np.zeros((0, width))
        self.G: Floats = np.zeros((0, 0))
        self.h: Floats = np.zeros(0)
        self.y: Floats = np.zeros(0)
        self.length: Floats = np.zeros(0)
        self.allowed: Floats = np.zeros(0)  # the slack, for a unit row
        self.guess: Bools = np.zeros(0, dtype=bool)

    def add(
        self, members: Multipliers, rows: Floats, h: Floats, unit: Floats | None = None
    ) -> None:
        """Take in rows, which are overwritten. No input moves a row of zeros: it is left out.

        `unit` is what one unit of opinion amounts to in each row, where that is not 1.
        """
        unit = np.ones(len(h)) if unit is None else unit
        length = np.sqrt(np.einsum("ij,ij->i", rows, rows))
        if not (moved := length > SHORTEST_ROW).all():
            members, rows, h = members[moved], rows[moved], h[moved]
            unit, length = unit[moved], length[moved]
        old, size = len(self.h), len(self.h) + len(h)
        require_room(size, rows.shape[1])
        rows /= length[:, None]
        G = np.empty((size, size))
        G[:old, :old] = self.G
        G[old:, :old] = rows @ self.M.T
        G[:old, old:] = G[old:, :old].T
        G[old:, old:] = rows @ rows.T
        self.G, self.M = G, np.concatenate([self.M, rows]) if old else rows
        self.members = Multipliers.join(self.members, members)
        self.h = np.concatenate([self.h, h / length])
        self.y = np.concatenate([self.y, members.value * length / 2])
        self.length = np.concatenate([self.length, length])
        self.allowed = np.concatenate([self.allowed, self.slack * unit / length])
        self.guess = np.concatenate([self.guess, np.ones(len(h), dtype=bool)])

    def lacking(self, wanted: Multipliers) -> Multipliers:
        """Those of `wanted` that are not in the pool."""
        if not len(wanted):
            return wanted
        return wanted[~np.isin(wanted.keys, self.members.keys, assume_unique=True)]

    def nearest(self, centre: Floats | None) -> Floats:
        """The v nearest to the centre (or to zero) that meets the rows, if any does."""
        h = self.h if centre is None else self.h - self.M @ centre
        self.y = solve_dual(self.G, h, 0.5 * self.allowed, self.y, self.guess, self.farthest)
        self.guess = self.y > 0
        return self.y @ self.M if centre is None else centre + self.y @ self.M

    def met_by(self, v: Floats) -> bool:
        """Whether v meets the rows, as closely as an ill-conditioned pool allows."""
        allowed = _ILL_CONDITIONED * self.allowed + 1e-13 * np.abs(self.h)
        return bool((self.h - self.M @ v <= allowed).all())

    def prune(self) -> None:
        """Drop the rows that do not bind, once they are the greater part."""
        kept = np.flatnonzero(self.y > 0)
        if len(self.y) > 1.5 * len(kept) + _SPARE_ROWS:
            self.members, self.M, self.G = self.members[kept], self.M[kept], self.G[kept][:, kept]
            self.h, self.y, self.length = self.h[kept], self.y[kept], self.length[kept]
            self.allowed, self.guess = self.allowed[kept], self.guess[kept]

    @property
    def multipliers(self) -> Multipliers:
        """The rows that bind, with their multipliers for the cost ‖v‖²."""
        return self.members.valued(2 * self.y / self.length)[self.y > 0]


def has_room(rows: int, width: int) -> bool:
    """Whether a pool of this size fits."""
    return rows * (rows + width) <= MOST_NUMBERS


def require_room(rows: int, width: int) -> None:
    """Refuse a pool that would not fit, before it is made."""
    if not has_room(rows, width):
        raise InputError(
            f"This plan is too large to compute: {rows:,} constraints bind {width:,} inputs "
            "(steps × recruits). Reduce steps or control.count, or ask for the cost of "
            'a step alone (control.policy = "equilibrium").'
        )
