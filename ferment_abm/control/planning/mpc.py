"""Model predictive control: planning again at every step, from the real opinions.

A disturbance can put the next few steps out of reach, or within it only at absurd cost. So each
plan is firm from some step on, and before it asks only for what the last plan would now achieve.
That keeps every plan feasible, and keeps every deadline that an earlier plan has met.
"""

from __future__ import annotations

from collections import deque
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ferment_abm.control.feasibility import envelope
from ferment_abm.control.goals.bounds import Bounds
from ferment_abm.control.goals.protocol import Audience
from ferment_abm.control.plan import Plan
from ferment_abm.control.problem import PRECISION, TOLERANCE, Problem
from ferment_abm.control.solution import Solution
from ferment_abm.control.solve import solve
from ferment_abm.control.solvers.table import solver_for
from ferment_abm.dynamics.protocol import distances
from ferment_abm.errors import FermentError
from ferment_abm.support import progress
from ferment_abm.support.arrays import Floats

LONGEST_MEMORY = 100  # steps: looking further ahead costs more than it saves
_FORGOTTEN = 0.05  # the share of a push below which it no longer shapes a plan
_BUDGET_OUTLOOK = 5  # times the memory: a budget is shared out badly over a short horizon
_LEAST_PACE = 1e-3  # of the mean spend: what a step that the plan left idle may still use
_ERRORS_KEPT, _ERRORS_NEEDED = 5, 3  # the fewest whose median passes over two shocks, and one


def memory(problem: Problem) -> int:
    """The steps after which next to nothing is left of a push to everyone."""
    left: Floats = np.ones(problem.dynamics.size)
    for t in range(LONGEST_MEMORY - 1):
        left = problem.dynamics.linear_surrogate.tangent(t, problem.initial, left)
        if np.abs(left).max() <= _FORGOTTEN:
            return t + 1
    return LONGEST_MEMORY


class RecedingHorizon:
    """Call `inputs` once for each step, in order. `failures` counts plans that were not found."""

    def __init__(self, problem: Problem, plan: Plan, recovery: int, margin: float) -> None:
        self.problem, self.recovery, self.failures = problem, recovery, 0
        self.budgeted, self.failing = problem.goal.budget is not None, False
        self.margin = 0.0 if self.budgeted else margin
        hops = problem.goal.audience.of(distances(problem.dynamics, problem.controlled))
        # Nearer than this to a deadline, new trouble gets a deadline of its own.
        self.lead = int(hops[np.isfinite(hops)].max(initial=0)) + 2
        self.outlook = max(memory(problem), self.lead) * (_BUDGET_OUTLOOK if self.budgeted else 1)
        self.deadline, self.spent, self.aim = problem.first, 0.0, problem.goal.at(plan.score)
        self.last: Solution = plan
        self.capped, self.score = plan.capped is not None, plan.score
        # Only the whole horizon shares out a budget exactly, so that plan stands until a surprise.
        self.on_course = self.budgeted
        self.pace = problem.spend(plan.inputs)
        self.pace += _LEAST_PACE * self.pace.mean() or 1.0
        self.expected = problem.initial
        self.errors: deque[Floats] = deque(maxlen=_ERRORS_KEPT)

    def inputs(self, step: int, opinions: Floats) -> Floats:
        """This step's inputs."""
        if step:
            self.errors.append(opinions - self.expected)
            self.on_course &= np.abs(self.errors[-1]).max() <= PRECISION * self.problem.scale
        if not self.on_course:
            firm = self._firm_step(step, opinions) - step
            ahead = self._ahead(step, opinions, firm)
            self.last = _fitted(self.last, ahead.steps, max(firm, self.recovery))
            with progress.shown_by(None):
                self.last = self._replan(ahead, firm)
        inputs: Floats = self.last.inputs[0]
        if self.budgeted:
            cost = self.problem.cost(inputs)
            if cost > self._budget_left():
                inputs = inputs * np.sqrt(self._budget_left() / cost)
        self.spent += self.problem.cost(inputs)
        self.expected = self.problem.advance(step, opinions, inputs)
        self.last = self.last.after_one_step()
        return inputs

    def _firm_step(self, step: int, opinions: Floats) -> int:
        """The step from which the new plan has to meet the whole goal."""
        lost = self.aim.shortfall(opinions + TOLERANCE * self.problem.scale) > 0
        if lost and step >= self.deadline:
            self.deadline = step + self.recovery
        if step == 0 or self.deadline - step >= self.lead:
            return self.deadline
        return max(self.deadline, step + self.recovery)

    def _ahead(self, step: int, opinions: Floats, firm: int) -> Problem:
        """The problem from this step on. All opinions are lowered by `margin`, to aim higher."""
        problem = self.problem
        steps = min(problem.steps - step, max(firm, self.recovery) + self.outlook)
        goal = problem.goal.later(step)
        if self.budgeted:
            share = self.pace[step : step + steps].sum() / self.pace[step:].sum()
            goal = replace(goal, budget=self._budget_left() * share)
        return replace(
            problem,
            dynamics=problem.dynamics.reframed(step, self.margin, self._estimate_drift()),
            initial=opinions - self.margin,
            ceiling=self._limit(problem.ceiling, step),
            floor=self._limit(problem.floor, step),
            goal=goal,
            steps=steps,
            from_step=max(problem.from_step - step, 1),
        )

    def _limit(self, limit: Bounds | None, step: int) -> Bounds | None:
        if limit is None:
            return None
        everyone = Audience(limit.audience.people, limit.audience.threshold - self.margin)
        return replace(limit.later(step), audience=everyone)

    def _estimate_drift(self) -> Floats | float:
        """Median of the last prediction errors; zero if within their scatter, as noise is."""
        if len(self.errors) < _ERRORS_NEEDED:
            return 0.0
        recent = np.array(self.errors)
        median = np.sort(recent, axis=0)[len(recent) // 2]
        scatter = np.sort(np.abs(recent - median), axis=0)[len(recent) // 2]
        least = max(2 * np.linalg.norm(scatter), PRECISION * self.problem.scale)
        return median if np.linalg.norm(median) > least else 0.0

    def _replan(self, ahead: Problem, firm: int) -> Solution:
        if self.budgeted and firm > ahead.steps:
            return self.last
        decidable = not self.budgeted and ahead.monotone
        # A solver is slow to give up, and a goal that was out of reach mostly still is.
        hardest = envelope(ahead, whole=True) if decidable and self.failing else None
        hopeless = hardest is not None and (hardest.shortfall[firm:] > 0).any()
        found = None if hopeless else self._attempt(ahead, firm)
        self.failing = found is None
        if self.failing:
            self.failures += 1
        if self.failing and decidable:
            hardest = hardest or envelope(ahead, whole=True)
            earliest = hardest.earliest_from_step
            if earliest is not None:
                found = self._attempt(ahead, max(earliest, firm + 1))
            elif ahead.max_input is not None or ahead.ceiling is not None:
                most = ahead.max_input or np.inf
                return Solution(hardest.inputs.clip(-most, most))
        return found or self.last

    def _attempt(self, ahead: Problem, firm: int) -> Solution | None:
        """A plan that meets the goal from `firm` on, and before that does as well as the last."""
        course = ahead.simulate(self.last.inputs[: firm - 1])
        ceiling, floor = (limit and limit.eased(course) for limit in (ahead.ceiling, ahead.floor))
        eased = replace(ahead, goal=ahead.goal.eased(course), ceiling=ceiling, floor=floor)
        if self.capped:  # more budget did not raise the level, so keep that level at least cost
            with suppress(FermentError):
                plan = solve(replace(eased, goal=eased.goal.at(self.score)), start=self.last)
                if plan.cost <= (eased.goal.budget or 0.0):
                    return plan
        try:
            return solver_for(eased).solve(eased, self.last)
        except FermentError:
            return None

    def _budget_left(self) -> float:
        return max((self.problem.goal.budget or 0.0) - self.spent, 0.0)


def _fitted(last: Solution, steps: int, kept: int) -> Solution:
    """The last plan over the new horizon. Its first `kept` steps stay as they are."""
    if len(last.inputs) == steps:
        return last
    return last.resized(steps, at=min(steps - 1, len(last.inputs) - 1, kept))
