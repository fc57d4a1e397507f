"""Where a figure writes names, so that they cover neither each other nor people.

The page does the same in `assets/labels.js`, again at each zoom and with the browser's own fonts.
"""

from __future__ import annotations

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ferment_abm.support.arrays import Floats, Ints

FONT_SIZE = 11  # in the units of the picture
_HEIGHT = 15
_ANGLES = np.radians([90, 270, 0, 180, 45, 135, 315, 225, 20, 160, 200, 340])
_DIRECTIONS = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])
_LEADS = (0, 12, 26, 44)


@dataclass(frozen=True)
class Wish:
    """A text to write by a person. A `vital` one may stand off on a line."""

    person: int
    text: str
    vital: bool


@dataclass(frozen=True)
class Label:
    """Where a text is anchored, from its person; `lead` is the length of the line to it, or 0.

    One that stands to a side is anchored at its near end, so that it stays close when it shortens.
    """

    person: int
    dx: float
    dy: float
    angle: float
    lead: float
    align: str


def place_labels(
    wishes: Sequence[Wish], places: Floats, radii: Floats, spared: Ints, box: tuple[float, float]
) -> list[Label]:
    """Grant the wishes in their order. One for which there is no room is left out.

    No label covers one of the `spared` people.
    """
    centres, halves = places[spared], np.repeat(radii[spared, None], 2, axis=1)
    labels = []
    for wish in wishes:
        half = np.array([_width(wish.text), _HEIGHT]) / 2
        leads = np.repeat(_LEADS if wish.vital else _LEADS[:1], len(_ANGLES))
        towards = np.resize(_DIRECTIONS, (len(leads), 2))
        reach = radii[wish.person] + 1 + leads
        offsets = towards * reach[:, None] + np.clip(2 * towards, -1, 1) * half
        spots = places[wish.person] + offsets
        covered = _overlaps(spots, half, places, 0.7 * radii[:, None])
        free = ~_overlaps(spots, half, centres, 0.95 * halves).astype(bool)
        free &= ((spots - half > -12) & (spots + half < np.add(box, 12))).all(axis=1)
        free &= wish.vital | (covered == 0)
        if free.any():
            best = int(np.argmin(np.where(free, np.log1p(covered) + leads / 22, np.inf)))
            lead = float(reach[best]) if leads[best] else 0.0
            dx, dy = offsets[best]
            side, angle = round(towards[best, 0]), _ANGLES[best % len(_ANGLES)]
            align = ("right", "center", "left")[side + 1]
            labels.append(Label(wish.person, dx - side * (half[0] - 3), dy, angle, lead, align))
            centres, halves = np.vstack([centres, spots[best]]), np.vstack([halves, half * 1.1])
    return labels


def _overlaps(spots: Floats, half: Floats, centres: Floats, halves: Floats) -> Floats:
    """How many of the boxes around `centres` a box at each spot would touch."""
    return np.asarray((np.abs(spots[:, None] - centres) < half + halves).all(axis=2).sum(axis=1))


def _width(text: str) -> float:
    wide = sum(unicodedata.east_asian_width(letter) in "WF" for letter in text)
    return FONT_SIZE * (0.56 * (len(text) - wide) + wide) + 6
