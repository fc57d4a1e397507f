"""Opinions as colours, on a scale centred on each person's threshold if there is a goal."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ferment_abm.facade import Record
from ferment_abm.support import phrases
from ferment_abm.support.arrays import Floats
from ferment_viz.palette import ABOVE, BELOW, SMOOTH

DARK = 0.5  # past this shade either way, a mark on a person is white
_TINTS = 32  # on each side of the threshold


def colours(skipped: float) -> list[str]:
    """The colours of the shades from −1 to 1, less the palest share of each side."""
    return [*_ramp(BELOW, 0, 1 - skipped), *_ramp(ABOVE, skipped, 1)]


def smooth_colours() -> list[str]:
    """The same where there is no goal, and so no jump in the middle."""
    return [*_ramp(SMOOTH, 0, 0.5), *_ramp(SMOOTH, 0.5, 1)]


@dataclass(frozen=True)
class Shades:
    """The colours end `below` under the threshold and `above` over it.

    `threshold` is None where it differs from person to person. `sign` is that of the goal's
    direction: someone within the `tolerance` of their threshold has a colour of that side.
    With no goal the colours are `smooth`, and the middle of the scale stands for the threshold.
    """

    below: float
    above: float
    threshold: float | None
    tolerance: float
    sign: int
    smooth: bool = False

    def of(self, margins: Floats) -> Floats:
        """From opinion minus threshold to a shade, which is negative only below the threshold."""
        margins = margins + self.sign * self.tolerance
        return np.clip(margins / np.where(margins < 0, self.below, self.above), -1, 1)

    def widened(self, other: Shades) -> Shades:
        """Reaching as far as the `other` on the side on which people are lost."""
        if self.sign > 0:
            return replace(self, below=max(self.below, other.below))
        return replace(self, above=max(self.above, other.above))

    @property
    def title(self) -> str:
        """What the scale measures."""
        return "Opinion" if self.threshold is not None else "Opinion − own threshold"

    @property
    def ticks(self) -> list[str]:
        """What to write at the scale's low end, middle and high end."""
        centre = self.threshold or 0.0
        low, middle, high = (
            phrases.figure(round(centre + offset, 12)) for offset in (-self.below, 0, self.above)
        )
        return [text.replace("-", "−") for text in (f"≤ {low}", middle, f"≥ {high}")]


def shades_for(record: Record, margins: Floats) -> Shades:
    """A scale on which these margins spread out, however far a few of them lie."""
    if record.study.goal.asks_nothing:
        low, high = record.study.scale
        half = (high - low) / 2
        return Shades(half, half, low + half, tolerance=0.0, sign=1, smooth=True)
    thresholds, sign = record.study.threshold, record.study.direction.sign
    least = 0.1 * record.problem.scale
    lost = max(-float(np.quantile(sign * margins, 0.005)), least)
    won = max(float(np.quantile(sign * margins, 0.95)), least, 0.5 * lost)
    below, above = (_rounded(max(lost, min(won, 5 * least))), _rounded(won))[::sign]
    shared = None if np.ptp(thresholds) else float(thresholds[0])
    return Shades(below, above, shared, record.tolerance, sign)


def _rounded(value: float) -> float:
    return float(f"{value:.1g}")


def _ramp(stops: tuple[str, ...], start: float, end: float) -> list[str]:
    channels = np.array([list(bytes.fromhex(stop[1:])) for stop in stops]).T
    at = np.linspace(start, end, _TINTS) * (len(stops) - 1)
    tints = np.array([np.interp(at, np.arange(len(stops)), channel) for channel in channels])
    return [f"#{bytes(tint).hex()}" for tint in tints.T.round().astype(int).tolist()]
