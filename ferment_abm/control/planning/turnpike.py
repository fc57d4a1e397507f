"""The way onto the equilibrium, and the proof that optimal plans stay near it."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import linalg
from scipy.sparse import csgraph

from ferment_abm.control.feasibility import attainable, envelope
from ferment_abm.control.goals.bounds import Bounds
from ferment_abm.control.goals.protocol import Audience
from ferment_abm.control.planning.equilibrium import Equilibrium, equilibrium
from ferment_abm.control.problem import TOLERANCE, Problem
from ferment_abm.control.solution import ConstraintKind
from ferment_abm.control.solve import solve
from ferment_abm.dynamics.long_run import LongRun
from ferment_abm.errors import GoalError, InputError, SolverError
from ferment_abm.support.arrays import Floats

DISSIPATIVITY_PEOPLE = 1000  # its matrices are dense
_UNSPENT = 1e-6  # the share of the budget that a finished search may leave
_MOST_TRIALS = 60  # enough for bisection alone to reach rounding
_CURE = 'Use control.policy = "pmp", or a later goal.from_step.'


def turnpike_inputs(
    problem: Problem, steady: Equilibrium, long_run: LongRun
) -> tuple[Floats, Equilibrium]:
    """The turnpike policy's inputs, checked by simulation, and the equilibrium that they reach."""
    if problem.goal.budget is not None:
        inputs, steady = _within_budget(problem, steady, long_run)
    else:
        inputs = _schedule(problem, steady)
    opinions = problem.simulate(inputs)
    if problem.excess(inputs, opinions) > TOLERANCE:
        raise GoalError(f"On its way to the equilibrium this policy passes a limit. {_CURE}")
    window = opinions[problem.from_step :] + TOLERANCE * problem.scale
    if problem.goal.shortfall(window).max() > 0:
        raise SolverError(f"The turnpike policy did not hold its goal when simulated. {_CURE}")
    return inputs, steady


def _schedule(problem: Problem, steady: Equilibrium) -> Floats:
    """Bring everyone who matters to at least their equilibrium opinion by `from_step`.

    Because A ≥ 0, the equilibrium input keeps them there from then on. Those who matter are the
    audience and all whom it hears, at any remove.
    """
    hops = csgraph.dijkstra(
        problem.dynamics.ties, indices=problem.goal.audience.people, unweighted=True, min_only=True
    )
    people = np.flatnonzero(np.isfinite(hops))
    goal = Bounds(Audience(people, steady.opinions[people]))
    ramp = replace(problem, from_step=problem.first, goal=goal)
    short = replace(ramp, steps=problem.first)
    if not attainable(short):
        earliest = envelope(ramp, whole=True).earliest_from_step
        later = "" if earliest is None else f" That takes until step {earliest}."
        raise GoalError(
            f"The turnpike policy cannot bring everyone to their equilibrium opinion by step "
            f"{problem.first}.{later} {_CURE}",
            **({} if earliest is None else {"earliest_from_step": earliest}),
        )
    rest = np.tile(steady.inputs, (problem.steps - problem.first, 1))
    return np.concatenate([solve(short).inputs, rest])


def _within_budget(
    problem: Problem, steady: Equilibrium, long_run: LongRun
) -> tuple[Floats, Equilibrium]:
    """The highest equilibrium that the budget pays for, the way there included."""
    budget, found = problem.goal.budget or 0.0, None
    low, high, share = 0.0, math.inf, 1.0
    for _ in range(_MOST_TRIALS):
        try:
            inputs = _schedule(problem, steady)
            cost = problem.cost(inputs)
        except GoalError:
            cost = math.inf
        if cost <= budget:
            low, found = share, (inputs, steady)
            if cost >= budget * (1 - _UNSPENT) or steady.plan.capped:
                break
        else:
            high = share
        share = share * budget * (1 - _UNSPENT / 2) / cost if cost else 4 * share
        if not low < share < high:
            share = (low + high) / 2
        if high - low < 1e-9:
            break
        steady = (
            equilibrium(replace(problem, goal=problem.goal.for_share(share)), long_run) or steady
        )
    if found is None:
        raise GoalError(f"The budget does not pay for the way to any equilibrium. {_CURE}")
    return found


@dataclass(frozen=True, eq=False)
class Dissipativity:
    """A storage function g(x) = zᵀ P z + pᵀ z, with z = x − equilibrium, such that

        cost(u) − equilibrium cost + g(x) − g(next x) ≥ rate · ‖z‖²

    wherever the goal and its limits hold. Summed over a plan, this bounds the steps that an
    optimal plan can spend away from the equilibrium, whatever the horizon.
    """

    P: Floats
    p: Floats
    rate: float


def dissipativity(problem: Problem, steady: Equilibrium) -> Dissipativity:
    """The certificate: P − AᵀPA = γ I, with γ half the most that keeps the form definite."""
    n = problem.dynamics.size
    if n > DISSIPATIVITY_PEOPLE:
        raise InputError(
            f"The dissipativity certificate is a dense matrix, for up to "
            f"{DISSIPATIVITY_PEOPLE:,} people; this network has {n:,}."
        )
    A, B, R = problem.fixed.A.toarray(), np.eye(n)[:, problem.controlled], problem.prices.matrix
    P = linalg.solve_discrete_lyapunov(A.T, np.eye(n))
    cross = A.T @ P @ B
    P *= 0.5 / linalg.eigh(B.T @ P @ B + cross.T @ cross, R, eigvals_only=True)[-1]
    moves = np.hstack([A, B])
    rate = float(np.linalg.eigvalsh(linalg.block_diag(P, R) - moves.T @ P @ moves)[0])
    if not rate > 0:
        raise SolverError("Opinions fade too slowly for a storage function to survive rounding.")
    eta = steady.plan.marginal_cost.copy()
    ceilings = steady.plan.multipliers.only(ConstraintKind.CEILING)
    eta[ceilings.index] -= ceilings.value
    return Dissipativity(P, np.linalg.solve(np.eye(n) - A.T, eta), rate)
