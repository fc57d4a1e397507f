"""One maxmin problem as a family of group problems, one for each level."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ferment_abm.control.feasibility import envelope
from ferment_abm.control.goals.soft_count import soft
from ferment_abm.control.plan import Plan, examine
from ferment_abm.control.problem import Problem
from ferment_abm.control.solution import Kind, Solution
from ferment_abm.control.solvers.active_set.response import Response
from ferment_abm.control.solvers.protocol import Solver
from ferment_abm.control.solvers.sqp.constant_input import climb
from ferment_abm.control.solvers.sqp.solver import SequentialQuadratic
from ferment_abm.errors import GoalError

_NO_LEVEL = -1e9  # a score that any opinions have
_UNBOUNDED = 1e20  # a score that only unbounded inputs give
_GUESS_STEPS = 50  # past the deadline: a constant input has had its effect by then
# How far inside the hardest push's score to stay, relatively. That push is a single plan, or an
# unbounded one; and a first-order solver needs more room than the others.
_INSIDE_LIMITS, _INSIDE_UNBOUNDED, _INSIDE_ROUGHLY = 1e-7, 1e-5, 5e-4
_HALVINGS = 12  # of an even input, to find the share that keeps within the limits


class Levels:
    """`solver_for` gives the solver for each level. No budget passes the score `top`, for `reason`.

    Where `projected`, levels are solved by projections, exactly; where `rough`, to first order.
    """

    def __init__(self, problem: Problem, solver_for: Callable[[Problem], Solver], small: bool):
        self.problem, self.solver_for = problem, solver_for
        self.goal, self.budget = soft(problem.goal), problem.goal.budget or 0.0
        self.projected = isinstance(solver_for(self.held(0.0)), SequentialQuadratic)
        self.rough = not (small or self.projected)
        # The first step that inputs can change and that is asked for the whole level.
        excused = self.goal.at(0.0).margin
        self.firm = max(problem.first, 0 if excused is None else len(excused))
        self.replanning = excused is not None
        self.top, self.reason = self._highest_score()

    def held(self, score: float) -> Problem:
        """The group problem of this level."""
        return replace(self.problem, goal=self.goal.at(score))

    def plan_for(
        self, score: float, start: Solution | None, solver: Solver | None = None
    ) -> Plan | None:
        """The cheapest plan that is found for this level, whatever the budget."""
        held = self.held(score)
        try:
            plan = examine(held, (solver or self.solver_for(held)).solve(held, start))
        except GoalError:
            return None
        return replace(plan, score=score) if plan.holds else None

    def slope(self, plan: Plan) -> float:
        """d cost / d score: the multipliers of the steps that ask for the whole level."""
        levels = plan.multipliers.only(Kind.GOAL)
        return float(levels.value[self.goal.at(plan.score).margin_at(levels.step)[:, 0] == 0].sum())

    def cheapest(self) -> Plan:
        """The plan that only keeps to the limits, at the level which that happens to hold."""
        problem = self.problem
        plan = self.as_it_stands(Solution(np.zeros((problem.steps, len(problem.controlled)))))
        if plan.holds:
            return plan
        easiest = _NO_LEVEL if self.projected else plan.score - 100 * max(1.0, abs(plan.score))
        limited = self.plan_for(easiest, plan)
        if limited is None or limited.cost > self.budget:
            raise GoalError(
                "For this budget, no plan was found that even keeps everyone within the limits. "
                "Raise goal.budget, or loosen them."
            )
        return self.as_it_stands(limited)

    def as_it_stands(self, given: Solution) -> Plan:
        """At the level that it holds."""
        opinions = self.problem.simulate(given.inputs)[self.firm if self.problem.from_step else 0 :]
        score = float(self.goal.scores(opinions).min())
        return examine(self.problem, Solution(given.inputs, given.multipliers, score))

    def even(self, share: float = 1.0) -> Solution:
        """A share of the budget, spread evenly; or as much of it as keeps within the limits."""
        problem = self.problem
        inputs = np.ones((problem.steps, len(problem.controlled)))
        inputs *= math.sqrt(share * self.budget / problem.cost(inputs))
        low, high, size = 0.0, 1.0, 1.0
        for _ in range(_HALVINGS * problem.limited):
            within = not problem.excess(size * inputs, problem.simulate(size * inputs))
            low, high = (size, high) if within else (low, size)
            if low == 1:
                break
            size = (low + high) / 2
        return Solution((low or size) * inputs)

    def guess(self) -> float:
        """The score that the budget buys when it is spread evenly over the steps."""
        problem, audience = self.problem, self.goal.audience
        if not self.projected:
            return self.as_it_stands(self.even()).score
        short = replace(problem, steps=min(problem.steps, problem.first + _GUESS_STEPS))
        response = Response(short)
        free = audience.of(response.opinions(short, np.zeros(short.steps * response.count))[-1])
        K = audience.of(response.held_gain(short.steps).T).T
        radius, even = math.sqrt(self.budget / problem.steps), np.ones((1, response.count))
        return float(climb(self.goal.psi, free, K, even, radius=radius, tolerance=1e-2)[2][0])

    def _highest_score(self) -> tuple[float, str]:
        problem, goal = self.problem, self.goal
        caps = [(goal.psi.highest_score, "saturation")]
        if problem.from_step == 0:
            caps.append((float(goal.scores(problem.initial)), "start"))
        if problem.monotone:
            later = replace(problem, from_step=self.firm, goal=goal.at(0.0))
            reach = float(goal.scores(envelope(later).worst_opinions))
            if abs(reach) < _UNBOUNDED:
                inside = _INSIDE_LIMITS if problem.limited else _INSIDE_UNBOUNDED
                inside = _INSIDE_ROUGHLY if self.rough else inside
                caps.append((reach - inside * max(1.0, abs(reach)), "reach"))
        return min(caps)
