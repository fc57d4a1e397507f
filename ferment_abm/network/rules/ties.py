"""From ties as listed to a matrix of weights: the rules on zero, negative and repeated ties."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import sparse

from ferment_abm.errors import InputError
from ferment_abm.network.columns import spelt
from ferment_abm.network.context import Context
from ferment_abm.network.doubt import asking, choice
from ferment_abm.network.draft import Draft, Ties
from ferment_abm.network.layouts import codes
from ferment_abm.network.periods import Periods
from ferment_abm.network.rules.summing import summed
from ferment_abm.support import phrases
from ferment_abm.support.arrays import Sparse

_SAME_WEIGHT = 1e-12  # relative: what adding up in another order can change


def existing_ties(draft: Draft, context: Context) -> Ties:
    """The ties whose weight is above zero, and those below it if they are to oppose."""
    ties, rule = draft.ties, context.options.negative_ties
    if ties.weights is None:
        return ties
    negative = np.flatnonzero(ties.weights < 0)
    count = phrases.counted(len(negative), "negative tie")
    if len(negative) and (rule == "refuse" or (rule == "oppose" and context.options.project)):
        raise _refusal_of_signs(draft, int(negative[0]), count, context)
    if len(negative) and rule == "drop":
        context.note(f"Dropped {count}.")
    elif len(negative):
        context.note(f"Kept {count} as listed: people move away from those they distrust.")
    kept = ties.weights > 0 if rule == "drop" else ties.weights != 0
    if zeros := int(np.count_nonzero(ties.weights == 0)):
        context.note(
            f"Weight zero is no tie: left out {phrases.counted(zeros, 'entry', 'entries')}."
        )
    return ties if kept.all() else ties[kept]


def _refusal_of_signs(draft: Draft, first: int, count: str, context: Context) -> InputError:
    ties, names = draft.ties, draft.labels or draft.ids
    assert ties.weights is not None
    code = spelt(ties.weights[first])
    choices = [
        choice("Leave them out", negative_ties="drop"),
        codes.as_choice([code], context),
    ]
    cure = 'network.project cannot use it. Set network.negative_ties = "drop" to leave them out'
    if not context.options.project:
        choices.insert(
            0, choice("People move away from those they distrust", negative_ties="oppose")
        )
        cure = (
            'nothing says what that means. Set network.negative_ties = "oppose" if people move '
            'away from those they distrust, or network.negative_ties = "drop" to leave them out'
        )
    error = ties.places.error(
        first,
        f"the tie from {names[ties.sources[first]]} to {names[ties.targets[first]]} has the weight "
        f"{code} ({count} in all), and {cure}; or, if it is a code for no answer, "
        f"{codes.line([code], context)}.",
    )
    return asking(error, *choices)


def is_symmetric(ties: Ties, size: int) -> bool:
    """Whether every tie is matched by one as heavy the other way."""
    matrix = summed(ties.sources, ties.targets, ties.weights, size)
    return bool((matrix != matrix.T).nnz == 0)


def weight_matrix(ties: Ties, size: int, directed: bool, context: Context) -> Sparse:
    """Row to column as listed, with repeats merged, and with edges counted both ways."""
    signed = ties.weights is not None and bool((ties.weights < 0).any())
    if ties.weights is not None and context.options.weighted is False and signed:
        context.note("Kept only the signs of the weights, since network.weighted is false.")
    elif ties.weights is not None and context.options.weighted is False:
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
    if signed:
        _drop_cancelled(matrix, ties, size, directed, context)
    if signed and context.options.weighted is False:
        matrix.data = np.sign(matrix.data)
    matrix.sort_indices()
    return matrix


def period_weights(ties: Ties, size: int, directed: bool, context: Context) -> Periods:
    """The same rules within each period. What is decided once is decided for all periods."""
    assert ties.when is not None
    period, person, ends = ties.when.apart(ties.sources, ties.targets, size=size)
    copies = replace(ties, sources=ends[0], targets=ends[1])
    found = weight_matrix(copies, max(len(person), 1), directed, context).tocoo()
    rows, columns = found.coords
    return Periods(ties.when.labels, size, period[rows], person[rows], person[columns], found.data)


def _drop_cancelled(
    matrix: Sparse, ties: Ties, size: int, directed: bool, context: Context
) -> None:
    """Trust and distrust that add up to nothing, or to a rounding error, are no tie."""
    assert ties.weights is not None
    listed = summed(ties.sources, ties.targets, np.abs(ties.weights), size)
    if not directed:
        listed = listed + listed.T
    entries = matrix.tocoo()
    if matrix.nnz:
        sizes = listed[entries.coords]
        matrix.data[np.abs(matrix.data) <= _SAME_WEIGHT * sizes] = 0
    matrix.eliminate_zeros()
    lost = listed.astype(bool) > matrix.astype(bool)
    if count := (lost if directed else sparse.triu(lost)).count_nonzero():
        cure = "" if directed else " If each person's view counts, set network.directed = true."
        context.warn(
            f"Left out {phrases.counted(count, 'tie')} whose positive and negative weights add up "
            f"to zero.{cure}",
            *([] if directed else [choice("Each person's view counts", directed=True)]),
        )


def _arcs(ties: Ties, size: int, context: Context) -> Sparse:
    matrix = summed(ties.sources, ties.targets, ties.weights, size)
    _note_repeats(len(ties) - matrix.nnz, ties, context)
    return matrix


def _edges(ties: Ties, size: int, context: Context) -> Sparse:
    if ties.weights is None:
        ends = ties.sources, ties.targets
        matrix = summed(np.concatenate(ends), np.concatenate(ends[::-1]), None, size)
        self_ties = len(np.unique(ties.sources[ties.sources == ties.targets]))
        _note_repeats(len(ties) - (matrix.nnz + self_ties) // 2, ties, context)
        return matrix
    low, high = np.minimum(ties.sources, ties.targets), np.maximum(ties.sources, ties.targets)
    upper = summed(low, high, ties.weights, size)
    repeats = len(ties) - upper.nnz
    if repeats:
        has_repeats = np.bincount(low, minlength=size) > np.diff(upper.indptr)
        pairs, surplus = _listed_both_ways(ties[has_repeats[low]], size, context)
        upper, repeats = upper if surplus is None else upper - surplus, repeats - pairs
    _note_repeats(repeats, ties, context)
    return (upper + sparse.triu(upper, k=1).T).tocsr()


def _listed_both_ways(ties: Ties, size: int, context: Context) -> tuple[int, Sparse | None]:
    """How many pairs are; and if all agree with themselves, the weights that were counted twice."""
    listed = summed(ties.sources, ties.targets, ties.weights, size)
    above, below = (sparse.triu(half, k=1, format="csr") for half in (listed, listed.T))
    there, back = above.multiply(below != 0), below.multiply(above != 0)
    there.eliminate_zeros()
    pairs = phrases.counted(there.nnz, "pair")
    if (abs(there - back) > _SAME_WEIGHT * abs(there)).nnz:
        context.note(
            f"Of the {pairs} listed in both directions, not all have the same weight each way, so "
            "the two directions were added up for every pair."
        )
        return there.nnz, None
    if there.nnz:
        context.note(f"Counted once the {pairs} listed both ways with the same weight.")
    return there.nnz, back


def _note_repeats(repeats: int, ties: Ties, context: Context) -> None:
    if repeats:
        rule = "each tie counts once" if ties.weights is None else "their weights were added up"
        context.note(f"Found {phrases.counted(repeats, 'repeat')} of a tie already listed: {rule}.")
