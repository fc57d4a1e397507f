"""Solving G y = h on one set of rows after another, with y zero on the others.

Sets that follow each other differ in few rows. So a large factorisation is kept, and bordered with
the rows that have joined or left since; where that loses too many digits, it is made afresh.
"""

from __future__ import annotations

import numpy as np
from scipy.linalg.lapack import dgesv, dposv, dtrtrs

from ferment_abm.support.arrays import Bools, Floats, Ints

# Tied constraints make G singular. This much on its diagonal shares their multiplier out, and
# moves the answer by no more than rounding does.
RIDGE = 1e-14
_WORTH_KEEPING = 400  # rows: a smaller factorisation is quicker made afresh
_BORDER = 6  # and so is one whose border would pass a sixth of it


class ActiveSetCholesky:
    """For G = M Mᵀ with unit rows. A row counts as met when it is missed by less than `slack`."""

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
        if new := [row for row in changed.tolist() if row not in self._borders]:
            columns = np.array([rows == r if base[r] else self.G[r, rows] for r in new], float)
            self._borders.update(zip(new, self._forward(columns.T).T, strict=True))
        W = np.array([self._borders[row] for row in changed.tolist()])
        c = self._forward(self.h[rows])
        own = (self.G[np.ix_(changed, changed)] + RIDGE * np.eye(len(changed))) * joined
        w = dgesv(W @ W.T - own * joined[:, None], W @ c - self.h[changed] * joined)[2]
        y = np.zeros(len(base))
        y[rows] = dtrtrs(self._L, c - w @ W, lower=True, trans=1)[0]
        y[changed] = w * joined
        return y

    def _forward(self, given: Floats) -> Floats:
        return np.asarray(dtrtrs(self._L, given, lower=True)[0])
