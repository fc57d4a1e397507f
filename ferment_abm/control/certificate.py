"""Pontryagin's conditions for a plan, worked out by plain simulation and apart from any solver."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ferment_abm.control.problem import TOLERANCE, Problem
from ferment_abm.control.solution import ConstraintKind, Multipliers
from ferment_abm.dynamics.protocol import costates
from ferment_abm.support.arrays import Floats

# Stationarity enters the cost squared, so it is allowed more than the other residuals.
STATIONARITY = 1e-5
NEAR_OPTIMAL = 1e-3  # of the cost: what a plan may leave unsaved where the last digits are dear
# Among this many people a pass takes seconds, and the last 1% takes most of the passes.
HUGE_PEOPLE, WIDEST_GAP = 250_000, 0.01
_NEGLIGIBLE = 1e-8  # of what the thresholds are worth: a cost below this is rounding


@dataclass(frozen=True)
class Certificate:
    """Relative residuals, each zero at an exact optimum.

    `status` is "optimal" (a convex problem) or "local optimum" (any other: those have no duality
    gap); "near optimal" (proven within 0.1% of the least cost) or "near local optimum" (the same
    for the problem as linearised at this plan); or "feasible" (the goal holds, but a cheaper plan
    may lie close by).
    """

    status: str
    feasibility: float
    stationarity: float
    complementarity: float
    duality_gap: float | None


class Verification(NamedTuple):
    """A certificate, and what is found while working it out."""

    certificate: Certificate
    costate: Floats  # Bᵀλ(t)
    marginal_cost: Floats  # the goal's Σ η(t)
    lower_bound: float | None  # for a convex problem, a cost below which no plan lies


def stated_gap(people: int) -> float:
    """The share of the least cost within which a plan for so many people is meant to come."""
    return WIDEST_GAP if people > HUGE_PEOPLE else NEAR_OPTIMAL


def exact(certificate: Certificate) -> bool:
    """Whether the conditions for an optimum hold to full precision."""
    return certificate.status in ("optimal", "local optimum")


def certify(problem: Problem, inputs: Floats, opinions: Floats, known: Multipliers) -> Verification:
    """Check the optimality conditions for these `inputs`, whose simulation gave `opinions`."""
    marginal_cost = np.zeros(problem.dynamics.size)
    costate = np.empty(inputs.shape)
    etas = _etas(problem, opinions, known, marginal_cost)
    for t, lam in costates(problem.dynamics, opinions, etas):
        costate[t] = problem.channel.transpose(lam)
    shortfall, terms = _violations(problem, opinions, known)
    best, cost = problem.prices.best_inputs(costate, problem.max_input), problem.cost(inputs)
    # Where next to nothing is spent, residuals are set against what the thresholds are worth.
    worth = max(cost, marginal_cost.sum() * problem.scale, (_NEGLIGIBLE * problem.scale) ** 2)
    # The cost less the dual's value: what the Hamiltonian could still gain, and the priced slack.
    gain = np.vdot(costate - problem.prices.times(best + inputs), best - inputs)
    unsaved, signed = float(gain - terms.sum()), bool((known.value >= 0).all())
    gap = float(abs(unsaved) / worth) if problem.convex else None

    feasibility = max(shortfall / problem.scale, problem.excess(inputs, opinions))
    stationarity = math.sqrt(problem.cost(inputs - best) / max(cost, _NEGLIGIBLE * worth))
    slack = float(np.abs(terms).sum() / worth)
    status = "optimal" if problem.convex else "local optimum"
    if not (signed and stationarity <= STATIONARITY and max(slack, gap or 0.0) <= TOLERANCE):
        near = signed and abs(unsaved) <= NEAR_OPTIMAL * (cost - unsaved)
        status = f"near {status}" if near else "feasible"
    # Rounding, and the miss that a plan is allowed, can put the dual a hair above the cost.
    bound = min(max(cost - unsaved, 0.0), cost) if signed else 0.0
    certificate = Certificate(status, feasibility, stationarity, slack, gap)
    return Verification(certificate, costate, marginal_cost, bound if problem.convex else None)


def _etas(
    problem: Problem, opinions: Floats, known: Multipliers, marginal_cost: Floats
) -> Iterator[Floats | None]:
    """η(T), η(T−1), …; the goal's part of each is also added to `marginal_cost`."""
    asked = problem.constraints
    widths = {kind: len(goal.deficit(problem.initial)) for kind, (_, goal) in asked.items()}
    for steps, at in problem.blocks(1):
        eta = None
        for kind, (_, constraints) in asked.items():
            some = known.only(kind).within(at)
            if len(some):
                weights = np.zeros((len(steps), widths[kind]))
                weights[some.step - at.start, some.index] = some.value
                part = constraints.gradient(steps, opinions[at], weights)
                if kind == ConstraintKind.GOAL:
                    marginal_cost += part.sum(axis=0)
                eta = part if eta is None else eta + part
        yield from [None] * len(steps) if eta is None else eta[::-1]


def _violations(problem: Problem, opinions: Floats, known: Multipliers) -> tuple[float, Floats]:
    """The goal's worst miss in units of opinion, and multiplier × violation for all that bind."""
    worst, terms = [], [np.zeros(0)]
    for kind, (first, constraints) in problem.constraints.items():
        for steps, at in problem.blocks(first):
            violation = constraints.violation(steps, opinions[at])
            some = known.only(kind).within(at)
            terms.append(some.value * violation[some.step - at.start, some.index])
            if kind == ConstraintKind.GOAL:
                worst.append(constraints.in_opinions(opinions[at], violation).max())
    return float(np.max(worst)), np.concatenate(terms)
