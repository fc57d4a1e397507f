"""What happened to opinions. This is all that is said of a run with no goal."""

from __future__ import annotations

import itertools
import math

import numpy as np

from ferment_abm.kinds.measures.clusters import Clusters
from ferment_abm.runs.metrics import people_above
from ferment_abm.runs.record import Record
from ferment_abm.runs.summary import Summary
from ferment_abm.runs.wording.text import label
from ferment_abm.support import phrases
from ferment_abm.support.arrays import Floats

_MOST_CAMPS = 5  # more clusters than these are a scatter
_IN_CAMPS = 0.75  # the least share of the people whom camps must hold, not counting loners
_RIFT = 0.1  # of the scale for a gap that divides people, and of the people for each of its sides
_MOST_GROUPS = 6  # with a sentence each


def ending(record: Record, summary: Summary) -> str:
    """Consensus, camps, or neither."""
    final, step = np.sort(record.opinions[-1]), summary.consensus_step
    within = "opinions differed by at most 1% of the scale"
    if step == 0:
        return f"People agreed throughout: at every step, {within}."
    if step is not None:
        mean = opinion(record, summary.final_mean)
        return (
            f"People reached a consensus, which ended at {mean}: from step {step:,} on, {within}."
        )
    camps = _camps(record, final)
    if camps:
        each = [f"{phrases.people(len(camp))} {_around(record, camp)}" for camp in camps]
        told = f"Opinions ended in {len(camps)} camps: {phrases.listed(each, _MOST_CAMPS)}."
        rest = len(final) - sum(len(camp) for camp in camps)
        return f"{told} That leaves {phrases.people(rest)} in none." if rest else told
    lowest, highest = opinion(record, final[0]), opinion(record, final[-1])
    told = f"There was no consensus at the end: opinions ranged from {lowest} to {highest}."
    return " ".join([told, *_rift(record, final)])


def drift(record: Record) -> str:
    """Where the mean and the spread went."""
    return f"The mean opinion {_moves(record, record.opinions[0], record.opinions[-1])}."


def by_group(record: Record) -> list[str]:
    """The same for each group; of many groups, only which ended lowest and highest."""
    groups, first, last = record.study.groups, record.opinions[0], record.opinions[-1]
    members = {
        f'"{label(groups.names[place])}"': groups.member == place
        for place in np.unique(groups.member).tolist()
    }
    if len(members) < 2:
        return []
    if len(members) <= _MOST_GROUPS:
        return [
            f"In {name} ({phrases.people(int(among.sum()))}), the mean "
            f"{_moves(record, first[among], last[among])}."
            for name, among in members.items()
        ]
    means = {name: float(last[among].mean()) for name, among in members.items()}
    lowest, highest = min(means, key=means.__getitem__), max(means, key=means.__getitem__)
    low, high = opinion(record, means[lowest]), opinion(record, means[highest])
    if low == high:
        return [f"The means of all {len(means):,} groups ended at {low}."]
    return [
        f"The means of the {len(means):,} groups ended between {low}, in {lowest}, and {high}, in "
        f"{highest}."
    ]


def life_of_the_topic(record: Record, summary: Summary) -> str:
    """For how long half of the people were at or above the threshold."""
    thresholds, step = record.study.threshold, summary.alive_until
    mark = "their own thresholds" if np.ptp(thresholds) else f"{thresholds[0]:g}"
    if step is None:
        return f"The topic was never alive: at no step were half of the people at or above {mark}."
    if step < summary.steps:
        return (
            f"The topic was last alive at step {step:,}: after that, fewer than half of the people "
            f"were at or above {mark}."
        )
    above = int(people_above(record, record.opinions[-1]))
    return (
        f"The topic was alive at the last step, with {above:,} of the "
        f"{phrases.people(summary.nodes)} at or above {mark}."
    )


def part_of_chance(record: Record) -> list[str]:
    """A reminder, where the steps themselves draw at random."""
    if not (record.study.rule.random or record.study.scenario.disturbance.noise):
        return []
    return [
        "Chance plays a part in each step, so another seed may end otherwise. A sweep with "
        "replicates shows how often."
    ]


def opinion(record: Record, value: float) -> str:
    """To a thousandth of the scale."""
    low, high = record.study.scale
    decimals = max(3 - math.floor(math.log10(high - low)), 0)
    if abs(value) >= 1e7:
        return phrases.figure(value)
    text = f"{value:z,.{decimals}f}"
    return text.rstrip("0").removesuffix(".") if decimals else text


def _moves(record: Record, first: Floats, last: Floats) -> str:
    """`went from 0.2 to 0.5, and the standard deviation from 0.3 to 0.1`."""
    start, end = opinion(record, first.mean()), opinion(record, last.mean())
    mean = f"began and ended at {end}" if start == end else f"went from {start} to {end}"
    wide, narrow = opinion(record, first.std()), opinion(record, last.std())
    if wide == narrow == "0":
        return mean
    spread = f"began and ended at {wide}" if wide == narrow else f"went from {wide} to {narrow}"
    return f"{mean}, and the standard deviation {spread}"


def _camps(record: Record, final: Floats) -> list[Floats]:
    """The clusters in these sorted opinions, if they are few, and narrower than their distances.

    Among a few dozen people any scatter has gaps, so not all clusters deserve the word.
    """
    low, high = record.study.scale
    clusters = Clusters.from_section(record.study.scenario.measures)
    found = clusters.stretches(final[None], high - low)
    if not 2 <= len(found.sizes) <= _MOST_CAMPS:
        return []
    if found.sizes[found.sizes > 1].sum() < _IN_CAMPS * len(final):
        return []
    camps = [final[start : start + size] for start, size in zip(*found, strict=True)]
    apart = all(
        upper[0] - lower[-1] > max(np.ptp(lower), np.ptp(upper))
        for lower, upper in itertools.pairwise(camps)
    )
    return camps if apart else []


def _around(record: Record, camp: Floats) -> str:
    sharp = opinion(record, camp[0]) == opinion(record, camp[-1])
    return f"{'at' if sharp else 'around'} {opinion(record, camp.mean())}"


def _rift(record: Record, final: Floats) -> list[str]:
    """A wide gap in these sorted opinions that has many people on each side."""
    low, high = record.study.scale
    fewest = max(math.ceil(_RIFT * len(final)), 2)
    gaps = np.diff(final)[fewest - 1 : len(final) - fewest]
    if gaps.max(initial=0) <= _RIFT * (high - low):
        return []
    below = fewest + int(gaps.argmax())
    return [
        f"Nobody was between {opinion(record, final[below - 1])} and "
        f"{opinion(record, final[below])}: {below:,} people were below that gap, and "
        f"{len(final) - below:,} above it."
    ]
