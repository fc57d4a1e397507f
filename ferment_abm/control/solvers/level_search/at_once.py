"""The level and the inputs sought together, by the barrier method. For small networks.

At a steep slope the least cost leaps from one local optimum to another as the level rises, which
defeats a search by level. A fixed budget has no such leaps.
"""

from __future__ import annotations

import math
from dataclasses import replace

from ferment_abm.control.certificate import exact
from ferment_abm.control.goals.psi import Sigmoid
from ferment_abm.control.plan import Plan
from ferment_abm.control.solvers.interior_point.descent import MOST_STEPS, SAME, Descents, better
from ferment_abm.control.solvers.level_search.levels import Levels
from ferment_abm.control.solvers.sqp.solver import SequentialQuadratic
from ferment_abm.support.arrays import Floats

SPENT = 1e-4  # a plan that leaves more than this share of the budget has to say why
ALL_STEPS = 150  # of all descents together: about 2 s at 50 people
_LAST_STEPS = 30  # those that are always granted to finish the best plan
_STEEP = 10  # slope × scale: above it, an even start now and then ends higher than the projections
_EVEN_SHARE = 0.9  # of the budget: a barrier starts inside
# How far below a level that cannot be passed to look for its cheapest plan, relatively. At the
# very edge the multipliers grow without bound, and no certificate survives rounding.
_RETREATS = 1e-6, 1e-4


def improved(levels: Levels, best: Plan, last: Plan | None, cold: bool) -> Plan:
    """At least `best`, or next to it. `last` is where a search by level stopped."""
    summit = -math.inf
    if best.score < levels.top:
        descents, smooth = Descents(levels.problem, levels.top), _settled(levels, best)

        def descended(inputs: Floats, warm: bool, least: int = 0) -> Plan:
            steps = max(min(ALL_STEPS - descents.steps, MOST_STEPS), least)
            return better(best, descents.plan(inputs, warm, steps)) or best if steps > 0 else best

        near = last if last is not None and last.cost else best
        if not smooth and near.cost:
            best = descended(near.inputs * min(levels.budget / near.cost, 1) ** 0.5, True)
        if not near.cost or (cold and (last is None or _steep(levels))):
            best = descended(levels.even(_EVEN_SHARE).inputs, False)
        if cold and levels.projected and not smooth and _spends_all(levels, best):
            # Which local optimum is best can change with the level, so look afresh at this one.
            fresh = levels.plan_for(best.score, None, SequentialQuadratic(hasty=True))
            if fresh is not None and fresh.cost < best.cost * (1 - SAME):
                best = descended(fresh.inputs, True, _LAST_STEPS)
        if _spends_all(levels, best) and not exact(best.certificate):
            best = descended(best.inputs, True, _LAST_STEPS)
        summit = descents.summit
    if _spends_all(levels, best):
        return best
    capped = "local" if best.score <= summit + SAME else None
    if best.cost and not exact(best.certificate):
        best = _thrifty(levels, best)
    return replace(best, capped=capped)


def _steep(levels: Levels) -> bool:
    psi = levels.goal.psi
    return isinstance(psi, Sigmoid) and psi.slope * levels.problem.scale > _STEEP


def _settled(levels: Levels, plan: Plan) -> bool:
    return exact(plan.certificate) and _spends_all(levels, plan)


def _spends_all(levels: Levels, plan: Plan) -> bool:
    return plan.cost >= levels.budget * (1 - SPENT)


def _thrifty(levels: Levels, best: Plan) -> Plan:
    """The cheapest plan for a level that more budget would not raise."""
    at_cap = best.score >= levels.top and levels.reason != "reach"
    for retreat in (0.0,) if at_cap else _RETREATS:
        score = best.score - retreat * max(1.0, abs(best.score))
        plan = Descents(levels.held(score)).plan(best.inputs, True, MOST_STEPS // 2)
        if plan.holds and plan.cost <= levels.budget and exact(plan.certificate):
            return replace(plan, score=score)
    return best
