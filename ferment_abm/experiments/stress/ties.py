"""A network as it may really be: without its false ties, and with those that were missed."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import sparse

from ferment_abm.network.network import Network
from ferment_abm.network.periods import Periods
from ferment_abm.support.arrays import Bools, Floats, Ints


def redrawn(network: Network, false: float, missing: float, rng: np.random.Generator) -> Network:
    """Each tie is dropped with the chance `false`, and the share `missing` of their number added.

    A tie is a pair of different people, in all periods at once. One that is added has the median
    size, and takes its sign and its periods from a recorded tie that is drawn at random.
    """
    pairs = _Pairs(network.size, network.directed)
    period, sources, targets, values = _entries(network)
    between = sources != targets
    recorded, tie = np.unique(pairs.number(sources[between], targets[between]), return_inverse=True)
    if not len(recorded) or not (false or missing):
        return network
    kept = np.ones(len(values), dtype=bool)
    kept[between] = (rng.random(len(recorded)) >= false)[tie]
    # Rounded at random, so that a small network gets its share on average.
    count = min(int(missing * len(recorded) + rng.random()), pairs.count - len(recorded))
    added = _untied(recorded, pairs.count, count, rng)
    new, model = _copies(tie, rng.integers(len(recorded), size=count))
    starts, ends = pairs.people(added[new])
    sizes = np.median(np.abs(values[between])) * np.sign(values[between][model])
    return _network(
        network,
        np.r_[period[kept], period[between][model]],
        np.r_[sources[kept], starts],
        np.r_[targets[kept], ends],
        np.r_[values[kept], sizes],
    )


class _Pairs:
    """Numbers the pairs of different people from 0. An undirected pair has its lower first."""

    def __init__(self, size: int, directed: bool) -> None:
        self._directed, people = directed, np.arange(size, dtype=np.int64)
        partners = np.full(size, size - 1) if directed else size - 1 - people
        self._first, self.count = np.cumsum(partners) - partners, int(partners.sum())

    def number(self, sources: Ints, targets: Ints) -> Ints:
        skipped = targets > sources if self._directed else sources + 1
        return np.asarray(self._first[sources] + targets - skipped)

    def people(self, numbers: Ints) -> tuple[Ints, Ints]:
        sources = np.searchsorted(self._first, numbers, side="right") - 1
        place = numbers - self._first[sources]
        skipped = place >= sources if self._directed else sources + 1
        return sources, np.asarray(place + skipped)


def _untied(recorded: Ints, pairs: int, count: int, rng: np.random.Generator) -> Ints:
    """Draw `count` distinct pairs that are not recorded, without listing all such pairs.

    Each is drawn as a rank among the untied pairs. Its number is that rank plus the count of
    recorded pairs that come before it.
    """
    ranks = rng.choice(pairs - len(recorded), count, replace=False)
    return np.asarray(ranks + np.searchsorted(recorded - np.arange(len(recorded)), ranks, "right"))


def _copies(tie: Ints, models: Ints) -> tuple[Ints, Ints]:
    """For each entry of the new ties: which of them it belongs to, and the entry that it copies."""
    entries = np.arange(len(tie))
    copied = sparse.csr_array((np.ones(len(tie), dtype=bool), (tie, entries)))[models].tocoo()
    return copied.row, copied.col


def _entries(network: Network) -> tuple[Ints, Ints, Ints, Floats]:
    """Periods, sources, targets and weights. An undirected tie stands once."""
    periods = network.periods
    if periods is None:
        ties = network.weights.tocoo()
        period, sources, targets, values = 0 * ties.row, ties.row, ties.col, ties.data
    else:
        period, sources, targets = periods.period, periods.sources, periods.targets
        values = periods.values
    once: Bools = (sources <= targets) | network.directed
    return period[once], sources[once], targets[once], values[once]


def _network(like: Network, period: Ints, sources: Ints, targets: Ints, values: Floats) -> Network:
    back = (sources != targets) & (not like.directed)
    period, values = np.r_[period, period[back]], np.r_[values, values[back]]
    sources, targets = np.r_[sources, targets[back]], np.r_[targets, sources[back]]
    if like.periods is None:
        return replace(
            like, weights=sparse.csr_array((values, (sources, targets)), like.weights.shape)
        )
    order = np.argsort(period, kind="stable")
    period, sources, targets = period[order], sources[order], targets[order]
    periods = Periods(like.periods.labels, like.size, period, sources, targets, values[order])
    return replace(like, weights=periods.together(add=like.weighted), periods=periods)
