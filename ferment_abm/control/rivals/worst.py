"""A plan that holds against every rival plan within the budget β.

Under linear dynamics the rival lowers x_i(t) by gᵀr, where g is that opinion's response to its
inputs r. By Cauchy–Schwarz that is at most √β ‖g‖, which r = −√β g / ‖g‖ attains. So each bound
is tightened by that much, and the problem stays convex.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ferment_abm.control.goals.bounds import Bounds
from ferment_abm.control.problem import TOLERANCE, Problem
from ferment_abm.control.rivals.protocol import Rival, Strategy
from ferment_abm.dynamics.linear import Linear
from ferment_abm.dynamics.protocol import Dynamics, costates
from ferment_abm.support.arrays import Floats, Ints

_BLOCK = 4_000_000  # responses that are carried forward at once: 32 MB


class Worst(Strategy):
    """The run shows the attack that comes nearest to breaking our plan."""

    foreseeable = replies = True

    def refuses(self, plain: Problem) -> str | None:
        if plain.goal.quota is None:
            return 'is for goal.kind = "total" or "share". Set one of those, or use "steady"'
        if not plain.dynamics.linear:
            return 'has no worst case that can be worked out under bounded confidence. Use "steady"'
        return None

    def foreseen(self, plain: Problem, rival: Rival) -> Problem:
        if not rival.budget:
            return plain
        margin = math.sqrt(rival.budget) * exposure(plain.dynamics, rival.people, plain.steps)
        # Through a tie of distrust, a push down raises others.
        ceiling = plain.ceiling
        if ceiling is not None and not plain.dynamics.nonnegative:
            ceiling = ceiling.tightened(margin)
        goal = plain.goal.tightened(plain.goal.audience.of(margin))
        return replace(
            plain, goal=goal, ceiling=ceiling, floor=plain.floor and plain.floor.tightened(margin)
        )

    def inputs(self, aim: Problem, ours: Floats, rival: Rival) -> Floats:
        bounds, x = Bounds.on_audience(aim.goal), aim.simulate(ours)
        steps, inputs = (
            np.arange(aim.first, aim.steps + 1),
            np.zeros((aim.steps, len(rival.people))),
        )
        exposed = bounds.audience.of(exposure(aim.dynamics, rival.people, aim.steps))[steps]
        if not (rival.budget and exposed.any()):
            return inputs
        after = bounds.deficit(x[steps]) + math.sqrt(rival.budget) * exposed
        # An optimal plan is on the edge in many places. Of those, the deepest attack shows most.
        after[exposed == 0] = -np.inf
        nearest = after >= after.max() - TOLERANCE * aim.scale
        step, place = np.unravel_index(np.argmax(exposed * nearest), exposed.shape)
        target = np.eye(1, aim.dynamics.size, bounds.audience.people[place])[0]
        for t, lam in costates(aim.dynamics, x[: steps[step] + 1], [target]):
            inputs[t] = lam[rival.people]
        return np.asarray(-math.sqrt(rival.budget) * inputs / np.linalg.norm(inputs))


def exposure(dynamics: Dynamics, people: Ints, steps: int) -> Floats:
    """‖g‖ for each step from 0 and each person: the norm of their response to these people."""
    n, anywhere = dynamics.size, np.zeros(dynamics.size)
    squares = np.zeros((steps + 1, n))
    # Under fixed dynamics a later input does what the first does, so one is followed for all.
    fixed = isinstance(dynamics, Linear)
    for some in np.array_split(people, min(math.ceil(len(people) * n / _BLOCK), len(people))):
        for given in range(1 if fixed else steps):
            response: Floats = np.zeros((n, len(some)))
            response[some, np.arange(len(some))] = 1.0
            for t in range(given + 1, steps + 1):
                squares[t] += np.einsum("ij,ij->i", response, response)
                if t < steps:
                    response = dynamics.tangent(t, anywhere, response)
    return np.sqrt(squares.cumsum(axis=0) if fixed else squares)
