"""What every solver offers."""

from __future__ import annotations

from typing import Protocol

from ferment_abm.control.problem import Problem
from ferment_abm.control.solution import Solution
from ferment_abm.dynamics.linear import Linear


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
