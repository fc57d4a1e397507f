"""How the files were read, for the page to show."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csgraph

from ferment_abm.errors import Question
from ferment_abm.facade import Network, Scenario, build_network, choice, label, numbers, printable
from ferment_abm.support import phrases
from ferment_viz.app.questions import asked

_EXAMPLES = 3
_MOST_VALUES = 12  # of a column, to be listed: a code such as 99 then stands out
_MOST_COLUMNS = 2000


def reading(scenario: Scenario) -> dict[str, Any]:
    """The counts, a few ties in words, the columns that hold numbers, and what is in doubt."""
    network = build_network(scenario)
    open_ = {question.text for question in network.questions}
    kind = ["one-way" if network.directed else "two-way"]
    if network.weighted:
        kind.append("weighted")
    if network.signed:
        kind.append("some negative")
    figures = [
        (f"{network.size:,}", "people"),
        (f"{network.tie_count:,}", f"ties: {', '.join(kind)}"),
        *([] if network.periods is None else [(f"{len(network.periods):,}", "periods")]),
    ]
    columns = (_column(name, values) for name, values in network.columns.items())
    return {
        "figures": figures,
        "examples": _examples(network),
        "columns": list(filter(None, columns))[:_MOST_COLUMNS],
        "questions": [asked(one, refused=False) for one in (*network.questions, *_parts(network))],
        "warnings": [printable(text) for text in network.warnings if text not in open_],
        "notes": [printable(text) for text in (*network.notes, *network.warnings)],
    }


def _examples(network: Network) -> list[str]:
    """Ties that the user can hold against what they know of these people."""
    ties, found = network.between.tocoo(), []
    once = np.flatnonzero(network.directed | (ties.row < ties.col))
    for k in np.unique(once[np.arange(_EXAMPLES) * len(once) // _EXAMPLES] if len(once) else once):
        one, other = (label(network.names[end[k]], 40) for end in (ties.row, ties.col))
        if ties.data[k] < 0:
            two_way, one_way = f"{one} and {other} distrust each other", f"{other} distrusts {one}"
        else:
            two_way = f"{one} and {other} influence each other"
            one_way = f"{one} influences {other}"
        found.append(one_way if network.directed else two_way)
    return found


def _column(name: str, cells: NDArray[Any]) -> dict[str, Any] | None:
    values = numbers(cells)
    known = values[np.isfinite(values)]
    if not len(known):
        return None
    distinct = np.unique(known)
    listed = f"{distinct[0]:g} to {distinct[-1]:g}"
    if len(distinct) <= _MOST_VALUES:
        listed = phrases.listed([f"{value:g}" for value in distinct], _MOST_VALUES)
    return {
        "name": name,
        "label": label(name, 60),
        "low": float(distinct[0]),
        "high": float(distinct[-1]),
        "values": listed,
        "lacking": len(values) - len(known),
    }


def _parts(network: Network) -> list[Question]:
    count, part = csgraph.connected_components(network.weights, connection="weak")
    largest = int(np.bincount(part).max())
    if count == 1 or largest == 1:
        return []
    text = (
        f"The network falls into {count:,} parts with no tie between them, and influence cannot "
        "pass from one to another. To hold everyone, each part needs recruits of its own."
    )
    only = choice(f"Only the largest part: {phrases.people(largest)}", component="largest")
    return [Question(text, (only,))]
