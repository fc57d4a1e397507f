"""The group goal: descents from several starts, ending on the cheapest plan that meets it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ferment_abm.control.certificate import exact
from ferment_abm.control.feasibility import attainable, envelope
from ferment_abm.control.goals.soft_count import SoftCount
from ferment_abm.control.plan import examine
from ferment_abm.control.problem import Problem
from ferment_abm.control.solution import Solution
from ferment_abm.control.solvers.active_set.horizon import solve_stretched
from ferment_abm.control.solvers.active_set.response import Response
from ferment_abm.control.solvers.active_set.solver import too_large
from ferment_abm.control.solvers.interior_point.solver import (
    Descents,
    InteriorPoint,
    better,
    why_unsuited,
)
from ferment_abm.control.solvers.matrix_free.solver import MatrixFree
from ferment_abm.control.solvers.protocol import no_plan, unless_fixed
from ferment_abm.control.solvers.sqp.constant_input import ENDLESS, climb, radius_for
from ferment_abm.control.solvers.sqp.descent import GroupSubproblem, descend
from ferment_abm.errors import GoalError
from ferment_abm.support.arrays import Floats

MOST_STARTS = 4
EFFORT = 100  # projections of one descent: about the time of a whole descent by Newton's method
_PROMISING = 1.1  # a start that needs this much more input than the best seldom ends cheaper
_DISTINCT = 0.1  # unit directions nearer than this lead to the same optimum
_SEEDED = 6  # the strongest inputs, each tried alone and left out
_STEEP = 0.3  # the least weight that ψ gives a person, as a share of the most
_OVERSHOOT = 1.002  # twice the tolerance on a start's radius, so that the start meets the goal
_HARDEST = 1e6  # times the scale: an unbounded input from which a descent still finds its way


@dataclass(frozen=True)
class SequentialQuadratic:
    """A Solver. Each step projects onto ψ's tangent planes, by the active-set method.

    On a small network a slow descent is cut short, and Newton's method finishes it, unless
    `skip_newton` is set.
    """

    skip_newton: bool = False

    def refuses(self, problem: Problem) -> str | None:
        if not problem.goal.soft or problem.goal.budget is not None:
            return "takes only a given level of ψ"
        return unless_fixed(problem) or too_large(problem)

    def solve(self, problem: Problem, start: Solution | None) -> Solution:
        return solve_stretched(problem, solve_group if self.skip_newton else _finished, start)


def _finished(problem: Problem, response: Response, start: Solution | None) -> Solution:
    if why_unsuited(problem):
        return solve_group(problem, response, start)
    try:
        plan = examine(problem, solve_group(problem, response, start))
    except GoalError:
        if start is not None or not attainable(problem):
            raise
        return InteriorPoint(MatrixFree()).solve(problem, None)
    if exact(plan.certificate):
        return plan
    ended = Descents(problem).plan(plan.inputs, warm=True)
    return replace(better(plan, ended) or plan, reuse=response)


def solve_group(problem: Problem, response: Response, start: Solution | None) -> Solution:
    """A local optimum. From a `start` it costs no more than that start, if that meets the goal."""
    subproblem, effort = (
        GroupSubproblem(problem, response),
        np.inf if why_unsuited(problem) else EFFORT,
    )

    def end(start: Solution) -> Solution | None:
        subproblem.effort = effort
        return descend(subproblem, start)

    warm = None if start is None else end(start)
    if warm is not None:
        return warm
    ends = (end(Solution(inputs)) for inputs in _starts(subproblem))
    found = [solution for solution in ends if solution is not None]
    if found:
        return min(found, key=lambda solution: problem.cost(solution.inputs))
    # Where limits defeat those starts, come down from the hardest push that they allow.
    last = end(Solution(_hardest(problem))) if problem.limited else None
    if last is None:
        raise no_plan(problem)
    return last


def _hardest(problem: Problem) -> Floats:
    return np.minimum(envelope(problem, whole=True).inputs, _HARDEST * problem.scale)


def _starts(subproblem: GroupSubproblem) -> Iterator[Floats]:
    """Constant inputs, each just strong enough, in the directions that are best in the long run."""
    problem, response = subproblem.problem, subproblem.response
    goal, steps = subproblem.goal, problem.steps
    base = goal.audience.of(subproblem.free[problem.first :])
    short = goal.psi.score(base).value < goal.score
    if not short.any():
        yield np.zeros((steps, response.count))
        return
    last = np.flatnonzero(short)[-1]
    for direction in _directions(subproblem, base[last], last + problem.first):
        inputs = np.tile(np.abs(direction @ response.to_inputs), (steps, 1))
        pushed = response.opinions(problem, inputs @ response.L)[problem.first :]
        rise = (goal.audience.of(pushed) - base)[short]
        guess = np.full(len(rise), problem.scale)
        radii, _, _ = radius_for(goal.psi, base[short], rise, goal.score, guess, 1e-3)
        theta = radii.max()
        if theta < ENDLESS:
            yield np.minimum(inputs * theta * _OVERSHOOT, problem.max_input or np.inf)


def _directions(subproblem: GroupSubproblem, base: Floats, step: int) -> Iterator[Floats]:
    """The distinct local optima of a constant input at one step, cheapest first.

    A gentle ψ has one. A steep one has more, since it pays to give up on some people: those are
    sought from each input alone, and from all but each.
    """
    goal, m = subproblem.goal, subproblem.response.count
    K = goal.audience.of(subproblem.response.held_gain(step).T).T
    seeds = np.ones((1, m))
    best, theta, _ = climb(goal.psi, base, K, seeds, score=goal.score, tolerance=1e-2)
    if m > 1 and _steep(goal, base + theta[0] * (K @ best[0])):
        strongest = np.eye(m)[np.argsort(-best[0])[:_SEEDED]]
        seeds = np.concatenate([best, strongest + 0.02, 1.02 - strongest])
        best, theta, _ = climb(
            goal.psi, base, K, seeds, score=goal.score, radius=theta[0], tolerance=3e-3
        )
    kept: list[Floats] = []
    for case in np.argsort(theta):
        promising = theta[case] <= _PROMISING * theta.min() and len(kept) < MOST_STARTS
        if promising and all(np.linalg.norm(best[case] - other) > _DISTINCT for other in kept):
            kept.append(best[case])
            # A little of every input, so that whoever can be reached early is.
            yield best[case] + 0.01 * best[case].max()


def _steep(goal: SoftCount, opinions: Floats) -> bool:
    """Whether ψ weighs people so unequally here that it is far from linear."""
    gradient = goal.psi.score(opinions).gradient
    return bool(gradient.min() < _STEEP * gradient.max())
