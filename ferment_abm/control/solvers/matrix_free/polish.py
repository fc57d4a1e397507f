"""The exact optimum of a small convex problem, under any linear dynamics.

First-order steps find the cost quickly but its last digits slowly, since the constraints of
neighbouring steps are nearly parallel. So the constraints that bind are written out, one adjoint
pass each, and the active-set method finishes the work.
"""

from __future__ import annotations

import numpy as np

from ferment_abm.control.channel import Settled
from ferment_abm.control.problem import Problem
from ferment_abm.control.solution import Solution
from ferment_abm.control.solvers.active_set.projection import Projection
from ferment_abm.control.solvers.active_set.solver import nearest
from ferment_abm.dynamics.protocol import costates
from ferment_abm.support.arrays import Floats, Ints

# Up to here it takes a few seconds: the inputs, whose cube it costs; and the products of a tie and
# an opinion that a row for each input takes.
MOST_INPUTS, MOST_PRODUCTS = 2500, 3e9
_CALL = 3000  # ties: a step of the smallest network takes as long as this many more
_SETTLING = 100  # steps: what one solve for a steady state is worth


def affordable(problem: Problem, patience: float = 1.0) -> bool:
    """Whether it applies, and takes no more than `patience` times a few seconds."""
    inputs = problem.steps * len(problem.controlled)
    channel, steps, ties = problem.channel, problem.steps / 2, problem.dynamics.ties
    if isinstance(channel, Settled):
        steps, ties = _SETTLING, channel.dynamics.ties
    products = inputs * steps * (ties.nnz + _CALL)
    small = inputs**3 <= patience * MOST_INPUTS**3 and products <= patience * MOST_PRODUCTS
    return problem.convex and small


def polish(problem: Problem, start: Solution) -> Solution:
    """The optimum, sought from the constraints that bind `start`; or the active set's error."""
    projection = Projection(problem, AdjointRows(problem))
    known = start.multipliers
    # No more constraints bind independently than there are inputs.
    projection.add(known[np.sort(np.argsort(-known.value)[: start.inputs.size])])
    return nearest(projection)


class AdjointRows:
    """Rows, from the dynamics' adjoint alone."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.count = problem, len(problem.controlled)
        self.to_inputs = np.linalg.inv(np.linalg.cholesky(problem.prices.matrix))

    def opinions(self, problem: Problem, v: Floats) -> Floats:
        return problem.simulate(v.reshape(problem.steps, self.count) @ self.to_inputs)

    def rows(self, steps: Ints, people: Ints, horizon: int) -> Floats:
        problem = self.problem
        rows = np.zeros((len(steps), horizon, self.count))
        unread = np.broadcast_to(problem.initial, (horizon + 1, problem.dynamics.size))
        for row, step, person in zip(rows, steps, people, strict=True):
            eta = np.zeros(problem.dynamics.size)
            eta[person] = 1.0
            for t, lam in costates(problem.dynamics, unread[: step + 1], [eta]):
                row[t] = problem.channel.transpose(lam)
        return np.asarray(rows @ self.to_inputs.T).reshape(len(steps), -1)
