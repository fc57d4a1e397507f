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
from dataclasses import replace

import numpy as np

from ferment_abm.control.goals import Maxmin
from ferment_abm.control.multipliers import Kind, Multipliers, Solution
from ferment_abm.control.plan import Plan, examine
from ferment_abm.control.problem import Problem
from ferment_abm.errors import SolverError
from ferment_abm.support import progress
from ferment_abm.support.arrays import Floats

MOST_SWEEPS = 6000
_KEPT = 0.1  # the paper's w: the share of the old inputs in the new ones
_CURE = 'Use control.solver = "auto", which is stable at any slope.'


def solve_by_sweeps(problem: Problem[Maxmin]) -> Plan:
    """A local optimum; SolverError where the sweeps do not settle on one."""
    goal = problem.goal
    inputs: Floats = np.zeros((problem.steps, len(problem.controlled)))
    worth: Floats = np.zeros(problem.steps + 1)
    capped = False
    if goal.budget > 0:
        inputs, worth, capped = _sweep(problem, inputs)
    if (spent := problem.cost(inputs)) > goal.budget:
        inputs *= math.sqrt(goal.budget / spent)
    opinions = goal.audience.of(problem.simulate(inputs)[problem.from_step :])
    held = problem.with_goal(goal.at(float(goal.psi.score(opinions)[0].min())))
    step = np.flatnonzero(worth)
    plan = examine(held, Solution(inputs, Multipliers.of(Kind.LEVEL, step, 0 * step, worth[step])))
    if plan.certificate.status == "feasible":
        raise SolverError(f"The paper's forward-backward sweep ended off the optimum. {_CURE}")
    return replace(plan, capped="start") if capped else plan


def _sweep(problem: Problem[Maxmin], inputs: Floats) -> tuple[Floats, Floats, bool]:
    """The inputs, each step's multiplier, and whether step 0 caps the level."""
    goal, first = problem.goal, problem.first
    even = np.full(problem.steps + 1 - first, 1 / (problem.steps + 1 - first))
    shares, last, run, size, stiffness = even, even, 0, 0.0, 0.0
    with progress.task("Sweeping") as advance, np.errstate(all="ignore"):
        for sweep in range(MOST_SWEEPS):
            opinions = problem.simulate(inputs)
            score, gradient = goal.psi.score(goal.audience.of(opinions))
            if sweep % 25 == 0:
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
            room = score[0] - shares @ score[first:] + np.vdot(direction @ problem.R, inputs)
            capped = problem.from_step == 0 and room / length < math.sqrt(goal.budget)
            size = max(room / length, 0.0) if capped else math.sqrt(goal.budget)
            wanted = direction * size / length
            settled = np.linalg.norm(wanted - inputs) <= 1e-9 * np.linalg.norm(wanted)
            if settled and shares @ score[first:] - score[first:].min() <= 1e-9:
                return inputs, np.pad(last, (first, 0)) * 2 * size / length, bool(capped)
            inputs = _KEPT * inputs + (1 - _KEPT) * wanted
            advance()
    raise SolverError(f"The paper's forward-backward sweep did not converge. {_CURE}")


def _backward(problem: Problem[Maxmin], gradient: Floats, shares: Floats) -> Floats:
    """R⁻¹ Bᵀ λ(t), where each step of the window adds its share of ψ's gradient to λ."""
    eta = np.zeros((problem.steps + 1, problem.dynamics.size))
    eta[problem.first :, problem.goal.audience.people] = shares[:, None] * gradient[problem.first :]
    for t in range(problem.steps - 1, 0, -1):
        eta[t] += problem.dynamics.backward @ eta[t + 1]
    return np.linalg.solve(problem.R, eta[1:, problem.controlled].T).T


def _stiffness(problem: Problem[Maxmin], gradient: Floats, even: Floats) -> float:
    """A bound on how strongly the scores answer the shares, which limits how fast those move."""
    inputs = _backward(problem, gradient, even)
    rise = problem.goal.audience.of(problem.simulate(inputs) - problem.simulate(0 * inputs))
    return float((gradient * rise).sum(axis=1).max() * len(even))


def _on_simplex(values: Floats) -> Floats:
    """The nearest non-negative numbers that add up to 1."""
    falling = np.sort(values)[::-1]
    shift = float(((np.cumsum(falling) - 1) / np.arange(1, len(values) + 1)).max())
    return (values - shift).clip(min=0)
