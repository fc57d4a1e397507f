"""What a planner may ask of the dynamics x(t+1) = f(t, x(t)), and the one costate recursion."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Protocol

import numpy as np
from scipy.sparse import csgraph

from ferment_abm.support.arrays import Floats, Ints, Sparse

if TYPE_CHECKING:
    from ferment_abm.dynamics.linear import Linear


class Dynamics(Protocol):
    """The update of n people's opinions. J is its Jacobian at step t and opinions x."""

    @property
    def size(self) -> int:
        """The number of people, n."""

    @property
    def linear(self) -> bool:
        """Whether f is affine in x at every step, which makes bounds on opinions convex."""

    @property
    def nonnegative(self) -> bool:
        """Whether J never has a negative entry, so that more input never lowers anyone."""

    @property
    def ties(self) -> Sparse:
        """(n, n), a row a listener: positive where one person's opinion ever enters another's."""

    @property
    def influence(self) -> Sparse:
        """`ties` transposed: a row for each person's influence on others."""

    @property
    def linear_surrogate(self) -> Linear:
        """Fixed, nonnegative linear dynamics that resemble these. Teams are priced on them."""

    @property
    def why_no_steady_state(self) -> str | None:
        """Why no steady state can be worked out, in words that follow "where"; else None."""

    def step(self, t: int, x: Floats) -> Floats:
        """x(t+1) before inputs, as a new array, from step `t` and its opinions `x`, shape (n,)."""

    def tangent(self, t: int, x: Floats, dx: Floats) -> Floats:
        """J dx, as a new array: the change in x(t+1) from a small change `dx` in `x`, both (n,)."""

    def adjoint(self, t: int, x: Floats, lam: Floats) -> Floats:
        """Jᵀ lam, as a new array: the worth of x(t), given the worth `lam` of x(t+1), both (n,)."""

    def reframed(self, start: int = 0, origin: float = 0.0, push: Floats | float = 0.0) -> Dynamics:
        """These dynamics as seen from step `start`, with opinions measured from `origin`.

        A `push`, (n,), is added to the opinions at each step.
        """

    def mirrored(self) -> Dynamics:
        """The dynamics that the opinions −x follow."""


def costates(
    dynamics: Dynamics, opinions: Floats, etas: Iterable[Floats | None]
) -> Iterator[tuple[int, Floats]]:
    """t and λ(t) from T−1 down to 0, where λ(T−1) = η(T) and λ(t−1) = J(t)ᵀ λ(t) + η(t).

    `opinions` has the rows x(0) … x(T), which linear dynamics never read. `etas` gives η(T),
    η(T−1) and so on, each (n,); one that is None, or missing at the end, is zero.
    """
    etas = iter(etas)
    last, first = len(opinions) - 2, next(etas, None)
    lam = np.zeros(dynamics.size) if first is None else first
    for t in range(last, -1, -1):
        yield t, lam
        if t:
            lam = dynamics.adjoint(t, opinions[t], lam)
            eta = next(etas, None)
            if eta is not None:
                lam += eta


def distances(dynamics: Dynamics, sources: Ints, limit: float = np.inf) -> Floats:
    """The fewest ties along which any of the sources influences each person; inf for none."""
    if not len(sources):
        return np.full(dynamics.size, np.inf)
    found = csgraph.dijkstra(
        dynamics.influence, indices=sources, unweighted=True, min_only=True, limit=limit
    )
    return np.asarray(found)


def islands(dynamics: Dynamics) -> Ints:
    """The number of each person's island. No influence passes between two islands."""
    _, labels = csgraph.connected_components(dynamics.ties, connection="weak")
    return np.asarray(labels)
