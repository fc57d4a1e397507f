"""Who is in which group."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import tomli_w
from numpy.typing import NDArray

from ferment_abm.errors import InputError
from ferment_abm.network.columns import cells_of, numbers, spelt
from ferment_abm.network.ids import canonical_text
from ferment_abm.network.network import Network
from ferment_abm.network.tables.answers import unanswered
from ferment_abm.scenario.keys.agents import AgentKeys
from ferment_abm.scenario.keys.groups import (
    EVERYONE,
    OTHERS,
    Condition,
    GroupKeys,
    PeopleSet,
    Range,
)
from ferment_abm.scenario.roster import find_column, find_people, who
from ferment_abm.scenario.schema import Scenario
from ferment_abm.scenario.streams import stream
from ferment_abm.support import phrases
from ferment_abm.support.arrays import Bools, Ints

_BOUNDS = {
    "at_least": np.greater_equal,
    "above": np.greater,
    "at_most": np.less_equal,
    "below": np.less,
}


@dataclass(frozen=True, eq=False)
class Groups:
    """`member[i]` is the place in `names` of person i's group. The last name is "others".

    Sets are found in the columns of the `network`. Those of some groups are `fixed`.
    """

    names: tuple[str, ...]
    member: Ints
    network: Network
    fixed: Bools

    @classmethod
    def of(cls, agents: AgentKeys, member: Ints, network: Network) -> Groups:
        """The groups of `[agents]`, with these members."""
        fixed = np.array([*(group.fixed for group in agents.groups.values()), False])
        return cls((*agents.groups, OTHERS), member, network, fixed[member])

    def among(
        self, wanted: Sequence[str | PeopleSet] | None, key: str, notes: list[str] | None = None
    ) -> Bools:
        """Who is in any of these groups and sets; with None, everyone."""
        found = np.full(len(self.member), wanted is None)
        for one in wanted or ():
            if isinstance(one, PeopleSet):
                found |= self._in_set(one, key, [] if notes is None else notes)
            else:
                found |= self._in_group(one, key)
        return found

    def _in_group(self, name: str, key: str) -> Bools:
        if name == EVERYONE:
            return np.ones(len(self.member), dtype=bool)
        if name not in self.names:
            raise InputError(
                f'{key}: there is no group "{name}".{phrases.nearest(name, self.names)} '
                f"{self._definition(name)}, or use {' or '.join(self.names)}."
            )
        return np.asarray(self.member == self.names.index(name))

    def _in_set(self, people: PeopleSet, key: str, notes: list[str]) -> Bools:
        fitting = _matching(self.network, people.where, f"{key}.where", notes)
        if not fitting.any():
            raise InputError(
                f"{key}: nobody matches {people.as_toml()}, as a person has to meet all of its "
                "conditions. Drop one, or list two sets to take those in either."
            )
        return fitting

    def with_own(self, trait: str, agents: AgentKeys) -> Bools:
        """Who takes this trait from their group, and not from `[agents]`."""
        own = [getattr(group, trait) is not None for group in agents.groups.values()]
        return np.array([*own, False])[self.member]

    def _definition(self, name: str) -> str:
        """How to define a group; if its name is a column's value, with the line that does."""
        heading = tomli_w.dumps({"agents": {"groups": {name: {}}}}).strip()
        found = [
            (column, value)
            for column, values in self.network.columns.items()
            for value in dict.fromkeys(values.tolist())
            if spelt(value).casefold() == canonical_text(name).casefold()
        ]
        if not found:
            return f"Define it as {heading}"
        column, value = found[0]
        value = int(value) if isinstance(value, float) and value.is_integer() else value
        return (
            f'It is a value of the column "{column}", so define it under {heading} with the line '
            f"where = {{ {tomli_w.dumps({column: value}).strip()} }}"
        )


def find_movable(groups: Groups, wanted: Sequence[str], key: str) -> Ints:
    """The positions of the people through whom a campaign is to work, who must not be fixed."""
    people = find_people(groups.network, wanted, key)
    fixed = people[groups.fixed[people]]
    if len(fixed):
        raise InputError(
            f"{key} lists {who(groups.network, fixed)}, whom no input can move: the group "
            f'"{groups.names[groups.member[fixed[0]]]}" is fixed. List other people, or remove '
            "fixed from that group."
        )
    return people


def form_groups(scenario: Scenario, network: Network, notes: list[str]) -> Groups:
    """Fill the groups in file order, each from those who are left."""
    groups = scenario.agents.groups
    member = np.full(network.size, len(groups))
    shares = 0.0
    for place, (name, group) in enumerate(groups.items()):
        key, free = f"agents.groups.{name}", member == len(groups)
        if group.nodes is not None:
            chosen = find_people(network, group.nodes, f"{key}.nodes")
            taken = chosen[~free[chosen]]
            if len(taken):
                holders = [list(groups.values())[k] for k in np.unique(member[taken])]
                # Another list would be refused in its turn.
                listed = any(holder.nodes is not None for holder in holders)
                cure = "take them off one list" if listed else "put this one first, or shorten it"
                raise InputError(
                    f"{key}.nodes: an earlier group already has {who(network, taken)}. Groups "
                    f"cannot overlap: {cure}."
                )
        elif group.where is not None and group.given("share", "count"):
            fitting = _matching(network, group.where, f"{key}.where", notes)
            order = _order(group, network, stream(scenario.seed, f"groups/{name}"))
            left = order[(fitting & free)[order]]
            chosen = left[: _count(group, int(fitting.sum()), len(left), key, lenient=True)]
        elif group.where is not None:
            fitting = _matching(network, group.where, f"{key}.where", notes)
            overlap = np.count_nonzero(fitting & ~free)
            if overlap:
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
    return Groups.of(scenario.agents, member, network)


def shrunk_groups(
    groups: Groups, agents: AgentKeys, wanted: Sequence[str | PeopleSet] | None, key: str
) -> list[str]:
    """A warning for each group in `wanted` that lost people who fit it to an earlier group."""
    warnings = []
    for name in wanted or ():
        group = agents.groups.get(name) if isinstance(name, str) else None
        if group is None or not group.where or group.given("share", "count"):
            continue
        fitting = _matching(groups.network, group.where, key, [])
        # Nobody needs telling that zealots were set aside from their camp.
        lost = fitting & ~groups.among(wanted, key) & ~groups.fixed
        if lost.any():
            warnings.append(
                f'{key}: the group "{name}" lacks {lost.sum():,} of the {fitting.sum():,} people '
                "who fit it, as groups cannot overlap and an earlier one has them. For all who "
                f"fit, name a set: {key} = {PeopleSet(where=group.where).as_toml()}."
            )
    return warnings


def _count(group: GroupKeys, size: int, left: int, key: str, lenient: bool) -> int:
    count = group.count or math.floor((group.share or 0.0) * size + 0.5 + 1e-9)
    if count > left and not (group.share and lenient and count - left <= 2):
        pool = f"{size:,}" if group.where is None else f"the {size:,} who match"
        raise InputError(
            f"{key} asks for {phrases.people(count)}, but only {left:,} of {pool} are left for "
            "it. Lower its size, or that of an earlier group."
        )
    return count


def _order(group: GroupKeys, network: Network, rng: np.random.Generator) -> Ints:
    """Everyone, in the order in which they would join; chance decides among equals."""
    order = rng.permutation(network.size)
    sign = {"random": 0, "highest_degree": -1, "lowest_degree": 1}[group.pick]
    return order[np.argsort(sign * network.degree[order], kind="stable")]


def _within(
    network: Network, column: NDArray[Any], ends: Range, key: str, notes: list[str]
) -> Bools:
    """Who has a number in the range. Text such as "50+" is refused, as it may lie on any side."""
    values = numbers(column)
    gaps = np.isnan(values)
    worded = gaps & ~unanswered(cells_of(column.tolist()))
    if worded.any():
        raise InputError(
            f'{key}: a range needs numbers, but the column has "{column[worded][0]}" for '
            f"{who(network, worded)}. Write numbers, or list the values to take."
        )
    inside = ~gaps
    for end, holds in _BOUNDS.items():
        bound = getattr(ends, end)
        if bound is not None:
            inside &= holds(values, bound)
    if not inside.any():
        known = values[~gaps]
        if not len(known):
            raise InputError(f"{key}: the column is empty. Fill it in, or name another.")
        raise InputError(
            f"{key}: nobody is in this range, as the column runs from {known.min():g} to "
            f"{known.max():g}. Widen it."
        )
    if gaps.any():
        notes.append(f"{key}: left out {who(network, gaps)}, with no number.")
    return inside


def _matching(network: Network, where: dict[str, Condition], key: str, notes: list[str]) -> Bools:
    fitting = np.ones(network.size, dtype=bool)
    for name, wanted in where.items():
        column = find_column(network, name, key)
        if isinstance(wanted, Range):
            fitting &= _within(network, column, wanted, f"{key}.{name}", notes)
            continue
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
