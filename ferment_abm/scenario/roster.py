"""Finding people and their columns by the names that a scenario uses."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ferment_abm.errors import InputError
from ferment_abm.network.ids import canonical_text
from ferment_abm.network.network import Network
from ferment_abm.support import phrases
from ferment_abm.support.arrays import Bools, Ints


def find_people(network: Network, wanted: Sequence[str], key: str) -> Ints:
    """The positions of people given by id, or else by a label that only one person has."""
    by_id = {canonical_text(name): i for i, name in enumerate(network.ids)}
    found: dict[int, None] = {}
    for name in map(canonical_text, wanted):
        matches = [by_id[name]] if name in by_id else _labelled(network, name)
        if len(matches) > 1:
            ids = phrases.listed([network.ids[i] for i in matches])
            raise InputError(f'{key}: "{name}" is the label of {ids}. Give one of those ids.')
        if not matches:
            hint = phrases.nearest(name, [*network.ids[:20_000], *(network.labels or ())[:20_000]])
            raise InputError(
                f'{key}: nobody in the network has the id "{name}".{hint} Its ids look like '
                f"{phrases.listed(network.ids)}."
            )
        if matches[0] in found:
            raise InputError(f'{key}: "{name}" is listed twice. Remove one.')
        found[matches[0]] = None
    return np.array(list(found), dtype=int)


def find_column(network: Network, name: str, key: str) -> NDArray[Any]:
    """A column of the people, whatever its letter case, unless that leaves a choice."""
    alike = [known for known in network.columns if _caseless(known) == _caseless(name)]
    if name in network.columns or len(alike) == 1:
        return network.columns[name if name in network.columns else alike[0]]
    if not network.columns:
        raise InputError(
            f'{key}: there is no column "{name}", nor any other. Name a table of the people in '
            "network.attributes."
        )
    raise InputError(
        f'{key}: there is no column "{name}".{phrases.nearest(name, network.columns)} The columns '
        f"are {phrases.listed(list(network.columns), 20)}."
    )


def who(network: Network, people: Ints | Bools) -> str:
    """`Ada, Ben, Cy and 11 others`."""
    positions = np.flatnonzero(people) if people.dtype == bool else people
    names = [network.names[i] for i in positions[:4]]
    return phrases.named(names + [""] * (len(positions) - len(names)))


def _caseless(text: str) -> str:
    return canonical_text(text).strip().casefold()


def _labelled(network: Network, name: str) -> list[int]:
    return [i for i, label in enumerate(network.labels or ()) if canonical_text(label) == name]
