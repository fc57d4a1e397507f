"""Spectral projected gradient on the unit ball, inside the method of multipliers."""

from __future__ import annotations

import math
from collections import deque
from dataclasses import dataclass

import numpy as np

from ferment_abm.control.problem import TOLERANCE, Problem
from ferment_abm.control.solvers.ascent.objective import Objective, Point, Weights
from ferment_abm.support.arrays import Floats

_MEMORY = 8  # values of which a step need only beat the worst: spectral steps are not monotone
_ARMIJO, _ROUNDING, _MOST_HALVINGS = 1e-4, 1e-14, 30
_LONGEST_STEP = 1e3  # in radii: the projection of a longer one is the same
_FIRST_PENALTY = 3.0  # a few times the curvature of the ball
_PENALTY_GROWTH, _GOOD_FALL = 3.0, 0.35  # it grows where a round leaves more than that share
_FIRST_ROUND, _TIGHTENING = 0.03, 0.2  # the residual at which a round ends, and its fall
_MOST_ROUNDS = 40
# Passes for one ascent: so many times the square of its tolerance's digits; fewer if they are dear.
_PASSES_PER_DIGIT, _MOST_OPINIONS, _LEAST_PASSES = 12, 5e8, 40
_LIMITED = 4  # times as many, for the rounds of the multipliers


@dataclass(frozen=True, eq=False)
class Summit:
    """Where an ascent ended. `weights` are in units of the level for a unit of opinion.

    `price` is what a unit of the budget is worth there, and `residual` is 0 at a stationary point.
    """

    inputs: Floats
    level: float
    weights: Weights
    price: float
    residual: float
    violation: float
    passes: int


def ascend(problem: Problem, start: Floats | Summit, tolerance: float, sign: float = 1.0) -> Summit:
    """From these inputs to a local best of `sign` times the level, to within the `tolerance`."""
    objective = Objective(problem, sign)
    w = _within(objective.unknowns(start.inputs if isinstance(start, Summit) else start))
    point = objective.at(w)
    objective.unit = float(np.linalg.norm(point.gradient)) or 1.0
    objective.penalty, to_level = _FIRST_PENALTY, objective.unit / objective.reach
    opinions = problem.steps * problem.dynamics.size
    wanted = _PASSES_PER_DIGIT * math.log10(tolerance) ** 2 * (_LIMITED if problem.limited else 1)
    most = max(int(min(wanted, _MOST_OPINIONS / opinions)), _LEAST_PASSES)
    aim, allowed = tolerance, problem.scale * max(TOLERANCE / 10, tolerance / 30)
    if isinstance(start, Summit):
        objective.weights = {kind: y / to_level for kind, y in start.weights.items()}
    elif problem.limited:
        aim = max(_FIRST_ROUND, tolerance)
    before = math.inf
    for _ in range(_MOST_ROUNDS):
        point = _climb(objective, objective.at(point.w), aim, most)
        # Multipliers that still move belong to limits that are passed, or that no longer bind.
        moved = max(
            (np.abs(y - objective.weights.get(k, 0.0)).max() for k, y in point.weights.items()),
            default=0.0,
        )
        error = float(moved) * objective.reach / objective.penalty
        if (error <= allowed and _residual(point) <= tolerance) or objective.passes >= most:
            break
        if not problem.limited:
            break
        if error > max(_GOOD_FALL * before, allowed):
            objective.penalty *= _PENALTY_GROWTH
        objective.weights, before = point.weights, error
        aim = max(aim * _TIGHTENING, tolerance * min(allowed / max(error, allowed) * 100, 1))
    price = max(float(np.vdot(point.gradient, point.w)), 0) * objective.unit
    return Summit(
        objective.inputs(point.w),
        point.level,
        {kind: y * to_level for kind, y in point.weights.items()},
        price / (2 * objective.radius**2),
        _residual(point),
        point.violation,
        objective.passes,
    )


def _climb(objective: Objective, point: Point, tolerance: float, most: int) -> Point:
    recent = deque([point.value], _MEMORY)
    length = 1 / (1 + objective.penalty * objective.problem.limited)
    while _residual(point) > tolerance and objective.passes < most:
        direction = _within(point.w + length * point.gradient) - point.w
        rise, floor = float(np.vdot(direction, point.gradient)), min(recent)
        for halvings in range(_MOST_HALVINGS):
            trial = objective.at(point.w + direction / 2**halvings)
            if trial.value >= floor + _ARMIJO * rise / 2**halvings - _ROUNDING * abs(floor):
                break
        else:
            break
        moved, steepness = trial.w - point.w, float(np.linalg.norm(trial.gradient))
        bend = float(np.vdot(moved, point.gradient - trial.gradient))
        longest = _LONGEST_STEP / (steepness or 1.0)
        length = min(float(np.vdot(moved, moved)) / bend, longest) if bend > 0 else longest
        point = trial
        recent.append(point.value)
        if not moved.any():
            break
    return point


def _residual(point: Point) -> float:
    """The sine of the angle between gradient and inputs on the sphere; inside, the gradient."""
    steepness, length = float(np.linalg.norm(point.gradient)), float(np.linalg.norm(point.w))
    if not steepness:
        return 0.0
    outward = float(np.linalg.norm(point.gradient / steepness - point.w))
    return min(outward, steepness) if length < 1 - _ROUNDING**0.5 else outward


def _within(w: Floats) -> Floats:
    return w / max(float(np.linalg.norm(w)), 1.0)
