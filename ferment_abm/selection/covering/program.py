"""Whom a team can hold, as a linear program in everyone's opinions.

One push for all recruits fails where it carries a listener past a limit, or drives away those who
distrust a recruit. Under linear dynamics a linear program finds each recruit's own course. Each
member of the audience may fall short at a price, so the program always has a solution if the
limits can be kept at all.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import optimize, sparse

from ferment_abm.control.problem import TOLERANCE, Problem
from ferment_abm.support.arrays import Bools, Floats, Ints, Sparse


@dataclass(frozen=True, eq=False)
class Reserve:
    """What to keep clear of each person's lower bounds, and of their upper one, at rest; (n,).

    It stands for what the way to rest takes: people are lower or higher then than in the end.
    """

    threshold: Floats
    floor: Floats
    ceiling: Floats


@dataclass(frozen=True, eq=False)
class Optimum:
    """Everyone's `opinions`, and the `shortfall` of each member of the audience.

    The opinions have a row for each step from 1, and a last one for any rest.
    """

    opinions: Floats
    shortfall: Floats


class Program:
    """For a problem with a ceiling, linear dynamics and a goal on each person.

    It covers the steps up to `horizon`, which may be none. One that `rests` also covers where
    opinions settle if the recruits then stay as they are. So a short program that rests proposes a
    plan for all steps, and one that does not can only rule a team out.
    """

    def __init__(self, problem: Problem, horizon: int, rests: bool) -> None:
        self.problem, self.horizon, self.rests = problem, horizon, rests
        self.size = problem.dynamics.size
        # The step whose bounds apply to each block of variables.
        self.steps = np.arange(1, horizon + 1)
        if rests:
            self.steps = np.append(self.steps, problem.steps)

    @property
    def opinions(self) -> int:
        """How many it has as variables."""
        return len(self.steps) * self.size

    def solve(
        self, team: Ints, weights: Floats, highest: float, reserve: Reserve | None = None
    ) -> Optimum | None:
        """With the least weighted shortfall, and no recruit above `highest`.

        None says that no inputs keep everyone within the limits.
        """
        problem, blocks = self.problem, len(self.steps)
        recruited = np.zeros((blocks, self.size), dtype=bool)
        recruited[:, team] = True
        low, high = self._limits
        low = np.where(recruited, np.maximum(low, self._lowest_for_recruits), low)
        high = np.where(recruited, np.minimum(high, highest), high)
        thresholds = self._thresholds.copy()
        if reserve is not None:
            low[-1] += reserve.floor
            high[-1] -= reserve.ceiling
            thresholds[-1] += problem.goal.audience.of(reserve.threshold)
        if (low > high).any():
            return None
        # A hair more than is asked, so that the optimal plan has room for its rounding.
        least = thresholds.ravel() / problem.scale + TOLERANCE
        constraints = [self._rule(recruited.ravel()), optimize.LinearConstraint(self._goal, least)]
        if self.rests and self.horizon and len(team):
            constraints.append(self._staying(team))
        found = optimize.milp(
            np.concatenate([np.zeros(recruited.size), weights]),
            constraints=constraints,
            bounds=optimize.Bounds(
                np.append(low / problem.scale, np.zeros(len(weights))),
                np.append(high / problem.scale, np.full(len(weights), np.inf)),
            ),
        )
        if not found.success:
            return None
        values = found.x * problem.scale  # the solver's tolerances are absolute
        opinions = values[: recruited.size].reshape(blocks, self.size)
        return Optimum(opinions, values[recruited.size :])

    def _rule(self, recruited: Bools) -> optimize.LinearConstraint:
        """Everyone follows the rule, and a recruit departs from it by their input."""
        matrix, drift = self._updates
        room = np.where(recruited, self.problem.max_input or np.inf, 0.0)
        binding = np.flatnonzero(np.isfinite(room))
        low, high = (drift - room) / self.problem.scale, (drift + room) / self.problem.scale
        return optimize.LinearConstraint(matrix[binding], low[binding], high[binding])

    def _staying(self, team: Ints) -> optimize.LinearConstraint:
        """At rest, the recruits are where they were at the horizon."""
        at_horizon = (self.horizon - 1) * self.size + team
        return optimize.LinearConstraint(
            self._picking(at_horizon + self.size) - self._picking(at_horizon), 0, 0
        )

    @cached_property
    def _updates(self) -> tuple[Sparse, Floats]:
        """x(t+1) − A(t) x(t) for all steps as one matrix, and what it equals with no input."""
        dynamics, n = self.problem.dynamics, self.size
        zero, identity = np.zeros(n), np.eye(n)
        blocks = len(self.steps)
        drifts, heard = [], []
        for t in range(blocks):
            if t == 0 and self.horizon:  # the first opinions are given
                drifts.append(dynamics.step(0, self.problem.initial))
                heard.append(sparse.csr_array((n, self.opinions)))
                continue
            source = t if t == self.horizon else t - 1  # at rest, opinions follow from themselves
            A = sparse.csr_array(dynamics.tangent(t, zero, identity))
            drifts.append(dynamics.step(t, zero))
            heard.append(sparse.kron(np.eye(1, blocks, source), A, "csr"))
        matrix = sparse.csr_array(sparse.eye_array(self.opinions) - sparse.vstack(heard))
        matrix.resize((self.opinions, self._variables))
        return matrix, np.concatenate(drifts)

    @cached_property
    def _goal(self) -> Sparse:
        """Each member's opinion plus their shortfall, for each step of the window."""
        people = self.problem.goal.audience.people
        blocks = np.flatnonzero(self.steps >= self.problem.first)
        opinions = (blocks[:, None] * self.size + people).ravel()
        shortfalls = np.tile(self.opinions + np.arange(len(people)), len(blocks))
        return self._picking(opinions) + self._picking(shortfalls)

    @cached_property
    def _thresholds(self) -> Floats:
        """What those must reach, with any margins."""
        steps = self.steps[self.steps >= self.problem.first]
        return self.problem.goal.violation(steps, np.zeros((len(steps), self.size)))

    @cached_property
    def _limits(self) -> tuple[Floats, Floats]:
        """The least and the most for each opinion."""
        problem, zero = self.problem, np.zeros((len(self.steps), self.size))
        assert problem.ceiling is not None
        high = -problem.ceiling.violation(self.steps, zero)
        if problem.floor is None:
            return np.full(zero.shape, -np.inf), high
        return problem.floor.violation(self.steps, zero), high

    @cached_property
    def _lowest_for_recruits(self) -> float:
        """As far below the lowest opinion with no campaign as the ceiling is above it.

        With no floor, a recruit at minus a million would lift all who distrust them.
        """
        if self.problem.floor is not None:
            return -np.inf
        nobody = self.problem.through(np.zeros(0, dtype=int), np.zeros(0))
        lowest = nobody.simulate(np.zeros((nobody.steps, 0))).min()
        lowest = min(lowest, nobody.goal.audience.threshold.min())
        return float(lowest - abs(nobody.top - lowest))

    @property
    def _variables(self) -> int:
        return self.opinions + len(self.problem.goal.audience.people)

    def _picking(self, variables: Ints) -> Sparse:
        """A row for each of these variables."""
        rows = np.arange(len(variables))
        shape = len(variables), self._variables
        return sparse.csr_array((np.ones(len(variables)), (rows, variables)), shape=shape)
