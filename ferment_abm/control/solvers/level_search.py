"""The maxmin goal's solver: it finds the level whose cheapest plan costs the budget.

`search_by_level` is Newton's method on the level. The least cost of holding a level rises with the
level, and the multipliers give its derivative. Its square root is nearly linear in the score, so a
few group solves are enough, each started from the last. A bracket keeps it stable at any slope.

On a small network `search_jointly` follows, which seeks the level and the inputs together by the
barrier method. At a steep slope the least cost leaps from one local optimum to another as the level
rises, which defeats a search by level. A fixed budget has no such leaps.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ferment_abm.control.certificate import NEAR_OPTIMAL, exact
from ferment_abm.control.feasibility import envelope
from ferment_abm.control.goals.psi import Sigmoid
from ferment_abm.control.goals.soft_count import soft
from ferment_abm.control.plan import Plan, examine
from ferment_abm.control.problem import Problem
from ferment_abm.control.solution import ConstraintKind, Solution
from ferment_abm.control.solvers.active_set.response import Response
from ferment_abm.control.solvers.interior_point.solver import (
    MOST_STEPS,
    SAME,
    Descents,
    better,
    why_unsuited,
)
from ferment_abm.control.solvers.protocol import Solver
from ferment_abm.control.solvers.sqp.constant_input import climb
from ferment_abm.control.solvers.sqp.solver import SequentialQuadratic
from ferment_abm.errors import GoalError
from ferment_abm.support.arrays import Floats

_NO_LEVEL = -1e9  # a score that any opinions have
_UNBOUNDED = 1e20  # a score that only unbounded inputs give
_GUESS_STEPS = 50  # past the deadline: a constant input has had its effect by then
# How far inside the hardest push's score to stay, relatively. That push is a single plan, or an
# unbounded one; and a first-order solver needs more room than the others.
_INSIDE_LIMITS, _INSIDE_UNBOUNDED, _INSIDE_ROUGHLY = 1e-7, 1e-5, 5e-4
_HALVINGS = 12  # of an even input, to find the share that keeps within the limits


class Levels:
    """One maxmin problem as a family of group problems, one for each level.

    `solver_for` gives the solver for each level. No budget buys a score above `top`, and `reason`
    says why. If `projected`, levels are solved exactly, by projections. If `rough`, they are solved
    by the first-order method.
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
        levels = plan.multipliers.only(ConstraintKind.GOAL)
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
        """The given solution as a plan, with the score that it really holds."""
        opinions = self.problem.simulate(given.inputs)[self.firm if self.problem.from_step else 0 :]
        score = float(self.goal.scores(opinions).min())
        return examine(self.problem, Solution(given.inputs, given.multipliers, score))

    def even(self, share: float = 1.0) -> Solution:
        """A share of the budget, spread evenly; or as much of it as keeps within the limits."""
        problem = self.problem
        inputs = np.ones((problem.steps, len(problem.controlled)))
        inputs *= math.sqrt(share * self.budget / problem.cost(inputs))
        low, high, size = 0.0, 1.0, 1.0
        for _ in range(_HALVINGS if problem.limited else 0):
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
        return float(climb(self.goal.psi, free, K, even, radius=radius, tolerance=1e-2).score[0])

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


@dataclass(frozen=True)
class SearchLimits:
    """When a search by level stops.

    The share `unspent` of the budget may be left, a score out of reach is approached to within
    `edge`, and there are at most so many `trials`. With a `quick_solver`, the search stops at the
    first level that this solver does not settle.
    """

    unspent: float
    edge: float
    trials: int
    quick_solver: Solver | None = None


def search_by_level(
    levels: Levels, limits: SearchLimits, best: Plan, score: float, start: Solution | None
) -> tuple[Plan, Plan | None]:
    """Search from `score`. Return the best plan, never below `best`, and the last one tried."""
    low, high, budget, plan = best.score, math.inf, levels.budget, None
    overspent = False  # whether `high` was ruled out by the cost of one local optimum
    aim, closest = budget * (1 - limits.unspent / 2), limits.unspent * 1e-4
    for _ in range(limits.trials):
        if not low <= score < high or (score == low and best.cost == 0):
            score = (low + high) / 2 if high < math.inf else low + max(1.0, abs(low))
        score = min(score, levels.top)
        plan = levels.plan_for(score, start, limits.quick_solver)
        if plan is not None and plan.cost <= budget:
            best, low = plan, score
            if score >= levels.top or plan.cost >= budget * (1 - limits.unspent):
                break
        else:
            high, overspent = score, plan is not None
        if limits.quick_solver and not (plan and exact(plan.certificate)):
            break
        slope = 0.0 if plan is None else levels.slope(plan)
        if overspent and plan is best and aim - best.cost > 10 * (high - low) * slope > 0:
            # Too cheap to be so near that level: this is a better local optimum, so look again.
            high, overspent = math.inf, False
        if high - low <= max(closest * max(1.0, abs(low)), 0 if overspent else limits.edge):
            break
        if plan is None or slope <= 0:
            score = math.nan
            continue
        score += 2 * (math.sqrt(aim * plan.cost) - plan.cost) / slope
        start = plan
    return best, plan


SPENT = 1e-4  # a plan that leaves more than this share of the budget has to say why
ALL_STEPS = 150  # of all descents together: about 2 s at 50 people
_LAST_STEPS = 30  # those that are always granted to finish the best plan
_STEEP = 10  # slope × scale: above it, an even start now and then ends higher than the projections
_EVEN_SHARE = 0.9  # of the budget: a barrier starts inside
# How far below a level that cannot be passed to look for its cheapest plan, relatively. At the
# very edge the multipliers grow without bound, and no certificate survives rounding.
_RETREATS = 1e-6, 1e-4


def search_jointly(levels: Levels, best: Plan, last: Plan | None, cold: bool) -> Plan:
    """Improve on `best` by the barrier method. `last` is where the search by level stopped."""
    settled_score = -math.inf
    if best.score < levels.top:
        descents, smooth = Descents(levels.problem, levels.top), _settled(levels, best)

        def descended(inputs: Floats, warm: bool, least: int = 0) -> Plan:
            steps = max(min(ALL_STEPS - descents.steps, MOST_STEPS), least)
            if steps <= 0:
                return best
            return better(best, descents.plan(inputs, warm, steps)) or best

        near = last if last is not None and last.cost else best
        if not smooth and near.cost:
            best = descended(near.inputs * min(levels.budget / near.cost, 1) ** 0.5, True)
        if not near.cost or (cold and (last is None or _steep(levels))):
            best = descended(levels.even(_EVEN_SHARE).inputs, False)
        if cold and levels.projected and not smooth and _spends_all(levels, best):
            # Which local optimum is best can change with the level, so look afresh at this one.
            fresh = levels.plan_for(best.score, None, SequentialQuadratic(skip_newton=True))
            if fresh is not None and fresh.cost < best.cost * (1 - SAME):
                best = descended(fresh.inputs, True, _LAST_STEPS)
        if _spends_all(levels, best) and not exact(best.certificate):
            best = descended(best.inputs, True, _LAST_STEPS)
        settled_score = descents.settled_score
    if _spends_all(levels, best):
        return best
    capped = "local" if best.score <= settled_score + SAME else None
    if best.cost and not exact(best.certificate):
        best = _cheapest_at_cap(levels, best)
    return replace(best, capped=capped)


def _steep(levels: Levels) -> bool:
    psi = levels.goal.psi
    return isinstance(psi, Sigmoid) and psi.slope * levels.problem.scale > _STEEP


def _settled(levels: Levels, plan: Plan) -> bool:
    return exact(plan.certificate) and _spends_all(levels, plan)


def _spends_all(levels: Levels, plan: Plan) -> bool:
    return plan.cost >= levels.budget * (1 - SPENT)


def _cheapest_at_cap(levels: Levels, best: Plan) -> Plan:
    """The cheapest plan for a level that more budget would not raise."""
    at_cap = best.score >= levels.top and levels.reason != "reach"
    for retreat in (0.0,) if at_cap else _RETREATS:
        score = best.score - retreat * max(1.0, abs(best.score))
        plan = Descents(levels.held(score)).plan(best.inputs, True, MOST_STEPS // 2)
        if plan.holds and plan.cost <= levels.budget and exact(plan.certificate):
            return replace(plan, score=score)
    return best


# Its trials are enough for bisection alone to reach rounding. Solves get slow near an edge.
THOROUGH = SearchLimits(unspent=1e-7, edge=1e-6, trials=100)
# Newton's method takes about five trials where the cost is smooth in the level.
BRIEF = replace(THOROUGH, trials=8, quick_solver=SequentialQuadratic(skip_newton=True))
REPLANNING = replace(BRIEF, unspent=SPENT, trials=4)
_REPLANNING_STEPS = 5  # of the barrier method
# A first-order solver knows each cost only so well, and is slow to give up on a level.
ROUGH = SearchLimits(unspent=3 * NEAR_OPTIMAL, edge=0.02, trials=14)
_ROUNDING = 1e-12  # of a score
_NEAR_THE_TOP = 1e-3  # a score this near the hardest push's, relatively, is all there is to have


@dataclass(frozen=True)
class LevelSearch:
    """A Solver for any dynamics. `solver_for` gives it the solver for each level that it tries."""

    solver_for: Callable[[Problem], Solver]

    def refuses(self, problem: Problem) -> str | None:
        if not problem.goal.soft or problem.goal.budget is None:
            return "takes only the highest level of ψ for a budget"
        return None

    def solve(self, problem: Problem, start: Solution | None) -> Solution:
        """The plan with the highest level; never lower than a `start` within the budget."""
        small = why_unsuited(problem) is None
        levels = Levels(problem, self.solver_for, small)
        best, top, last = levels.cheapest(), levels.top, None
        if start is not None:
            given = levels.as_it_stands(start)
            if given.cost > levels.budget > 0 and levels.replanning:
                within = (1 - SPENT) * (levels.budget / given.cost) ** 0.5
                given = levels.as_it_stands(Solution(within * start.inputs))
            if given.holds and given.cost <= levels.budget and given.score > best.score:
                best = given
        if best.score >= top - _ROUNDING * max(1.0, abs(top)) and best.cost == 0:
            return replace(best, capped=levels.reason)
        if levels.budget == 0 or not len(problem.controlled):
            return best
        if levels.replanning and start is not None and small:
            return _replanned(levels, best, start)
        limits = BRIEF if small else THOROUGH
        if levels.rough:
            limits = ROUGH
        if levels.projected or levels.rough:
            best, last = _search_and_restart(levels, limits, best, start)
        if small:
            best = search_jointly(levels, best, last, cold=start is None)
        if best.cost >= levels.budget * (1 - max(SPENT, limits.unspent)):
            return best
        at_the_top = best.score >= top - _NEAR_THE_TOP * max(1.0, abs(top))
        return replace(best, capped=levels.reason if at_the_top else best.capped or "stalled")


def _replanned(levels: Levels, best: Plan, start: Solution) -> Plan:
    """A few steps on from the last plan: only its first input is used, and the next goes on."""
    if levels.projected:
        best, _ = search_by_level(levels, REPLANNING, best, best.score, start)
        return best
    inputs = start.inputs if start.inputs.any() else levels.even().inputs
    steps = _REPLANNING_STEPS if best.cost else MOST_STEPS
    return better(best, Descents(levels.problem, levels.top).plan(inputs, True, steps)) or best


def _search_and_restart(
    levels: Levels, limits: SearchLimits, best: Plan, start: Solution | None
) -> tuple[Plan, Plan | None]:
    first = levels.guess() if start is None else best.score
    best, last = search_by_level(levels, limits, best, first, start)
    settled = limits is THOROUGH or (last is best and exact(best.certificate))
    if start is None and settled and best.cost > 0 and best.score < levels.top:
        # Which local optimum is best can change with the level, so look afresh at the last one.
        fresh = levels.plan_for(best.score, None, limits.quick_solver)
        if fresh is not None and fresh.cost < best.cost * (1 - SAME):
            return search_by_level(levels, limits, fresh, fresh.score, fresh)
    return best, last
