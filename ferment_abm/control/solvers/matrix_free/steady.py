"""The course of a steady state: everyone else settles around the recruits' opinions z.

With S the recruits and N the others, x_N = (I − A_NN)⁻¹ (b_N + A_NS z) and u = z − (A x + b)_S.
Arrays have one row, as over a single step.
"""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import bicgstab, splu

from ferment_abm.dynamics.linear import Linear
from ferment_abm.support.arrays import Floats, Ints, Sparse
from ferment_abm.support.product import for_products

_DIRECT_PEOPLE = 1500  # up to here even a full factor is cheaper than iterating at every pass
_ACCURACY = 1e-12  # of an iterative solve, relative to its right-hand side
_MOST_ITERATIONS = 400


class SteadyState:
    """A Course."""

    def __init__(self, dynamics: Linear, recruits: Ints) -> None:
        self.dynamics, self.recruits = dynamics, recruits
        self.others = np.setdiff1d(np.arange(dynamics.size), recruits)
        self._among_others = _Resolvent(dynamics.A[self.others][:, self.others])
        self._among_all = _Resolvent(dynamics.A)

    def follow(self, z: Floats) -> tuple[Floats, Floats]:
        return self._settle(z[0], self.dynamics.b)

    def tangent(self, x: Floats, dz: Floats) -> tuple[Floats, Floats]:
        return self._settle(dz[0], 0.0)

    def adjoint(self, x: Floats, charge: Floats, eta: Floats) -> Floats:
        lam, backward = np.zeros(self.dynamics.size), self.dynamics.backward
        lam[self.recruits] = charge[0]
        lam[self.others] = self._among_others.solve((eta[0] + backward @ lam)[self.others], "T")
        return np.asarray(charge - (eta[0] + backward @ lam)[self.recruits])

    def costate(self, x: Floats, eta: Floats) -> Floats:
        return self._among_all.solve(eta[0], "T")[None, self.recruits]

    def _settle(self, z: Floats, b: Floats | float) -> tuple[Floats, Floats]:
        x, forward = np.zeros(self.dynamics.size), self.dynamics.forward
        x[self.recruits] = z
        x[self.others] = self._among_others.solve((forward @ x + b)[self.others], "N")
        return (z - (forward @ x + b)[self.recruits])[None], x[None]


class _Resolvent:
    """(I − A)⁻¹ for a right-hand side of any sign."""

    def __init__(self, A: Sparse) -> None:
        matrix = (sparse.eye_array(A.shape[0]) - A).tocsr()
        self._matrices = {"N": matrix, "T": matrix.T.tocsr()}
        self._direct = A.shape[0] <= _DIRECT_PEOPLE

    def solve(self, given: Floats, trans: str) -> Floats:
        size = np.abs(given).max(initial=0)
        if not 0 < size < np.inf:
            return given
        if not self._direct:
            unit, matrix = given / size, for_products(self._matrices[trans])
            found, failed = bicgstab(matrix, unit, unit, rtol=_ACCURACY, maxiter=_MOST_ITERATIONS)
            if not failed:
                return np.asarray(found * size)
            # Slow mixing means small separators, and then elimination fills in little.
            self._direct = True
        return np.asarray(self._factors.solve(given, trans))

    @cached_property
    def _factors(self) -> Any:
        return splu(self._matrices["N"].tocsc(), "MMD_AT_PLUS_A", options={"SymmetricMode": True})
