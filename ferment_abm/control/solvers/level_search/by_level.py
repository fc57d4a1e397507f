"""Newton's method on the level.

The least cost of holding a level rises with the level, and the multipliers give its derivative.
Its square root is nearly linear in the score, so a few group solves are enough, each started from
the last. A bracket keeps it stable at any slope.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

from ferment_abm.control.certificate import exact
from ferment_abm.control.plan import Plan
from ferment_abm.control.solution import Solution
from ferment_abm.control.solvers.level_search.levels import Levels
from ferment_abm.control.solvers.protocol import Solver


@dataclass(frozen=True)
class Patience:
    """How far to search: the share of the budget that may stay `unspent`, how near to go to the
    `edge` of a score out of reach, and the most `trials`.

    With a `hasty` solver it stops at the first level which that does not settle.
    """

    unspent: float
    edge: float
    trials: int
    hasty: Solver | None = None


def search(
    levels: Levels, patience: Patience, best: Plan, score: float, start: Solution | None
) -> tuple[Plan, Plan | None]:
    """From a first try at `score`: the best plan, never below `best`; and the last one tried."""
    low, high, budget, plan = best.score, math.inf, levels.budget, None
    overspent = False  # whether `high` was ruled out by the cost of one local optimum
    aim, closest = budget * (1 - patience.unspent / 2), patience.unspent * 1e-4
    for _ in range(patience.trials):
        if not low <= score < high or (score == low and best.cost == 0):
            score = (low + high) / 2 if high < math.inf else low + max(1.0, abs(low))
        score = min(score, levels.top)
        plan = levels.plan_for(score, start, patience.hasty)
        if plan is not None and plan.cost <= budget:
            best, low = plan, score
            if score >= levels.top or plan.cost >= budget * (1 - patience.unspent):
                break
        else:
            high, overspent = score, plan is not None
        if patience.hasty and not (plan and exact(plan.certificate)):
            break
        slope = 0.0 if plan is None else levels.slope(plan)
        if overspent and plan is best and aim - best.cost > 10 * (high - low) * slope > 0:
            # Too cheap to be so near that level: this is a better local optimum, so look again.
            high, overspent = math.inf, False
        if high - low <= max(closest * max(1.0, abs(low)), 0 if overspent else patience.edge):
            break
        if plan is None or slope <= 0:
            score = math.nan
            continue
        score += 2 * (math.sqrt(aim * plan.cost) - plan.cost) / slope
        start = plan
    return best, plan
