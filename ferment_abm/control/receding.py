"""Planning again at every step, from the opinions that people really hold.

A disturbance can put the next few steps out of reach, or within it only at absurd cost. So each
plan is firm from some step on, and before it asks only for what the last plan would now achieve.
That keeps every plan feasible, and keeps every deadline that an earlier plan has met.
"""

from __future__ import annotations

from collections import deque
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from ferment_abm.control.goals import Maxmin, Total
from ferment_abm.control.group import solve_group
from ferment_abm.control.multipliers import Solution
from ferment_abm.control.plan import Plan
from ferment_abm.control.problem import PRECISION, TOLERANCE, Problem
from ferment_abm.control.reach import distances, envelope
from ferment_abm.control.response import Response
from ferment_abm.control.solve import solve
from ferment_abm.control.total import solve_total
from ferment_abm.dynamics import Dynamics
from ferment_abm.errors import FermentError
from ferment_abm.support import progress
from ferment_abm.support.arrays import Floats

LONGEST_MEMORY = 100


def memory(dynamics: Dynamics) -> int:
    """The steps after which no more than 5% of any push is left."""
    left = np.ones(dynamics.size)
    for steps in range(1, LONGEST_MEMORY):
        left = dynamics.forward @ left
        if left.max() <= 0.05:
            return steps
    return LONGEST_MEMORY


class Receding:
    """Call `inputs` once for each step, in order. `failures` counts plans that were not found."""

    def __init__(self, problem: Problem[Any], plan: Plan, recovery: int, margin: float) -> None:
        self.problem, self.recovery, self.failures = problem, recovery, 0
        self.budgeted = isinstance(problem.goal, Maxmin)
        self.margin = 0.0 if self.budgeted else margin
        hops = problem.goal.audience.of(distances(problem.dynamics, problem.controlled))
        # Nearer than this to a deadline, new trouble gets a deadline of its own.
        self.lead = int(hops[np.isfinite(hops)].max(initial=0)) + 2
        self.outlook = max(memory(problem.dynamics), self.lead) * (5 if self.budgeted else 1)
        longest = min(problem.steps, max(problem.from_step, recovery) + self.outlook)
        self.response = Response(replace(problem, steps=longest))
        self.deadline, self.spent, self.last = problem.first, 0.0, plan.solution
        self.aim = problem.goal.at(plan.score) if self.budgeted else problem.goal
        self.capped = plan.capped is not None
        # Only the whole horizon shares out a budget exactly, so that plan stands until a surprise.
        self.on_course = self.budgeted
        self.pace = problem.spend(plan.inputs)
        self.pace += 1e-3 * self.pace.mean() or 1.0
        self.expected = problem.initial
        self.surprises: deque[Floats] = deque(maxlen=5)

    def inputs(self, step: int, opinions: Floats) -> Floats:
        """This step's inputs."""
        if step:
            self.surprises.append(opinions - self.expected)
            self.on_course &= np.abs(self.surprises[-1]).max() <= PRECISION * self.problem.scale
        if not self.on_course:
            firm = self._firm_step(step, opinions) - step
            ahead = self._ahead(step, opinions, firm)
            self.last = _fitted(self.last, ahead.steps, max(firm, self.recovery))
            with progress.shown_by(None):
                self.last = self._replan(ahead, firm)
        inputs: Floats = self.last.inputs[0]
        if self.budgeted and (cost := self.problem.cost(inputs)) > self._left():
            inputs = inputs * np.sqrt(self._left() / cost)
        self.spent += self.problem.cost(inputs)
        self.expected = self.problem.advance(opinions, inputs)
        self.last = self.last.after_one_step()
        return inputs

    def _firm_step(self, step: int, opinions: Floats) -> int:
        lost = self.aim.shortfall(opinions + TOLERANCE * self.problem.scale) > 0
        if lost and step >= self.deadline:
            self.deadline = step + self.recovery
        if step == 0 or self.deadline - step >= self.lead:
            return self.deadline
        return max(self.deadline, step + self.recovery)

    def _ahead(self, step: int, opinions: Floats, firm: int) -> Problem[Any]:
        """The problem from here on. Opinions count from `margin` up, which raises any goal."""
        problem, dynamics = self.problem, self.problem.dynamics
        steps = min(problem.steps - step, max(firm, self.recovery) + self.outlook)
        drift = self._bias()
        if self.margin:
            drift = drift + self.margin * (dynamics.forward @ np.ones(dynamics.size) - 1)
        goal = problem.goal
        if self.budgeted:
            share = self.pace[step : step + steps].sum() / self.pace[step:].sum()
            goal = replace(goal, budget=self._left() * share)
        return replace(
            problem,
            dynamics=Dynamics(dynamics.A, dynamics.b + drift) if np.any(drift) else dynamics,
            initial=opinions - self.margin,
            ceiling=None if problem.ceiling is None else problem.ceiling - self.margin,
            goal=goal,
            steps=steps,
            from_step=max(problem.from_step - step, 1),
        )

    def _bias(self) -> Floats | float:
        """What repeats in the recent surprises: an unknown agent's doing does, noise does not."""
        if len(self.surprises) < 3:
            return 0.0
        recent = np.array(self.surprises)
        typical = np.sort(recent, axis=0)[len(recent) // 2]
        scatter = np.sort(np.abs(recent - typical), axis=0)[len(recent) // 2]
        least = max(2 * np.linalg.norm(scatter), PRECISION * self.problem.scale)
        return typical if np.linalg.norm(typical) > least else 0.0

    def _replan(self, ahead: Problem[Any], firm: int) -> Solution:
        if self.budgeted and firm > ahead.steps:
            return self.last
        if (found := self._attempt(ahead, firm)) is not None:
            return found
        self.failures += 1
        if not self.budgeted:
            hardest = envelope(ahead, whole=True)
            earliest = hardest.earliest_from_step
            if earliest is None and ahead.max_input is not None:
                return Solution(hardest.inputs.clip(-ahead.max_input, ahead.max_input))
            if earliest is not None:
                found = self._attempt(ahead, max(earliest, firm + 1))
        return found or self.last

    def _attempt(self, ahead: Problem[Any], firm: int) -> Solution | None:
        eased = replace(ahead, fallback=ahead.simulate(self.last.inputs[: firm - 1]))
        try:
            if self.budgeted:
                return self._afford(eased)
            if isinstance(ahead.goal, Total):
                return solve_total(eased, self.response, self.last)
            return solve_group(eased, self.response, self.last)
        except FermentError:
            return None

    def _afford(self, ahead: Problem[Maxmin]) -> Solution:
        """The best that the budget buys; but no more than a level that was capped anyway."""
        if self.capped:
            with suppress(FermentError):
                plan = solve(ahead.with_goal(self.aim), start=self.last)
                if plan.cost <= ahead.goal.budget:
                    return plan.solution
        return solve(ahead, start=self.last).solution

    def _left(self) -> float:
        return float(max(self.problem.goal.budget - self.spent, 0.0))


def _fitted(last: Solution, steps: int, kept: int) -> Solution:
    """The last plan over the new horizon. Its first `kept` steps, the fallback, are kept."""
    if len(last.inputs) == steps:
        return last
    return last.resized(steps, at=min(steps - 1, len(last.inputs) - 1, kept))
