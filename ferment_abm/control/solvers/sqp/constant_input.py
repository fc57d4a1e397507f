"""Constant inputs for the goals on ψ, for many sets of people, or many starts, at once.

Opinions are base + K v, and K stacks one matrix for each case. The input is a direction of unit
length and a radius: the direction climbs ψ, and the radius is the least that reaches the level.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ferment_abm.control.goals.psi import PsiFunction
from ferment_abm.support.arrays import Floats

# A radius that has grown past this never reaches the level.
ENDLESS = 1e100


class ConstantOptimum(NamedTuple):
    """For each case, the input `radius` · `direction`, and the `score` that it reaches."""

    direction: Floats
    radius: Floats
    score: Floats


def radius_for(
    psi: PsiFunction, base: Floats, rise: Floats, score: float, guess: Floats, tolerance: float
) -> tuple[Floats, Floats, Floats]:
    """The θ ≥ 0 at which each base + θ · rise has this score; also its score and gradient.

    Each base must fall short of the score. Newton's method, kept inside a bracket.
    """
    low, high = np.zeros(len(rise)), np.full(len(rise), np.inf)
    theta, leap = guess, 4.0
    for _ in range(200):
        reached, gradient = psi.score(base + theta[:, None] * rise)
        miss = np.nan_to_num(score - reached)
        low, high = np.where(miss > 0, theta, low), np.where(miss > 0, high, theta)
        with np.errstate(all="ignore"):
            newton = theta + miss / np.einsum("cn,cn->c", gradient, rise)
        near = tolerance * theta
        done = (abs(newton - theta) <= near) | (high - low <= near) | (low >= ENDLESS) | (miss == 0)
        if done.all():
            break
        outer = np.minimum(high, np.minimum(leap * theta, ENDLESS))
        halved = np.where(low > 0, np.sqrt(low) * np.sqrt(outer), high / leap)
        bisected = np.where(np.isinf(high), outer, halved)
        # A far-off Newton step is slow on a saturated sigmoid, so it gives way in the end.
        usable = (newton > low) & (newton < outer) & (leap < 1e4)
        theta = np.where(done, theta, np.where(usable, newton, bisected))
        leap *= 2
    return theta, reached, gradient


def climb(
    psi: PsiFunction,
    base: Floats,
    K: Floats,
    direction: Floats,
    *,
    score: float | None = None,
    radius: float = 1.0,
    tolerance: float = 1e-4,
) -> ConstantOptimum:
    """A local optimum for each case, from these first directions.

    With a `score`, the shortest v that reaches it; without, the best v of this `radius`.
    """
    theta = np.full(len(direction), radius)
    stride = np.ones(len(direction))
    direction = _unit(direction)
    for _ in range(200):
        rise = _times(K, direction)
        if score is None:
            reached, gradient = psi.score(base + theta[:, None] * rise)
        else:
            theta, reached, gradient = radius_for(psi, base, rise, score, theta, tolerance**2)
        turn = _unit((gradient[:, None, :] @ K)[:, 0]) - direction
        moving = (stride * np.abs(turn).max(axis=1) > tolerance) & (theta < ENDLESS)
        if not moving.any():
            break
        trial = _unit(direction + stride[:, None] * turn)
        better = psi.score(base + theta[:, None] * _times(K, trial)).value > reached
        direction = np.where((better & moving)[:, None], trial, direction)
        stride = np.where(better, np.minimum(1.2 * stride, 1.0), 0.4 * stride)
    return ConstantOptimum(direction, theta, reached)


def _times(K: Floats, v: Floats) -> Floats:
    return (K @ v[:, :, None])[:, :, 0]


def _unit(v: Floats) -> Floats:
    v = v / np.maximum(np.abs(v).max(axis=1, keepdims=True), 1e-300)
    return np.asarray(v / np.maximum(np.sqrt((v * v).sum(axis=1, keepdims=True)), 1e-300))
