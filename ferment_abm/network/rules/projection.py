"""Two-mode data as ties between people: with B the 0/1 table of who has what, the weights B Bᵀ."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import sparse

from ferment_abm.errors import InputError
from ferment_abm.network import limits
from ferment_abm.network.context import Context
from ferment_abm.network.draft import Direction, Draft, Ties, When
from ferment_abm.network.places import Places
from ferment_abm.network.rules.ties import existing_ties
from ferment_abm.support import phrases
from ferment_abm.support.arrays import Sparse

_BLOCK = 4_000_000  # entries of B Bᵀ worked out at a time


def projected(draft: Draft, context: Context) -> Draft:
    """The rows or the columns, as `network.project` says, each pair tied by how much it shares."""
    side, ties = int(context.options.project == "columns"), existing_ties(draft, context)
    modes = draft.modes or (np.unique(draft.ties.sources), np.unique(draft.ties.targets))
    people, size = modes[side], len(draft.ids)
    ends = (ties.targets, ties.sources) if side else (ties.sources, ties.targets)
    # A fixed network is one period. Within each, people share only what both have in it.
    when = ties.when or When(np.zeros(len(ties), dtype=int), [""])
    period, person, (rows,) = when.apart(ends[0], size=size)
    _, thing, (columns,) = when.apart(ends[1], size=size)
    shape = len(person), max(len(thing), 1)
    has = sparse.csr_array((np.ones(len(ties), bool), (rows, columns)), shape).astype(np.int32)
    names = draft.labels or draft.ids
    if _too_many_ties(has):
        holders = has.sum(axis=0)
        raise InputError(
            f"{context.name}: network.project would make more than the limit of "
            f'{limits.MOST_TIES:,} ties. "{names[thing[holders.argmax()]]}" alone joins '
            f"{phrases.people(int(holders.max()))}. Leave out the largest groups, or project the "
            "other way."
        )
    shared = sparse.vstack([sparse.coo_array((0, len(person))), *_blocks(has)], format="coo")
    some, others = (phrases.listed([names[i] for i in modes[k][:2]]) for k in (side, 1 - side))
    context.note(
        f"Projected two-mode data: the {len(people):,} {context.options.project} (such as {some}) "
        f"are the people, and a tie's weight is how many of the other {len(modes[1 - side]):,} "
        f"(such as {others}) two of them share."
    )
    if ties.weights is not None and (ties.weights != 1).any():
        context.warn("network.project counts every value above zero alike, whatever its size.")
    first, second = (np.searchsorted(people, person[copies]) for copies in shared.coords)
    places = Places(context.name, first + 1, "row")
    timing = None if ties.when is None else When(period[shared.row], when.labels)
    return replace(
        draft,
        ids=[draft.ids[i] for i in people.tolist()],
        labels=None if draft.labels is None else [draft.labels[i] for i in people.tolist()],
        columns={name: values[people] for name, values in draft.columns.items()},
        ties=Ties(first, second, places, shared.data.astype(float), when=timing),
        direction=Direction.UNDIRECTED,
        modes=None,
        id_cells=None,
    )


def _too_many_ties(has: Sparse) -> bool:
    """Settled by bounds where they suffice; else by counting, a block at a time."""
    size, others = has.shape[0], np.maximum(has.sum(axis=0, dtype=float) - 1, 0)
    if np.minimum(has @ others, size - 1).sum() / 2 <= limits.MOST_TIES:
        return False
    if has.multiply(others).max(axis=1).sum() / 2 > limits.MOST_TIES:
        return True
    count = 0
    for block in _blocks(has):
        count += block.nnz
        if count > limits.MOST_TIES:
            return True
    return False


def _blocks(has: Sparse) -> Iterator[Sparse]:
    """The part of B Bᵀ above the diagonal, some rows at a time."""
    size, holders = has.shape[0], has.T.tocsr()
    entries = np.minimum(has @ np.diff(holders.indptr).astype(float), size)
    starts = np.flatnonzero(np.diff(np.cumsum(entries) // _BLOCK, prepend=-1)).tolist()
    for start, end in zip(starts, [*starts[1:], size], strict=False):
        yield sparse.triu(has[start:end] @ holders, k=start + 1)
