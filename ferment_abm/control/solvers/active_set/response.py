"""How opinions answer inputs: x(t) = free(t) + Σ_{s<t} H(t−1−s) v(s), with H(k) = Aᵏ B L⁻ᵀ.

Eliminating the states turns each constraint into one row over all of v. Every sum here has
non-negative terms where the inputs are non-negative, so the faintest influence keeps its digits.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import as_strided

from ferment_abm.control.problem import Problem
from ferment_abm.dynamics.linear import DENSE_PRODUCT_PEOPLE
from ferment_abm.dynamics.protocol import costates
from ferment_abm.support.arrays import Floats, Ints

# H is kept for everyone up to this many numbers; beyond it, for the people who are asked about.
KEPT_NUMBERS = 12_000_000
_BATCH = 16  # people to an adjoint run: more no longer speed up the sparse product


class Response:
    """H for a problem's dynamics, inputs and prices, good for any horizon up to its own."""

    def __init__(self, problem: Problem) -> None:
        self._dynamics, self._channel = problem.fixed, problem.channel
        self._B = problem.channel.matrix(problem.dynamics.size)
        self.steps, self.count = problem.steps, len(problem.controlled)
        self.L = np.linalg.cholesky(problem.prices.matrix)
        self.to_inputs = np.linalg.inv(self.L)  # u = v @ to_inputs
        self.whole = self._dynamics.size * self.count * self.steps <= KEPT_NUMBERS
        self._known: dict[int, Floats] = {}

    def serves(self, problem: Problem) -> bool:
        """Whether this is H for that problem too."""
        same = problem.fixed.A is self._dynamics.A and problem.channel is self._channel
        return same and problem.steps <= self.steps

    def opinions(self, problem: Problem, v: Floats) -> Floats:
        """x(0) … x(T) under v."""
        inputs = v.reshape(problem.steps, self.count) @ self.to_inputs
        if self._dynamics.size > DENSE_PRODUCT_PEOPLE:
            return problem.simulate(inputs)
        # A prefix scan: log T matrix products in place of T small ones.
        x = np.empty((problem.steps + 1, self._dynamics.size))
        x[0], x[1:] = problem.initial, inputs @ self._B.T + problem.fixed.b
        for k, power in enumerate(self._powers[: problem.steps.bit_length()]):
            x[1 << k :] += x[: -(1 << k)] @ power
        return x

    def rows(self, steps: Ints, people: Ints, horizon: int) -> Floats:
        """∂x_i(t)/∂v for each pair of a step and a person."""
        distinct, which = np.unique(people, return_inverse=True)
        return _delayed(self.impulses(distinct)[:, :horizon], which, steps)

    def weighted_rows(self, steps: Ints, weights: Floats, people: Ints, horizon: int) -> Floats:
        """∂(wᵀ x(t))/∂v for each step and its row w of weights on these people."""
        everyone = len(people) == self._dynamics.size
        if self.whole:
            H = (self._everyone if everyone else self._everyone[people])[:, :horizon]
            mixed = (weights @ H.reshape(len(people), -1)).reshape(len(steps), horizon, -1)
        else:
            pulses = self._pulses(horizon)
            mixed = np.stack([weights @ (H if everyone else H[people]) for H in pulses], axis=1)
        return _delayed(mixed, np.arange(len(steps)), steps)

    def impulses(self, people: Ints) -> Floats:
        """H for these people: person × lag × input."""
        if self.whole:
            return self._everyone[people]
        new = [person for person in people.tolist() if person not in self._known]
        for start in range(0, len(new), _BATCH):
            self._learn(new[start : start + _BATCH])
        return np.stack([self._known[person] for person in people.tolist()])

    def held_gain(self, steps: int) -> Floats:
        """What each input, held at v = 1 for so many steps, has added to each opinion."""
        if self.whole:
            return np.ones(steps) @ self._everyone[:, :steps]
        total = np.zeros((self._dynamics.size, self.count))
        for H in self._pulses(steps):
            total += H
        return total

    @cached_property
    def _powers(self) -> list[Floats]:
        """Aᵀ to the powers 1, 2, 4, …"""
        powers = [np.ascontiguousarray(self._dynamics.backward)]
        while len(powers) < self.steps.bit_length():
            powers.append(powers[-1] @ powers[-1])
        return powers

    @cached_property
    def _everyone(self) -> Floats:
        H = np.empty((self._dynamics.size, self.steps, self.count))
        for k, pulse in enumerate(self._pulses(self.steps)):
            H[:, k] = pulse
        return H

    def _pulses(self, steps: int) -> Iterator[Floats]:
        H = np.ascontiguousarray(self._B @ self.to_inputs.T)
        yield H
        for _ in range(steps - 1):
            H = self._dynamics.forward @ H
            yield H

    def _learn(self, people: list[int]) -> None:
        """One adjoint run gives all of a person's rows."""
        z = np.zeros((self._dynamics.size, len(people)))
        z[people, np.arange(len(people))] = 1.0
        H = np.empty((len(people), self.steps, self.count))
        for t, lam in costates(self._dynamics, np.empty((self.steps + 1, 0)), [z]):
            H[:, self.steps - 1 - t] = (self._B.T @ lam).T
        self._known.update(zip(people, H @ self.to_inputs.T, strict=True))


def _delayed(H: Floats, which: Ints, steps: Ints) -> Floats:
    """Row r holds H[which[r], steps[r] − 1 − s] at each s < steps[r], and zeros after."""
    count, horizon, m = H.shape
    padded = np.zeros((count, 2 * horizon, m))
    padded[:, :horizon] = H[:, ::-1]
    windows = as_strided(padded, (count, horizon + 1, horizon * m), padded.strides)
    return np.asarray(windows[which, horizon - steps])
