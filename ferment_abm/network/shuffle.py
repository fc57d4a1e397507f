"""The null model of any network: the same degrees, with the ties dealt anew."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from ferment_abm.errors import InputError
from ferment_abm.network.network import Network
from ferment_abm.support import phrases
from ferment_abm.support.arrays import Ints, Sparse

# Swaps for each tie. Each moves two, so a tie stays put with a chance of about e^-20.
_SWAPS_PER_TIE = 10
# In a dense network, or a star, few swaps are possible, and more rounds would not find them.
_MOST_ROUNDS = 300


def shuffled(network: Network, rng: np.random.Generator) -> Network:
    """Everyone keeps their number of ties, in and out, and any self-tie. Weights go along."""
    if network.periods is not None:
        raise InputError(
            "network.shuffle does not take ties that change. Remove it, or remove network.time to "
            "shuffle the ties of all periods together."
        )
    ties = (network.between if network.directed else sparse.triu(network.weights, 1)).tocoo()
    sources, targets = ties.row.astype(np.int64), ties.col.astype(np.int64)
    swaps = 0
    for _ in range(_MOST_ROUNDS):
        if swaps >= _SWAPS_PER_TIE * len(sources):
            break
        swaps += _swap(sources, targets, network, rng)
    weights = sparse.csr_array((ties.data, (sources, targets)), shape=ties.shape)
    if not network.directed:
        weights = weights + weights.T
    kept = (weights != 0).multiply(network.between != 0).nnz // (1 if network.directed else 2)
    weights = sparse.csr_array(weights + sparse.diags_array(network.weights.diagonal()))
    weights.eliminate_zeros()
    note = (
        f"Shuffled the ties, keeping everyone's number of them: {kept:,} of "
        f"{phrases.counted(len(sources), 'tie')} join the same people as before."
    )
    parts, before = _parts(weights), _parts(network.weights)
    if parts > before:
        note += f" The network is now in {parts:,} separate parts."
    return replace(network, weights=weights.sorted_indices(), notes=(*network.notes, note))


def _swap(sources: Ints, targets: Ints, network: Network, rng: np.random.Generator) -> int:
    """Pair off all ties at random, and let each pair exchange its sources where it can.

    A listener so keeps the weights that they give. Returns the number of swaps.
    """
    if not network.directed:  # either end may be the one that moves
        turned = rng.random(len(sources)) < 0.5
        sources[turned], targets[turned] = targets[turned], sources[turned]

    def pair_codes(one: Ints, other: Ints) -> Ints:
        if not network.directed:
            one, other = np.minimum(one, other), np.maximum(one, other)
        return one * network.size + other

    pairs = rng.permutation(len(sources))[: len(sources) // 2 * 2].reshape(2, -1)
    new_sources = sources[pairs[::-1]]
    proposed = pair_codes(new_sources, targets[pairs])
    everything = np.concatenate([proposed.ravel(), pair_codes(sources, targets)])
    _, which, times = np.unique(everything, return_inverse=True, return_counts=True)
    free = (times[which[: proposed.size]] == 1).reshape(proposed.shape)
    # Some are let go, or in a small network all pairs could swap to and fro in step.
    chosen = rng.random(pairs.shape[1]) < 0.9
    made = chosen & (free & (new_sources != targets[pairs])).all(axis=0)
    sources[pairs[:, made]] = new_sources[:, made]
    return int(made.sum())


def _parts(weights: Sparse) -> int:
    return int(csgraph.connected_components(weights, connection="weak")[0])
