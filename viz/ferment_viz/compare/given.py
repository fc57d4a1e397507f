"""What the figure and the page take, and the look that tells their cases apart."""

from __future__ import annotations

from ferment_abm.errors import InputError
from ferment_abm.facade import Compared, Comparison, compared_in
from ferment_viz.palette import SERIES


def as_compared(comparison: Comparison) -> Compared:
    """What is behind it."""
    if not isinstance(comparison, Comparison):
        raise InputError(
            f"A {type(comparison).__name__} is no comparison. Give what ferment_abm.compare "
            "returns."
        )
    return compared_in(comparison)


def colour_of(place: int) -> str:
    """That of the case in this place."""
    return SERIES[place % len(SERIES)]


def is_dashed(place: int) -> bool:
    """Whether its line is, as an earlier case has its colour."""
    return place >= len(SERIES)
