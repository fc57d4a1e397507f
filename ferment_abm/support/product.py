"""Products with a large sparse matrix: compiled, and with its rows shared among threads.

Each row is summed by one thread in one order, so their number changes no digit.
"""

from __future__ import annotations

import itertools
from functools import cache
from types import ModuleType
from typing import Any

import numpy as np

from ferment_abm.support.arrays import Floats, Ints, Sparse
from ferment_abm.support.threads import in_threads

# From this many entries on, a run saves more time than the compiler takes.
LARGE = 1_200_000
# More pieces than threads: a hub's row is quicker per entry, so equal pieces take unequal time.
_PIECES = 16


def for_products(matrix: Sparse) -> Any:
    """The `matrix`; or if it is large, a stand-in that offers nothing but a faster `@`."""
    kernels = kernels_for(matrix)
    return matrix if kernels is None else _Compiled(matrix, kernels)


def kernels_for(matrix: Sparse) -> ModuleType | None:
    """The compiled loops, if they take this matrix and it is worth their start."""
    if matrix.nnz < LARGE or matrix.format != "csr" or matrix.dtype != float:
        return None
    return _kernels() if matrix.indices.dtype == matrix.indptr.dtype == np.int32 else None


def unsigned(matrix: Sparse) -> tuple[Ints, Ints]:
    """The starts of the rows and the column indices, as the compiled loops take them."""
    return matrix.indptr.view(np.uint32), matrix.indices.view(np.uint32)


class _Compiled:
    """It shares the matrix's arrays. `shape`, `dtype` and `matvec` are for SciPy's solvers."""

    def __init__(self, matrix: Sparse, kernels: ModuleType) -> None:
        self.shape, self.dtype, self._matrix = matrix.shape, matrix.dtype, matrix
        self._by_rank = {1: kernels.times_vector, 2: kernels.times_columns}
        shares = np.linspace(0, matrix.nnz, _PIECES, endpoint=False, dtype=matrix.indptr.dtype)
        cuts = np.searchsorted(matrix.indptr, shares)
        self._pieces = list(itertools.pairwise([*cuts.tolist(), matrix.shape[0]]))

    def __matmul__(self, x: Floats) -> Floats:
        # The compiled loops check no index.
        if x.ndim > 2 or len(x) != self.shape[1] or not x.size:
            return np.asarray(self._matrix @ x)
        if x.shape[1:] == (1,):
            return (self @ x[:, 0])[:, None]
        x, out = np.ascontiguousarray(x, dtype=float), np.empty((self.shape[0], *x.shape[1:]))
        matrix, kernel = self._matrix, self._by_rank[x.ndim]
        starts, indices = unsigned(matrix)

        def fill(rows: tuple[int, int]) -> None:
            first, end = rows
            kernel(starts[first : end + 1], indices, matrix.data, x, out[first:end])

        in_threads(fill, self._pieces)
        return out

    matvec = __matmul__

    def __reduce__(self) -> tuple[Any, ...]:
        return for_products, (self._matrix,)


@cache
def _kernels() -> ModuleType | None:
    try:
        from ferment_abm.support import kernels
    except ImportError:  # Numba has no wheel for this machine, or none yet for this NumPy
        return None
    return kernels
