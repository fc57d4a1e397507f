"""Whom to hold, where a goal asks for only some of its audience, or only some can be held."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

import numpy as np

from ferment_abm.control.feasibility import attainable, envelope_decides, over_ceiling, under_floor
from ferment_abm.control.goals.bounds import Bounds
from ferment_abm.control.problem import PRECISION, TOLERANCE, Problem
from ferment_abm.control.solve import solve
from ferment_abm.dynamics.linear import Linear
from ferment_abm.errors import GoalError, SolverError
from ferment_abm.selection.covering.aims import push_for
from ferment_abm.selection.covering.holding import Holding
from ferment_abm.selection.covering.push import Push
from ferment_abm.selection.covering.ranks import Ranking, hardest_inputs, ranked
from ferment_abm.support.arrays import Bools, Floats, Ints

_SWAP_WORK = 100_000  # people × recruits², for all the swaps of one study: a second or two
_MOST_SWAPS = 12  # the first few save the most


def effort_needed(problem: Problem) -> Floats:
    """For each of the audience, the share of the hardest push that holds them; inf if none does."""
    bounds = Bounds.on_audience(problem.goal)
    inputs = hardest_inputs(each_held(problem))
    pushed, free = problem.simulate(inputs), problem.simulate(0 * inputs)
    effort, slack = np.zeros(bounds.quota), PRECISION * problem.scale
    for steps, at in problem.blocks(problem.from_step):
        left, lacking = (bounds.violation(steps, x[at]) for x in (pushed, free))
        share = np.maximum(lacking, 0) / np.maximum(lacking - left, slack)
        effort = np.maximum(effort, np.where(left > slack, np.inf, share).max(axis=0))
    return effort


def can_meet(problem: Problem) -> bool:
    """Whether a plan is known to meet the goal; for a share, with the same people throughout.

    Where `envelope_decides`, there is a plan only if this says so. Elsewhere see `may_meet`.
    """
    if not attainable(problem):
        return False
    quota = problem.goal.quota
    if envelope_decides(problem) or problem.goal.budget is not None:
        return not problem.goal.chooses_people or len(_pushed_to(problem)) >= (quota or 0)
    if quota is None:
        return pushes_through(problem)
    return len(_holdable(problem, quota)) >= quota


def may_meet(problem: Problem) -> bool:
    """Whether a solver may find a plan, though none is known."""
    if envelope_decides(problem) or not attainable(problem):
        return False
    quota = problem.goal.quota
    if quota is None:
        return True
    if problem.goal.per_person:
        return not Holding(problem).planner.rules_out(problem.controlled)
    # A solver has to be told whom to hold, and only the hardest push is left to pick them.
    planned = Holding(each_held(problem)).planner.applies
    return not planned and len(_pushed_to(problem)) >= quota


def pushes_through(problem: Problem) -> bool:
    """Whether the best of the pushes is itself a plan that meets the goal within its limits."""
    inputs = hardest_inputs(replace(problem, goal=problem.goal.without_choice()))
    opinions, slack = problem.simulate(inputs), PRECISION * problem.scale
    return problem.excess(inputs, opinions) <= TOLERANCE and all(
        problem.goal.violation(steps, opinions[at] + slack).max() <= 0
        for steps, at in problem.blocks(problem.from_step)
    )


def committed(problem: Problem) -> Problem:
    """The problem that a solver is given, for a goal that these recruits can or may meet."""
    if not problem.goal.chooses_people:
        return problem
    quota = problem.goal.quota or 0
    people = _holdable(problem, quota)
    if len(people) < quota:
        people = _pushed_to(problem)
    return _holding(problem, _swapped(problem, people[:quota], people[quota:]))


def as_many_as_can_be(problem: Problem) -> Problem | None:
    """The problem of holding all whom these recruits can; None if that is nobody."""
    holdable = _holdable(problem)
    if not len(holdable) or over_ceiling(problem) or under_floor(problem):
        return None
    return _holding(problem, holdable)


def most_held_by(problem: Problem) -> int:
    """How many people advice through these recruits would hold, at the least."""
    each = each_held(problem)
    team = Push(each, 0.0).mask(each.controlled)
    return int(Holding(each).counted(team[:, None], push_for(each, team)).sum())


def holds_unaided(problem: Problem) -> bool:
    """Whether the goal and the limits hold with no input."""
    goal = problem.goal.without_choice()
    needed = problem.goal.quota or len(goal.deficit(problem.initial))
    opinions, slack = problem.initial, PRECISION * problem.scale
    kept: Bools | bool = True
    for t in range(problem.steps + 1):
        step = np.array([t])
        if t:
            opinions = problem.dynamics.step(t - 1, opinions)
            limits = filter(None, (problem.ceiling, problem.floor))
            if any(limit.violation(step, opinions[None]).max() > slack for limit in limits):
                return False
        if t >= problem.from_step:
            kept = kept & (goal.violation(step, opinions[None] + slack)[0] <= 0)
            if np.count_nonzero(kept) < needed:
                return False
    return True


def ranking(problem: Problem) -> tuple[Ints, Ranking]:
    """The recruits' places in the order of what each adds, and how many the first k hold."""
    found, by_person = ranked(each_held(problem)), np.argsort(problem.controlled)
    return by_person[np.searchsorted(problem.controlled[by_person], found.recruits)], found


def each_held(problem: Problem) -> Problem:
    """The same problem with the goal of holding every member of the audience."""
    return replace(problem, goal=Bounds.on_audience(problem.goal))


def _holdable(problem: Problem, needed: int | None = None) -> Ints:
    """Places in the audience of those whom one plan holds within the limits, the easiest first.

    With `needed`, the search stops once a plan holds that many, or none can.
    """
    if envelope_decides(problem):
        return _pushed_to(problem)
    each = each_held(problem)
    held = Holding(each).of(Push(each, 0.0).mask(each.controlled), needed)
    if held is None:
        return np.zeros(0, dtype=int)
    places = np.flatnonzero(held[each.goal.audience.people])
    if len(places) == len(each.goal.audience.people) == needed:
        return places
    return places[np.argsort(effort_needed(problem)[places], kind="stable")]


def _pushed_to(problem: Problem) -> Ints:
    """Places of those whom the hardest push holds, whatever the limits, the easiest first."""
    effort = effort_needed(problem)
    return np.argsort(effort, kind="stable")[: np.count_nonzero(np.isfinite(effort))]


def _holding(problem: Problem, places: Ints) -> Problem:
    return replace(problem, goal=Bounds.on_audience(problem.goal).only(np.sort(places)))


def _swapped(problem: Problem, chosen: Ints, spare: Ints) -> Ints:
    """Give up the dearest person for whoever comes nearest to being held, while that saves."""
    swaps = min(_SWAP_WORK // (problem.dynamics.size * len(problem.controlled) ** 2), _MOST_SWAPS)
    if not (swaps and len(spare) and isinstance(problem.dynamics, Linear)):
        return chosen
    bounds, window = (
        Bounds.on_audience(problem.goal),
        np.arange(problem.from_step, problem.steps + 1),
    )
    kept: list[int] = []  # those whom it did not pay to give up
    with suppress(GoalError, SolverError):
        plan = solve(_holding(problem, chosen))
        for _ in range(swaps):
            dear = np.where(
                np.isin(chosen, kept), 0, bounds.audience.of(plan.marginal_cost)[chosen]
            )
            if not dear.max() > 0:
                break
            near = bounds.violation(window, plan.opinions[window]).max(axis=0)[spare].argmin()
            trial = chosen.copy()
            trial[dear.argmax()] = spare[near]
            other = solve(_holding(problem, trial))
            if other.cost < plan.cost:
                spare[near], chosen, plan = chosen[dear.argmax()], trial, other
            else:
                kept.append(int(chosen[dear.argmax()]))
    return chosen
