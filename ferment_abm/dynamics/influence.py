"""Influence functions: the part f of a share of attention that survives a gap in opinion."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from ferment_abm.errors import InputError
from ferment_abm.support.arrays import Floats, Ints

# Past this exponent f is nothing, and exp would take its slow path through subnormal numbers.
_DEAF = -200.0
_NUDGE = 1e-6  # of the scale: the cube root of rounding, which suits a central difference


class InfluenceFunction(Protocol):
    """`gap` has x_j − x_i for some ties, and `listeners` their i."""

    def of(self, gap: Floats, listeners: Ints) -> Floats:
        """f for each tie."""

    def slope(self, gap: Floats, listeners: Ints, f: Floats) -> Floats:
        """The derivative of `f` by the gap."""

    def mirrored(self) -> InfluenceFunction:
        """The function for the opinions −x, in which every gap has the other sign."""


@dataclass(frozen=True, eq=False)
class Gaussian:
    """f = exp(−gap² / 2 tolerance_i²). An infinite tolerance hears everyone."""

    tolerance: Floats

    @cached_property
    def _rate(self) -> Floats:
        return -0.5 / self.tolerance**2

    def of(self, gap: Floats, listeners: Ints) -> Floats:
        exponent = self._rate.take(listeners)
        exponent *= gap
        exponent *= gap
        return np.exp(np.maximum(exponent, _DEAF, out=exponent), out=exponent)

    def slope(self, gap: Floats, listeners: Ints, f: Floats) -> Floats:
        return np.asarray(2 * self._rate.take(listeners) * gap * f)

    def mirrored(self) -> Gaussian:
        return self


OwnFunction = Callable[[Floats], ArrayLike]


@dataclass(frozen=True, eq=False)
class OwnInfluence:
    """A user's function of the gap. `scale` is the length of the opinion scale."""

    function: OwnFunction
    scale: float
    sign: float = 1.0

    def of(self, gap: Floats, listeners: Ints) -> Floats:
        with np.errstate(all="ignore"):
            f = np.asarray(self.function(self.sign * gap), dtype=float)
        return np.broadcast_to(f, gap.shape)

    def slope(self, gap: Floats, listeners: Ints, f: Floats) -> Floats:
        nudge = _NUDGE * self.scale
        return (self.of(gap + nudge, listeners) - self.of(gap - nudge, listeners)) / (2 * nudge)

    def mirrored(self) -> OwnInfluence:
        return replace(self, sign=-self.sign)

    def check(self) -> None:
        """Refuse what is no vectorised function, or gives no numbers for gaps on the scale."""
        gaps = self.scale * np.linspace(-1, 1, 41)
        try:
            finite = np.isfinite(self.of(gaps, np.zeros(len(gaps), dtype=int)))
        except (TypeError, ValueError) as error:
            raise InputError(
                "influence must take an array of gaps and return an array of that shape, but "
                f"gave: {error}. Write it with NumPy, as in lambda gap: 1 / (1 + gap**2)."
            ) from None
        if not finite.all():
            raise InputError(
                f"influence gives no finite number for a gap of {gaps[~finite][0]:g}. Define it "
                "for every gap, negative ones and 0 too."
            )
