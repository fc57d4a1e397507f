"""Whom a team can hold, from linear programs in everyone's opinions.

One push for all recruits fails where it carries a listener past a limit, or drives away those who
distrust a recruit. Under linear dynamics a linear program finds each recruit's own course. Each
member of the audience may fall short at a price, so the program always has a solution if the
limits can be kept at all. Every plan is simulated before it counts.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import optimize, sparse

from ferment_abm.control.feasibility import envelope_decides
from ferment_abm.control.goals.bounds import Bounds
from ferment_abm.control.problem import TOLERANCE, Problem
from ferment_abm.support.arrays import Bools, Floats, Ints, Sparse


@dataclass(frozen=True, eq=False)
class Reserve:
    """How far each person stays clear of their threshold, floor and ceiling at rest; each (n,).

    On the way to rest opinions can be lower or higher than in the end, and this allows for that.
    """

    threshold: Floats
    floor: Floats
    ceiling: Floats


@dataclass(frozen=True, eq=False)
class ProgramSolution:
    """Everyone's `opinions`, and the `shortfall` of each member of the audience.

    The opinions have a row for each step from 1, and a last one for any rest.
    """

    opinions: Floats
    shortfall: Floats


class HoldingProgram:
    """The linear program for a ceiling, linear dynamics and a goal on each person.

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
    ) -> ProgramSolution | None:
        """The opinions with the least weighted shortfall, and no recruit above `highest`.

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
        return ProgramSolution(opinions, values[recruited.size :])

    def _rule(self, recruited: Bools) -> optimize.LinearConstraint:
        """Everyone follows the rule, and a recruit departs from it by their input."""
        matrix, drift = self._updates
        room = np.where(recruited, self.problem.max_input or np.inf, 0.0)
        binding = np.flatnonzero(np.isfinite(room))
        low, high = (drift - room) / self.problem.scale, (drift + room) / self.problem.scale
        return optimize.LinearConstraint(matrix[binding], low[binding], high[binding])

    def _staying(self, team: Ints) -> optimize.LinearConstraint:
        """The constraint that the recruits rest at the opinions that they had at the horizon."""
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
        """A floor for recruits: as far below the lowest unaided opinion as the ceiling is above.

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


# Advice solves some hundreds of programs, whose time grows with the square of their opinions. One
# that steps through time takes about 20 ms at the first size, and a second at the second. That one
# is solved only for a team that a short one could not rule out.
_QUICK_OPINIONS, _MOST_OPINIONS, _MOST_STEPPED_PEOPLE = 750, 3500, 100
MOST_PEOPLE = 1500  # for a program at rest, which then takes about 0.2 s
_SETTLING_STEPS = 4  # into the window; after them a short program keeps the recruits where they are
_MOST_ROUNDS = 5  # of new weights and reserves; the count seldom rises after the second
# Of `LinearPlanner.unit`. The further a person falls short beyond this, the less weight they get.
_NEAR_MISS = 0.05
# A reserve moves the plan, and so the reserve that is needed. A little more ends that chase.
_RESERVE_FACTOR = 1.1
# As a share of the scale: HiGHS meets its constraints to 1e-7, and the simulation adds to that.
_ROUNDING = TOLERANCE / 2
# In the unit of `Push.step_work`, for each team: fitted to the times above, for three rounds.
_WORK_PER_TEAM, _WORK_PER_SQUARE = 2e7, 300


@dataclass(frozen=True, eq=False)
class SimulatedPlan:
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
        self._whole = HoldingProgram(problem, steps, rests=False)
        self._opening = HoldingProgram(problem, horizon, rests=False)
        self._usual = self._whole
        if self._whole.opinions > _QUICK_OPINIONS and not problem.dynamics.why_no_steady_state:
            quick = size * (horizon + 1) <= _QUICK_OPINIONS
            self._usual = HoldingProgram(problem, horizon if quick else 0, rests=True)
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
        """The work of planning for one team, in the unit of `Push.step_work`."""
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
        """Whom the best plan holds, after some rounds of reweighted programs.

        Each round gives less weight to those who fell further short. The weighted sum of the
        shortfalls then comes to count the people who are short.
        """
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

    def _missed(self, found: ProgramSolution) -> Bools:
        return found.shortfall > TOLERANCE * self.problem.scale

    def _widened(
        self, reserve: Reserve | None, found: ProgramSolution, trial: SimulatedPlan
    ) -> Reserve:
        """The reserve, widened for those who broke a bound at a step that the program left out.

        Each of them keeps clear of that bound by as much as their opinion swung on its way to rest.
        """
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

    def _valid(self, team: Ints, found: ProgramSolution) -> Bools | None:
        trial = self._simulated(team, found)
        return trial.held if trial.within_limits else None

    def _simulated(self, team: Ints, found: ProgramSolution) -> SimulatedPlan:
        """Simulate each recruit on the course that was `found`, as far as `max_input` allows."""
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
        return SimulatedPlan(x, held, problem.excess(np.zeros(0), x) <= _ROUNDING)


def more_held(first: Bools | None, second: Bools | None) -> Bools | None:
    """The larger of two sets of people held; the first if they tie. None stands for no plan."""
    if first is None or second is None:
        return second if first is None else first
    return second if second.sum() > first.sum() else first
