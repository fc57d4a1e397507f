"""Many columns of (I − A)⁻¹ in a very large network, by successive over-relaxation.

A sweep reads each tie once for all its columns and keeps no other vector, so where memory sets the
pace it is several times as fast as a Krylov method. It is sure to converge only on undirected ties.
"""

from __future__ import annotations

import math

import numpy as np

from ferment_abm.dynamics.linear import Linear
from ferment_abm.support.arrays import Floats, Ints
from ferment_abm.support.product import kernels_for, unsigned
from ferment_abm.support.threads import in_threads

_BATCH = 10  # columns to a thread, however many threads there are
_MOST_SWEEPS = 120
_PATIENCE = 2.5  # times the sweeps that theory promises; a network with hubs takes 1.5


def relaxed_columns(dynamics: Linear, people: Ints, accuracy: float) -> Floats | None:
    """The columns of these people, with each residual within `accuracy` of its entry; or None."""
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
