"""The recruits' opinions z as the unknowns: what follows from them, and its derivatives.

A pass forward holds each recruit on z, and reads off the input that this takes. Bounds on the
recruits' opinions are then a box, and a change dies out within a few ties and steps, since it stops
at the next recruit. That is why first-order methods need so few passes here.

Arrays have a row a step: u(0) … u(T−1), and x(1) … x(T).
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Protocol

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import bicgstab, splu

from ferment_abm.dynamics.linear import Linear
from ferment_abm.dynamics.protocol import Dynamics, costates
from ferment_abm.support.arrays import Floats, Ints, Sparse
from ferment_abm.support.product import for_products


class StateMap(Protocol):
    """Inputs u and opinions x as functions of z. Derivatives are taken at the opinions x."""

    def follow(self, z: Floats) -> tuple[Floats, Floats]:
        """u and x."""

    def tangent(self, x: Floats, dz: Floats) -> tuple[Floats, Floats]:
        """The changes of u and x."""

    def adjoint(self, x: Floats, charge: Floats, eta: Floats) -> Floats:
        """The gradient by z of Σ charge · u − Σ η · x."""

    def costate(self, x: Floats, eta: Floats) -> Floats:
        """The gradient by u of Σ η · x. Fewer rows of both stand for a shorter horizon."""


@dataclass(frozen=True, eq=False)
class Trajectory:
    """The course from first opinions, under any dynamics."""

    dynamics: Dynamics
    initial: Floats
    recruits: Ints

    def follow(self, z: Floats) -> tuple[Floats, Floats]:
        x, unaided = np.empty((len(z), len(self.initial))), np.empty_like(z)
        step, recruits, now = self.dynamics.step, self.recruits, self.initial
        for t, held in enumerate(z):
            now = step(t, now)
            unaided[t] = now[recruits]
            now[recruits] = held
            x[t] = now
        return z - unaided, x

    def tangent(self, x: Floats, dz: Floats) -> tuple[Floats, Floats]:
        dx, du = np.zeros_like(x), dz.copy()
        for t, held in enumerate(dz):
            if t:
                dx[t] = self.dynamics.tangent(t, x[t - 1], dx[t - 1])
                du[t] -= dx[t][self.recruits]
            dx[t][self.recruits] = held
        return du, dx

    def adjoint(self, x: Floats, charge: Floats, eta: Floats) -> Floats:
        worth = np.empty_like(charge)
        lam: Floats = np.zeros(x.shape[1])
        adjoint, recruits = self.dynamics.adjoint, self.recruits
        for t in range(len(x) - 1, -1, -1):
            lam += eta[t]
            worth[t] = lam[recruits]
            if t:
                # What a recruit would think unaided is worth just the input that it saves.
                lam[recruits] = charge[t]
                lam = adjoint(t, x[t - 1], lam)
        return charge - worth

    def costate(self, x: Floats, eta: Floats) -> Floats:
        found = np.empty((len(x), len(self.recruits)))
        opinions = np.concatenate([self.initial[None], x])
        for t, lam in costates(self.dynamics, opinions, eta[::-1]):
            found[t] = lam[self.recruits]
        return found


_DIRECT_PEOPLE = 1500  # up to here even a full factor is cheaper than iterating at every pass
_ACCURACY = 1e-12  # of an iterative solve, relative to its right-hand side
_MOST_ITERATIONS = 400


class SteadyState:
    """The StateMap of a steady state: everyone else settles around the recruits' opinions z.

    With S the recruits and N the others, x_N = (I − A_NN)⁻¹ (b_N + A_NS z) and u = z − (A x + b)_S.
    Arrays have one row, as over a single step.
    """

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
