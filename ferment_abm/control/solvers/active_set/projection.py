"""The point nearest to a centre that meets a problem's linear constraints.

Few of the constraints ever bind. So simulate, add the worst violated ones to a pool, solve the
small problem on the pool, and repeat until the simulation shows none.
"""

from __future__ import annotations

from typing import Protocol

import numpy as np

from ferment_abm.control.problem import PRECISION, Problem
from ferment_abm.control.solution import NONE, Kind, Multipliers
from ferment_abm.control.solvers.active_set.pool import Pool
from ferment_abm.errors import SolverError
from ferment_abm.support import progress
from ferment_abm.support.arrays import Floats, Ints

MOST_ROUNDS = 1000  # each adds people to the pool; real networks take tens


class Rows(Protocol):
    """How opinions answer the v of `count` inputs, with u = v @ `to_inputs` and the cost ‖v‖²."""

    count: int
    to_inputs: Floats

    def opinions(self, problem: Problem, v: Floats) -> Floats:
        """x(0) … x(T) under v."""

    def rows(self, steps: Ints, people: Ints, horizon: int) -> Floats:
        """∂x_i(t)/∂v for each pair of a step and a person."""


class Projection:
    """Finds the nearest v. Afterwards `v`, `opinions` and `pool` describe it."""

    def __init__(self, problem: Problem, response: Rows, free: Floats | None = None):
        self.problem, self.response = problem, response
        self.v: Floats = np.zeros(problem.steps * response.count)
        self.free = response.opinions(problem, self.v) if free is None else free
        self.opinions = self.free
        self.bounds = {k: c for k, c in problem.constraints.items() if c[1].per_person}
        self.pool = Pool(len(self.v), PRECISION * problem.scale)

    def add(self, wanted: Multipliers) -> None:
        """Put linear constraints in the pool."""
        for kind in (*self.bounds, Kind.LEAST, Kind.MOST):
            if len(some := wanted.only(kind)):
                self.pool.add(some, *self._rows(kind, some))

    def solve(self, centre: Floats | None = None) -> bool:
        """Move to the nearest point; False if the pool's constraints contradict each other."""
        with progress.task("Planning") as advance:
            for _ in range(MOST_ROUNDS):
                self.v = self.pool.nearest(centre)
                if not self.pool.met_by(self.v):
                    return False
                del self.opinions  # or a large network would have room taken for both
                self.opinions = self.response.opinions(self.problem, self.v)
                new = self.pool.lacking(self._violated())
                if not len(new):
                    return True
                self.pool.prune()
                before = len(self.pool.members)
                self.add(new)
                if len(self.pool.members) == before:  # no input moves what is violated
                    return False
                advance()
        raise SolverError(
            f"The solver had not settled after {MOST_ROUNDS} rounds. Try fewer steps, fewer "
            'recruits, or control.solver = "cvxpy".'
        )

    def _rows(self, kind: Kind, some: Multipliers) -> tuple[Floats, Floats]:
        """M and h for constraints of one kind."""
        problem, step, index = self.problem, some.step, some.index
        if kind in self.bounds:
            bounds = self.bounds[kind][1]
            people, sign = bounds.audience.people[index], -1 if kind == Kind.CEILING else 1
            h = sign * (bounds.audience.threshold[index] - self.free[step, people])
            if bounds.margin is not None:
                steps, place = np.unique(step, return_inverse=True)
                h += bounds.margin_at(steps)[place, index]
            rows = self.response.rows(step, people, problem.steps)
            return (rows if sign > 0 else -rows), h
        assert problem.max_input is not None
        rows = np.zeros((len(some), problem.steps, self.response.count))
        sign = 1 if kind == Kind.LEAST else -1
        rows[np.arange(len(some)), step] = sign * self.response.to_inputs.T[index]
        return rows.reshape(len(some), -1), np.full(len(some), -problem.max_input)

    def _violated(self) -> Multipliers:
        problem, found = self.problem, [self._worst(kind) for kind in self.bounds]
        if problem.max_input is not None:
            inputs = self.v.reshape(problem.steps, -1) @ self.response.to_inputs
            most = problem.max_input * (1 + PRECISION)
            for kind, beyond in ((Kind.MOST, inputs > most), (Kind.LEAST, inputs < -most)):
                step, index = np.nonzero(beyond)
                found.append(Multipliers.of(kind, step, index))
        return Multipliers.join(*found)

    def _worst(self, kind: Kind) -> Multipliers:
        """Every violated step of those people who are the worst off at some step."""
        (first, bounds), slack = self.bounds[kind], self.pool.slack
        steps, worst, violated = [], [], []
        for some, at in reversed([*self.problem.blocks(max(first, 1))]):
            violation = bounds.violation(some, self.opinions[at])
            if violation.max() > slack:
                steps.append(some)
                violated.append(violation > slack)
                worst.append(violation.argmax(axis=1)[violated[-1].any(axis=1)])
        if not steps:
            return NONE
        people = np.unique(np.concatenate(worst))
        row, place = np.nonzero(np.concatenate([block[:, people] for block in violated]))
        return Multipliers.of(kind, np.concatenate(steps)[row], people[place])
