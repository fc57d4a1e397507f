"""From ties as listed to a matrix of weights: the rules on zero, negative and repeated ties."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import sparse

from ferment_abm.errors import InputError
from ferment_abm.network.context import Context
from ferment_abm.network.draft import Draft, Ties
from ferment_abm.support import phrases
from ferment_abm.support.arrays import Floats, Ints, Sparse

_SAME_WEIGHT = 1e-12  # relative: what adding up in another order can change


def positive_ties(draft: Draft, context: Context) -> Ties:
    """The ties whose weight is above zero."""
    ties = draft.ties
    if ties.weights is None:
        return ties
    negative = np.flatnonzero(ties.weights < 0)
    count = phrases.counted(len(negative), "negative tie")
    if len(negative) and context.options.negative_ties == "refuse":
        first, names = int(negative[0]), draft.labels or draft.ids
        raise ties.places.error(
            first,
            f"the tie from {names[ties.sources[first]]} to {names[ties.targets[first]]} has the "
            f"weight {ties.weights[first]:g} ({count} in all), and a share of attention cannot be "
            'negative. Set network.negative_ties = "drop" to leave them out; or, if it is a code '
            f"for no answer, network.missing = [{ties.weights[first]:g}].",
        )
    if len(negative):
        context.note(f"Dropped {count}.")
    zeros = int(np.count_nonzero(ties.weights == 0))
    if zeros:
        context.note(
            f"Weight zero is no tie: left out {phrases.counted(zeros, 'entry', 'entries')}."
        )
    return ties[ties.weights > 0] if zeros or len(negative) else ties


def is_symmetric(ties: Ties, size: int) -> bool:
    """Whether every tie is matched by one as heavy the other way."""
    matrix = _summed(ties.sources, ties.targets, ties.weights, size)
    return bool((matrix != matrix.T).nnz == 0)


def weight_matrix(ties: Ties, size: int, directed: bool, context: Context) -> Sparse:
    """Row to column as listed, with repeats merged, and with edges counted both ways."""
    if ties.weights is not None and context.options.weighted is False:
        context.note("Ignored the weights, since network.weighted is false.")
        ties = replace(ties, weights=None)
    elif ties.weights is None and context.options.weighted:
        context.warn(f"network.weighted is true, but no weights were found in {context.name}.")
    if not directed:
        matrix = _edges(ties, size, context)
    elif ties.mutual is None or not ties.mutual.any():
        matrix = _arcs(ties, size, context)
    else:
        arcs = _arcs(ties[~ties.mutual], size, context)
        edges = _edges(ties[ties.mutual], size, context)
        context.note(
            f"Counted {phrases.counted(int(ties.mutual.sum()), 'undirected tie')} both ways."
        )
        matrix = arcs.maximum(edges) if ties.weights is None else arcs + edges
    if not np.isfinite(matrix.data).all():
        raise InputError(f"{context.name}: some weights are too large to add up. Scale them down.")
    matrix.sort_indices()
    return matrix


def _arcs(ties: Ties, size: int, context: Context) -> Sparse:
    matrix = _summed(ties.sources, ties.targets, ties.weights, size)
    _note_repeats(len(ties) - matrix.nnz, ties, context)
    return matrix


def _edges(ties: Ties, size: int, context: Context) -> Sparse:
    if ties.weights is None:
        ends = ties.sources, ties.targets
        matrix = _summed(np.concatenate(ends), np.concatenate(ends[::-1]), None, size)
        self_ties = len(np.unique(ties.sources[ties.sources == ties.targets]))
        _note_repeats(len(ties) - (matrix.nnz + self_ties) // 2, ties, context)
        return matrix
    low, high = np.minimum(ties.sources, ties.targets), np.maximum(ties.sources, ties.targets)
    upper = _summed(low, high, ties.weights, size)
    repeats = len(ties) - upper.nnz
    if repeats:
        listed = _summed(ties.sources, ties.targets, ties.weights, size)
        above, below = (sparse.triu(half, k=1, format="csr") for half in (listed, listed.T))
        there, back = above.multiply(below > 0), below.multiply(above > 0)
        pairs = phrases.counted(there.nnz, "pair")
        if (abs(there - back) > _SAME_WEIGHT * there).nnz:
            context.note(
                f"Of the {pairs} listed in both directions, not all have the same weight each way, "
                "so the two directions were added up for every pair."
            )
        elif there.nnz:
            context.note(f"Counted once the {pairs} listed both ways with the same weight.")
            upper = above.maximum(below) + sparse.diags_array(listed.diagonal(), format="csr")
        repeats -= there.nnz
    _note_repeats(repeats, ties, context)
    return upper.maximum(upper.T.tocsr())


def _summed(rows: Ints, columns: Ints, weights: Floats | None, size: int) -> Sparse:
    """Weights add up; without weights a pair counts once."""
    values = np.ones(len(rows), dtype=bool) if weights is None else weights
    matrix = sparse.csr_array((values, (rows, columns)), shape=(size, size))
    matrix.data = matrix.data.astype(float, copy=False)
    return matrix


def _note_repeats(repeats: int, ties: Ties, context: Context) -> None:
    if repeats:
        rule = "each tie counts once" if ties.weights is None else "their weights were added up"
        context.note(f"Found {phrases.counted(repeats, 'repeat')} of a tie already listed: {rule}.")
