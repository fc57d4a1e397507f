"""The paper's forward-backward sweep for the maxmin goal (its Algorithm 3), mended.

The record is the least ψ in the window, and its costate, 1 at the last step, is shared out among
the steps at which ψ equals it. A forward sweep gives ψ; a backward sweep gives the costate and so
new inputs, which are blended with the old; the price λ_y of spending makes them use the budget.

Three things differ from the paper. Overspending raises the price. The record includes the last
step. And the shares move a little each sweep, towards the steps where ψ is lowest: the paper sets
each to make ψ(x(t)) equal the step before, which never settled on a network with hubs.
"""

from __future__ import annotations

import math

import numpy as np

from ferment_abm.control.goals.soft_count import soft
from ferment_abm.control.plan import examine
from ferment_abm.control.problem import Problem
from ferment_abm.control.solution import ConstraintKind, Multipliers, Solution
from ferment_abm.control.solvers.protocol import unless_fixed
from ferment_abm.dynamics.protocol import costates
from ferment_abm.errors import SolverError
from ferment_abm.support import progress
from ferment_abm.support.arrays import Floats

MOST_SWEEPS = 6000  # it converges linearly, in hundreds at the paper's slope
_RESTIFFEN = 25  # sweeps between estimates of the stiffness, which cost a sweep each
_SETTLED = 1e-9  # a relative change of the inputs that leaves the certificate far behind
_KEPT = 0.1  # the paper's w: the share of the old inputs in the new ones
_CURE = 'Use control.solver = "auto", which is stable at any slope.'


class ForwardBackwardSweep:
    """A Solver. It gives a local optimum, or a SolverError where the sweeps do not settle."""

    def refuses(self, problem: Problem) -> str | None:
        if not problem.goal.soft or problem.goal.budget is None:
            return "takes only the highest level of ψ for a budget"
        return "knows no limits" if problem.limited else unless_fixed(problem)

    def solve(self, problem: Problem, start: Solution | None) -> Solution:
        inputs: Floats = np.zeros((problem.steps, len(problem.controlled)))
        worth: Floats = np.zeros(problem.steps + 1)
        capped, budget = False, problem.goal.budget or 0.0
        if budget > 0:
            inputs, worth, capped = _sweep(problem, inputs, math.sqrt(budget))
        spent = problem.cost(inputs)
        if spent > budget:
            inputs *= math.sqrt(budget / spent)
        opinions, step = problem.simulate(inputs)[problem.from_step :], np.flatnonzero(worth)
        known = Multipliers.of(ConstraintKind.GOAL, step, 0 * step, worth[step])
        score = float(soft(problem.goal).scores(opinions).min())
        plan = examine(problem, Solution(inputs, known, score, "start" if capped else None))
        if plan.certificate.status == "feasible":
            raise SolverError(f"The paper's forward-backward sweep ended off the optimum. {_CURE}")
        return plan


def _sweep(problem: Problem, inputs: Floats, radius: float) -> tuple[Floats, Floats, bool]:
    """The inputs, each step's multiplier, and whether step 0 caps the level."""
    goal, first = soft(problem.goal), problem.first
    even = np.full(problem.steps + 1 - first, 1 / (problem.steps + 1 - first))
    shares, last, run, size, stiffness = even, even, 0, 0.0, 0.0
    with progress.task("Sweeping") as advance, np.errstate(all="ignore"):
        for sweep in range(MOST_SWEEPS):
            opinions = problem.simulate(inputs)
            score, gradient = goal.psi.score(goal.audience.of(opinions))
            if sweep % _RESTIFFEN == 0:
                stiffness = _stiffness(problem, gradient, even)
            if size > 0:
                # Nesterov's momentum, dropped whenever it points uphill.
                strength = size / math.sqrt(problem.cost(_backward(problem, gradient, shares)))
                moved = _on_simplex(shares - score[first:] / (strength * stiffness))
                run = 0 if (shares - moved) @ (moved - last) > 0 else run + 1
                shares, last = moved + run / (run + 3) * (moved - last), moved
            direction = _backward(problem, gradient, shares)
            length = math.sqrt(problem.cost(direction))
            if not length > 0:
                break
            room = (
                score[0] - shares @ score[first:] + np.vdot(problem.prices.times(direction), inputs)
            )
            capped = problem.from_step == 0 and room / length < radius
            size = max(room / length, 0.0) if capped else radius
            wanted = direction * size / length
            settled = np.linalg.norm(wanted - inputs) <= _SETTLED * np.linalg.norm(wanted)
            if settled and shares @ score[first:] - score[first:].min() <= _SETTLED:
                return inputs, np.pad(last, (first, 0)) * 2 * size / length, bool(capped)
            inputs = _KEPT * inputs + (1 - _KEPT) * wanted
            advance()
    raise SolverError(f"The paper's forward-backward sweep did not converge. {_CURE}")


def _backward(problem: Problem, gradient: Floats, shares: Floats) -> Floats:
    """R⁻¹ Bᵀ λ(t), where each step of the window adds its share of ψ's gradient to λ."""
    weighted = shares[:, None] * gradient[problem.first :]
    etas = problem.goal.audience.among(problem.dynamics.size, weighted)
    lams = costates(problem.dynamics, np.empty((problem.steps + 1, 0)), etas[::-1])
    costate = np.array([problem.channel.transpose(lam) for _, lam in lams])[::-1]
    return problem.prices.best_inputs(2 * costate, None)


def _stiffness(problem: Problem, gradient: Floats, even: Floats) -> float:
    """A bound on how strongly the scores answer the shares, which limits how fast those move."""
    inputs = _backward(problem, gradient, even)
    rise = problem.goal.audience.of(problem.simulate(inputs) - problem.simulate(0 * inputs))
    return float((gradient * rise).sum(axis=1).max() * len(even))


def _on_simplex(values: Floats) -> Floats:
    """The nearest non-negative numbers that add up to 1."""
    falling = np.sort(values)[::-1]
    shift = float(((np.cumsum(falling) - 1) / np.arange(1, len(values) + 1)).max())
    return (values - shift).clip(min=0)
