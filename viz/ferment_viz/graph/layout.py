"""Where to put people, so that communities show.

The start is pivot MDS (Brandes and Pich 2006), which gets the overall shape right. Forces then
draw communities together: ties pull in proportion to their length, all people repel with the
inverse of their distance, and gravity keeps loose parts near. Last, overlapping people are moved
apart. Time grows with people plus ties.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy import fft
from scipy.sparse import csgraph
from scipy.spatial import KDTree

from ferment_abm.support.arrays import Floats, Sparse

_PIVOTS = 24
_ROUNDS = 200
_GRAVITY = 0.04  # as a share of the pull of an average person's ties
_MOMENTUM = 0.7
_EXACT_PEOPLE = 250  # above this, repulsion is worked out on a mesh
_CELLS = 64


def lay_out(
    weights: Sparse, box: tuple[float, float], room: float, rng: np.random.Generator
) -> Floats:
    """Positions that fill a box from (0, 0), and that keep `room` between them where they can."""
    size = weights.shape[0]
    ties = (weights + weights.T).tocsr().astype(float)
    if ties.nnz:  # so that a few heavy ties do not fold the picture up
        ties.data = np.sqrt(ties.data / ties.data.max())
        ties.data *= size / ties.data.sum()
    places = _relax(ties, _pivot_mds(ties, rng) + 0.05 * rng.standard_normal((size, 2)))
    return _spread(_fit(places, box), box, room)


def _pivot_mds(ties: Sparse, rng: np.random.Generator) -> Floats:
    size = ties.shape[0]
    if size < 3 or not ties.nnz:
        return rng.standard_normal((size, 2))
    pivots = rng.choice(size, min(_PIVOTS, size), replace=False)
    hops = csgraph.shortest_path(ties, method="D", unweighted=True, indices=pivots).T
    apart = np.isinf(hops)
    hops[apart] = hops[~apart].max() + 1
    squares = hops**2 - (hops**2).mean(axis=0)
    squares -= squares.mean(axis=1, keepdims=True)
    singular_vectors, _, _ = np.linalg.svd(squares, full_matrices=False)
    axes = singular_vectors[:, :2]
    return np.asarray(axes * np.sqrt(size))


def _relax(ties: Sparse, places: Floats) -> Floats:
    size, pull = len(places), ties.sum(axis=1)[:, None]
    # Well-connected people repel more, which clears the space around them.
    mass = 0.5 + 0.5 * pull[:, 0]
    repulsion = _exact_repulsion if size <= _EXACT_PEOPLE else _mesh_repulsion()
    stiffness, velocity = pull + 0.3, np.zeros_like(places)
    for limit in np.geomspace(0.5, 0.01, _ROUNDS):
        push = repulsion(places, mass / mass.sum())
        force = ties @ places - pull * places + mass[:, None] * (push - _GRAVITY * places)
        velocity = _MOMENTUM * velocity + 0.7 * force / stiffness
        velocity *= limit / np.maximum(np.linalg.norm(velocity, axis=1, keepdims=True), limit)
        places = places + velocity
    return places


def _exact_repulsion(places: Floats, mass: Floats) -> Floats:
    x, y = places.T
    nearness = mass / ((x[:, None] - x) ** 2 + (y[:, None] - y) ** 2 + 1e-3)
    return np.asarray(places * nearness.sum(axis=1, keepdims=True) - nearness @ places)


def _mesh_repulsion() -> Callable[[Floats, Floats], Floats]:
    """The same force, from the masses shared out over a mesh and one convolution."""
    shape = (2 * _CELLS, 2 * _CELLS)
    offsets = np.array(np.meshgrid(*[fft.fftfreq(shape[0], 1 / shape[0])] * 2, indexing="ij"))
    kernel = fft.rfft2(offsets / ((offsets**2).sum(axis=0) + 0.25))
    corners = np.array([0, 1, _CELLS, _CELLS + 1])[:, None]

    def repulsion(places: Floats, mass: Floats) -> Floats:
        rows = np.ascontiguousarray(places.T)
        cell = np.ptp(rows, axis=1).max() / (_CELLS - 1.001)
        (a, b), (i, j) = np.modf((rows - rows.min(axis=1, keepdims=True)) / cell)
        at = (i * _CELLS + j).astype(int) + corners
        shares = np.array([(1 - a) * (1 - b), (1 - a) * b, a * (1 - b), a * b])
        density = np.bincount(at.ravel(), (shares * mass).ravel(), _CELLS**2)
        field = fft.irfft2(kernel * fft.rfft2(density.reshape(_CELLS, -1), shape), shape)
        parts = [(part[:_CELLS, :_CELLS].take(at) * shares).sum(axis=0) for part in field]
        return np.asarray(np.column_stack(parts) / cell)

    return repulsion


def _fit(places: Floats, box: tuple[float, float]) -> Floats:
    """Turn the long side along the box, draw in the far-flung, and stretch to fill it."""
    places = places - places.mean(axis=0)
    _, principal_axes = np.linalg.eigh(places.T @ places)
    places = places @ principal_axes[:, ::-1]  # the longest comes last
    radius = np.linalg.norm(places, axis=1, keepdims=True) + 1e-12
    usual = np.median(radius)
    places = places * np.arcsinh(radius / usual) / radius
    extent = np.maximum(np.ptp(places, axis=0), 0.3 * np.ptp(places) + 1e-12)
    middle = (places.max(axis=0) + places.min(axis=0)) / 2
    return np.asarray(((places - middle) / extent + 0.5) * box)


def _spread(places: Floats, box: tuple[float, float], room: float) -> Floats:
    """Each person steps back from their nearest few, so that a heap costs no more than a crowd."""
    for _ in range(30 if len(places) > 1 else 0):
        gaps, others = KDTree(places).query(places, k=range(2, min(len(places), 4) + 1))
        if gaps.min() > 0.9 * room:
            break
        overlap = np.maximum(room - gaps, 0) / (gaps + 1e-9)
        moves = ((places[:, None] - places[others]) * overlap[:, :, None]).sum(axis=1)
        places = np.clip(places + 0.5 * moves, 0, box)
    return places
