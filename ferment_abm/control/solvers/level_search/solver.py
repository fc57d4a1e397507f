"""The search by level first, where it is quick; on a small network, the barrier method after it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

from ferment_abm.control.certificate import NEAR_OPTIMAL, exact
from ferment_abm.control.plan import Plan
from ferment_abm.control.problem import Problem
from ferment_abm.control.solution import Solution
from ferment_abm.control.solvers.interior_point.descent import (
    MOST_STEPS,
    SAME,
    Descents,
    better,
    unsuited,
)
from ferment_abm.control.solvers.level_search.at_once import SPENT, improved
from ferment_abm.control.solvers.level_search.by_level import Patience, search
from ferment_abm.control.solvers.level_search.levels import Levels
from ferment_abm.control.solvers.protocol import Solver
from ferment_abm.control.solvers.sqp.solver import SequentialQuadratic

# Its trials are enough for bisection alone to reach rounding. Solves get slow near an edge.
THOROUGH = Patience(unspent=1e-7, edge=1e-6, trials=100)
# Newton's method takes about five trials where the cost is smooth in the level.
BRIEF = replace(THOROUGH, trials=8, hasty=SequentialQuadratic(hasty=True))
REPLANNING = replace(BRIEF, unspent=SPENT, trials=4)
_REPLANNING_STEPS = 5  # of the barrier method
# A first-order solver knows each cost only so well, and is slow to give up on a level.
ROUGH = Patience(unspent=3 * NEAR_OPTIMAL, edge=0.02, trials=14)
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
        small = unsuited(problem) is None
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
        patience = ROUGH if levels.rough else BRIEF if small else THOROUGH
        if levels.projected or levels.rough:
            best, last = _by_level(levels, patience, best, start)
        if small:
            best = improved(levels, best, last, cold=start is None)
        if best.cost >= levels.budget * (1 - max(SPENT, patience.unspent)):
            return best
        at_the_top = best.score >= top - _NEAR_THE_TOP * max(1.0, abs(top))
        return replace(best, capped=levels.reason if at_the_top else best.capped or "stalled")


def _replanned(levels: Levels, best: Plan, start: Solution) -> Plan:
    """A few steps on from the last plan: only its first input is used, and the next goes on."""
    if levels.projected:
        return search(levels, REPLANNING, best, best.score, start)[0]
    inputs = start.inputs if start.inputs.any() else levels.even().inputs
    steps = _REPLANNING_STEPS if best.cost else MOST_STEPS
    return better(best, Descents(levels.problem, levels.top).plan(inputs, True, steps)) or best


def _by_level(
    levels: Levels, patience: Patience, best: Plan, start: Solution | None
) -> tuple[Plan, Plan | None]:
    first = levels.guess() if start is None else best.score
    best, last = search(levels, patience, best, first, start)
    settled = patience is THOROUGH or (last is best and exact(best.certificate))
    if start is None and settled and best.cost > 0 and best.score < levels.top:
        # Which local optimum is best can change with the level, so look afresh at the last one.
        fresh = levels.plan_for(best.score, None, patience.hasty)
        if fresh is not None and fresh.cost < best.cost * (1 - SAME):
            return search(levels, patience, fresh, fresh.score, fresh)
    return best, last
