"""Some of the people, as a goal or a measure sees them."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np

from ferment_abm.dynamics.linear import tidy
from ferment_abm.network.network import Network
from ferment_abm.support.arrays import Floats, Ints, Sparse

Result = TypeVar("Result")


class _Kept(NamedTuple):
    """The `result` of some work on these `opinions`."""

    opinions: Floats
    result: object


@dataclass(frozen=True, eq=False)
class Members:
    """An audience or a group: their `positions` in the network's order, and each one's `threshold`.

    An opinion within the `tolerance` of its threshold counts as on it. `soft_count` gives the ψ of
    their opinions, where a run has one for them.

    A run also gives its measures the `scale_width`, and for everyone, in the network's order, the
    opinions at step 0 (`initial`) and the number of their group (`group_numbers`). Groups that
    are `part_of` one population share the work that is done on all of it.
    """

    network: Network
    positions: Ints
    threshold: Floats
    tolerance: float = 0.0
    soft_count: Callable[[Floats], Floats] | None = None
    scale_width: float = 1.0
    initial: Floats | None = None
    group_numbers: Ints | None = None
    part_of: Members | None = None
    _kept: dict[Any, _Kept] = field(default_factory=dict, init=False, repr=False)

    def of(self, opinions: Floats) -> Floats:
        """Their part of everyone's opinions, which lie along the last axis."""
        everyone = len(self.positions) == opinions.shape[-1]
        return opinions if everyone else self.once(_own_part, opinions)

    def once(self, work: Callable[[Floats, Members], Result], opinions: Floats) -> Result:
        """`work(opinions, self)`, done once for all the measures that ask for it in turn.

        Only the last result is kept, and only for opinions that cannot be written to.
        """
        if opinions.flags.writeable:
            return work(opinions, self)
        kept = self._kept.get(work)
        if kept is None or kept.opinions is not opinions:
            kept = self._kept[work] = _Kept(opinions, work(opinions, self))
        return cast("Result", kept.result)

    @property
    def everyone(self) -> Members:
        """The whole population."""
        size = self.network.size
        if len(self.positions) == size:
            return self
        return self.part_of or Members(self.network, np.arange(size), np.full(size, np.nan))

    @cached_property
    def listeners(self) -> Ints:
        """How many others each of them influences."""
        return self.network.degree[self.positions]

    @cached_property
    def ties(self) -> Sparse:
        """The weights of the ties to them from others: a row a member, and a column a person.

        Where ties change, these are the ties of all periods together.
        """
        if len(self.positions) < self.network.size:
            return self.everyone.ties[self.positions]
        between = self.network.between
        return tidy(between.T if self.network.directed else between.copy())

    @cached_property
    def tie_sizes(self) -> Sparse:
        """The same without their signs."""
        return abs(self.ties) if self.network.signed else self.ties

    @cached_property
    def weight_heard(self) -> Floats:
        """For each of them, the sum of the sizes of the ties to them."""
        return np.asarray(self.tie_sizes.sum(axis=1))

    @cached_property
    def weight_voiced(self) -> Floats:
        """For everyone, the sum of the sizes of their ties to these members."""
        return np.asarray(self.tie_sizes.sum(axis=0))


def _own_part(opinions: Floats, members: Members) -> Floats:
    own = opinions.take(members.positions, axis=-1)
    own.flags.writeable = opinions.flags.writeable  # other measures may be given the same array
    return own
