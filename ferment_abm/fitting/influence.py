"""Does the network matter? A shuffle test of what people hear beyond the mean.

With x a person's answer, y their next, h the mean of their contacts' answers and g that of their
component, the effect is c in

    y − g = a + b (x − g) + c (h − g),

with an a for each component, group and wave, and a b for each group. Noisy answers alone make b
less than 1, but leave c at 0. A shuffle deals the people of each component out to its places anew.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ferment_abm.support import progress
from ferment_abm.support.arrays import Floats, Ints, Sparse

SHUFFLES = 199
LEVEL = 0.025  # one-sided, as strict as an end of a 95% interval
# Once this many do as well, the verdict is settled and p known well enough (Besag and Clifford).
_ENOUGH = 20
_NOTHING = 1e-20  # a mean square on [0, 1] that is only rounding


@dataclass(frozen=True)
class ShuffleTest:
    """The `effect` c with its standard `error`, and c with the waves in `reverse` order.

    Of `shuffles`, `as_strong` gave as much evidence of an effect. With none, there was nothing to
    test: either nobody `hears_more` than the mean, or nothing was left to explain.
    """

    effect: float
    error: float
    reverse: float
    shuffles: int
    as_strong: int
    hears_more: bool

    @property
    def p(self) -> float:
        """The chance of as much evidence if the network plays no part."""
        return (self.as_strong + 1) / (self.shuffles + 1)

    @property
    def matters(self) -> bool:
        """The verdict."""
        return self.p <= LEVEL


def component_means(opinions: Floats, component: Ints) -> Floats:
    """By wave and person, the mean answer in the person's component; 0 where there is none."""
    return _Means(component, np.isfinite(opinions.T))(np.nan_to_num(opinions.T)).T


def shuffle_test(
    opinions: Floats,
    attention: Sparse,
    component: Ints,
    group: Ints,
    rng: np.random.Generator,
    pivot: float = 0.0,
) -> ShuffleTest:
    """`opinions` is by wave and person, on [0, 1]; `attention` has no self-ties.

    A negative tie mirrors an answer in the opinion `pivot`.
    """
    opinions = opinions - pivot
    places = np.arange(len(component))
    backward = _Regression(opinions[::-1], attention, component, group)
    reverse, _ = backward.effect(backward.heard(places))
    del backward  # two at once would be the peak of a large fit's memory
    forward = _Regression(opinions, attention, component, group)
    heard = forward.heard(places)
    effect, error = forward.effect(heard)
    hears_more, shuffles, as_strong = bool(np.mean(heard**2) > _NOTHING), 0, 0
    if hears_more and np.mean(forward.unexplained**2) > _NOTHING:
        evidence, by_component = forward.evidence(heard), np.argsort(component, kind="stable")
        with progress.task("Shuffling the network", SHUFFLES) as advance:
            while shuffles < SHUFFLES and as_strong < _ENOUGH:
                places[by_component] = np.argsort(component + rng.random(len(component)))
                # Ties count against the network, also where rounding would split them.
                as_strong += forward.evidence(forward.heard(places)) >= evidence - 1e-9
                shuffles += 1
                advance()
    return ShuffleTest(effect, error, reverse, shuffles, as_strong, hears_more)


class _Means:
    """For each person and column, the mean over those of their kind who are `counted`."""

    def __init__(self, kind: Ints, counted: np.ndarray) -> None:
        self.kind = kind
        self.members = sparse.csr_array((np.ones(len(kind)), (kind, np.arange(len(kind)))))
        self.counts = np.maximum(self.members @ counted.astype(float), 1)

    def __call__(self, values: Floats) -> Floats:
        """`values` is 0 wherever it is not counted."""
        return np.asarray((self.members @ values / self.counts)[self.kind])


class _Regression:
    """Arrays have a row a person and a column a wave, with 0 where there is nothing to fit."""

    def __init__(self, opinions: Floats, attention: Sparse, component: Ints, group: Ints) -> None:
        means = component_means(opinions, component)
        beyond = np.ascontiguousarray((opinions - means).T)
        answered, beyond = np.isfinite(beyond), np.nan_to_num(beyond)
        self.attention, self.group = attention, group
        self.unsigned = abs(attention)
        self.said = np.ascontiguousarray(beyond[:, :-1])
        self.spoke = answered[:, :-1].astype(float)
        # A negative share turns the mean around too: |p| − p is twice its size, and else 0.
        self.turned, self.mean = self.unsigned - attention, means.T[:, :-1]
        self.rows = answered[:, :-1] & answered[:, 1:]
        _, cell = np.unique(component * (group.max() + 1) + group, return_inverse=True)
        self.means = _Means(cell, self.rows)
        self.own = self._centred(beyond[:, :-1])
        squares = np.bincount(group, np.einsum("it,it->i", self.own, self.own))
        self.own_squares = np.maximum(squares, _NOTHING)
        self.unexplained = self._beyond_own(beyond[:, 1:])

    def heard(self, people: Ints) -> Floats:
        """What a and b leave of h − g, when `people[k]` stands in place k of the network."""
        by_place = self.attention @ self.said[people]
        spoke = self.spoke[people]
        if self.turned.nnz:
            by_place -= self.mean * (self.turned @ spoke)
        share = self.unsigned @ spoke
        by_place /= np.where(share > 0, share, 1)
        heard = np.empty_like(by_place)
        heard[people] = by_place
        return self._beyond_own(heard)

    def effect(self, heard: Floats) -> tuple[float, float]:
        """c, and its standard error with people as clusters."""
        if np.mean(heard**2) <= _NOTHING:
            return 0.0, 0.0
        squares = np.sum(heard**2)
        c = np.sum(heard * self.unexplained) / squares
        scores = np.einsum("it,it->i", heard, self.unexplained - c * heard)
        return float(c), float(np.linalg.norm(scores) / squares)

    def evidence(self, heard: Floats) -> float:
        """The score statistic of c. Studentised, it allows some to vary more than others."""
        scores = np.einsum("it,it->i", heard, self.unexplained)
        return float(scores.sum() / (np.linalg.norm(scores) or 1.0))

    def _centred(self, values: Floats) -> Floats:
        values = values * self.rows
        return np.asarray((values - self.means(values)) * self.rows)

    def _beyond_own(self, values: Floats) -> Floats:
        values = self._centred(values)
        b = np.bincount(self.group, np.einsum("it,it->i", values, self.own)) / self.own_squares
        return np.asarray(values - b[self.group, None] * self.own)
