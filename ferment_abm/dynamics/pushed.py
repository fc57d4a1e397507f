"""Dynamics with someone else's plan built in."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import ClassVar

from ferment_abm.dynamics.linear import Linear
from ferment_abm.dynamics.protocol import Dynamics
from ferment_abm.support.arrays import Floats, Ints, Sparse


@dataclass(frozen=True, eq=False)
class Pushed:
    """The dynamics of `base`, with row t of `inputs` added to these `people` at step t."""

    base: Dynamics
    people: Ints
    inputs: Floats
    why_no_steady_state: ClassVar[str | None] = "a rival follows a plan of its own"

    @property
    def size(self) -> int:
        return self.base.size

    @property
    def linear(self) -> bool:
        return self.base.linear

    @property
    def nonnegative(self) -> bool:
        return self.base.nonnegative

    @property
    def ties(self) -> Sparse:
        return self.base.ties

    @property
    def influence(self) -> Sparse:
        return self.base.influence

    @property
    def linear_surrogate(self) -> Linear:
        return self.base.linear_surrogate

    def step(self, t: int, x: Floats) -> Floats:
        following = self.base.step(t, x)
        following[self.people] += self.inputs[t]
        return following

    def tangent(self, t: int, x: Floats, dx: Floats) -> Floats:
        return self.base.tangent(t, x, dx)

    def adjoint(self, t: int, x: Floats, lam: Floats) -> Floats:
        return self.base.adjoint(t, x, lam)

    def reframed(self, start: int = 0, origin: float = 0.0, push: Floats | float = 0.0) -> Pushed:
        base = self.base.reframed(start, origin, push)
        return replace(self, base=base, inputs=self.inputs[start:])

    def mirrored(self) -> Pushed:
        return Pushed(self.base.mirrored(), self.people, -self.inputs)
