"""Which people and ties to show of a network that is too large to show whole."""

from __future__ import annotations

from bisect import bisect

import numpy as np

from ferment_abm.support.arrays import Ints, Sparse

MOST_PEOPLE = 10_000
_WALK = 8  # people whom one random start brings along, at most


def sample(attention: Sparse, needed: Ints, rng: np.random.Generator) -> Ints:
    """Everyone, or MOST_PEOPLE with the `needed` among them, in rising order.

    People drawn one by one would have next to no ties among them. So short random walks start
    from the needed and from random people, and go to those whom each listens to.
    """
    size = attention.shape[0]
    if size <= MOST_PEOPLE:
        return np.arange(size)
    shuffled = rng.permutation(size)
    walkers = np.concatenate([np.tile(needed, 3), shuffled[: MOST_PEOPLE // _WALK]])
    met = [walkers]
    for _ in range(_WALK):
        first, count = attention.indptr[walkers], np.diff(attention.indptr)[walkers]
        walkers = attention.indices[first[count > 0] + rng.integers(count[count > 0])]
        met.append(walkers)
    queue = np.concatenate([*met, shuffled[:MOST_PEOPLE]])
    _, first_places = np.unique(queue, return_index=True)
    arrivals = np.sort(first_places)
    return np.sort(queue[arrivals[:MOST_PEOPLE]])


def strongest(ties: Sparse, most: int) -> Sparse:
    """At most `most` entries: the longest rows keep only their largest in size, and all as many."""
    if ties.nnz <= most:
        return ties
    lengths = np.diff(ties.indptr)
    room = bisect(range(1, lengths.max()), most, key=lambda k: np.minimum(lengths, k).sum())
    # Shuffled, or else all rows would keep the same few of their equal entries.
    kept, rng = ties.copy(), np.random.default_rng(0)
    for row in np.flatnonzero(lengths > room):
        entries = ties.indptr[row] + rng.permutation(lengths[row])
        kept.data[entries[np.argpartition(-abs(ties.data[entries]), room)[room:]]] = 0
    kept.eliminate_zeros()
    return kept
