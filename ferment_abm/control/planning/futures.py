"""Simulated futures of a plan, in which each opinion gets a normal push of sd σ at each step.

Under linear dynamics the error e = x − planned course follows e(t+1) = J e(t) + σ w(t), whatever
the plan, and many futures go through J at once. Each also gives its mirror image −e, which
halves the work (antithetic variates). Other dynamics are stepped future by future.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ferment_abm.control.goals.bounds import Bounds
from ferment_abm.control.problem import PRECISION, Problem
from ferment_abm.support import progress
from ferment_abm.support.arrays import Bools, Floats

_BLOCK = 60_000  # errors stepped at once: they fit the processor's cache
_LEAST_COLUMNS = 16  # with fewer, a sparse product spends its time on the indices
_MOST_FUTURES = 20_000  # enough to know a chance of 95% to 0.3 points
_WORK = 4e7  # random numbers in a pass, about a second; more only where the confidence needs them
_FAILURES = 100  # futures expected to fail, which gives the risk to a fifth of itself
_LEAST_FUTURES = 1000
# Up to this many people the covariance is propagated whole; above, so many probes estimate it.
_EXACT_PEOPLE, _PROBES = 1000, 256
_NO_VARIANCE = 1e-40  # of a fixed person: not quite 0, since deviations are divided by


def futures_needed(problem: Problem, confidence: float) -> int:
    """How many futures to simulate."""
    least = max(math.ceil(round(_FAILURES / (1 - confidence), 6)), _LEAST_FUTURES)
    if not problem.dynamics.linear:  # each future is then stepped on its own, which is slow
        return least
    affordable = int(_WORK / (problem.dynamics.size * problem.steps))
    return max(least, min(affordable, _MOST_FUTURES))


def deviations(problem: Problem, noise: float, fixed: Bools | None = None) -> Floats:
    """The standard deviation of each opinion of the audience at each step, (steps + 1, c).

    Other than linear dynamics are replaced by their surrogate, since these only shape the margins.
    """
    dynamics = problem.dynamics if problem.dynamics.linear else problem.dynamics.linear_surrogate
    n, x, rng = dynamics.size, problem.initial, np.random.default_rng(0)
    variance = np.zeros((problem.steps + 1, n))
    struck = np.ones(n) if fixed is None else np.where(fixed, _NO_VARIANCE, 1.0)
    carried: Floats = np.zeros((n, n if n <= _EXACT_PEOPLE else _PROBES))
    for t in range(problem.steps):
        carried = dynamics.tangent(t, x, carried)
        if n <= _EXACT_PEOPLE:  # C ← J C Jᵀ + I
            carried = dynamics.tangent(t, x, np.ascontiguousarray(carried.T)) + np.diag(struck)
            variance[t + 1] = carried.diagonal()
        else:
            variance[t + 1] = np.einsum("ij,ij->i", carried, carried) / _PROBES + struck
            carried += np.sqrt(struck)[:, None] * rng.standard_normal(carried.shape)
    return noise * problem.goal.audience.of(np.sqrt(variance))


@dataclass(frozen=True)
class Futures:
    """So many futures under this `noise`. The `seed` makes them the same for every plan.

    It leaves alone those who are `fixed`.
    """

    noise: float
    count: int
    seed: int
    fixed: Bools | None = None

    def misses(self, problem: Problem, inputs: Floats, unit: Floats | None = None) -> Floats:
        """By how much each future misses the goal, (count,). At most 0 is held.

        That is the worst violation of anyone at any step, in `unit`, (steps + 1, c), or else in
        units of the noise. Where the goal asks for some of the audience, it is that of the last of
        those who do best.
        """
        bounds, course = Bounds.on_audience(problem.goal), problem.simulate(inputs)
        slack = PRECISION * problem.scale - bounds.violation(np.arange(len(course)), course)
        needed, n = (problem.goal.quota or bounds.quota) - 1, problem.dynamics.size
        lost = (slack[0] < 0) & (problem.from_step == 0)
        sides = (np.add, np.subtract) if problem.dynamics.linear else (np.add,)
        size = max(_BLOCK // n, _LEAST_COLUMNS)
        blocks = math.ceil(self.count / (size * len(sides)))
        rng, found = np.random.Generator(np.random.SFC64(self.seed)), []
        with progress.task("Simulating futures", blocks) as advance:
            for _ in range(blocks):
                errors: Floats = np.zeros((n, size))
                least = np.where(lost[:, None], -np.inf, np.full((len(sides), 1, size), np.inf))
                for t in range(1, problem.steps + 1):
                    errors = self._carried(problem, t - 1, course[t - 1], errors)
                    errors += rng.standard_normal(errors.shape)
                    if self.fixed is not None:
                        errors[self.fixed] = 0
                    if t < problem.from_step:
                        continue
                    for side, worst in zip(sides, least, strict=True):
                        left = side(slack[t, :, None] / self.noise, bounds.audience.of(errors.T).T)
                        if unit is not None:
                            left *= self.noise / unit[t, :, None]
                        np.minimum(worst, left, out=worst)
                found.append(np.partition(-least, needed, axis=1)[:, needed].T.ravel())
                advance()
        return np.concatenate(found)[: self.count]

    def _carried(self, problem: Problem, t: int, planned: Floats, errors: Floats) -> Floats:
        """What is left at the next step of these errors, which are in units of the noise."""
        dynamics = problem.dynamics
        if dynamics.linear:
            return dynamics.tangent(t, planned, errors)
        following = [dynamics.step(t, x) for x in planned + self.noise * errors.T]
        return np.asarray((np.array(following) - dynamics.step(t, planned)).T / self.noise)
