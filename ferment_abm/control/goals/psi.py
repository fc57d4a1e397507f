"""ψ, the soft count of the audience above the threshold.

Solvers see ψ through a `score` that rises with it. For the sigmoid the score is the log-odds of
ψ / audience size: that is nearly linear in the opinions, and stays exact where ψ saturates.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from ferment_abm.errors import InputError
from ferment_abm.support.arrays import Floats

# Exponents up to these neither overflow nor lose the smaller of the two sums.
_EXACT_SCORE, _RECENTRED, _LARGEST_EXPONENT = 200, 100, 300


class ValueAndGradient(NamedTuple):
    """A function of the audience's opinions, (…,), and its derivative by each, (…, audience)."""

    value: Floats
    gradient: Floats


class PsiFunction(Protocol):
    """ψ as the solvers use it. The audience's opinions lie along the last axis."""

    @property
    def highest_score(self) -> float:
        """The score past which a higher one is worth nothing."""

    def level(self, opinions: Floats) -> Floats:
        """ψ."""

    def score(self, opinions: Floats) -> ValueAndGradient:
        """The score and its gradient."""

    def slopes(self, opinions: Floats) -> ValueAndGradient:
        """ψ and its gradient."""

    def score_of(self, level: float) -> float:
        """The score at which ψ equals `level`."""

    def level_of(self, score: float) -> float:
        """ψ at this score."""


@dataclass(frozen=True, eq=False)
class Sigmoid:
    """ψ(x) = Σ sigmoid(slope · (x_i − threshold_i))."""

    threshold: Floats
    slope: float
    highest_score: float = 20.0  # all but two in a billion

    def level(self, opinions: Floats) -> Floats:
        won, _ = _sigmoids((self.threshold - opinions) * self.slope)
        return np.asarray(won.sum(axis=-1))

    def score(self, opinions: Floats) -> ValueAndGradient:
        score, gradient = self._log_odds((self.threshold - opinions) * self.slope)
        if np.abs(score).max() < _EXACT_SCORE:
            return ValueAndGradient(score, gradient)
        # Where everyone is far to one side, the score moves one for one with a shift of them all.
        below = (self.threshold - opinions) * self.slope
        nearest = np.clip(0, below.min(axis=-1), below.max(axis=-1))
        kept = nearest.clip(-_RECENTRED, _RECENTRED)
        score, gradient = self._log_odds(below - nearest[..., None] + kept[..., None])
        return ValueAndGradient(score - (nearest - kept), gradient)

    def slopes(self, opinions: Floats) -> ValueAndGradient:
        won, lost = _sigmoids((self.threshold - opinions) * self.slope)
        lost *= won
        lost *= self.slope
        return ValueAndGradient(won.sum(axis=-1), lost)

    def _log_odds(self, below: Floats) -> ValueAndGradient:
        won, lost = _sigmoids(below)
        yes, no = won.sum(axis=-1), lost.sum(axis=-1)
        won *= lost
        won *= np.asarray(self.slope * (1 / yes + 1 / no))[..., None]
        return ValueAndGradient(np.log(yes / no), won)

    def score_of(self, level: float) -> float:
        rest = len(self.threshold) - level
        return math.log(max(level, 1e-300) / max(rest, 1e-100))

    def level_of(self, score: float) -> float:
        return len(self.threshold) / (1 + math.exp(-max(score, -700)))


def _sigmoids(below: Floats) -> tuple[Floats, Floats]:
    """sigmoid(−below) and sigmoid(below), neither by subtraction. Overwrites its argument."""
    odds = np.exp(below.clip(-_LARGEST_EXPONENT, _LARGEST_EXPONENT, out=below), out=below)
    won = 1 / (1 + odds)
    odds *= won
    return won, odds


@dataclass(frozen=True)
class Psi:
    """Your own ψ for the group, maxmin and average goals, in place of the sum of sigmoids.

    Both functions take the audience's opinions, an array of shape (audience,). The group goal
    asks for a value of at least fraction × audience size.

    Args:
        value: Returns ψ, a number that rises with each opinion. For a goal below the threshold
            it falls as each opinion rises.
        gradient: Returns the derivative of `value` by each opinion, of shape (audience,).

    Example:
        Keep the mean opinion at 0.6, by asking for a sum of 0.6 × audience size:

        >>> import numpy as np
        >>> import ferment_abm as fa
        >>> total = fa.Psi(value=np.sum, gradient=np.ones_like)
        >>> settings = {"goal.kind": "group", "goal.fraction": 0.6, "steps": 20}
        >>> run = fa.run("karate", settings, psi=total)
        >>> run.goal_met
        True
    """

    value: Callable[[Floats], float]
    gradient: Callable[[Floats], Floats]


def mirrored(psi: Psi) -> Psi:
    """The same ψ as a function of −x, for a goal below the threshold."""
    return Psi(lambda y: psi.value(-y), lambda y: -np.asarray(psi.gradient(-y)))


@dataclass(frozen=True)
class OwnCount:
    """A user's Psi as a PsiFunction. Its score is ψ itself."""

    psi: Psi
    highest_score: float = math.inf

    def level(self, opinions: Floats) -> Floats:
        with np.errstate(all="ignore"):
            return np.asarray(np.apply_along_axis(self.psi.value, -1, opinions), dtype=float)

    def score(self, opinions: Floats) -> ValueAndGradient:
        with np.errstate(all="ignore"):
            gradient = np.apply_along_axis(self.psi.gradient, -1, opinions)
        return ValueAndGradient(self.level(opinions), np.nan_to_num(gradient.astype(float)))

    def slopes(self, opinions: Floats) -> ValueAndGradient:
        return self.score(opinions)

    def score_of(self, level: float) -> float:
        return level

    def level_of(self, score: float) -> float:
        return score

    def check(self, opinions: Floats) -> None:
        """Refuse a gradient that is negative, or is not the value's, around these opinions."""
        gradient = np.asarray(self.psi.gradient(opinions), dtype=float)
        if gradient.shape != opinions.shape or not (gradient >= 0).all():
            raise InputError(
                "psi.gradient must return one number for each person in the audience, and none "
                "may have the wrong sign: ψ has to rise with every opinion, or to fall with every "
                'one for goal.direction = "below".'
            )
        nudge = 1e-6 * (np.abs(opinions).max() or 1.0) * np.linspace(0.5, 1, len(opinions))
        rise = (self.psi.value(opinions + nudge) - self.psi.value(opinions - nudge)) / 2
        rounding = 1e-12 * abs(self.psi.value(opinions))
        if not math.isclose(rise, gradient @ nudge, rel_tol=1e-3, abs_tol=rounding):
            raise InputError(
                f"psi.gradient is not the derivative of psi.value: it predicts a rise of "
                f"{gradient @ nudge:.4g} where the value rises by {rise:.4g}. Check its formula."
            )
