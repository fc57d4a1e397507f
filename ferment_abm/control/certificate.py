"""Pontryagin's conditions for a plan, worked out by plain simulation and apart from any solver."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ferment_abm.control.goals import Total
from ferment_abm.control.hamiltonian import best_inputs
from ferment_abm.control.multipliers import Kind, Multipliers
from ferment_abm.control.problem import TOLERANCE, Problem
from ferment_abm.control.tangents import level_scores, shortfall_in_opinion
from ferment_abm.support.arrays import Floats

# Stationarity enters the cost squared, so it is allowed more than the other residuals.
STATIONARITY = 1e-5
_NEGLIGIBLE = 1e-8


@dataclass(frozen=True)
class Certificate:
    """Relative residuals, each zero at an exact optimum.

    `status` is "optimal" (total goal), "local optimum" (goals on ψ, which are not convex and have
    no duality gap) or "feasible" (the goal holds, but a cheaper plan may lie close by).
    """

    status: str
    feasibility: float
    stationarity: float
    complementarity: float
    duality_gap: float | None


@dataclass(frozen=True, eq=False)
class Adjoint:
    """The costate recursion: Bᵀλ(t), Σ η(t) by person, and Σ η(t)ᵀ x(t) with no campaign."""

    costate: Floats
    burden: Floats
    free_value: float


def adjoint(problem: Problem[Any], multipliers: Multipliers, opinions: Floats) -> Adjoint:
    """Run λ(t−1) = Aᵀ λ(t) + η(t) backwards. ψ's gradient is taken at these opinions."""
    goal, n = problem.goal, problem.dynamics.size
    floors, ceilings = multipliers.only(Kind.FLOOR), multipliers.only(Kind.CEILING)
    levels = multipliers.only(Kind.LEVEL)
    # η is kept only for the people on whom a constraint binds.
    pushed = goal.audience.people if len(levels) else goal.audience.people[floors.index]
    people = np.union1d(pushed, ceilings.index)
    eta = np.zeros((problem.steps + 1, len(people)))
    place = np.searchsorted(people, pushed)
    if len(levels):
        gradient = goal.psi.score(goal.audience.of(opinions[levels.step]))[1]
        eta[np.ix_(levels.step, place)] = levels.value[:, None] * gradient
    else:
        eta[floors.step, place] = floors.value
    burden = np.zeros(n)
    burden[people] = eta.sum(axis=0)
    eta[ceilings.step, np.searchsorted(people, ceilings.index)] -= ceilings.value

    costate = np.empty((problem.steps, len(problem.controlled)))
    backward, b, gain = problem.dynamics.backward, problem.dynamics.b, problem.gain
    lam, free_value, drifts = np.zeros(n), 0.0, b.any()
    for t in range(problem.steps, 0, -1):
        lam[people] += eta[t]
        costate[t - 1] = lam[problem.controlled] if gain is None else lam @ gain
        if drifts:
            free_value += float(lam @ b)
        lam = backward @ lam
    return Adjoint(costate, burden, float(free_value + lam @ problem.initial))


def certify(
    problem: Problem[Any], inputs: Floats, opinions: Floats, known: Multipliers, back: Adjoint
) -> Certificate:
    """The residuals of these inputs, whose simulation gave `opinions`."""
    convex = isinstance(problem.goal, Total)
    shortfall, slack, bounds = (_floor_terms if convex else _level_terms)(problem, opinions, known)
    ceilings = known.only(Kind.CEILING)
    highest = problem.ceilings(ceilings.step, ceilings.index)
    slack += float(ceilings.value @ np.abs(highest - opinions[ceilings.step, ceilings.index]))
    best = best_inputs(back.costate, problem.R, problem.max_input)
    cost = problem.cost(inputs)
    # Where next to nothing is spent, residuals are set against what the thresholds are worth.
    worth = max(cost, back.burden.sum() * problem.scale, (_NEGLIGIBLE * problem.scale) ** 2)
    hamiltonian = np.vdot(back.costate, best) - problem.cost(best)
    dual = bounds - ceilings.value @ highest - back.free_value - hamiltonian

    feasibility = max(shortfall / problem.scale, problem.excess(inputs, opinions))
    stationarity = np.sqrt(problem.cost(inputs - best) / max(cost, _NEGLIGIBLE * worth))
    gap = abs(cost - dual) / worth if convex else None
    optimal = (
        stationarity <= STATIONARITY
        and max(slack / worth, gap or 0.0) <= TOLERANCE
        and bool((known.value >= 0).all())
    )
    status = "feasible" if not optimal else "optimal" if convex else "local optimum"
    return Certificate(
        status, float(feasibility), float(stationarity), float(slack / worth), gap and float(gap)
    )


def _floor_terms(
    problem: Problem[Any], opinions: Floats, known: Multipliers
) -> tuple[float, float, float]:
    """The worst shortfall, Σ η · |slack|, and Σ η · threshold."""
    audience, floors = problem.goal.audience, known.only(Kind.FLOOR)
    bound = problem.floors(floors.step, floors.index)
    slack = opinions[floors.step, audience.people[floors.index]] - bound
    worst = _shortfall(problem, opinions)
    return worst, float(floors.value @ np.abs(slack)), float(floors.value @ bound)


def _shortfall(problem: Problem[Any], opinions: Floats) -> float:
    audience, window = problem.goal.audience, opinions[problem.from_step :]
    if problem.fallback is None:
        return float((audience.threshold - audience.of(window.min(axis=0))).max())
    steps = np.arange(problem.from_step, problem.steps + 1)[:, None]
    floors = problem.floors(steps, np.arange(len(audience.people)))
    return float((floors - audience.of(window)).max())


def _level_terms(
    problem: Problem[Any], opinions: Floats, known: Multipliers
) -> tuple[float, float, float]:
    """The worst shortfall in units of opinion, Σ μ · |slack|, and no part in a dual."""
    goal, levels = problem.goal, known.only(Kind.LEVEL)
    score, gradient = goal.psi.score(goal.audience.of(opinions[problem.from_step :]))
    start = [goal.score] * (problem.first - problem.from_step)
    miss = np.concatenate([start, level_scores(problem)]) - score
    slack = levels.value @ np.abs(miss[levels.step - problem.from_step])
    return float(shortfall_in_opinion(miss, gradient).max()), slack, 0.0
