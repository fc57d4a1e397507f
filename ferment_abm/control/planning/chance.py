"""A plan that holds as a whole in a given share of noisy futures: a joint chance constraint.

Each bound is tightened by z standard deviations of its opinion at its step. The union bound gives a
z that is too careful, since errors are correlated and few bounds bind. So z is found on simulated
futures: the k-th worst of them misses by q(z) deviations, and a secant search brings q to zero.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import special

from ferment_abm.control.feasibility import envelope_decides
from ferment_abm.control.goals.bounds import Bounds
from ferment_abm.control.planning.futures import Futures, deviations
from ferment_abm.control.problem import TOLERANCE, Problem
from ferment_abm.errors import GoalError, SolverError
from ferment_abm.support.arrays import Floats

MOST_Z = 8.0  # no simulated future strays so far
_DOUBT = 0.05  # the chance that luck in the futures lets a plan pass that holds too rarely
_CLOSE = 0.04  # deviations to spare at which the search ends: some tenths of a percent of the cost
_MOST_TRIALS = 10
_SLOPES = 0.2, 2.0  # −dq/dz is 1 where every bound binds, and a secant is kept near that
_ROOM = 0.995  # of what the hardest push leaves: at the very edge, plans are hard to find


@dataclass(frozen=True, eq=False)
class MarginTrial:
    """What came of planning with `margins` of `z` standard deviations.

    `misses` says by how many deviations that plan misses the goal in each future, in rising order.
    """

    z: float
    margins: Floats
    misses: Floats


@dataclass(frozen=True, eq=False)
class Chance:
    """The demand that the goal of `problem` hold in the share `confidence` of all futures."""

    problem: Problem
    confidence: float
    futures: Futures

    @cached_property
    def deviations(self) -> Floats:
        """The standard deviations of the audience's opinions, (steps + 1, c)."""
        return deviations(self.problem, self.futures.noise, self.futures.fixed)

    @property
    def union_bound_z(self) -> float:
        """The z of the union bound, which is sure to do under linear dynamics."""
        bounds = self.deviations[self.problem.first :].size
        return max(float(-special.ndtri((1 - self.confidence) / bounds)), 0.0)

    def misses(self, problem: Problem, inputs: Floats) -> Floats:
        """By how many deviations these inputs miss in each future, in rising order."""
        return np.sort(self.futures.misses(problem, inputs, self.deviations))

    def excess(self, misses: Floats) -> float:
        """q: the miss in the worst future that must still hold to bear out the confidence."""
        count = len(misses)
        # The most futures that a plan of just this confidence may be expected to hold in.
        lucky = math.ceil(special.bdtrik(1 - _DOUBT, count, self.confidence))
        return float(misses[min(lucky, count - 1)])

    def assured(self, misses: Floats) -> float:
        """The highest confidence that these misses bear out (Clopper and Pearson's bound)."""
        held = int(np.count_nonzero(misses <= 0))
        return float(special.betaincinv(held, len(misses) - held + 1, _DOUBT)) if held else 0.0

    def room(self, problem: Problem, hardest: Floats) -> Floats:
        """The largest margins that these recruits can keep, given their `hardest` push.

        Where `envelope_decides`, that push is the highest for all people and steps at once.
        So margins that are cut to it can always be kept, and as z grows they come to hold as
        often as any plan can. Otherwise nothing is known, and nothing is cut.
        """
        course = problem.simulate(hardest)
        if not envelope_decides(problem) or problem.excess(hardest, course) > TOLERANCE:
            return np.full(self.deviations.shape, np.inf)
        slack = -Bounds.on_audience(problem.goal).violation(np.arange(len(course)), course)
        return np.asarray(_ROOM * np.maximum(slack, 0))


def try_margins(
    chance: Chance, problem: Problem, room: Floats, plan: Callable[[Problem], Floats], z: float
) -> MarginTrial | None:
    """The trial of this z; None if `plan`, which gives a problem's inputs, finds none."""
    margins = np.minimum(z * chance.deviations, room)
    try:
        inputs = plan(replace(problem, goal=problem.goal.tightened(margins)))
    except (GoalError, SolverError):
        return None
    return MarginTrial(z, margins, chance.misses(problem, inputs))


class _RatedTrial(NamedTuple):
    """A `trial` with its q. It gives the confidence if `excess` is at most 0."""

    excess: float
    trial: MarginTrial


def least_margins(
    chance: Chance, attempt: Callable[[float], MarginTrial | None], z: float
) -> MarginTrial | None:
    """Search from `z` for the least margins that give the confidence.

    If no trial gives it, this returns the one that came nearest; if none had a plan, None.
    """
    # `low` is known to be too small. `high` is large enough, or so large that no plan was found.
    low, high = -math.inf, math.inf
    found: list[_RatedTrial] = []
    for _ in range(_MOST_TRIALS):
        trial = attempt(z)
        if trial is None:
            high, following = z, -math.inf
        else:
            q = chance.excess(trial.misses)
            found.append(_RatedTrial(q, trial))
            if -_CLOSE <= q <= 0:
                break
            low, high = (z, high) if q > 0 else (low, z)
            slope = 1.0
            if len(found) > 1 and math.isfinite(q):
                previous = found[-2]
                slope = np.clip((previous.excess - q) / (z - previous.trial.z), *_SLOPES)
            following = min(max(z + (q + _CLOSE / 2) / slope, 0.0), MOST_Z)
        if high == 0 or low == MOST_Z or high - low < _CLOSE / 2:
            break
        z = following if low < following < high else (max(low, 0) + high) / 2
    enough = [trial for q, trial in found if q <= 0]
    if enough:
        return min(enough, key=lambda trial: trial.z)
    return min(found, key=lambda rated: rated.excess).trial if found else None
