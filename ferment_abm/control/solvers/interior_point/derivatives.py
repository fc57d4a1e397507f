"""The first and second derivatives of the dynamics along a course, as a dense matrix a step."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Protocol

import numpy as np

from ferment_abm.dynamics.bounded_confidence import BoundedConfidence
from ferment_abm.dynamics.periodic import Periodic
from ferment_abm.dynamics.protocol import Dynamics
from ferment_abm.dynamics.pushed import Pushed
from ferment_abm.support.arrays import Floats, Ints

_NUDGE = 1e-4  # of the widest gap: the slope of f may itself be a finite difference


class Derivatives(Protocol):
    """`x` has the opinions x(0) … x(T−1)."""

    def jacobians(self, x: Floats) -> Floats:
        """J(t), (T, n, n). The caller does not change it."""

    def curvature(self, x: Floats, lam: Floats) -> Floats | None:
        """The Hessian of lam(t)ᵀ f(t, x) by each of x(1) … x(T), (T, n, n); None if it is zero."""


class LinearDerivatives:
    """The Derivatives of linear dynamics, which do not depend on the opinions."""

    def __init__(self, dynamics: Dynamics, steps: int) -> None:
        units = np.eye(dynamics.size)
        self._J = np.array([dynamics.tangent(t, units[0], units) for t in range(steps)])

    def jacobians(self, x: Floats) -> Floats:
        return self._J

    def curvature(self, x: Floats, lam: Floats) -> None:
        return None


class ConfidenceDerivatives:
    """The Derivatives of bounded confidence, for the ties of all steps at once.

    A tie from j to i adds (1 − f(x_j − x_i)) · turn to x_i, where turn = |A_ij| v_i − A_ij v_j.
    """

    def __init__(self, dynamics: BoundedConfidence, steps: int) -> None:
        self.dynamics, self._base, n = (
            dynamics,
            LinearDerivatives(dynamics.base, steps),
            dynamics.size,
        )
        ties = [dynamics.tie_list] * steps
        step = np.repeat(np.arange(steps), [len(now.weights) for now in ties])
        self._weights = np.concatenate([now.weights for now in ties])
        self._listeners = np.concatenate([now.listeners for now in ties])
        speakers = np.concatenate([now.speakers for now in ties])
        # Places in the flattened opinions, and then in the flattened matrices.
        self._i, self._j = step * n + self._listeners, step * n + speakers
        self._ij, self._ji = self._i * n + speakers, self._j * n + self._listeners

    def jacobians(self, x: Floats) -> Floats:
        gaps, turn = self._gaps(x)
        f = self.dynamics.function.of(gaps, self._listeners)
        closing = self.dynamics.function.slope(gaps, self._listeners, f) * turn
        J = self._base.jacobians(x).copy()
        J.ravel()[self._ij] -= (1 - f) * self._weights + closing
        _add_to_diagonals(J, self._i, (1 - f) * np.abs(self._weights) + closing)
        if self.dynamics.media:
            _add_to_diagonals(J, np.arange(x.size), self._of_media(x))
        return J

    def curvature(self, x: Floats, lam: Floats) -> Floats:
        return self.hessians(x, lam)[1:]

    def hessians(self, x: Floats, lam: Floats) -> Floats:
        """As `curvature`, but by each of x(0) … x(T)."""
        gaps, turn = self._gaps(x)
        nudge, worth = _NUDGE * (np.abs(gaps).max(initial=0) or 1.0), lam.take(self._i)
        above, below = self._slope(gaps + nudge), self._slope(gaps - nudge)
        bend, slope = worth * turn * (above - below) / (2 * nudge), worth * (above + below) / 2
        H = np.zeros((len(x) + 1, x.shape[1], x.shape[1]))
        across = bend - slope * (self._weights + np.abs(self._weights))
        H.ravel()[self._ij] += across
        H.ravel()[self._ji] += across
        _add_to_diagonals(H, self._i, 2 * slope * np.abs(self._weights) - bend)
        _add_to_diagonals(H, self._j, 2 * slope * self._weights - bend)
        if self.dynamics.media:
            nudge = _NUDGE * (
                max(np.abs(one.position - x).max() for one in self.dynamics.media) or 1
            )
            bend = (self._of_media(x + nudge) - self._of_media(x - nudge)) / (2 * nudge)
            _add_to_diagonals(H, np.arange(x.size), lam.ravel() * bend)
        return H

    def _of_media(self, x: Floats) -> Floats:
        return np.concatenate([self.dynamics.media_slope(row) for row in x])

    def _gaps(self, x: Floats) -> tuple[Floats, Floats]:
        v = x - self.dynamics.rest
        turn = np.abs(self._weights) * v.take(self._i) - self._weights * v.take(self._j)
        return x.take(self._j) - x.take(self._i), turn

    def _slope(self, gaps: Floats) -> Floats:
        function = self.dynamics.function
        return function.slope(gaps, self._listeners, function.of(gaps, self._listeners))


class PeriodicDerivatives:
    """Those of bounded confidence that changes with time, from the steps of each slot together."""

    def __init__(self, dynamics: Periodic, steps: int) -> None:
        slots: dict[Dynamics, list[int]] = {}
        for t in range(steps):
            slots.setdefault(dynamics.at(t), []).append(t)
        self._parts = []
        for slot, its_steps in slots.items():
            assert isinstance(slot, BoundedConfidence)
            self._parts.append((its_steps, ConfidenceDerivatives(slot, len(its_steps))))

    def jacobians(self, x: Floats) -> Floats:
        J = np.empty((*x.shape, x.shape[1]))
        for steps, part in self._parts:
            J[steps] = part.jacobians(x[steps])
        return J

    def curvature(self, x: Floats, lam: Floats) -> Floats:
        H = np.zeros((len(x) + 1, x.shape[1], x.shape[1]))
        for steps, part in self._parts:
            H[steps] = part.hessians(x[steps], lam[steps])[:-1]
        return H[1:]


def _add_to_diagonals(matrices: Floats, places: Ints, values: Floats) -> None:
    steps, n = matrices.shape[:2]
    sums = np.bincount(places, values, steps * n)
    matrices.reshape(steps, -1)[:, :: n + 1] += sums.reshape(steps, n)


CURVED: dict[type, Callable[[Any, int], Derivatives]] = {
    BoundedConfidence: ConfidenceDerivatives,
    Periodic: PeriodicDerivatives,
}


def has_derivatives(dynamics: Dynamics) -> bool:
    """Whether `derivatives` can work out the second derivatives of these dynamics."""
    return dynamics.linear or type(_own(dynamics)) in CURVED


def derivatives(dynamics: Dynamics, steps: int) -> Derivatives:
    """The Derivatives of these dynamics, for a run of so many steps."""
    own = _own(dynamics)
    return LinearDerivatives(own, steps) if own.linear else CURVED[type(own)](own, steps)


def _own(dynamics: Dynamics) -> Dynamics:
    """Without the pushes of others, which change no derivative."""
    return _own(dynamics.base) if isinstance(dynamics, Pushed) else dynamics
