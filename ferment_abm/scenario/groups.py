"""Who is in which group."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ferment_abm.errors import InputError
from ferment_abm.network.columns import numbers, spelt
from ferment_abm.network.ids import canonical_text
from ferment_abm.network.network import Network
from ferment_abm.scenario.keys.groups import EVERYONE, OTHERS, Cell, GroupKeys
from ferment_abm.scenario.roster import find_column, find_people, who
from ferment_abm.scenario.schema import Scenario
from ferment_abm.scenario.streams import stream
from ferment_abm.support import phrases
from ferment_abm.support.arrays import Bools, Ints


@dataclass(frozen=True, eq=False)
class Groups:
    """`member[i]` is the place in `names` of person i's group. The last name is "others"."""

    names: tuple[str, ...]
    member: Ints

    def among(self, wanted: Sequence[str] | None, key: str) -> Bools:
        """Who is in any of these groups; with None, everyone."""
        if wanted is None or EVERYONE in wanted:
            return np.ones(len(self.member), dtype=bool)
        for name in wanted:
            if name not in self.names:
                raise InputError(
                    f'{key}: there is no group "{name}".{phrases.nearest(name, self.names)} '
                    f"Define it as [agents.groups.{name}], or use {' or '.join(self.names)}."
                )
        return np.isin(self.member, [self.names.index(name) for name in wanted])


def form_groups(scenario: Scenario, network: Network, notes: list[str]) -> Groups:
    """Fill the groups in file order, each from those who are left."""
    groups = scenario.agents.groups
    member = np.full(network.size, len(groups))
    shares = 0.0
    for place, (name, group) in enumerate(groups.items()):
        key, free = f"agents.groups.{name}", member == len(groups)
        if group.nodes is not None:
            chosen = find_people(network, group.nodes, f"{key}.nodes")
            if len(taken := chosen[~free[chosen]]):
                raise InputError(
                    f"{key}.nodes: an earlier group already has {who(network, taken)}. Groups "
                    "cannot overlap: put this one first, or shorten the list."
                )
        elif group.where is not None:
            fitting = _matching(network, group.where, f"{key}.where")
            if overlap := np.count_nonzero(fitting & ~free):
                notes.append(
                    f"{key}: an earlier group keeps {phrases.people(overlap)} who also fit."
                )
            chosen = np.flatnonzero(fitting & free)
        else:
            shares += group.share or 0.0
            # Shares that add up to 1 may round to one person too many.
            count = _count(group, network.size, int(free.sum()), key, lenient=shares <= 1 + 1e-9)
            order = _order(group, network, stream(scenario.seed, f"groups/{name}"))
            chosen = order[free[order]][:count]
        member[chosen] = place
    return Groups((*groups, OTHERS), member)


def _count(group: GroupKeys, size: int, left: int, key: str, lenient: bool) -> int:
    count = group.count or math.floor((group.share or 0.0) * size + 0.5 + 1e-9)
    if count > left and not (group.share and lenient and count - left <= 2):
        raise InputError(
            f"{key} asks for {phrases.people(count)}, but only {left:,} of {size:,} are left for "
            "it. Lower its size, or that of an earlier group."
        )
    return count


def _order(group: GroupKeys, network: Network, rng: np.random.Generator) -> Ints:
    """Everyone, in the order in which they would join; chance decides among equals."""
    order = rng.permutation(network.size)
    sign = {"random": 0, "highest_degree": -1, "lowest_degree": 1}[group.pick]
    return order[np.argsort(sign * network.degree[order], kind="stable")]


def _matching(network: Network, where: dict[str, Cell | list[Cell]], key: str) -> Bools:
    fitting = np.ones(network.size, dtype=bool)
    for name, wanted in where.items():
        column = find_column(network, name, key)
        text = np.array([canonical_text(spelt(cell)) for cell in column.tolist()], dtype=object)
        found = np.zeros(network.size, dtype=bool)
        for value in wanted if isinstance(wanted, list) else [wanted]:
            if isinstance(value, bool):
                same = np.isin(
                    [cell.lower() for cell in text], [str(value).lower(), str(int(value))]
                )
            elif isinstance(value, str) and column.dtype == object:
                same = text == canonical_text(value)
            else:
                same = numbers(column) == numbers([value])[0]
            if not same.any():
                known = sorted(set(text) - {""})
                raise InputError(
                    f'{key}: nobody has {name} = "{spelt(value)}".'
                    f"{phrases.nearest(spelt(value), known[:1000])} Its values are "
                    f"{phrases.listed(known, 12)}."
                )
            found |= same
        fitting &= found
    return fitting
