"""The recruits' opinions z as the unknowns: what follows from them, and its derivatives.

A pass forward holds each recruit on z, and reads off the input that this takes. Bounds on the
recruits' opinions are then a box, and a change dies out within a few ties and steps, since it stops
at the next recruit. That is why first-order methods need so few passes here.

Arrays have a row a step: u(0) … u(T−1), and x(1) … x(T).
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ferment_abm.dynamics.protocol import Dynamics, costates
from ferment_abm.support.arrays import Floats, Ints


class Course(Protocol):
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
