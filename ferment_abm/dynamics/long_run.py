"""Where opinions settle under a constant input: x = (I − A)⁻¹ (b + B u).

The influence of a far-off person is tiny and still decides the cost, so each entry of a solution
has to be right, not only its norm. Elimination on I − A has that property. On large, well-mixed
networks it fills in; there an iterative solve is refined until every entry holds.
"""

from __future__ import annotations

import math
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import bicgstab, splu

from ferment_abm.dynamics.linear import Linear
from ferment_abm.dynamics.protocol import distances
from ferment_abm.support.arrays import Floats, Ints
from ferment_abm.support.product import for_products, kernels_for, unsigned
from ferment_abm.support.threads import in_threads

DENSE_INVERSE_PEOPLE = 1200  # up to here the whole inverse takes a tenth of a second
_DIRECT_PEOPLE = 6000  # and up to here elimination's fill-in is affordable on any network
_ROUNDING = 1e-12  # a row that sums to within this of 1 forgets nothing
_ACCURACY = 1e-11  # of each entry of a solution: the residual that it may have
_ROUND = 1e-9  # of its residual: what a round of refinement leaves


class LongRun:
    """(I − A)⁻¹, applied as cheaply as the size of the network allows."""

    def __init__(self, dynamics: Linear) -> None:
        self.dynamics = dynamics
        self.dense = dynamics.size <= DENSE_INVERSE_PEOPLE
        self._direct = dynamics.size <= _DIRECT_PEOPLE

    @cached_property
    def exists(self) -> bool:
        """Whether everyone forgets: each hears, at some remove, someone whose row sums below 1."""
        leaking = self.dynamics.ties.sum(axis=1) < 1 - _ROUNDING
        if leaking.all():
            return True
        return bool(np.isfinite(distances(self.dynamics, np.flatnonzero(leaking))).all())

    @cached_property
    def free(self) -> Floats:
        """Where opinions settle with no campaign."""
        b = self.dynamics.b
        return self.settle(np.maximum(b, 0)) - self.settle(np.maximum(-b, 0))

    def settle(self, push: Floats) -> Floats:
        """(I − A)⁻¹ push, for a push ≥ 0."""
        return self._inverse @ push if self.dense else self._solve(push, "N")

    def pull(self, weights: Floats) -> Floats:
        """(I − A)⁻ᵀ weights: what an input to each person adds to a weighted sum of opinions."""
        return weights @ self._inverse if self.dense else self._solve(weights, "T")

    def columns(self, people: Ints) -> Floats:
        """What a unit input to each of these people adds to everyone: person × input."""
        if self.dense:
            return self._inverse[:, people]
        found = None if self._direct else relaxed_columns(self.dynamics, people, _ACCURACY)
        if found is not None:
            return found
        found = np.empty((self.dynamics.size, len(people)))
        for column, person in zip(found.T, people, strict=True):
            column[:] = self.settle(self._unit(person))
        return found

    def rows(self, people: Ints) -> Floats:
        """What a unit input to anyone adds to each of these people."""
        if self.dense:
            return self._inverse[people]
        return np.stack([self.pull(self._unit(person)) for person in people])

    def _unit(self, person: int) -> Floats:
        unit = np.zeros(self.dynamics.size)
        unit[person] = 1.0
        return unit

    @cached_property
    def _matrix(self) -> Any:
        return (sparse.eye_array(self.dynamics.size) - self.dynamics.A).tocsr()

    @cached_property
    def _transposed(self) -> Any:
        return self._matrix.T.tocsr()

    @cached_property
    def _inverse(self) -> Floats:
        # The transpose is dominant by columns, so elimination needs no pivoting and never cancels.
        return np.linalg.inv(np.eye(self.dynamics.size) - self.dynamics.A.toarray().T).T

    @cached_property
    def _factors(self) -> Any:
        options = {"SymmetricMode": True}
        return splu(self._matrix.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0, options=options)

    def _solve(self, given: Floats, trans: str) -> Floats:
        if not given.any():
            return np.zeros(len(given))
        if not self._direct:
            iterate = _refined if self.dynamics.nonnegative else _in_norm
            found = iterate(for_products(self._matrix if trans == "N" else self._transposed), given)
            if found is not None:
                return found
            # Slow mixing means small separators, and then elimination fills in little.
            self._direct = True
        return np.asarray(self._factors.solve(given, trans))


def _in_norm(matrix: Any, given: Floats) -> Floats | None:
    """The solution, right in its norm. With signed ties entries cancel, so no more can be had."""
    size = np.abs(given).max()
    x, failed = bicgstab(matrix, given / size, given / size, rtol=1e-12, maxiter=400)
    return None if failed else np.asarray(x * size)


def _refined(matrix: Any, given: Floats) -> Floats | None:
    """The solution, right in each entry; None if a few rounds of refinement do not get there."""
    x: Floats = np.zeros(len(given))
    residual, rtol = given, _ROUND
    for round_ in range(6):
        # One plain step first: from a single non-zero the method can break down at once.
        size = np.abs(residual).max()
        step, _ = bicgstab(matrix, residual / size, residual / size, rtol=rtol, maxiter=400)
        x = x + step * size
        residual = given - matrix @ x
        allowed = _ACCURACY * np.abs(x)
        wrong = ~(np.abs(residual) <= allowed)
        if not wrong.any():
            return x.clip(min=0)
        # The second round is mostly the last, and need go only a little further than is lacking.
        lacking = (allowed[wrong] / np.abs(residual[wrong])).min()
        rtol = _ROUND if round_ else max(_ROUND, lacking / 30)
        # Rounding in the large entries would drown the small ones that are still wrong.
        residual[np.abs(residual) <= 1e-13 * np.abs(x)] = 0
    return None


_BATCH = 10  # columns to a thread, however many threads there are
_MOST_SWEEPS = 120
_PATIENCE = 2.5  # times the sweeps that theory promises; a network with hubs takes 1.5


def relaxed_columns(dynamics: Linear, people: Ints, accuracy: float) -> Floats | None:
    """These people's columns of (I − A)⁻¹, by successive over-relaxation; None where that fails.

    Each residual is within `accuracy` of its entry. A sweep reads each tie once for all its columns
    and keeps no other vector, so where memory sets the pace it is several times as fast as a Krylov
    method. It is sure to converge only on undirected ties.
    """
    A, kernels = dynamics.A, kernels_for(dynamics.A)
    if kernels is None or len(people) < 2 or not dynamics.nonnegative or not _mutual(dynamics):
        return None
    own = A.diagonal()
    # Young's factor, from a bound on the radius of the Jacobi iteration.
    radius = min(float(((A.sum(axis=1) - own) / (1 - own)).max()), 1.0)
    factor = 2 / (1 + math.sqrt(1 - radius**2))
    if not 1 < factor < 1 + accuracy ** (_PATIENCE / _MOST_SWEEPS):
        return None
    sweeps = math.ceil(_PATIENCE * math.log(accuracy) / math.log(factor - 1))
    found, rates = np.empty((dynamics.size, len(people))), factor / (1 - own)
    failed: list[Ints] = []

    def relax(places: Ints) -> None:
        x, sources = np.zeros((dynamics.size, len(places))), people[places].astype(np.uint64)
        for _ in range(sweeps):
            if failed:
                return
            if not kernels.relax(*unsigned(A), A.data, rates, sources, accuracy / 4, x):
                break
        residual = dynamics.forward @ x
        residual[sources, np.arange(len(places))] += 1
        residual -= x
        found[:, places] = x
        x *= accuracy
        if not (np.abs(residual, out=residual) <= x).all():
            failed.append(places)

    in_threads(relax, np.array_split(np.arange(len(people)), math.ceil(len(people) / _BATCH)))
    return None if failed else found


def _mutual(dynamics: Linear) -> bool:
    A, T = dynamics.A, dynamics.influence
    return np.array_equal(A.indptr, T.indptr) and np.array_equal(A.indices, T.indices)
