"""Bounded confidence: people listen less to those whose opinions are far from their own.

Of the share p_ij, i gives j only the part f(x_j − x_i), and the rest to their own opinion. With v
what each voices, i so hears

    Σ p_ij v_j  +  Σ (1 − f_ij) (|p_ij| v_i − p_ij v_j)

A rule scales what is heard by a number of the listener's, which turns p_ij into A_ij. So agents
work out the second sum on p and the planner on A, by the same code.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import ClassVar
from weakref import WeakKeyDictionary

import numpy as np

from ferment_abm.dynamics.influence import InfluenceFunction
from ferment_abm.dynamics.linear import Linear
from ferment_abm.dynamics.schedule import Source
from ferment_abm.support.arrays import Floats, Ints, Sparse


class TieList:
    """The entries of a matrix with a row a listener, but for its diagonal."""

    def __init__(self, matrix: Sparse) -> None:
        self.size = matrix.shape[0]
        listeners = np.repeat(np.arange(self.size), np.diff(matrix.indptr))
        others = listeners != matrix.indices
        self.listeners: Ints = listeners[others]
        self.speakers: Ints = matrix.indices[others].astype(np.intp)
        self.weights: Floats = matrix.data[others]
        self.sizes = np.abs(self.weights)

    def gaps(self, x: Floats) -> Floats:
        """x_j − x_i."""
        gaps: Floats = x.take(self.speakers) - x.take(self.listeners)
        return gaps

    def redirected(self, influence: InfluenceFunction, x: Floats, voiced: Floats) -> Floats:
        """The change in what each person hears, as attention turns from others to themselves."""
        return self.by_listener(
            (1 - influence.of(self.gaps(x), self.listeners)) * self._turn(voiced)
        )

    def derivatives(
        self, influence: InfluenceFunction, x: Floats, voiced: Floats
    ) -> tuple[Floats, Floats]:
        """The derivatives of `redirected`, by each tie's speaker and by each listener."""
        gaps = self.gaps(x)
        f = influence.of(gaps, self.listeners)
        closing, rest = influence.slope(gaps, self.listeners, f) * self._turn(voiced), 1 - f
        return -rest * self.weights - closing, self.by_listener(rest * self.sizes + closing)

    def by_listener(self, values: Floats) -> Floats:
        """The sum over each person's ties."""
        return np.bincount(self.listeners, values, self.size).astype(float, copy=False)

    def _turn(self, voiced: Floats) -> Floats:
        turn: Floats = self.sizes * voiced.take(self.listeners)
        turn -= self.weights * voiced.take(self.speakers)
        return turn


def redirected_from_media(
    media: Sequence[Source], influence: InfluenceFunction, x: Floats
) -> Floats | float:
    """As `TieList.redirected`. A source has the listener's origin, so only the gap counts."""
    turned: Floats | float = 0.0
    for source in media:
        gaps = source.position - x
        turned = turned - source.attention * (1 - influence.of(gaps, np.arange(len(x)))) * gaps
    return turned


@dataclass(frozen=True, eq=False)
class BoundedConfidence:
    """The dynamics of `base`, in which people hear each other only as `function` allows.

    What each person voices is their opinion less `rest`. The attention of the `media` is scaled as
    the entries of A are.
    """

    base: Linear
    rest: Floats
    function: InfluenceFunction
    media: tuple[Source, ...] = ()
    linear: ClassVar[bool] = False
    nonnegative: ClassVar[bool] = False
    why_no_steady_state: ClassVar[str | None] = "people stop listening to those who differ"

    @property
    def size(self) -> int:
        return self.base.size

    @property
    def ties(self) -> Sparse:
        return self.base.ties

    @property
    def influence(self) -> Sparse:
        return self.base.influence

    @property
    def linear_surrogate(self) -> Linear:
        return self.base.linear_surrogate

    def step(self, t: int, x: Floats) -> Floats:
        following = self.base.step(t, x) + self.tie_list.redirected(self.function, x, x - self.rest)
        following += redirected_from_media(self.media, self.function, x)
        return following

    def tangent(self, t: int, x: Floats, dx: Floats) -> Floats:
        ties = self.tie_list
        across, own = self._derivatives(x)
        heard = ties.by_listener(across * dx.take(ties.speakers))
        return self.base.tangent(t, x, dx) + heard + own * dx

    def adjoint(self, t: int, x: Floats, lam: Floats) -> Floats:
        ties = self.tie_list
        across, own = self._derivatives(x)
        voiced = np.bincount(ties.speakers, across * lam.take(ties.listeners), self.size)
        return self.base.adjoint(t, x, lam) + voiced + own * lam

    def reframed(
        self, start: int = 0, origin: float = 0.0, push: Floats | float = 0.0
    ) -> BoundedConfidence:
        media = tuple(replace(source, position=source.position - origin) for source in self.media)
        base = self.base.reframed(start, origin, push)
        return BoundedConfidence(base, self.rest - origin, self.function, media)

    def mirrored(self) -> BoundedConfidence:
        media = tuple(replace(source, position=-source.position) for source in self.media)
        return BoundedConfidence(self.base.mirrored(), -self.rest, self.function.mirrored(), media)

    def media_slope(self, x: Floats) -> Floats:
        """The derivative of what each person turns from the media, by their own opinion."""
        slope, everyone = np.zeros(self.size), np.arange(self.size)
        for source in self.media:
            gaps = source.position - x
            f = self.function.of(gaps, everyone)
            slope += source.attention * (1 - f - self.function.slope(gaps, everyone, f) * gaps)
        return slope

    def _derivatives(self, x: Floats) -> tuple[Floats, Floats]:
        across, own = self.tie_list.derivatives(self.function, x, x - self.rest)
        return across, (own + self.media_slope(x) if self.media else own)

    @property
    def tie_list(self) -> TieList:
        """The ties, with their entries of A."""
        if self.base not in _KNOWN:
            _KNOWN[self.base] = TieList(self.base.A)
        return _KNOWN[self.base]


_KNOWN: WeakKeyDictionary[Linear, TieList] = WeakKeyDictionary()
