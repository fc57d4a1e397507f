"""Least squares within the valid ranges, by Gauss–Newton steps.

With e the errors of the rows, G their derivatives by the values v, and J those by the unknown first
opinions z, a step minimises |e − G δv − J δz|² + λ |z + δz − z₀|². δz is eliminated, which leaves
a small quadratic programme in δv.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import linalg, optimize

from ferment_abm.errors import SolverError
from ferment_abm.fitting.estimate.predictor import Predictor
from ferment_abm.support.arrays import Floats, Ints

_MOST_ITERATIONS = 200
_HALVINGS = 30
_SETTLED = 1e-8  # a gain below this many error variances moves no value by 1e-4 standard errors
_NEARLY_SETTLED = 1e-2  # the same for a tenth of a standard error
_ROUNDING = 1e-26  # a mean squared error on [0, 1] that arithmetic alone can cause
_SNAP = 1e-9  # a value this near a bound is on it
_RIDGE = 1e-12  # keeps a value that the rows say nothing of where it is
# λ is that of a prior this many times as wide as the answers: enough to keep z finite where it is
# hardly heard, and too weak to bias v. It vanishes with the errors.
_PRIOR_WIDTH = 3


@dataclass(frozen=True, eq=False)
class PointEstimate:
    """`values` has a row a group. With `solves_gaps`, the gaps in `first` are estimated too."""

    predictor: Predictor
    values: Floats
    first: Floats
    solves_gaps: bool = False

    @cached_property
    def errors(self) -> Floats:
        """Observed less predicted, one entry a row."""
        return self.predictor.observed - self.predictor.predict(self.values, self.first)

    @property
    def unknown(self) -> Ints:
        """The people whose first opinions are estimated."""
        return self.predictor.gaps if self.solves_gaps else self.predictor.gaps[:0]

    @property
    def freedom(self) -> int:
        """The rows that the estimated first opinions leave over."""
        return max(len(self.errors) - len(self.unknown), 1)

    @property
    def variance(self) -> float:
        """The variance of an error."""
        return float(self.errors @ self.errors) / self.freedom


class Linearised:
    """The problem near an estimate. `slopes` is G, less what a change in z would do as well."""

    def __init__(self, estimate: PointEstimate) -> None:
        predictor, self.estimate = estimate.predictor, estimate
        G, e = predictor.by_values(estimate.values, estimate.first), estimate.errors
        each = np.eye(len(estimate.unknown))
        J = predictor.by_gaps(estimate.values, each) if estimate.solves_gaps else G[:, :0]
        prior = _PRIOR_WIDTH**2 * np.nanvar(predictor.opinions) if J.size else 1.0
        self.penalty = float(max(estimate.variance / prior, _RIDGE))
        pull = J.T @ e - self.penalty * self._drift(estimate)
        K = J.T @ J + self.penalty * np.eye(J.shape[1])
        shared = J.T @ G
        solved = np.linalg.solve(K, np.column_stack([pull, shared]))
        self._shift, self._follows = solved[:, 0], solved[:, 1:]
        self.gain_of_gaps = float(pull @ self._shift)
        self.curvature = G.T @ G - shared.T @ self._follows
        self.gradient = G.T @ e - shared.T @ self._shift
        self.slopes = G - J @ self._follows if J.size else G

    def loss(self, estimate: PointEstimate) -> float:
        """What the step lowers."""
        drift = self._drift(estimate)
        return float(estimate.errors @ estimate.errors + self.penalty * drift @ drift)

    def step(self) -> tuple[Floats, float]:
        """The best valid δv, and by how much it and its δz should lower the loss."""
        values = self.estimate.values
        C, d = self.estimate.predictor.parameters.inequalities()
        slack = (values @ C.T - d).ravel()
        step = _quadratic(self.curvature, self.gradient, np.kron(np.eye(len(values)), C), -slack)
        gain = step @ (2 * self.gradient - self.curvature @ step)
        return step, float(gain + self.gain_of_gaps)

    def moved(self, step: Floats, length: float) -> PointEstimate:
        """The estimate this far along a step."""
        start = self.estimate
        values = start.values + length * step.reshape(start.values.shape)
        first = start.first.copy()
        first[start.unknown] += length * (self._shift - self._follows @ step)
        return replace(start, values=start.predictor.parameters.valid(values, _SNAP), first=first)

    @staticmethod
    def _drift(estimate: PointEstimate) -> Floats:
        return (estimate.first - estimate.predictor.first)[estimate.unknown]


def best_start(predictor: Predictor) -> PointEstimate:
    """One set of values for everyone. Over several steps a wave, the loss may have other dips."""
    starts = predictor.parameters.starts
    tried = starts if predictor.steps > 1 else [starts[len(starts) // 2]]
    estimates = (PointEstimate(predictor, np.array([start]), predictor.first) for start in tried)
    return min(estimates, key=lambda estimate: estimate.variance)


def least_squares(estimate: PointEstimate) -> PointEstimate:
    """The valid values with the least squared error, sought from this estimate."""
    estimate = replace(estimate, values=estimate.predictor.parameters.valid(estimate.values))
    floor = _ROUNDING * len(estimate.errors)
    for _ in range(_MOST_ITERATIONS):
        near = Linearised(estimate)
        step, gain = near.step()
        if gain <= _SETTLED * estimate.variance + floor:
            return estimate
        trials = (near.moved(step, 0.5**halved) for halved in range(_HALVINGS))
        better = next((trial for trial in trials if near.loss(trial) < near.loss(estimate)), None)
        if better is None:
            break
        estimate = better
    if gain > _NEARLY_SETTLED * estimate.variance + _SNAP**2 * len(estimate.errors):
        raise SolverError(
            "The least squares did not settle. Lower fit.steps_per_wave, or fit fewer groups."
        )
    return estimate


def _quadratic(H: Floats, g: Floats, C: Floats, d: Floats) -> Floats:
    """The x with C x ≥ d that minimises xᵀ H x − 2 gᵀ x.

    With H = L Lᵀ it is a least-distance problem, whose dual is non-negative least squares (Lawson
    and Hanson, 1974). The bounds that the dual finds active are then met as equations.
    """
    size = max(float(np.trace(H)), _ROUNDING)
    H, g = H / size + _RIDGE * np.eye(len(g)), g / size
    L = np.linalg.cholesky(H)
    free: Floats = linalg.cho_solve((L, True), g)
    if (C @ free >= d).all():
        return free
    dual = np.vstack([linalg.solve_triangular(L, C.T, lower=True), d - C @ free])
    dual[-1] /= np.sqrt(free @ g) or 1.0
    dual /= np.linalg.norm(dual, axis=0)
    weights, _ = optimize.nnls(dual, np.eye(len(dual))[-1], maxiter=30 * len(d))
    active = weights > 0
    onto, *_ = np.linalg.lstsq(C[active], d[active])
    along = linalg.null_space(C[active])
    return np.asarray(onto + along @ np.linalg.solve(along.T @ H @ along, along.T @ (g - H @ onto)))
