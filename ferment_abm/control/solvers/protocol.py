"""What every solver offers, and the checks and errors that solvers share."""

from __future__ import annotations

from typing import Protocol

import numpy as np

from ferment_abm.control.feasibility import attainable
from ferment_abm.control.problem import PRECISION, Problem
from ferment_abm.control.solution import Solution
from ferment_abm.dynamics.linear import Linear
from ferment_abm.errors import GoalError


class Solver(Protocol):
    """A way to find the cheapest inputs; for a goal with a budget, the best."""

    def refuses(self, problem: Problem) -> str | None:
        """Why it cannot take this `problem`, as words that follow its name; else None. Quick."""

    def solve(self, problem: Problem, start: Solution | None) -> Solution:
        """Inputs, (steps, m), with their multipliers; GoalError if it finds that none will do.

        `start`, if given, is a solution of a similar problem through the same recruits.
        """


def unless_fixed(problem: Problem) -> str | None:
    """The refusal of a solver that works on the matrix A."""
    return None if isinstance(problem.dynamics, Linear) else "needs fixed, linear dynamics"


def without_search(problem: Problem) -> Solution | None:
    """No input, if that meets the goal; GoalError if it is certain that none will do."""
    idle = Solution(np.zeros((problem.steps, len(problem.controlled))))
    opinions = problem.simulate(idle.inputs)
    if all(
        goal.in_opinions(opinions[at], goal.violation(steps, opinions[at])).max()
        <= PRECISION * problem.scale
        for first, goal in problem.constraints.values()
        for steps, at in problem.blocks(first)
    ):
        return idle
    del opinions
    first = problem.initial[None] + PRECISION * problem.scale
    late = problem.from_step == 0 and problem.goal.violation(np.zeros(1, int), first).max() > 0
    # The hardest push takes no notice of a ceiling's margins, so it says nothing if those ease it.
    margin = None if problem.ceiling is None else problem.ceiling.margin
    eased = margin is not None and margin.min() < 0
    if late or not len(problem.controlled) or not (eased or attainable(problem)):
        raise impossible()
    return None


def impossible() -> GoalError:
    """The error for a goal that is proven to be out of reach."""
    return GoalError("No inputs meet the goal and stay within its limits at once.")


def no_plan(problem: Problem) -> GoalError:
    """The error for a search that found no plan, though one may exist."""
    within = " within its limits" if problem.limited else ""
    heard = "" if problem.dynamics.linear else " A recruit who moves too far is no longer heard."
    return GoalError(f"After a search, no plan was found that meets the goal{within}.{heard}")


def fitted(start: Solution, problem: Problem) -> Solution:
    """A warm start, stretched or cut in the middle of its window to the problem's horizon."""
    if len(start.inputs) == problem.steps:
        return start
    shorter = min(len(start.inputs), problem.steps)
    return start.resized(problem.steps, (min(problem.first, shorter) + shorter - 1) // 2)
