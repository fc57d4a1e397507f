"""The cheapest constant input for the total goal: the shortest v with K v ≥ h."""

from __future__ import annotations

import numpy as np
from scipy.optimize import nnls

from ferment_abm.control.problem import PRECISION
from ferment_abm.support.arrays import Floats, Ints

_FEW = 150  # rows that one call of nnls takes in about the time of its overhead
SHORTEST_ROW = 1e-140  # the cost of meeting a shorter one would overflow


def least_norm_input(K: Floats, h: Floats) -> tuple[Floats, Ints, Floats]:
    """v, the rows that bind, and their multipliers. Rows of zeros are passed over.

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
