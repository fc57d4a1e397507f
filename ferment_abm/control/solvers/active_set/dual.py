"""The shortest v with M v ≥ h, through its dual: least ½ yᵀ G y − hᵀ y over y ≥ 0, G = M Mᵀ.

The rows of M have unit length, and v = Mᵀ y. Block principal pivoting usually ends in a few
factorisations but can cycle, so a descent that cannot cycle takes over when it stops gaining.
"""

from __future__ import annotations

import numpy as np
from scipy.linalg.lapack import dgesv, dposv, dtrtrs
from scipy.optimize import nnls

from ferment_abm.control.problem import PRECISION
from ferment_abm.support.arrays import Bools, Floats, Ints

# Tied constraints make G singular. This much on its diagonal shares their multiplier out, and
# moves the answer by no more than rounding does.
RIDGE = 1e-14
_WORTH_KEEPING = 400  # rows: a smaller factorisation is quicker made afresh
_BORDER = 6  # and so is one whose border would pass a sixth of it


class ActiveSetCholesky:
    """Solves G y = h on one set of rows after another, with y zero on the other rows.

    G = M Mᵀ has unit rows. A row counts as met when it is missed by less than `slack`.

    Sets that follow each other differ in few rows. So a large factorisation is kept, and bordered
    with the rows that have joined or left since; where that loses too many digits, it is made
    afresh.
    """

    def __init__(self, G: Floats, h: Floats, slack: Floats) -> None:
        self.G, self.h, self.slack = G, h, slack
        self._base: Bools | None = None  # the rows that `_L` is the Cholesky factor for
        self._L: Floats = G[:0, :0]
        self._borders: dict[int, Floats] = {}

    def violation(self, y: Floats) -> Floats:
        """By how much each row is missed."""
        return self.h - self.G @ y

    def solve(self, free: Bools) -> Floats:
        """The y that meets the free rows exactly and is zero on the others."""
        if self._base is not None:
            changed = np.flatnonzero(free != self._base)
            if 0 < len(changed) <= len(self._L) // _BORDER:
                y = self._bordered(self._base, changed)
                if (np.abs(self.violation(y)) <= 0.1 * self.slack)[free].all():
                    return y
        return self._afresh(free)

    def _afresh(self, free: Bools) -> Floats:
        G, y, rows = self.G, np.zeros(len(self.h)), np.flatnonzero(free)
        ridge, failed = RIDGE, len(rows)
        while failed and ridge < 1:
            face = G.copy() if len(rows) == len(y) else G.take(rows, axis=0).take(rows, axis=1)
            face.ravel()[:: len(rows) + 1] += ridge
            L, y[rows], failed = dposv(face.T, self.h[rows], lower=True, overwrite_a=True)
            ridge *= 30
        if len(rows) >= _WORTH_KEEPING and not failed:
            self._base, self._L, self._borders = free.copy(), L, {}
        return y

    def _bordered(self, base: Bools, changed: Ints) -> Floats:
        """A row that joined adds an unknown; one that left adds a force that holds it at zero."""
        rows, joined = np.flatnonzero(base), ~base[changed]
        new = [row for row in changed.tolist() if row not in self._borders]
        if new:
            columns = np.array([rows == r if base[r] else self.G[r, rows] for r in new], float)
            self._borders.update(zip(new, self._forward(columns.T).T, strict=True))
        W = np.array([self._borders[row] for row in changed.tolist()])
        c = self._forward(self.h[rows])
        own = (self.G[np.ix_(changed, changed)] + RIDGE * np.eye(len(changed))) * joined
        _, _, w, _ = dgesv(W @ W.T - own * joined[:, None], W @ c - self.h[changed] * joined)
        y = np.zeros(len(base))
        y[rows], _ = dtrtrs(self._L, c - w @ W, lower=True, trans=1)
        y[changed] = w * joined
        return y

    def _forward(self, given: Floats) -> Floats:
        solved, _ = dtrtrs(self._L, given, lower=True)
        return np.asarray(solved)


def solve_dual(
    G: Floats, h: Floats, slack: Floats, y: Floats, guess: Bools, farthest: float
) -> Floats:
    """The multipliers, from a start `y` and a `guess` at which rows bind.

    A row counts as met when it is violated by less than its `slack`. The search may stop, with rows
    unmet, once ‖v‖² is sure to pass `farthest`.
    """
    cholesky = ActiveSetCholesky(G, h, slack)
    free, fewest, patience = guess, len(h) + 1, 2
    while patience:
        z = cholesky.solve(free)
        wrong = np.where(free, z <= 0, cholesky.violation(z) > slack)
        count = int(np.count_nonzero(wrong))
        if not count:
            return z
        if count >= fewest:
            patience -= 1
        fewest = min(fewest, count)
        free = free ^ wrong
    return _lawson_hanson(cholesky, y, farthest)


def _lawson_hanson(cholesky: ActiveSetCholesky, y: Floats, farthest: float) -> Floats:
    """Lawson and Hanson's method, with rows entering and leaving in blocks."""
    y = _settle(cholesky, y, y > 0)
    barred = np.zeros(len(y), dtype=bool)
    most = len(y)
    for _ in range(10 * len(y) + 20):
        violation = np.where((y > 0) | barred, 0, cholesky.violation(y) - cholesky.slack)
        entering = np.argsort(-violation)[: min(most, np.count_nonzero(violation > 0))]
        # At the lowest point of a face, hᵀy is the ‖v‖² that its rows alone ask for.
        if not len(entering) or cholesky.h @ y > farthest:
            break
        free = y > 0
        free[entering] = True
        y = _settle(cholesky, y, free)
        stayed = np.count_nonzero(y[entering])
        # In exact arithmetic one of them stays. One that does not, alone, is lost in rounding.
        barred[entering] = not stayed and len(entering) == 1
        most = 2 * int(stayed) + 1
    return y


def _settle(cholesky: ActiveSetCholesky, y: Floats, free: Bools) -> Floats:
    """Go downhill from y, dropping rows, to the lowest point of some face with y > 0."""
    while True:
        z = cholesky.solve(free)
        negative = free & (z <= 0)
        if not negative.any():
            return z
        idle = negative & (y == 0)
        if idle.any():
            free = free & ~idle
            continue
        y, leaving = _projected_step(cholesky.G, cholesky.h, y, z, np.flatnonzero(negative))
        free = free.copy()
        free[leaving] = False


def _projected_step(
    G: Floats, h: Floats, y: Floats, z: Floats, negative: Ints
) -> tuple[Floats, Ints]:
    """The lowest of a few points on the way from y to z, cut off at zero, and who reached zero."""
    reach = y[negative] / (y[negative] - z[negative])
    order = np.argsort(reach)
    counts = np.unique(np.minimum(1 << np.arange(len(order).bit_length() + 1), len(order)))
    moves = np.maximum(y + reach[order[counts - 1], None] * (z - y), 0) - y
    change = moves @ (G @ y - h) + 0.5 * np.einsum("ij,ij->i", moves @ G, moves)
    best = int(np.argmin(change))
    leaving = negative[order[: counts[best]]]
    y = np.maximum(y + moves[best], 0)
    y[leaving] = 0
    return y, leaving


_FEW = 150  # rows that one call of nnls takes in about the time of its overhead
SHORTEST_ROW = 1e-140  # the cost of meeting a shorter one would overflow


def least_norm_input(K: Floats, h: Floats) -> tuple[Floats, Ints, Floats]:
    """The shortest v with K v ≥ h, the rows that bind, and their multipliers.

    This is the cheapest constant input for the total goal. Rows of zeros are passed over.

    Selection calls this thousands of times, so it is one call of compiled non-negative least
    squares where there are few rows. K must be non-negative, which makes every h attainable.
    """
    length = np.sqrt(np.einsum("ij,ij->i", K, K))
    length[length < SHORTEST_ROW] = np.inf
    need = h / length
    unit = need.max(initial=0.0)
    if unit <= 0:
        return np.zeros(K.shape[1]), np.zeros(0, dtype=int), np.zeros(0)
    rows = np.arange(len(h)) if len(h) <= _FEW else _largest(need)
    for _ in range(1000):
        M = K[rows] / length[rows, None]
        y = _multipliers(M, need[rows] / unit) * unit
        v, rows, y = y @ M, rows[y > 0], y[y > 0]
        if len(h) <= _FEW:
            break
        violation = need - (K @ v) / length
        if violation.max() <= PRECISION * unit:
            break
        rows = np.union1d(rows, _largest(violation))
    return v, rows, 2 * y / length[rows]


def _largest(values: Floats) -> Ints:
    return np.argpartition(values, -_FEW)[-_FEW:]


def _multipliers(M: Floats, h: Floats) -> Floats:
    """Lawson and Hanson's reduction of a least-distance problem to least squares."""
    system = np.empty((M.shape[1] + 1, len(h)))
    system[:-1], system[-1] = M.T, h
    target = np.zeros(len(system))
    target[-1] = 1.0
    weights, _ = nnls(system, target, maxiter=30 * len(h) + 100)
    return np.asarray(weights / (1 - h @ weights))
