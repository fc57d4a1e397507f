"""How a claim is judged: as comparisons, each made replicate by replicate."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ferment_abm.experiments.sweeps.estimates import RunningMean
from ferment_abm.experiments.sweeps.result import Sweep
from ferment_abm.support import phrases
from ferment_abm.support.arrays import Floats

HOLDS, PARTLY, FAILS, UNDECIDED = "holds", "holds in part", "fails", "undecided"
FOR, AGAINST, OPEN = 1, -1, 0


class Samples:
    """A sweep's values of one measure. `samples["regular", 4]` has one for each replicate."""

    def __init__(self, sweep: Sweep, measure: str | None = None) -> None:
        self._values: dict[tuple[Any, ...], Floats] = {}
        for cell, runs in sweep.runs.groupby(sweep.axes, sort=False):
            values = self._values[cell] = np.full(sweep.replicates, np.nan)
            measured = runs[measure or sweep.measure].to_numpy(float, na_value=np.nan)
            values[runs["replicate"].to_numpy(int) - 1] = measured

    def __getitem__(self, cell: tuple[Any, ...]) -> Floats:
        return self._values[cell]

    def levels(self, axis: int) -> list[Any]:
        """The values that a varied key takes, in the sweep's order."""
        return list(dict.fromkeys(cell[axis] for cell in self._values))


@dataclass(frozen=True)
class Inequality:
    """`side` is FOR or AGAINST the claim, or OPEN. `place` says which cells were compared."""

    place: str
    side: int


@dataclass(frozen=True)
class Claim:
    """A statement, the verdict on it, and how its comparisons came out."""

    claim: str
    verdict: str
    evidence: str


def estimate(values: Floats, lowest: float = -np.inf) -> dict[str, float]:
    """The mean, sd, interval and count of the values that exist. None is below `lowest`."""
    found = RunningMean()
    for value in values[~np.isnan(values)].tolist():
        found.add(value)
    return found.parts(lowest)


def less(place: str, small: Floats | float, large: Floats | float) -> Inequality:
    """Whether the mean of `small` is below that of `large`: Student's paired 95% interval."""
    gap = estimate(np.asarray(large - small))
    if gap["low"] > 0:
        return Inequality(place, FOR)
    return Inequality(place, AGAINST if gap["high"] <= 0 else OPEN)


def at_most(place: str, small: Floats, large: Floats) -> Inequality:
    """As `less`, but cells that agree in every replicate count for the claim."""
    return Inequality(place, FOR) if np.allclose(small, large) else less(place, small, large)


def near(place: str, value: Floats, other: Floats, within: float) -> Inequality:
    """Whether the mean of `value` is within this share of that of `other`."""
    ends = less(place, (1 - within) * other, value), less(place, value, (1 + within) * other)
    return Inequality(place, min(end.side for end in ends))


def judge(claim: str, comparisons: Iterable[Inequality]) -> Claim:
    """A claim holds only if every comparison is for it."""
    places: dict[int, list[str]] = {FOR: [], AGAINST: [], OPEN: []}
    for comparison in comparisons:
        places[comparison.side].append(comparison.place)
    total = phrases.counted(sum(map(len, places.values())), "comparison")
    evidence = [f"For: {len(places[FOR])} of {total}."]
    for side, title in ((AGAINST, "Against"), (OPEN, "Too close to call")):
        found = places[side]
        if found:
            more = f"; {len(found) - 3} more" if len(found) > 3 else ""
            evidence.append(f"{title}: {'; '.join(found[:3])}{more}.")
    if places[AGAINST]:
        verdict = PARTLY if places[FOR] else FAILS
    else:
        verdict = UNDECIDED if places[OPEN] else HOLDS
    return Claim(claim, verdict, " ".join(evidence))
