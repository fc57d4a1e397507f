"""Some of the people, as a goal or a measure sees them."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

from ferment_abm.dynamics.linear import tidy
from ferment_abm.network.network import Network
from ferment_abm.support.arrays import Floats, Ints, Sparse


@dataclass(frozen=True, eq=False)
class Members:
    """An audience or a group: their `positions` in the network's order, and each one's `threshold`.

    An opinion within the `tolerance` of its threshold counts as on it. `soft_count` gives the ψ of
    their opinions, where a run has one for them.
    """

    network: Network
    positions: Ints
    threshold: Floats
    tolerance: float = 0.0
    soft_count: Callable[[Floats], Floats] | None = None

    def of(self, opinions: Floats) -> Floats:
        """Their part of everyone's opinions, which lie along the last axis."""
        everyone = len(self.positions) == opinions.shape[-1]
        return opinions if everyone else opinions[..., self.positions]

    @cached_property
    def listeners(self) -> Ints:
        """How many others each of them influences."""
        return self.network.degree[self.positions]

    @cached_property
    def ties(self) -> Sparse:
        """The weights of the ties to them from others: a row a member, and a column a person."""
        heard = tidy(self.network.between.T)
        return heard if len(self.positions) == self.network.size else heard[self.positions]
