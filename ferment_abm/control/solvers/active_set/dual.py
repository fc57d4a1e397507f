"""The shortest v with M v ≥ h, through its dual: least ½ yᵀ G y − hᵀ y over y ≥ 0, G = M Mᵀ.

The rows of M have unit length, and v = Mᵀ y. Block principal pivoting usually ends in a few
factorisations but can cycle, so a descent that cannot cycle takes over when it stops gaining.
"""

from __future__ import annotations

import numpy as np

from ferment_abm.control.solvers.active_set.cholesky import ActiveSetCholesky
from ferment_abm.support.arrays import Bools, Floats, Ints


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
        patience -= count >= fewest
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
        if (idle := negative & (y == 0)).any():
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
