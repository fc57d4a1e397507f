"""One descent for the group goal, by a sequence of projections.

Each step goes down the cost's gradient by a length α and projects the result onto the limits and
onto ψ's tangent planes. α = 1 is the plain linearisation, which can oscillate; Barzilai and
Borwein's α follows the curvature instead.

The spectral projected gradient may fall short of the goal on its way, and is usually enough. Where
it goes astray, a feasible descent takes over from the best plan so far: its every step meets the
goal and costs less.
"""

from __future__ import annotations

from collections import deque
from dataclasses import dataclass

import numpy as np

from ferment_abm.control.solution import Multipliers, Solution
from ferment_abm.control.solvers.sqp.subproblem import GroupSubproblem, Point
from ferment_abm.support import progress
from ferment_abm.support.arrays import Floats

STATIONARY = 3e-7  # the cost is then right to about the square of this
_SPECTRAL_STEPS, _FEASIBLE_STEPS = 400, 100  # one that ends well takes tens
_PATIENCE = 40  # spectral steps that may pass without a shorter stride
_HANDOVERS = 1e-2, 1e-3, 1e-5  # strides at which the feasible descent lets the other try again
_MEMORY, _ARMIJO = 8, 1e-4  # of Grippo, Lampariello and Lucidi's non-monotone line search
_HALVINGS = 40  # after which a step is lost in rounding
_ALPHAS = 1e-6, 100  # safeguards on Barzilai and Borwein's step length


@dataclass(frozen=True, eq=False)
class _End:
    """A point that meets the goal, and whether it is a local optimum."""

    point: Point
    known: Multipliers
    settled: bool = False


def descend(subproblem: GroupSubproblem, start: Solution) -> Solution | None:
    """The end of the descent; or else the best point on it that met the goal, if any did."""
    with progress.task("Planning") as advance:
        point = subproblem.at((start.inputs @ subproblem.response.L).ravel())
        end = _spectral_projected_gradient(point, start.multipliers, advance)
        for stationary in _HANDOVERS:
            if end is not None and not end.settled:
                end = _feasible_descent(end, stationary, advance)
                end = _spectral_projected_gradient(end.point, end.known, advance)
    if end is None:
        return None
    return Solution(end.point.inputs, end.known, reuse=subproblem.response)


def _spectral_projected_gradient(
    point: Point, known: Multipliers, advance: progress.Advance
) -> _End | None:
    recent: deque[Point] = deque(maxlen=_MEMORY)
    best, alpha, shortest, waited = None, 1.0, np.inf, 0
    for _ in range(_SPECTRAL_STEPS):
        step = point.projected(alpha, known)
        trial, known = step or (point, known)
        stride = _stride(point, trial, alpha)
        if point.holds:
            settled = step is not None and stride <= STATIONARY
            if best is None or point.cost <= best.point.cost * (1 + 1e-7 * settled):
                best = _End(point, known, settled)
            if settled:
                return best
        shortest, waited = min(shortest, stride), 0 if stride < shortest else waited + 1
        if step is None or stride == 0 or waited > _PATIENCE:
            break
        moved: Point | None = trial
        if point.within_limits:
            recent.append(point)
            moved = _line_search(recent, trial, known, np.inf if best is None else best.point.cost)
        if moved is None:
            break
        point, alpha = moved, _barzilai_borwein(point, moved, known)
        advance()
    last = _restored(point, known, np.inf if best is None else best.point.cost, 30)
    return best if last is None else _End(last, known)


def _line_search(
    recent: deque[Point], trial: Point, known: Multipliers, enough: float
) -> Point | None:
    """From the latest point towards `trial`, by cost plus a penalty for shortfall.

    That sum may rise for a few steps, as spectral step lengths need. A cost of `enough` is known
    to meet the goal, so no step goes far above it, whatever the multipliers say.
    """
    point, mu = recent[-1], trial.subproblem.by_step(known)
    penalty = 2 * (mu + mu.mean()) if mu.any() else np.full(len(mu), point.cost / len(mu))

    def merit(at: Point) -> float:
        return at.cost + float(penalty @ np.maximum(at.miss, 0))

    bar = max(map(merit, recent)) * (1 + 1e-13)
    for _ in range(_HALVINGS):
        gain = _ARMIJO * float(np.square(trial.v - point.v).sum())
        if trial.cost <= 2 * enough and merit(trial) <= bar - gain:
            return trial
        trial = point.subproblem.at((point.v + trial.v) / 2, (point.opinions + trial.opinions) / 2)
    return None


def _feasible_descent(end: _End, stationary: float, advance: progress.Advance) -> _End:
    point, known, alpha = end.point, end.known, 0.25
    for _ in range(_FEASIBLE_STEPS):
        if alpha < 1e-7 or (step := point.projected(alpha, known)) is None:
            break
        trial, known = step
        if _stride(point, trial, alpha) <= stationary:
            break
        if (moved := _restored(trial, known, point.cost, 6)) is None:
            alpha /= 4
        else:
            point, alpha = moved, min(_barzilai_borwein(point, moved, known), 3 * alpha, 1.0)
        advance()
    return _End(point, known)


def _restored(point: Point, known: Multipliers, most: float, rounds: int) -> Point | None:
    """The nearest point that meets the goal, by Newton's method, if it costs less than `most`."""
    for _ in range(rounds):
        if point.holds:
            return point if point.cost < most else None
        if point.cost > 2 * most or (step := point.projected(0.0, known)) is None:
            break
        point = step[0]
    return None


def _stride(point: Point, trial: Point, alpha: float) -> float:
    """The length of a step for α = 1, relative to the inputs: zero at a local optimum."""
    length = float(np.linalg.norm(trial.v - point.v)) / alpha
    return length / np.sqrt(point.cost) if point.cost else (np.inf if length else 0.0)


def _barzilai_borwein(before: Point, after: Point, known: Multipliers) -> float:
    """The step length from the change of the Lagrangian's gradient, ∇/2 = v − Jᵀμ/2."""
    step, mu = after.v - before.v, after.subproblem.by_step(known)
    change: Floats = step - (mu @ after.tangents - mu @ before.tangents) / 2
    size = np.abs(change).max() or 1.0
    curvature = float(step @ (change / size)) / size
    if curvature <= 0:
        return 4.0
    return float(np.clip(curvature / np.square(change / size).sum(), *_ALPHAS))
