"""x(t+1) = A x(t) + b, the same at every step."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
from scipy import sparse

from ferment_abm.support.arrays import Floats, Sparse
from ferment_abm.support.product import for_products

# Up to this many people a dense product is quicker than the overhead of a sparse one.
DENSE_PRODUCT_PEOPLE = 120


@dataclass(frozen=True, eq=False)
class Linear:
    """Fixed linear dynamics. `A` is (n, n) in CSR form with no stored zeros, and `b` is (n,).

    No row of |A| sums to more than 1. `tangent` and `adjoint` also take many columns at once.
    """

    A: Sparse
    b: Floats
    linear: ClassVar[bool] = True
    why_no_steady_state: ClassVar[str | None] = None

    @property
    def size(self) -> int:
        return len(self.b)

    @cached_property
    def nonnegative(self) -> bool:
        return bool(self.A.data.min(initial=0) >= 0)

    @cached_property
    def ties(self) -> Sparse:
        return self.A if self.nonnegative else abs(self.A)

    @cached_property
    def influence(self) -> Sparse:
        return self.ties.T.tocsr()

    @cached_property
    def linear_surrogate(self) -> Linear:
        # Without the ties of distrust, whoever hears only those has to be recruited.
        return self if self.nonnegative else Linear(tidy(self.A.maximum(0)), self.b)

    @cached_property
    def forward(self) -> Any:
        """A, in the form that multiplies fastest."""
        dense = self.A.nnz >= self.size**2 / 4 or self.size <= DENSE_PRODUCT_PEOPLE
        return self.A.toarray() if dense else for_products(self.A)

    @cached_property
    def backward(self) -> Any:
        """Aᵀ, in the form that multiplies fastest."""
        if isinstance(self.forward, np.ndarray):
            return self.forward.T
        return for_products(self.influence if self.nonnegative else self.A.T.tocsr())

    def step(self, t: int, x: Floats) -> Floats:
        following: Floats = self.forward @ x
        following += self.b
        return following

    def tangent(self, t: int, x: Floats, dx: Floats) -> Floats:
        return np.asarray(self.forward @ dx)

    def adjoint(self, t: int, x: Floats, lam: Floats) -> Floats:
        return np.asarray(self.backward @ lam)

    def reframed(self, start: int = 0, origin: float = 0.0, push: Floats | float = 0.0) -> Linear:
        if origin:
            push = push + origin * (self.forward @ np.ones(self.size) - 1)
        return Linear(self.A, self.b + push) if np.any(push) else self

    def mirrored(self) -> Linear:
        return Linear(self.A, -self.b)


def tidy(matrix: Sparse) -> Sparse:
    """CSR with no stored zeros, and with the 32-bit indices that make products faster."""
    matrix = matrix.tocsr()
    matrix.eliminate_zeros()
    matrix.sort_indices()
    indices, starts = matrix.indices.astype(np.int32), matrix.indptr.astype(np.int32)
    return sparse.csr_array((matrix.data, indices, starts), shape=matrix.shape)
