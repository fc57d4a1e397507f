"""The mean of ψ over the window, with the limits as an augmented Lagrangian.

The unknown is w = R^½ u / √budget, so that the budget is the unit ball.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ferment_abm.control.problem import Problem
from ferment_abm.control.solution import Kind
from ferment_abm.dynamics.protocol import costates
from ferment_abm.support.arrays import Floats

Weights = dict[Kind, Floats]  # multipliers: a row for each step from 1, or for each input


@dataclass(frozen=True, eq=False)
class Point:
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

    def at(self, w: Floats) -> Point:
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
            if kind != Kind.GOAL
        }
        if problem.max_input is not None:
            violations[Kind.MOST] = np.abs(inputs) - problem.max_input
        weights: Weights = {}
        charge = 0.0
        for kind, violation in violations.items():
            pressed = self.weights.get(kind, 0.0) + violation * (self.penalty / self.reach)
            weights[kind] = y = np.maximum(pressed, 0, out=pressed)
            charge += float(np.vdot(y, y)) / (2 * self.penalty or 1.0)
            if kind == Kind.MOST:
                worth -= np.sign(inputs) * y / self.reach
            else:
                eta[1:] += problem.constraints[kind][1].gradient(steps, x[1:], y / self.reach)
        for t, lam in costates(problem.dynamics, x, eta[:0:-1]):
            worth[t] += problem.channel.transpose(lam)
        level = float(levels.mean())
        worst = max((float(part.max(initial=0)) for part in violations.values()), default=0.0)
        value = self.sign * level / self.unit - charge
        return Point(w, level, value, self._by_unknowns(worth), weights, worst)

    def _by_unknowns(self, worth: Floats) -> Floats:
        if self.problem.prices.coupled:
            return self.radius * np.linalg.solve(self._root, worth.T).T
        return self.radius * worth / self._root
