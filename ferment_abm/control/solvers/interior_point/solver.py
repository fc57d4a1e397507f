"""The barrier method as a solver for small studies, such as those with changing ties.

The solvers for ψ also call on `Descents` to finish their plans.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ferment_abm.control.certificate import exact
from ferment_abm.control.channel import SteadyChannel
from ferment_abm.control.goals.bounds import Bounds
from ferment_abm.control.goals.psi import Sigmoid
from ferment_abm.control.goals.soft_count import soft
from ferment_abm.control.plan import Plan, examine
from ferment_abm.control.problem import Problem
from ferment_abm.control.solution import Solution
from ferment_abm.control.solvers.interior_point.derivatives import derivatives, has_derivatives
from ferment_abm.control.solvers.interior_point.method import Barrier
from ferment_abm.control.solvers.interior_point.newton import BarrierPoint, BarrierTask
from ferment_abm.control.solvers.matrix_free.program import ReducedProblem, ramps
from ferment_abm.control.solvers.protocol import Solver, fitted, no_plan, without_search
from ferment_abm.support import progress
from ferment_abm.support.arrays import Floats

# A step's work is steps × (people³ + the overhead of its calls). This much takes about 40 ms: it is
# 120 people over 100 steps, or 50 over 500.
MOST_WORK, _CALLS = 2e8, 250_000
MOST_STEPS = 100  # one that ends well takes tens
# Σ y w and the least slack at the start: for a guess, and for a point that is nearly an optimum.
COLD, WARM = (0.1, 0.01), (1e-3, 1e-4)
SAME = 1e-5  # of a cost, or in a score: two plans this near differ only by the solvers' tolerances


def why_unsuited(problem: Problem) -> str | None:
    """Why the method cannot take this problem, in words that follow its name."""
    goal, people = problem.goal, problem.dynamics.size
    if not (isinstance(goal, Bounds) or (goal.soft and isinstance(soft(goal).psi, Sigmoid))):
        return "takes only bounds on opinions, and the usual ψ"
    if isinstance(problem.channel, SteadyChannel) or not has_derivatives(problem.dynamics):
        return "needs the second derivatives of the dynamics"
    if problem.steps * (people**3 + _CALLS) > MOST_WORK:
        return f"is for small studies, and this has {people:,} people over {problem.steps:,} steps"
    return None


class Descents:
    """Barrier descents on one problem. `steps` counts their effort.

    No score above `top` is sought. `settled_score` is the highest score at which a descent has
    reached an optimum.
    """

    def __init__(self, problem: Problem, top: float = math.inf) -> None:
        self.problem, self.top, self.steps = problem, top, 0
        self.settled_score = -math.inf
        self.derivatives = derivatives(problem.dynamics, problem.steps)

    def plan(self, inputs: Floats, warm: bool, most_steps: int = MOST_STEPS) -> Plan:
        """Descend from these inputs.

        The plan may miss the goal or a limit. But it keeps to any budget, and its score is the one
        that it really holds.
        """
        problem, (gap, room) = self.problem, WARM if warm else COLD
        budget, least = problem.goal.budget, problem.scale**2 * np.abs(problem.prices.R).min()
        worth = budget or problem.cost(inputs) or least or problem.scale**2
        # A trial point may overflow; the line search then steps back.
        with np.errstate(all="ignore"), progress.task("Planning") as advance:
            score = math.nan if budget is None else self._score(inputs) - room
            task = BarrierTask(problem, self.derivatives, worth, self.top)
            barrier = Barrier(BarrierPoint(task, inputs, score), gap, room)
            found = barrier.run(most_steps, advance)
            self.steps += barrier.steps
            if budget is not None:
                self.settled_score = max(
                    self.settled_score, found.score if barrier.settled else -math.inf
                )
                over = max(problem.cost(found.inputs) / budget * (1 + 1e-12), 1.0)
                inputs = found.inputs / math.sqrt(over)
                found = Solution(inputs, found.multipliers, self._score(inputs))
            return examine(problem, found)

    def _score(self, inputs: Floats) -> float:
        """The highest score that the inputs hold at every step which asks for the whole level."""
        problem = self.problem
        window = np.arange(problem.first, problem.steps + 1)
        scores = soft(problem.goal).scores(problem.simulate(inputs)[problem.first :])
        # What a step asks for at the highest level is the most that it ever asks for.
        asked = self.top + problem.goal.at(self.top).margin_at(window)[:, 0]
        return float(np.where(scores >= asked, self.top, scores).min())


def better(one: Plan | None, other: Plan) -> Plan | None:
    """The better of two plans that hold: the cheaper, or with a budget the higher in score.

    Of two that are alike, one with an exact certificate wins.
    """
    if one is None or not other.holds:
        return other if other.holds else one
    lead = other.score - one.score
    if math.isnan(lead):
        lead = 1 - other.cost / one.cost if one.cost else -1.0
    handicap = SAME * (exact(one.certificate) - exact(other.certificate))
    return other if lead > handicap else one


@dataclass(frozen=True)
class InteriorPoint:
    """A Solver. Its time is cubic in the people, and linear in the steps, whatever binds.

    A convex problem that it does not settle, as where influence is very faint, goes to `fallback`.
    """

    fallback: Solver

    def refuses(self, problem: Problem) -> str | None:
        if problem.goal.budget is not None:
            return "takes a given level, not a budget"
        return why_unsuited(problem)

    def solve(self, problem: Problem, start: Solution | None) -> Solution:
        idle = without_search(problem)
        if idle is not None:
            return idle
        best: Plan | None = None
        descents = Descents(problem)
        if start is not None:
            start = Solution(fitted(start, problem).inputs)
            best = better(None, examine(problem, start))
        for inputs, warm in _starts(problem, start):
            best = better(best, descents.plan(inputs, warm))
            if best is not None and exact(best.certificate):
                return best
            if problem.convex and not warm:
                return self.fallback.solve(problem, None)
        if best is None:
            raise no_plan(problem)
        return best


def _starts(problem: Problem, start: Solution | None) -> Iterator[tuple[Floats, bool]]:
    if start is not None and start.inputs.any():
        yield start.inputs, True
    program, most = ReducedProblem(problem), problem.max_input or np.inf
    for ramp in ramps(program):
        inputs, _ = program.course.follow(ramp.z)
        yield inputs.clip(-most, most), False
