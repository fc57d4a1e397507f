"""A plan that holds many, from linear programs. Every plan is simulated before it counts."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ferment_abm.control.feasibility import envelope_decides
from ferment_abm.control.goals.bounds import Bounds
from ferment_abm.control.problem import TOLERANCE, Problem
from ferment_abm.selection.covering.program import Optimum, Program, Reserve
from ferment_abm.support.arrays import Bools, Floats, Ints

# Advice solves some hundreds of programs, whose time grows with the square of their opinions. One
# that steps through time takes about 20 ms at the first size, and a second at the second. That one
# is solved only for a team that a short one could not rule out.
_QUICK_OPINIONS, _MOST_OPINIONS, _MOST_STEPPED_PEOPLE = 750, 3500, 100
MOST_PEOPLE = 1500  # for a program at rest, which then takes about 0.2 s
_SETTLING_STEPS = 4  # into the window; after them a short program keeps the recruits where they are
_MOST_ROUNDS = 5  # of new weights and reserves; the count seldom rises after the second
# In units. People who are shorter than this are given up sooner, the shorter they are.
_NEAR_MISS = 0.05
# A reserve moves the plan, and so the reserve that is needed. A little more ends that chase.
_RESERVE_FACTOR = 1.1
# As a share of the scale: HiGHS meets its constraints to 1e-7, and the simulation adds to that.
_ROUNDING = TOLERANCE / 2
# In the unit of `Push.step_work`, for each team: fitted to the times above, for three rounds.
_WORK_PER_TEAM, _WORK_PER_SQUARE = 2e7, 300


@dataclass(frozen=True, eq=False)
class Trial:
    """Everyone's `opinions` under a plan, from step 0; and whom of everyone it `held`."""

    opinions: Floats
    held: Bools
    within_limits: bool


class LinearPlanner:
    """Finds each recruit's own course. `unit` is the size of a large change of opinion.

    No recruit is pushed past `highest`. It `applies` only where one push for all may not be best.
    In a small problem it is `exact`: if some plan holds everyone, it finds one.
    """

    def __init__(self, problem: Problem, unit: float, highest: float = math.inf) -> None:
        self.problem, self.unit, self.highest = problem, unit, highest
        size, steps = problem.dynamics.size, problem.steps
        horizon = min(problem.first + _SETTLING_STEPS, steps)
        self._whole = Program(problem, steps, rests=False)
        self._opening = Program(problem, horizon, rests=False)
        self._usual = self._whole
        if self._whole.opinions > _QUICK_OPINIONS and not problem.dynamics.restless:
            quick = size * (horizon + 1) <= _QUICK_OPINIONS
            self._usual = Program(problem, horizon if quick else 0, rests=True)
        self.exact = size <= _MOST_STEPPED_PEOPLE and self._whole.opinions <= _MOST_OPINIONS
        affordable = self.exact or self._whole.opinions <= _QUICK_OPINIONS
        if self._usual.rests:
            affordable = size <= MOST_PEOPLE
        self.applies = (
            problem.dynamics.linear
            and problem.ceiling is not None
            and not envelope_decides(problem)
            and affordable
        )

    @property
    def work(self) -> float:
        """For one team, in the unit of `Push.step_work`."""
        return _WORK_PER_TEAM + _WORK_PER_SQUARE * self._usual.opinions**2

    def most_held(self, team: Ints, wanted: Bools) -> Bools | None:
        """Whom the best plan found holds, of everyone; None if none keeps within the limits.

        It tries for those who are `wanted`.
        """
        weights = wanted[self.problem.goal.audience.people].astype(float)
        held = self._reweighted(team, weights)
        if self._usual is self._whole or not self.exact:
            return held
        if held is not None and (held[wanted].all() or not weights.all()):
            return held
        opening = self._opening.solve(team, weights, self.highest)
        if opening is None or (held is not None and self._missed(opening).any()):
            return held
        whole = self._whole.solve(team, weights, self.highest)
        return held if whole is None else more_held(held, self._valid(team, whole))

    def could_hold_all(self, team: Ints) -> bool:
        """False if a single program shows that `most_held` would not hold everyone."""
        program = self._opening if self.exact else self._usual
        found = program.solve(team, np.ones(len(self.problem.goal.audience.people)), self.highest)
        return found is not None and not self._missed(found).any()

    def rules_out(self, team: Ints) -> bool:
        """Whether it is certain that no plan through this team holds everyone."""
        # With no floor, the programs keep recruits from depths that distrust could put to use.
        bounded = self.problem.floor is not None or self.problem.monotone
        return self.applies and self.exact and bounded and not self.could_hold_all(team)

    def _reweighted(self, team: Ints, weights: Floats) -> Bools | None:
        """The sum of the shortfalls, weighted anew in each round, tends to their number."""
        best: Bools | None = None
        reserve, wanted = None, weights
        for _ in range(_MOST_ROUNDS):
            found = self._usual.solve(team, weights, self.highest, reserve)
            if found is None:
                break
            trial, before = self._simulated(team, found), best
            if trial.within_limits:
                best = more_held(best, trial.held)
            held = trial.held[self.problem.goal.audience.people]
            as_planned = trial.within_limits and held[~self._missed(found)].all()
            stalled = before is not None and best is before
            if as_planned and (stalled or held[wanted > 0].all()):
                break
            if not as_planned and self._usual.rests:
                reserve = self._widened(reserve, found, trial)
            weights = wanted / (1 + found.shortfall / (_NEAR_MISS * self.unit)) ** 2
        return best

    def _missed(self, found: Optimum) -> Bools:
        return found.shortfall > TOLERANCE * self.problem.scale

    def _widened(self, reserve: Reserve | None, found: Optimum, trial: Trial) -> Reserve:
        """For those who broke a bound at a step that the program left out: their way from rest."""
        problem, skipped = self.problem, self._usual.horizon + 1
        swing = _RESERVE_FACTOR * (trial.opinions[skipped:] - found.opinions[-1])
        window = swing[max(problem.first - skipped, 0) :]
        steps = np.arange(1, problem.steps + 1)

        def passing(limit: Bounds | None) -> Bools:
            if limit is None:
                return np.zeros_like(trial.held)
            violation = limit.violation(steps, trial.opinions[1:]).max(axis=0)
            return np.asarray(violation > _ROUNDING * problem.scale)

        none = np.zeros(len(trial.held))
        reserve = reserve or Reserve(none, none, none)
        return Reserve(
            threshold=np.maximum(reserve.threshold, -window.min(axis=0) * ~trial.held),
            floor=np.maximum(reserve.floor, -swing.min(axis=0) * passing(problem.floor)),
            ceiling=np.maximum(reserve.ceiling, swing.max(axis=0) * passing(problem.ceiling)),
        )

    def _valid(self, team: Ints, found: Optimum) -> Bools | None:
        trial = self._simulated(team, found)
        return trial.held if trial.within_limits else None

    def _simulated(self, team: Ints, found: Optimum) -> Trial:
        """With each recruit put where the program has them, as far as `max_input` allows."""
        problem, most = self.problem, self.problem.max_input or np.inf
        aims = found.opinions[:, team]
        x = np.empty((problem.steps + 1, problem.dynamics.size))
        x[0] = problem.initial
        for t in range(problem.steps):
            x[t + 1] = problem.dynamics.step(t, x[t])
            x[t + 1, team] += np.clip(aims[min(t, len(aims) - 1)] - x[t + 1, team], -most, most)
        window = np.arange(problem.from_step, problem.steps + 1)
        short = problem.goal.violation(window, x[window]).max(axis=0)
        held = np.zeros(problem.dynamics.size, dtype=bool)
        held[problem.goal.audience.people] = short <= 0
        return Trial(x, held, problem.excess(np.zeros(0), x) <= _ROUNDING)


def more_held(first: Bools | None, second: Bools | None) -> Bools | None:
    """Of the people held by two plans, the more; the first if they tie. None is no plan."""
    if first is None or second is None:
        return second if first is None else first
    return second if second.sum() > first.sum() else first
