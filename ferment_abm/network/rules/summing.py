"""Ties as a sparse matrix, with repeats merged."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ferment_abm.support.arrays import Floats, Ints, Sparse


def summed(rows: Ints, columns: Ints, weights: Floats | None, size: int) -> Sparse:
    """Weights add up; without weights a pair counts once."""
    if weights is not None:
        return sparse.csr_array((weights, (rows, columns)), shape=(size, size), dtype=float)
    # One sort of row and column packed together is faster than SciPy's dealing into rows.
    pairs = np.empty((len(rows), 2), dtype="<i4")
    pairs[:, 0], pairs[:, 1] = columns, rows
    keys = pairs.view("<i8").ravel()
    keys.sort()
    if (again := keys[1:] == keys[:-1]).any():
        pairs = keys[np.concatenate([[True], ~again])].view("<i4").reshape(-1, 2)
    starts = np.zeros(size + 1, dtype=np.int32)
    np.cumsum(np.bincount(pairs[:, 1], minlength=size), out=starts[1:])
    matrix = sparse.csr_array((np.ones(len(pairs)), pairs[:, 0].copy(), starts), shape=(size, size))
    matrix.has_canonical_format = True
    return matrix
