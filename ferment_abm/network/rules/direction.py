"""Whether ties have a direction, and which way influence runs along them."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ferment_abm.errors import Answer
from ferment_abm.network.context import Context
from ferment_abm.network.doubt import choice
from ferment_abm.network.draft import Direction, Draft, Ties
from ferment_abm.network.network import Network
from ferment_abm.network.rules.ties import (
    existing_ties,
    is_symmetric,
    period_weights,
    weight_matrix,
)

_BOTH_WAYS = choice("Influence runs both ways", directed=False)


def network_of(draft: Draft, context: Context) -> Network:
    """The draft under the rules on weights and direction; a tie points where influence goes."""
    size, ties = len(draft.ids), existing_ties(draft, context)
    directed = _is_directed(draft, ties, context)
    if directed and draft.direction is Direction.UNDIRECTED:
        ties = replace(ties, mutual=np.ones(len(ties), dtype=bool))
    if not directed and draft.direction is Direction.MATRIX and is_symmetric(ties, size):
        ties = ties[ties.sources <= ties.targets]
    if directed and _listens(draft, ties, context):
        ties = replace(ties, sources=ties.targets, targets=ties.sources)
    periods = None if ties.when is None else period_weights(ties, size, directed, context)
    if periods is None:
        weights = weight_matrix(ties, size, directed, context)
    else:
        weights = periods.together(add=bool((np.abs(periods.values) != 1).any()))
    weighted = bool(((weights.data if periods is None else periods.values) != 1).any())
    return Network(
        draft.ids, weights, directed, weighted, draft.columns, draft.labels, periods=periods
    )


def _is_directed(draft: Draft, ties: Ties, context: Context) -> bool:
    options, stated = context.options, draft.direction
    if stated is Direction.MATRIX:
        symmetric = is_symmetric(ties, len(draft.ids))
        stated = Direction.UNDIRECTED if symmetric else Direction.DIRECTED
        if options.directed is None:
            how = (
                "symmetric, so undirected"
                if symmetric
                else "asymmetric, so directed, row to column"
            )
            context.note(f"The matrix is {how}.")
            _warn_of_triangle(ties, context)
    has_arrows = stated in (Direction.DIRECTED, Direction.NOMINATIONS)
    if options.directed is not None:
        if has_arrows and not options.directed:
            context.note(
                "Read directed ties as running both ways, since network.directed is false."
            )
        return options.directed
    if stated is Direction.UNSTATED and options.arrows is not None:
        context.note("Read the ties as directed, since network.arrows is set.")
        return True
    if stated is Direction.UNSTATED:
        context.warn(
            f"Nothing in {context.name} says whether ties have a direction, so they were read as "
            "undirected: influence runs both ways. Set network.directed to true if they have "
            "one, or to false to confirm.",
            _BOTH_WAYS,
            *_one_way(draft, ties),
        )
    return has_arrows


def _one_way(draft: Draft, ties: Ties) -> list[Answer]:
    """The two meanings of an arrow, shown on the first tie between two people."""
    start, end = "the first", "the second"
    if len(ties) and (apart := ties.sources != ties.targets).any():
        names, first = draft.labels or draft.ids, apart.argmax()
        start, end = names[ties.sources[first]], names[ties.targets[first]]
    return _meanings(start, end)


def _meanings(start: str, end: str) -> list[Answer]:
    return [
        choice(f"One way: {start} influences {end}", directed=True, arrows="influences"),
        choice(f"One way: {start} listens to {end}", directed=True, arrows="listens_to"),
    ]


def _warn_of_triangle(ties: Ties, context: Context) -> None:
    above, below = (ties.sources < ties.targets).any(), (ties.sources > ties.targets).any()
    if above != below:
        context.warn(
            "Only one triangle of the matrix holds ties, and they were read as directed. If it "
            "stands for a symmetric matrix, set network.directed = false.",
            _BOTH_WAYS,
            choice("Ties have a direction", directed=True),
        )


def _listens(draft: Draft, ties: Ties, context: Context) -> bool:
    """Whether influence runs against the arrows; a note says so with a tie from the data."""
    nominations = draft.direction is Direction.NOMINATIONS
    arrows = context.options.arrows or ("listens_to" if nominations else "influences")
    listens = arrows == "listens_to"
    one_way = ties.sources != ties.targets
    if ties.mutual is not None:
        one_way &= ~ties.mutual
    if one_way.any():
        names, first = draft.labels or draft.ids, one_way.argmax()
        start, end = names[ties.sources[first]], names[ties.targets[first]]
        if listens:
            meaning = f"the first listens to the second, so {end} influences {start}"
            other = 'If it is the other way round, set network.arrows = "influences".'
        else:
            meaning = f"{start} influences {end}"
            other = (
                'If the first names, asks or follows the second, set network.arrows = "listens_to".'
            )
        told = f"Ties are directed: the tie from {start} to {end} means that {meaning}."
        if context.options.arrows:
            # A file that Ferment wrote, such as a fit's, may run against the survey it came from.
            context.note(told)
        else:
            context.note(f"{told} {other}", *_meanings(start, end))
    return listens
