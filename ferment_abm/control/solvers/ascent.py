"""The average goal's solver: spectral projected gradient ascent within the budget.

The objective is the mean of ψ over the window. The unknown is w = R^½ u / √budget, so that the
budget is the unit ball. Limits enter as an augmented Lagrangian (the method of multipliers). The
problem is not convex, so the plan is the best of ascents from several starts.
"""

from __future__ import annotations

import bisect
import math
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from ferment_abm.control.certificate import STATIONARITY
from ferment_abm.control.feasibility import envelope
from ferment_abm.control.goals.psi import PsiFunction
from ferment_abm.control.plan import Plan, examine
from ferment_abm.control.problem import TOLERANCE, Problem
from ferment_abm.control.solution import ConstraintKind, Multipliers, Solution
from ferment_abm.dynamics.protocol import costates
from ferment_abm.errors import GoalError
from ferment_abm.support import progress
from ferment_abm.support.arrays import Floats

Weights = dict[ConstraintKind, Floats]  # multipliers: a row for each step from 1, or for each input


@dataclass(frozen=True, eq=False)
class AscentPoint:
    """The objective at `w`. `weights` are the multipliers that its violations call for."""

    w: Floats
    level: float
    value: float
    gradient: Floats
    weights: Weights
    violation: float


class Objective:
    """`sign` times the mean of ψ, in units of `unit`, less the penalties. Higher is better."""

    def __init__(self, problem: Problem, sign: float = 1.0) -> None:
        assert problem.goal.measure is not None
        self.problem, self.sign, self.psi = problem, sign, problem.goal.measure
        prices, self.radius = problem.prices, math.sqrt(problem.goal.budget or 0.0)
        self._root = np.linalg.cholesky(prices.R) if prices.coupled else np.sqrt(prices.R)
        # What the whole budget moves one opinion by: violations are measured in that.
        self.reach = self.radius / math.sqrt(
            np.diagonal(prices.R).mean() if prices.coupled else prices.R.mean()
        )
        self.window = problem.steps - problem.from_step + 1
        self.unit, self.penalty, self.passes = 1.0, 0.0, 0
        self.weights: Weights = {}

    def inputs(self, w: Floats) -> Floats:
        """u, from w."""
        if self.problem.prices.coupled:
            return self.radius * np.linalg.solve(self._root.T, w.T).T
        return self.radius * w / self._root

    def unknowns(self, inputs: Floats) -> Floats:
        """w, from u."""
        w = inputs @ self._root if self.problem.prices.coupled else inputs * self._root
        return w / self.radius

    def at(self, w: Floats) -> AscentPoint:
        """One pass forward, and one back."""
        problem, audience = self.problem, self.problem.goal.audience
        self.passes += 1
        inputs = self.inputs(w)
        x = problem.simulate(inputs)
        levels, slopes = self.psi.slopes(audience.of(x[problem.from_step :]))
        eta = np.zeros(x.shape)
        slopes *= self.sign / (self.window * self.unit)
        eta[problem.from_step :] = audience.among(x.shape[1], slopes)
        steps, worth = np.arange(1, len(x)), np.zeros(inputs.shape)
        violations = {
            kind: limit.violation(steps, x[1:])
            for kind, (_, limit) in problem.constraints.items()
            if kind != ConstraintKind.GOAL
        }
        if problem.max_input is not None:
            violations[ConstraintKind.MOST] = np.abs(inputs) - problem.max_input
        weights: Weights = {}
        charge = 0.0
        for kind, violation in violations.items():
            pressed = self.weights.get(kind, 0.0) + violation * (self.penalty / self.reach)
            weights[kind] = y = np.maximum(pressed, 0, out=pressed)
            charge += float(np.vdot(y, y)) / (2 * self.penalty or 1.0)
            if kind == ConstraintKind.MOST:
                worth -= np.sign(inputs) * y / self.reach
            else:
                eta[1:] += problem.constraints[kind].constraint.gradient(
                    steps, x[1:], y / self.reach
                )
        for t, lam in costates(problem.dynamics, x, eta[:0:-1]):
            worth[t] += problem.channel.transpose(lam)
        level = float(levels.mean())
        worst = max((float(part.max(initial=0)) for part in violations.values()), default=0.0)
        value = self.sign * level / self.unit - charge
        return AscentPoint(w, level, value, self._by_unknowns(worth), weights, worst)

    def _by_unknowns(self, worth: Floats) -> Floats:
        if self.problem.prices.coupled:
            return self.radius * np.linalg.solve(self._root, worth.T).T
        return self.radius * worth / self._root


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
class AscentResult:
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


def ascend(
    problem: Problem, start: Floats | AscentResult, tolerance: float, sign: float = 1.0
) -> AscentResult:
    """Climb from `start` to a local maximum of `sign` times the level, within `tolerance`."""
    objective = Objective(problem, sign)
    w = _within(objective.unknowns(start.inputs if isinstance(start, AscentResult) else start))
    point = objective.at(w)
    objective.unit = float(np.linalg.norm(point.gradient)) or 1.0
    objective.penalty, to_level = _FIRST_PENALTY, objective.unit / objective.reach
    opinions = problem.steps * problem.dynamics.size
    wanted = _PASSES_PER_DIGIT * math.log10(tolerance) ** 2 * (_LIMITED if problem.limited else 1)
    most = max(int(min(wanted, _MOST_OPINIONS / opinions)), _LEAST_PASSES)
    aim, allowed = tolerance, problem.scale * max(TOLERANCE / 10, tolerance / 30)
    if isinstance(start, AscentResult):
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
    return AscentResult(
        objective.inputs(point.w),
        point.level,
        {kind: y * to_level for kind, y in point.weights.items()},
        price / (2 * objective.radius**2),
        _residual(point),
        point.violation,
        objective.passes,
    )


def _climb(objective: Objective, point: AscentPoint, tolerance: float, most: int) -> AscentPoint:
    recent = deque([point.value], _MEMORY)
    length = 1 / (1 + objective.penalty) if objective.problem.limited else 1.0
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


def _residual(point: AscentPoint) -> float:
    """The sine of the angle between gradient and inputs on the sphere; inside, the gradient."""
    steepness, length = float(np.linalg.norm(point.gradient)), float(np.linalg.norm(point.w))
    if not steepness:
        return 0.0
    outward = float(np.linalg.norm(point.gradient / steepness - point.w))
    return min(outward, steepness) if length < 1 - _ROUNDING**0.5 else outward


def _within(w: Floats) -> Floats:
    return w / max(float(np.linalg.norm(w)), 1.0)


FINE = 0.3 * STATIONARITY
ROUGH = 2e-3  # its square is the error in the level: enough to tell two local optima apart
_REPLANNING = 1e-4  # from a warm start, of which only the first step is used
_SPENT = 1e-4  # a plan that leaves more than this share has to say why
_MANY_STARTS = 50_000  # up to so many opinions in a run, each recruit is tried alone too
_MOST_ALONE = 3
_LEFT_UNSPENT = 1e-10  # of the inputs: left unspent, so that no cost is a hair over its budget
_FINEST_SHRINKING = 2**40


class Ascent:
    """A Solver for any dynamics. Its time and memory are linear in people × steps."""

    def refuses(self, problem: Problem) -> str | None:
        return None if problem.goal.averaged else "takes only the average goal"

    def solve(self, problem: Problem, start: Solution | None) -> Solution:
        if start is not None and start.inputs.any() and problem.goal.budget:
            return plan_at(problem, ascend(problem, start.inputs, _REPLANNING))
        plain = trivial_plan(problem)
        if plain is not None:
            return plain
        with progress.task("Planning"):
            return plan_at(problem, ascend(problem, best_ascent(problem), FINE))


def trivial_plan(problem: Problem) -> Plan | None:
    """The plan, if it takes no search: there is no budget, or it pays for the hardest push."""
    if not (problem.goal.budget and len(problem.controlled)):
        return _checked(problem, Solution(np.zeros((problem.steps, len(problem.controlled)))))
    if not (problem.monotone and problem.limited):
        return None
    inputs = envelope(problem, whole=True).inputs
    if problem.cost(inputs) > problem.goal.budget or _passes_limits(problem, inputs):
        return None
    return _capped(problem, inputs, "reach", 0.0)


def best_ascent(problem: Problem, sign: float = 1.0) -> AscentResult:
    """The best of rough ascents from several starts. One within the limits beats any other."""
    ascents = [ascend(problem, sign * start, ROUGH, sign) for start in starts(problem)]
    return max(ascents, key=lambda s: (s.violation <= ROUGH * problem.scale, sign * s.level))


def starts(problem: Problem) -> Iterator[Floats]:
    """The budget spent evenly; early; late; and on single recruits.

    Where ψ is steep and the budget small, it pays to win people for a while, or in one corner.
    """
    steps, count = problem.steps, len(problem.controlled)
    time = np.arange(steps)[:, None]
    shapes = [np.ones((steps, count))]
    if steps > 1:
        early = np.ones(count) * (time < problem.first + (steps - problem.first) / 4)
        shapes += [early, np.ones(count) * (time >= steps * 3 // 4)]
    if count > 1 and steps * problem.dynamics.size <= _MANY_STARTS:
        shapes += [np.tile(np.eye(1, count, k), (steps, 1)) for k in range(min(count, _MOST_ALONE))]
    for shape in shapes:
        yield shape * math.sqrt((problem.goal.budget or 0.0) / problem.cost(shape))


def plan_at(problem: Problem, ascent: AscentResult) -> Plan:
    """An ascent as a plan: within the limits, and spending nothing on people already won."""
    inputs, psi = ascent.inputs * (1 - _LEFT_UNSPENT), _psi(problem)
    if problem.max_input is not None:
        inputs = inputs.clip(-problem.max_input, problem.max_input)
    if _passes_limits(problem, inputs) and not _passes_limits(problem, 0 * inputs):
        inputs = inputs * (1 - _least(lambda cut: not _passes_limits(problem, inputs * (1 - cut))))
    won = psi.level_of(psi.highest_score)
    if ascent.level >= won:
        share = _least(lambda share: mean_level(problem, inputs * share) >= won)
        if not _passes_limits(problem, inputs * share):
            return _capped(problem, inputs * share, "saturation", 0.0)
    if problem.cost(inputs) < (problem.goal.budget or 0.0) * (1 - _SPENT) or not ascent.price:
        why = "reach" if ascent.residual <= _REPLANNING else "stalled"
        return _capped(problem, inputs, why, ascent.residual)
    window = np.arange(problem.first, problem.steps + 1)
    each = 1 / (problem.steps - problem.from_step + 1)
    parts = [Multipliers.of(ConstraintKind.GOAL, window, 0 * window, each / ascent.price)]
    for kind in ascent.weights.keys() - {ConstraintKind.MOST}:
        weights = ascent.weights[kind]
        step, person = np.nonzero(weights)
        parts.append(Multipliers.of(kind, step + 1, person, weights[step, person] / ascent.price))
    return _checked(problem, Solution(inputs, Multipliers.join(*parts)))


def mean_level(problem: Problem, inputs: Floats) -> float:
    """The mean of ψ over the window, by plain simulation."""
    window = problem.simulate(inputs)[problem.from_step :]
    return float(_psi(problem).level(problem.goal.audience.of(window)).mean())


def _capped(problem: Problem, inputs: Floats, why: str, residual: float) -> Plan:
    """More budget is worth nothing here, so no multipliers in units of the cost exist."""
    plan = _checked(problem, Solution(inputs, capped=why))
    status = "local optimum" if residual <= _REPLANNING else "feasible"
    return replace(
        plan, certificate=replace(plan.certificate, status=status, stationarity=residual)
    )


def _checked(problem: Problem, solution: Solution) -> Plan:
    plan = examine(problem, solution)
    if not plan.holds:
        raise GoalError(
            "No plan was found that keeps everyone within the limits on this budget. Raise "
            "goal.budget, or loosen the limits."
        )
    score = _psi(problem).score_of(mean_level(problem, plan.inputs))
    # No threshold is met at a price here, so nobody is a bottleneck.
    return replace(plan, score=score, marginal_cost=0 * plan.marginal_cost)


def _passes_limits(problem: Problem, inputs: Floats) -> bool:
    return problem.limited and problem.excess(inputs, problem.simulate(inputs)) > TOLERANCE / 2


def _least(enough: Callable[[float], bool]) -> float:
    """The least share from 0 to 1 that is enough."""
    steps = range(_FINEST_SHRINKING)
    return bisect.bisect_left(steps, True, key=lambda k: enough(k / len(steps))) / len(steps)


def _psi(problem: Problem) -> PsiFunction:
    assert problem.goal.measure is not None
    return problem.goal.measure
