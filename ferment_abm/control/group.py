"""The group goal: descents from several starts, ending on the cheapest plan that meets it."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ferment_abm.control.descent import descend
from ferment_abm.control.goals import Group
from ferment_abm.control.multipliers import Solution
from ferment_abm.control.problem import Problem
from ferment_abm.control.reach import envelope
from ferment_abm.control.response import Response
from ferment_abm.control.steady_soft import ENDLESS, climb, radius_for
from ferment_abm.control.tangents import Terrain
from ferment_abm.errors import GoalError
from ferment_abm.support.arrays import Floats

MOST_STARTS = 4


def solve_group(problem: Problem[Group], response: Response, start: Solution | None) -> Solution:
    """A local optimum. From a `start` it costs no more than that start, if that meets the goal."""
    terrain = Terrain(problem, response)
    if start is not None and (warm := descend(terrain, start)) is not None:
        return warm
    found = [end for inputs in _starts(terrain) if (end := descend(terrain, Solution(inputs)))]
    if found:
        return min(found, key=lambda solution: problem.cost(solution.inputs))
    # Where limits defeat those starts, come down from the hardest push that they allow.
    if problem.limited and (last := descend(terrain, Solution(_hardest(problem)))) is not None:
        return last
    raise GoalError(
        "No plan was found that holds this level. Lower goal.fraction, set a later "
        "goal.from_step, or raise or remove goal.ceiling and control.max_input."
    )


def _hardest(problem: Problem[Group]) -> Floats:
    return np.minimum(envelope(problem, whole=True).inputs, 1e6 * problem.scale)


def _starts(terrain: Terrain) -> Iterator[Floats]:
    """Constant inputs, each just strong enough, in the directions that are best in the long run."""
    problem, response = terrain.problem, terrain.response
    goal, steps = problem.goal, problem.steps
    base = goal.audience.of(terrain.free[problem.first :])
    short = goal.psi.score(base)[0] < goal.score
    if not short.any():
        yield np.zeros((steps, response.count))
        return
    last = np.flatnonzero(short)[-1]
    for direction in _directions(terrain, base[last], last + problem.first):
        inputs = np.tile(np.abs(direction @ response.to_inputs), (steps, 1))
        pushed = response.opinions(problem, inputs @ response.L)[problem.first :]
        rise = (goal.audience.of(pushed) - base)[short]
        guess = np.full(len(rise), problem.scale)
        theta = radius_for(goal.psi, base[short], rise, goal.score, guess, 1e-3)[0].max()
        if theta < ENDLESS:
            yield np.minimum(inputs * theta * 1.002, problem.max_input or np.inf)


def _directions(terrain: Terrain, base: Floats, step: int) -> Iterator[Floats]:
    """The distinct local optima of a constant input at one step, cheapest first.

    A gentle ψ has one. A steep one has more, since it pays to give up on some people: those are
    sought from each input alone, and from all but each.
    """
    problem, m = terrain.problem, terrain.response.count
    goal = problem.goal
    K = goal.audience.of(terrain.response.held_gain(step).T).T
    seeds = np.ones((1, m))
    best, theta, _ = climb(goal.psi, base, K, seeds, score=goal.score, tolerance=1e-2)
    if m > 1 and _steep(goal, base + theta[0] * (K @ best[0])):
        strongest = np.eye(m)[np.argsort(-best[0])[:6]]
        seeds = np.concatenate([best, strongest + 0.02, 1.02 - strongest])
        best, theta, _ = climb(
            goal.psi, base, K, seeds, score=goal.score, radius=theta[0], tolerance=3e-3
        )
    kept: list[Floats] = []
    for case in np.argsort(theta):
        promising = theta[case] <= 1.1 * theta.min() and len(kept) < MOST_STARTS
        if promising and all(np.linalg.norm(best[case] - other) > 0.1 for other in kept):
            kept.append(best[case])
            # A little of every input, so that whoever can be reached early is.
            yield best[case] + 0.01 * best[case].max()


def _steep(goal: Group, opinions: Floats) -> bool:
    """Whether ψ weighs people so unequally here that it is far from linear."""
    gradient = goal.psi.score(opinions)[1]
    return bool(gradient.min() < 0.3 * gradient.max())
