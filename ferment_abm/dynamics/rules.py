"""The two update rules, each as one person's update and as x(t+1) = A x(t) + b.

With s the stubbornness, r the retention, q the quiescent opinion and p_ij the share of i's
attention that goes to j, w_ij / Σ |w_ij|:

    ferment   x_i ← q_i + s_i (x_i − q_i) + (r_i − s_i) Σ p_ij (x_j − q_j)
    classic   x_i ← s_i x_i(0) + (1 − s_i) Σ p_ij x_j
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from scipy import sparse

from ferment_abm.dynamics.linear import Linear, tidy
from ferment_abm.network.network import Network
from ferment_abm.support.arrays import Floats, Sparse


@dataclass(frozen=True, eq=False)
class Traits:
    """What each person brings to the update. An agent has the same four, as plain numbers."""

    initial: Floats
    quiescent: Floats
    retention: Floats
    stubbornness: Floats


class Rule(Protocol):
    """An update rule. `person` is one agent, or the Traits of everyone."""

    def attention(self, network: Network) -> Sparse:
        """The shares p_ij: one row a listener. A tie of distrust has a negative one."""

    def equal_stubbornness(self, attention: Sparse, retention: Floats) -> Floats:
        """The stubbornness at which a person counts as much as each one they listen to."""

    def voiced(self, person: Any, opinion: Any) -> Any:
        """What listeners take from an opinion."""

    def update(self, person: Any, opinion: Any, heard: Any) -> Any:
        """The next opinion, given the attention-weighted mean of what the others voiced."""

    def dynamics(self, attention: Sparse, traits: Traits) -> Linear:
        """The same update for everyone, as A and b."""


class Ferment:
    """Interest fades towards the quiescent opinion; stubbornness weighs one's current opinion."""

    def attention(self, network: Network) -> Sparse:
        return _shares(network.between)

    def equal_stubbornness(self, attention: Sparse, retention: Floats) -> Floats:
        return np.asarray(retention / (np.diff(attention.indptr) + 1))

    def voiced(self, person: Any, opinion: Any) -> Any:
        return opinion - person.quiescent

    def update(self, person: Any, opinion: Any, heard: Any) -> Any:
        q, s = person.quiescent, person.stubbornness
        return q + s * (opinion - q) + (person.retention - s) * heard

    def dynamics(self, attention: Sparse, traits: Traits) -> Linear:
        s, q = traits.stubbornness, traits.quiescent
        A = tidy(sparse.diags_array(s) + sparse.diags_array(traits.retention - s) @ attention)
        return Linear(A, q - A @ q)


class Classic:
    """Friedkin and Johnsen (1990): stubbornness is the pull of one's first opinion."""

    def attention(self, network: Network) -> Sparse:
        alone = np.bincount(network.weights.indices, minlength=network.size) == 0
        return _shares(network.weights + sparse.diags_array(alone.astype(float)))

    def equal_stubbornness(self, attention: Sparse, retention: Floats) -> Floats:
        return np.asarray(1 / (np.diff(attention.indptr) + 1))

    def voiced(self, person: Any, opinion: Any) -> Any:
        return opinion

    def update(self, person: Any, opinion: Any, heard: Any) -> Any:
        s = person.stubbornness
        return s * person.initial + (1 - s) * heard

    def dynamics(self, attention: Sparse, traits: Traits) -> Linear:
        s = traits.stubbornness
        return Linear(tidy(sparse.diags_array(1 - s) @ attention), s * traits.initial)


RULES: dict[str, Rule] = {"ferment": Ferment(), "classic": Classic()}


def _shares(weights: Sparse) -> Sparse:
    shares = tidy(sparse.csr_array(weights.T, dtype=float, copy=True))
    shares.data /= np.repeat(abs(shares).sum(axis=1), np.diff(shares.indptr))
    return shares
