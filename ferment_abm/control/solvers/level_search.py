"""The maxmin goal: the level whose cheapest plan costs the budget.

The least cost of holding a level rises with the level, and the multipliers give its derivative.
Its square root is nearly linear in the score, so Newton's method needs only a few group solves,
each started from the last. A bracket keeps it stable at any slope.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ferment_abm.control.feasibility import envelope
from ferment_abm.control.goals.soft_count import soft
from ferment_abm.control.plan import Plan, examine
from ferment_abm.control.problem import Problem
from ferment_abm.control.solution import Kind, Solution
from ferment_abm.control.solvers.active_set.response import Response
from ferment_abm.control.solvers.protocol import Solver, unless_fixed
from ferment_abm.control.solvers.sqp.constant_input import climb
from ferment_abm.errors import GoalError

_UNSPENT = 1e-7  # the share of the budget that a finished search may leave
_SPENT = 1e-4  # a plan that leaves more than this share has to say why
_AT_THE_EDGE = 1e-6  # how near to a score out of reach it goes; solves get slow there
_NEAR_THE_TOP = 1e-3  # a score this near the hardest push's, relatively, is all there is to have
_BETTER = 1e-5  # the share of the cost by which two local optima differ, and not two roundings
_NO_LEVEL = -1e9  # a score that any opinions have
_UNBOUNDED = 1e20  # a score that only unbounded inputs give
_MOST_TRIALS = 100  # enough for bisection alone to reach rounding
_GUESS_STEPS = 50  # past the deadline: a constant input has had its effect by then


@dataclass(frozen=True)
class LevelSearch:
    """A Solver. `solver_for` gives it the solver for each level that it tries."""

    solver_for: Callable[[Problem], Solver]

    def refuses(self, problem: Problem) -> str | None:
        if not problem.goal.soft or problem.goal.budget is None:
            return "takes only the highest level of ψ for a budget"
        return unless_fixed(problem)

    def solve(self, problem: Problem, start: Solution | None) -> Solution:
        return _Levels(problem, self.solver_for).highest(start)


class _Levels:
    """The cheapest plans for the levels of one problem."""

    def __init__(self, problem: Problem, solver_for: Callable[[Problem], Solver]) -> None:
        self.problem, self.solver_for = problem, solver_for
        self.goal, self.budget = soft(problem.goal), problem.goal.budget or 0.0
        # The first step that inputs can change and that is asked for the whole level.
        excused = self.goal.at(0.0).margin
        self.firm = max(problem.first, 0 if excused is None else len(excused))
        self.top, self.reason = self._highest_score()

    def highest(self, start: Solution | None) -> Plan:
        """The plan with the highest level; never lower than a `start` within the budget."""
        best, top = self._cheapest(), self.top
        if start is not None:
            given = self._as_it_stands(start)
            if given.holds and given.cost <= self.budget and given.score > best.score:
                best = given
        if best.score >= top and best.cost == 0:
            return replace(best, capped=self.reason)
        if self.budget == 0:
            return best
        best = self._newton(best, best.score if start is not None else self._guess(), start)
        if start is None and best.cost > 0 and best.score < top:
            # Which local optimum is best can change with the level, so look afresh at the last one.
            fresh = self._plan_for(best.score, None)
            if fresh is not None and fresh.cost < best.cost * (1 - _BETTER):
                best = self._newton(fresh, fresh.score, fresh)
        if best.cost >= self.budget * (1 - _SPENT):
            return best
        at_the_top = best.score >= top - _NEAR_THE_TOP * max(1.0, abs(top))
        return replace(best, capped=self.reason if at_the_top else "stalled")

    def _highest_score(self) -> tuple[float, str]:
        """The score that no budget passes, and why."""
        problem, goal = self.problem, self.goal
        caps = [(goal.psi.highest_score, "saturation")]
        if problem.from_step == 0:
            caps.append((float(goal.scores(problem.initial)), "start"))
        later = replace(problem, from_step=self.firm, goal=goal.at(0.0))
        reach = float(goal.scores(envelope(later).worst_opinions))
        if abs(reach) < _UNBOUNDED:
            # The envelope itself is a single plan, or an unbounded one: stay just inside it.
            inside = 1e-7 if problem.limited else 1e-5
            caps.append((reach - inside * max(1.0, abs(reach)), "reach"))
        return min(caps)

    def _newton(self, best: Plan, score: float, start: Solution | None) -> Plan:
        low, high = best.score, math.inf
        overspent = False  # whether `high` was ruled out by the cost of one local optimum
        aim = self.budget * (1 - _UNSPENT / 2)
        for _ in range(_MOST_TRIALS):
            if not low <= score < high or (score == low and best.cost == 0):
                score = (low + high) / 2 if high < math.inf else low + max(1.0, abs(low))
            score = min(score, self.top)
            plan = self._plan_for(score, start)
            if plan is not None and plan.cost <= self.budget:
                best, low = plan, score
                if score >= self.top or plan.cost >= self.budget * (1 - _UNSPENT):
                    break
            else:
                high, overspent = score, plan is not None
            slope = 0.0 if plan is None else self._slope(plan)
            if overspent and plan is best and aim - best.cost > 10 * (high - low) * slope > 0:
                # Too cheap to be so near that level: this is a better local optimum, so look again.
                high, overspent = math.inf, False
            if high - low <= max(1e-11 * max(1.0, abs(low)), 0 if overspent else _AT_THE_EDGE):
                break
            if plan is None or slope <= 0:
                score = math.nan
                continue
            score += 2 * (math.sqrt(aim * plan.cost) - plan.cost) / slope
            start = plan
        return best

    def _slope(self, plan: Plan) -> float:
        """d cost / d score: the multipliers of the steps that ask for the whole level."""
        levels = plan.multipliers.only(Kind.GOAL)
        return float(levels.value[self.goal.at(plan.score).margin_at(levels.step)[:, 0] == 0].sum())

    def _plan_for(self, score: float, start: Solution | None) -> Plan | None:
        held = replace(self.problem, goal=self.goal.at(score))
        try:
            plan = examine(held, self.solver_for(held).solve(held, start))
        except GoalError:
            return None
        return replace(plan, score=score) if plan.holds else None

    def _cheapest(self) -> Plan:
        """The plan that only keeps to the limits, at the level which that happens to hold."""
        problem = self.problem
        plan = self._as_it_stands(Solution(np.zeros((problem.steps, len(problem.controlled)))))
        if plan.holds:
            return plan
        limited = self._plan_for(_NO_LEVEL, plan)
        if limited is None or limited.cost > self.budget:
            raise GoalError(
                "The budget does not even pay for keeping everyone under goal.ceiling. Raise "
                "goal.budget or goal.ceiling."
            )
        return self._as_it_stands(limited)

    def _as_it_stands(self, given: Solution) -> Plan:
        opinions = self.problem.simulate(given.inputs)[self.firm if self.problem.from_step else 0 :]
        score = float(self.goal.scores(opinions).min())
        return examine(self.problem, Solution(given.inputs, given.multipliers, score))

    def _guess(self) -> float:
        """The score that the budget buys when it is spread evenly."""
        problem, audience = self.problem, self.goal.audience
        short = replace(problem, steps=min(problem.steps, problem.first + _GUESS_STEPS))
        response = Response(short)
        free = audience.of(response.opinions(short, np.zeros(short.steps * response.count))[-1])
        K = audience.of(response.held_gain(short.steps).T).T
        radius, even = math.sqrt(self.budget / problem.steps), np.ones((1, response.count))
        return float(climb(self.goal.psi, free, K, even, radius=radius, tolerance=1e-2)[2][0])
