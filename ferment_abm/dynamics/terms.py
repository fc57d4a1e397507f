"""The one form in which every rule states its update.

With p_ij the share of i's attention that goes to j, and v = x − origin:

    x_i ← Σ pulls (weight × opinion) + own_i v_i + contacts_i Σ_j p_ij v_j
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Protocol

from ferment_abm.dynamics.linear import Linear
from ferment_abm.network.network import Network
from ferment_abm.support.arrays import Floats, Sparse


@dataclass(frozen=True, eq=False)
class Traits:
    """What each person brings to the update. An agent has the same four, as plain numbers."""

    initial: Floats
    quiescent: Floats
    retention: Floats
    stubbornness: Floats


@dataclass(frozen=True, eq=False)
class Pull:
    """A fixed `opinion` that enters each update with this `weight`. The page shows its `label`.

    >>> from ferment_abm.extend import Pull
    >>> Pull("Norm", weight=0.1, opinion=0.8).label
    'Norm'
    """

    label: str
    weight: Any
    opinion: Any


@dataclass(frozen=True, eq=False)
class Terms:
    """The weights on a person's `own` opinion and on the mean of their `contacts`, and any `pulls`.

    Each is a number, or an array with an entry a person. The sizes of the first two may add up to
    at most 1.

    >>> from ferment_abm.extend import Pull, Terms
    >>> Terms(own=0.5, contacts=0.25, pulls=[Pull("Norm", 0.25, 1.0)]).pulled
    0.25
    """

    own: Any
    contacts: Any
    pulls: Sequence[Pull] = ()

    @property
    def pulled(self) -> Any:
        """What the pulls add up to."""
        return sum(pull.weight * pull.opinion for pull in self.pulls)


class Update(Protocol):
    """What the dynamics ask of a rule. `person` is one agent, or the Traits of everyone."""

    def attention(self, network: Network) -> Sparse:
        """The shares p_ij: one row a listener. A tie of distrust has a negative one."""

    def terms(self, person: Any) -> Terms:
        """The weights of the update."""

    def origin(self, person: Any) -> Any:
        """The opinion from which theirs is measured."""

    def dynamics(self, attention: Sparse, traits: Traits) -> Linear:
        """The update of everyone, as A and b."""
