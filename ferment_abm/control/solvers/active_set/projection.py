"""The point nearest to a centre that meets a problem's linear constraints.

Few of the constraints ever bind. So simulate, add the worst violated ones to a pool, solve the
small problem on the pool, and repeat until the simulation shows none.
"""

from __future__ import annotations

from typing import Protocol

import numpy as np

from ferment_abm.control.problem import PRECISION, Problem
from ferment_abm.control.solution import NONE, ConstraintKind, Multipliers
from ferment_abm.control.solvers.active_set.dual import SHORTEST_ROW, solve_dual
from ferment_abm.errors import InputError, SolverError
from ferment_abm.support import progress
from ferment_abm.support.arrays import Bools, Floats, Ints

# The rows and their Gram matrix may hold this many numbers: 2 GB.
MOST_NUMBERS = 250_000_000
_SPARE_ROWS = 100  # idle rows are cheaper to carry than to drop, up to this many and half again
_ILL_CONDITIONED = 1000  # times the slack: what a nearly singular pool may still be missed by


class ConstraintPool:
    """A growing list of rows. Each is scaled, as on real networks they span many magnitudes."""

    def __init__(self, width: int, slack: float) -> None:
        self.slack = slack
        self.farthest = np.inf  # the squared distance past which a point is not worth finding
        self.members = NONE
        self.M: Floats = np.zeros((0, width))
        self.G: Floats = np.zeros((0, 0))
        self.h: Floats = np.zeros(0)
        self.y: Floats = np.zeros(0)
        self.length: Floats = np.zeros(0)
        self.allowed: Floats = np.zeros(0)  # the slack, for a unit row
        self.guess: Bools = np.zeros(0, dtype=bool)

    def add(
        self, members: Multipliers, rows: Floats, h: Floats, unit: Floats | None = None
    ) -> None:
        """Take in rows, which are overwritten. No input moves a row of zeros: it is left out.

        `unit` is what one unit of opinion amounts to in each row, where that is not 1.
        """
        unit = np.ones(len(h)) if unit is None else unit
        length = np.sqrt(np.einsum("ij,ij->i", rows, rows))
        moved = length > SHORTEST_ROW
        if not moved.all():
            members, rows, h = members[moved], rows[moved], h[moved]
            unit, length = unit[moved], length[moved]
        old, size = len(self.h), len(self.h) + len(h)
        require_room(size, rows.shape[1])
        rows /= length[:, None]
        G = np.empty((size, size))
        G[:old, :old] = self.G
        G[old:, :old] = rows @ self.M.T
        G[:old, old:] = G[old:, :old].T
        G[old:, old:] = rows @ rows.T
        self.G, self.M = G, np.concatenate([self.M, rows]) if old else rows
        self.members = Multipliers.join(self.members, members)
        self.h = np.concatenate([self.h, h / length])
        self.y = np.concatenate([self.y, members.value * length / 2])
        self.length = np.concatenate([self.length, length])
        self.allowed = np.concatenate([self.allowed, self.slack * unit / length])
        self.guess = np.concatenate([self.guess, np.ones(len(h), dtype=bool)])

    def lacking(self, wanted: Multipliers) -> Multipliers:
        """Those of `wanted` that are not in the pool."""
        if not len(wanted):
            return wanted
        return wanted[~np.isin(wanted.keys, self.members.keys, assume_unique=True)]

    def nearest(self, centre: Floats | None) -> Floats:
        """The v nearest to the centre (or to zero) that meets the rows, if any does."""
        h = self.h if centre is None else self.h - self.M @ centre
        self.y = solve_dual(self.G, h, 0.5 * self.allowed, self.y, self.guess, self.farthest)
        self.guess = self.y > 0
        return self.y @ self.M if centre is None else centre + self.y @ self.M

    def met_by(self, v: Floats) -> bool:
        """Whether v meets the rows, as closely as an ill-conditioned pool allows."""
        allowed = _ILL_CONDITIONED * self.allowed + 1e-13 * np.abs(self.h)
        return bool((self.h - self.M @ v <= allowed).all())

    def prune(self) -> None:
        """Drop the rows that do not bind, once they are the greater part."""
        kept = np.flatnonzero(self.y > 0)
        if len(self.y) > 1.5 * len(kept) + _SPARE_ROWS:
            self.members, self.M, self.G = self.members[kept], self.M[kept], self.G[kept][:, kept]
            self.h, self.y, self.length = self.h[kept], self.y[kept], self.length[kept]
            self.allowed, self.guess = self.allowed[kept], self.guess[kept]

    @property
    def multipliers(self) -> Multipliers:
        """The rows that bind, with their multipliers for the cost ‖v‖²."""
        return self.members.valued(2 * self.y / self.length)[self.y > 0]


def has_room(rows: int, width: int) -> bool:
    """Whether a pool of this size fits."""
    return rows * (rows + width) <= MOST_NUMBERS


def require_room(rows: int, width: int) -> None:
    """Refuse a pool that would not fit, before it is made."""
    if not has_room(rows, width):
        raise InputError(
            f"This plan is too large to compute: {rows:,} constraints bind {width:,} inputs "
            "(steps × recruits). Reduce steps or control.count, or ask for the cost of "
            'a step alone (control.policy = "equilibrium").'
        )


MOST_ROUNDS = 1000  # each adds people to the pool; real networks take tens


class Sensitivity(Protocol):
    """How opinions answer the v of `count` inputs, with u = v @ `to_inputs` and the cost ‖v‖²."""

    count: int
    to_inputs: Floats

    def opinions(self, problem: Problem, v: Floats) -> Floats:
        """x(0) … x(T) under v."""

    def rows(self, steps: Ints, people: Ints, horizon: int) -> Floats:
        """∂x_i(t)/∂v for each pair of a step and a person."""


class Projection:
    """Finds the nearest v. Afterwards `v`, `opinions` and `pool` describe it."""

    def __init__(self, problem: Problem, response: Sensitivity, free: Floats | None = None):
        self.problem, self.response = problem, response
        self.v: Floats = np.zeros(problem.steps * response.count)
        self.free = response.opinions(problem, self.v) if free is None else free
        self.opinions = self.free
        self.bounds = {
            kind: required
            for kind, required in problem.constraints.items()
            if required.constraint.per_person
        }
        self.pool = ConstraintPool(len(self.v), PRECISION * problem.scale)

    def add(self, wanted: Multipliers) -> None:
        """Put linear constraints in the pool."""
        for kind in (*self.bounds, ConstraintKind.LEAST, ConstraintKind.MOST):
            some = wanted.only(kind)
            if len(some):
                self.pool.add(some, *self._rows(kind, some))

    def solve(self, centre: Floats | None = None) -> bool:
        """Move to the nearest point; False if the pool's constraints contradict each other."""
        with progress.task("Planning") as advance:
            for _ in range(MOST_ROUNDS):
                self.v = self.pool.nearest(centre)
                if not self.pool.met_by(self.v):
                    return False
                del self.opinions  # so that a large network never holds the old and the new at once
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

    def _rows(self, kind: ConstraintKind, some: Multipliers) -> tuple[Floats, Floats]:
        """M and h for constraints of one kind."""
        problem, step, index = self.problem, some.step, some.index
        if kind in self.bounds:
            bounds = self.bounds[kind].constraint
            people, sign = (
                bounds.audience.people[index],
                -1 if kind == ConstraintKind.CEILING else 1,
            )
            h = sign * (bounds.audience.threshold[index] - self.free[step, people])
            if bounds.margin is not None:
                steps, place = np.unique(step, return_inverse=True)
                h += bounds.margin_at(steps)[place, index]
            rows = self.response.rows(step, people, problem.steps)
            return (rows if sign > 0 else -rows), h
        assert problem.max_input is not None
        rows = np.zeros((len(some), problem.steps, self.response.count))
        sign = 1 if kind == ConstraintKind.LEAST else -1
        rows[np.arange(len(some)), step] = sign * self.response.to_inputs.T[index]
        return rows.reshape(len(some), -1), np.full(len(some), -problem.max_input)

    def _violated(self) -> Multipliers:
        problem, found = self.problem, [self._worst(kind) for kind in self.bounds]
        if problem.max_input is not None:
            inputs = self.v.reshape(problem.steps, -1) @ self.response.to_inputs
            most = problem.max_input * (1 + PRECISION)
            for kind, beyond in (
                (ConstraintKind.MOST, inputs > most),
                (ConstraintKind.LEAST, inputs < -most),
            ):
                step, index = np.nonzero(beyond)
                found.append(Multipliers.of(kind, step, index))
        return Multipliers.join(*found)

    def _worst(self, kind: ConstraintKind) -> Multipliers:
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
