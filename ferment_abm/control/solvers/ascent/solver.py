"""The best of several ascents, as a certified plan."""

from __future__ import annotations

import bisect
import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from ferment_abm.control.certificate import STATIONARITY
from ferment_abm.control.feasibility import envelope
from ferment_abm.control.goals.psi import Measure
from ferment_abm.control.plan import Plan, examine
from ferment_abm.control.problem import TOLERANCE, Problem
from ferment_abm.control.solution import Kind, Multipliers, Solution
from ferment_abm.control.solvers.ascent.method import Summit, ascend
from ferment_abm.errors import GoalError
from ferment_abm.support import progress
from ferment_abm.support.arrays import Floats

FINE = 0.3 * STATIONARITY
ROUGH = 2e-3  # its square is the error in the level: enough to tell two local optima apart
_REPLANNING = 1e-4  # from a warm start, of which only the first step is used
_SPENT = 1e-4  # a plan that leaves more than this share has to say why
_MANY_STARTS = 50_000  # up to so many opinions in a run, each recruit is tried alone too
_MOST_ALONE = 3
_ROUNDING = 1e-10  # of the inputs: left unspent, so that no cost is a hair over its budget
_FINEST_SHRINKING = 2**40


class Ascent:
    """A Solver for any dynamics. Its time and memory are linear in people × steps."""

    def refuses(self, problem: Problem) -> str | None:
        return None if problem.goal.averaged else "takes only the average goal"

    def solve(self, problem: Problem, start: Solution | None) -> Solution:
        if start is not None and start.inputs.any() and problem.goal.budget:
            return plan_at(problem, ascend(problem, start.inputs, _REPLANNING))
        if (plain := obvious(problem)) is not None:
            return plain
        with progress.task("Planning"):
            return plan_at(problem, ascend(problem, best_summit(problem), FINE))


def obvious(problem: Problem) -> Plan | None:
    """With no budget, no inputs. Where the budget pays for the hardest push, that."""
    if not (problem.goal.budget and len(problem.controlled)):
        return _checked(problem, Solution(np.zeros((problem.steps, len(problem.controlled)))))
    if not (problem.monotone and problem.limited):
        return None
    inputs = envelope(problem, whole=True).inputs
    if problem.cost(inputs) > problem.goal.budget or _passes_limits(problem, inputs):
        return None
    return _capped(problem, inputs, "reach", 0.0)


def best_summit(problem: Problem, sign: float = 1.0) -> Summit:
    """The highest of rough ascents from several starts; first of all, one within the limits."""
    summits = [ascend(problem, sign * start, ROUGH, sign) for start in starts(problem)]
    return max(summits, key=lambda s: (s.violation <= ROUGH * problem.scale, sign * s.level))


def starts(problem: Problem) -> Iterator[Floats]:
    """The budget spent evenly; early; late; and on single recruits.

    Where ψ is steep and the budget small, it pays to win people for a while, or in one corner.
    """
    steps, count = problem.steps, len(problem.controlled)
    time = np.arange(steps)[:, None]
    shapes = [np.ones((steps, count))]
    if steps > 1:
        early = np.ones(count) * (time < problem.first + (steps - problem.first) / 4)
        shapes += [early, np.ones(count) * (time >= steps * 3 // 4)]
    if count > 1 and steps * problem.dynamics.size <= _MANY_STARTS:
        shapes += [np.tile(np.eye(1, count, k), (steps, 1)) for k in range(min(count, _MOST_ALONE))]
    for shape in shapes:
        yield shape * math.sqrt((problem.goal.budget or 0.0) / problem.cost(shape))


def plan_at(problem: Problem, summit: Summit) -> Plan:
    """The summit as a plan: within the limits, and spending nothing on people already won."""
    inputs, psi = summit.inputs * (1 - _ROUNDING), _psi(problem)
    if problem.max_input is not None:
        inputs = inputs.clip(-problem.max_input, problem.max_input)
    if _passes_limits(problem, inputs) and not _passes_limits(problem, 0 * inputs):
        inputs = inputs * (1 - _least(lambda cut: not _passes_limits(problem, inputs * (1 - cut))))
    if summit.level >= (won := psi.level_of(psi.highest_score)):
        share = _least(lambda share: mean_level(problem, inputs * share) >= won)
        if not _passes_limits(problem, inputs * share):
            return _capped(problem, inputs * share, "saturation", 0.0)
    if problem.cost(inputs) < (problem.goal.budget or 0.0) * (1 - _SPENT) or not summit.price:
        why = "reach" if summit.residual <= _REPLANNING else "stalled"
        return _capped(problem, inputs, why, summit.residual)
    window = np.arange(problem.first, problem.steps + 1)
    each = 1 / (problem.steps - problem.from_step + 1)
    parts = [Multipliers.of(Kind.GOAL, window, 0 * window, each / summit.price)]
    for kind in summit.weights.keys() - {Kind.MOST}:
        step, person = np.nonzero(weights := summit.weights[kind])
        parts.append(Multipliers.of(kind, step + 1, person, weights[step, person] / summit.price))
    return _checked(problem, Solution(inputs, Multipliers.join(*parts)))


def mean_level(problem: Problem, inputs: Floats) -> float:
    """The mean of ψ over the window, by plain simulation."""
    window = problem.simulate(inputs)[problem.from_step :]
    return float(_psi(problem).level(problem.goal.audience.of(window)).mean())


def _capped(problem: Problem, inputs: Floats, why: str, residual: float) -> Plan:
    """More budget is worth nothing here, so no multipliers in units of the cost exist."""
    plan = _checked(problem, Solution(inputs, capped=why))
    status = "local optimum" if residual <= _REPLANNING else "feasible"
    return replace(
        plan, certificate=replace(plan.certificate, status=status, stationarity=residual)
    )


def _checked(problem: Problem, solution: Solution) -> Plan:
    plan = examine(problem, solution)
    if not plan.holds:
        raise GoalError(
            "No plan was found that keeps everyone within the limits on this budget. Raise "
            "goal.budget, or loosen the limits."
        )
    score = _psi(problem).score_of(mean_level(problem, plan.inputs))
    # No threshold is met at a price here, so nobody is a bottleneck.
    return replace(plan, score=score, marginal_cost=0 * plan.marginal_cost)


def _passes_limits(problem: Problem, inputs: Floats) -> bool:
    return problem.limited and problem.excess(inputs, problem.simulate(inputs)) > TOLERANCE / 2


def _least(enough: Callable[[float], bool]) -> float:
    """The least share from 0 to 1 that is enough."""
    steps = range(_FINEST_SHRINKING)
    return bisect.bisect_left(steps, True, key=lambda k: enough(k / len(steps))) / len(steps)


def _psi(problem: Problem) -> Measure:
    assert problem.goal.measure is not None
    return problem.goal.measure
