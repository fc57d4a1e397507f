"""Ties as a sparse matrix, with repeats merged."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ferment_abm.support.arrays import Floats, Ints, Sparse


def summed(rows: Ints, columns: Ints, weights: Floats | None, size: int) -> Sparse:
    """Weights add up; without weights a pair counts once."""
    # One sort of row, column and place packed together is faster than SciPy's dealing into rows.
    person_bits, place_bits = size.bit_length(), 0 if weights is None else len(rows).bit_length()
    if 2 * person_bits + place_bits > 63:
        return sparse.csr_array((weights, (rows, columns)), shape=(size, size), dtype=float)
    keys = rows.astype(np.int64)
    keys <<= person_bits
    keys |= columns
    if weights is None:
        keys.sort()
    else:
        keys <<= place_bits
        keys |= np.arange(len(keys), dtype=np.int32)
        keys.sort()
        weights = weights.astype(float, copy=False).take(keys & (2**place_bits - 1))
        keys >>= place_bits
    if len(repeats := np.flatnonzero(keys[1:] == keys[:-1]) + 1):
        keys = np.delete(keys, repeats)
        if weights is not None:
            weights, further = np.delete(weights, repeats), weights[repeats]
            np.add.at(weights, repeats - np.arange(1, len(repeats) + 1), further)
    indices, starts = keys.astype(np.int32), np.zeros(size + 1, dtype=np.int32)
    indices &= 2**person_bits - 1
    keys >>= person_bits
    np.cumsum(np.bincount(keys, minlength=size), out=starts[1:])
    values = np.ones(len(keys)) if weights is None else weights
    matrix = sparse.csr_array((values, indices, starts), shape=(size, size))
    matrix.has_canonical_format = True
    return matrix
