"""The hardest push, simulated for one team or for many side by side.

Each recruit is put on the `aim`, as far as `max_input` allows. Where more input never lowers
anyone and the aim is the ceiling, no plan lifts anyone higher. Elsewhere it is one plan among many.
A team is a mask over everyone, (n,); several teams are its columns, (n, teams).
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ferment_abm.control.feasibility import HUGE, may_overshoot
from ferment_abm.control.problem import PRECISION, Problem
from ferment_abm.dynamics.linear import Linear
from ferment_abm.support.arrays import Bools, Floats, Ints

# Opinions simulated at once: more would fall out of the processor's cache.
_BATCH_OPINIONS = 400_000
# A sparse product costs least for each column from about this many on.
_FEWEST_COLUMNS, _MOST_COLUMNS = 8, 128
# Work is counted in products of a tie and an opinion. In that unit a step also costs
# its calls to NumPy and its passes over everyone; and a multiple where there is no fixed matrix.
_CALLS, _PER_PERSON, _GENERAL = 12_000, 4, 4


@dataclass(frozen=True, eq=False)
class PushResult:
    """The outcome of a push for some teams. The last axis of each array runs over the teams."""

    # Each person's least height above their threshold in the window; inf outside the audience.
    slack: Floats
    # Each person's height above their threshold at the window's first step.
    opening: Floats
    # The largest violation of a soft goal in the window; −inf for any other goal.
    violation: Floats
    # The people who pass the floor or the ceiling at some step.
    out_of_bounds: Bools
    # Those people, and the recruits who would pass one at some step without that step's input.
    out_of_bounds_unaided: Bools
    # The opinions and the inputs of the last step.
    opinions: Floats
    inputs: Floats

    @property
    def held(self) -> Ints:
        """How many of the audience each team holds."""
        return np.asarray(((self.slack >= 0) & (self.slack < np.inf)).sum(axis=0))


class Push:
    """The push towards `aim` in one problem. `work` counts the effort spent on it so far."""

    def __init__(self, problem: Problem, aim: float) -> None:
        self.problem, self.aim, self.work = problem, min(aim, HUGE), 0.0
        self.size = problem.dynamics.size
        self.tolerance = PRECISION * problem.scale
        self.columns = int(np.clip(_BATCH_OPINIONS // self.size, _FEWEST_COLUMNS, _MOST_COLUMNS))
        self.fixed = problem.dynamics if isinstance(problem.dynamics, Linear) else None
        self.monotone = self.fixed is not None and self.fixed.nonnegative
        self.unlimited = self.aim == HUGE and problem.max_input is None
        self.products = problem.dynamics.ties.nnz + _PER_PERSON * self.size

    def step_work(self, teams: int = 1) -> float:
        """The work of one step. A fixed matrix takes further teams at half the price."""
        if self.fixed is None:
            return float(teams * _GENERAL * (self.products + _CALLS))
        return float(_CALLS + self.products * (teams + 1) / 2)

    def thresholds(self, t: int) -> Floats:
        """The opinion at which each person is held at step t, (n, 1); −inf outside the audience."""
        return self._thresholds[min(t, len(self._thresholds) - 1)]

    @cached_property
    def _thresholds(self) -> list[Floats]:
        goal, found = self.problem.goal, []
        changing = len(goal.margin) if goal.per_person and goal.margin is not None else 0
        for t in range(changing + 1):
            levels = np.full(self.size, -np.inf)
            own = goal.shortfall_by_member(np.array([t]), np.zeros((1, self.size)))[0]
            levels[goal.audience.people] = own - self.tolerance
            found.append(levels[:, None])
        return found

    @cached_property
    def can_pass_limits(self) -> bool:
        """Whether anyone might pass the ceiling or the floor under this push."""
        return self.problem.floor is not None or may_overshoot(self.problem)

    def steps(self, teams: Bools, last: int) -> Iterator[tuple[int, Floats, Ints, Floats]]:
        """t, x(t), the recruits' flat places in it, and their inputs, for t = 1 … last."""
        x = np.repeat(self.problem.initial[:, None], teams.shape[1], axis=1)
        places = np.flatnonzero(teams)
        for t in range(last):
            x, inputs = self.advance(t, x, places)
            yield t + 1, x, places, inputs

    def advance(self, t: int, x: Floats, places: Ints) -> tuple[Floats, Floats]:
        """x(t+1), and the inputs to the recruits at these flat `places`."""
        self.work += self.step_work(x.shape[1])
        if self.fixed is None:
            step = self.problem.dynamics.step
            x = np.column_stack([step(t, np.ascontiguousarray(one)) for one in x.T])
        else:
            x = self.fixed.forward @ x
            x += self._drift
        flat, most = x.reshape(-1), self.problem.max_input
        inputs = self.aim - flat[places]
        if most is None:
            flat[places] = self.aim
        else:
            flat[places] += inputs.clip(-most, most, out=inputs)
        return x, inputs

    @cached_property
    def _drift(self) -> Floats | float:
        assert self.fixed is not None
        return self.fixed.b[:, None] if self.fixed.b.any() else 0.0

    def course(self, teams: Bools, horizon: int | None = None) -> PushResult:
        """Simulate up to `horizon`. If that is before the window, its last step is judged."""
        problem = self.problem
        last = horizon or problem.steps
        first, teams = min(problem.first, last), teams.reshape(self.size, -1)
        out_of_bounds, out_of_bounds_unaided = np.zeros((2, *teams.shape), dtype=bool)
        violation = np.full(teams.shape[1], -math.inf)
        for t, x, places, inputs in self.steps(teams, last):
            if self.can_pass_limits:
                out_of_bounds |= self._outside(t, x)
                unaided = x.copy()
                unaided.reshape(-1)[places] -= inputs
                out_of_bounds_unaided |= self._outside(t, unaided)
            if t < first:
                continue
            if t == first:
                opening = x - self.thresholds(problem.first)
                slack = opening.copy()
            else:
                np.minimum(slack, x - self.thresholds(t), out=slack)
            if problem.goal.soft:
                violation = np.maximum(violation, self._violation(max(t, problem.first), x))
        if problem.from_step == 0:
            # No input changes step 0, so only a failure there bears on the choice of a team.
            start = problem.initial[:, None] - self.thresholds(0)
            slack = np.where(start < 0, np.minimum(slack, start), slack)
            if problem.goal.soft:
                missed = self._violation(0, problem.initial[:, None])
                violation = np.maximum(violation, missed) if missed[0] > 0 else violation
        final = np.zeros(teams.shape)
        final.reshape(-1)[places] = inputs
        return PushResult(
            slack,
            opening,
            violation,
            out_of_bounds,
            out_of_bounds_unaided | out_of_bounds,
            x,
            final,
        )

    def _violation(self, t: int, x: Floats) -> Floats:
        return self.problem.goal.violation(np.full(x.shape[1], t), x.T)[:, 0]

    def _outside(self, t: int, x: Floats) -> Bools:
        lowest, highest = self._room[min(t, len(self._room) - 1)]
        return (x < lowest) | (x > highest)

    @cached_property
    def _room(self) -> list[tuple[Floats, Floats]]:
        """Each person's floor and ceiling, (n, 1), for each step until they no longer change."""
        ceiling, floor = self.problem.ceiling, self.problem.floor
        limits = filter(None, (ceiling, floor))
        changing = max((len(one.margin) for one in limits if one.margin is not None), default=0)
        zero, none = np.zeros((1, self.size)), np.full((1, self.size), np.inf)
        room = []
        for step in np.arange(changing + 1)[:, None]:
            lowest = -none if floor is None else floor.violation(step, zero)
            highest = none if ceiling is None else -ceiling.violation(step, zero)
            room.append((lowest.T - self.tolerance, highest.T + self.tolerance))
        return room

    def mask(self, people: Ints) -> Bools:
        """The team of these people."""
        team = np.zeros(self.size, dtype=bool)
        team[people] = True
        return team

    def flipped(self, team: Bools, people: Ints) -> Iterator[Bools]:
        """The teams that differ from this one in one of these people each, a batch at a time."""
        for start in range(0, len(people), self.columns):
            some = people[start : start + self.columns]
            teams = np.repeat(team[:, None], len(some), axis=1)
            teams[some, np.arange(len(some))] ^= True
            yield teams
