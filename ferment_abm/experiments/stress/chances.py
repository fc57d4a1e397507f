"""How often a goal held in the worlds that were tried, and how sure that share is."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from scipy import special

from ferment_abm.support.phrases import counted, percent

_DOUBT = 0.05


def chance(held: int, tried: int, among: int = 1) -> dict[str, float]:
    """The share, with Clopper and Pearson's exact 95% interval.

    Where the best `among` several plans is picked on the same worlds, luck flatters the winner.
    The doubt is then split between them (Bonferroni), so that all their intervals hold at once.
    """
    tail = _DOUBT / among / 2
    low = special.betaincinv(held, tried - held + 1, tail) if held else 0.0
    high = special.betaincinv(held + 1, tried - held, 1 - tail) if held < tried else 1.0
    return {"chance_held": held / tried, "chance_low": float(low), "chance_high": float(high)}


def times_held(figures: Mapping[str, Any], tried: int) -> int:
    """The number of worlds behind a `chance`."""
    return round(float(figures["chance_held"]) * tried)


def of_worlds(count: int, tried: int) -> str:
    """`18 of 20 worlds`."""
    return f"{count:,} of {counted(tried, 'world')}"


def how_often(figures: Mapping[str, Any], tried: int) -> str:
    """`18 of 20 worlds (90%; 95% interval 68% to 99%)`."""
    interval = f"{percent(figures['chance_low'])} to {percent(figures['chance_high'])}"
    share = percent(figures["chance_held"], 3)
    return f"{of_worlds(times_held(figures, tried), tried)} ({share}; 95% interval {interval})"
