"""What a chart of opinions or inputs shows, whichever library draws it."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ferment_abm.runs.record import Record
from ferment_abm.scenario.keys.groups import EVERYONE, OTHERS
from ferment_abm.support.arrays import Floats, Ints
from ferment_viz.palette import CROWD, GROUPS

QUANTILES = (0, 0.1, 0.5, 0.9, 1)
MOST_LINES = 200
_MOST_POINTS = 120_000
WIDE = 25  # values beyond this many times their usual size need a logarithmic axis


@dataclass(frozen=True, eq=False)
class Crowd:
    """People who are drawn alike: a group, or everyone."""

    name: str
    colour: str
    people: Ints


def crowds(record: Record) -> list[Crowd]:
    """The groups with members. Where colours run out, the smallest are merged."""
    groups = record.study.groups
    sizes = np.bincount(groups.member, minlength=len(groups.names))
    largest = np.argsort(-sizes[:-1], kind="stable")[: len(GROUPS)]
    named = np.sort(largest[sizes[largest] > 0])
    found = [
        Crowd(groups.names[place], colour, np.flatnonzero(groups.member == place))
        for place, colour in zip(named, GROUPS, strict=False)
    ]
    if len(rest := np.flatnonzero(~np.isin(groups.member, named))):
        name = OTHERS if len(rest) == sizes[-1] else "other groups"
        found.append(Crowd(name if found else EVERYONE, CROWD, rest))
    return found


class Traces:
    """The curves of an opinion chart: one a person, or where those are too many, quantiles.

    `people` have a line of their own; the controlled come last, to be drawn on top. Each of
    `banded` has a curve for each of QUANTILES.
    """

    def __init__(self, record: Record, steps: Ints) -> None:
        size = record.study.network.size
        self.crowds = crowds(record)
        self.led = record.problem.controlled[leading_inputs(record, steps)]
        few = size <= MOST_LINES and size * len(steps) <= _MOST_POINTS
        self.banded = [] if few else self.crowds
        others = np.setdiff1d(np.arange(size if few else 0), self.led)
        self.people: Ints = np.concatenate([others, self.led])
        colour = np.empty(size, dtype=np.int8)
        for place, crowd in enumerate(self.crowds):
            colour[crowd.people] = place
        self.colours = [self.crowds[place].colour for place in colour[others]]

    def at(self, opinions: Floats) -> Floats:
        """The height of every curve, given everyone's opinion at one step."""
        bands = [_quantiles(opinions[crowd.people]) for crowd in self.banded]
        return np.concatenate([opinions[self.people], *bands])

    def split(self, heights: Iterable[Floats]) -> tuple[Floats, Floats]:
        """From `at` of each step: lines by (person, step), bands by (crowd, quantile, step)."""
        curves, count = np.array(list(heights)).T, len(self.people)
        return curves[:count], curves[count:].reshape(-1, len(QUANTILES), curves.shape[1])


def leading_inputs(record: Record, steps: Ints) -> Ints:
    """Which inputs get a line: all, or where those are too many, the largest."""
    room = min(MOST_LINES, _MOST_POINTS // len(steps))
    sizes = np.einsum("ti,ti->i", record.inputs, record.inputs)
    return np.sort(np.argsort(-sizes, kind="stable")[:room])


def input_stairs(record: Record, steps: Ints, inputs: Ints) -> tuple[Ints, Floats]:
    """The corners of these inputs' lines. The input of step t is level from t to t + 1."""
    heights = record.inputs[np.ix_(steps[:-1], inputs)].T
    return np.repeat(steps, 2)[1:-1], np.repeat(heights, 2, axis=1)


def linear_width(record: Record, peak: float) -> float | None:
    """Where `peak` would flatten the threshold on a plain axis: how far the axis stays linear."""
    study = record.study
    usual = max(np.abs(study.threshold).max(), np.abs(study.traits.initial).max())
    return float(10 ** np.ceil(np.log10(usual))) if peak > WIDE * usual > 0 else None


def _quantiles(values: Floats) -> Floats:
    """As np.quantile, which takes several times as long as one sort."""
    ordered, ranks = np.sort(values), np.multiply(QUANTILES, len(values) - 1)
    low, high = ordered[np.floor(ranks).astype(int)], ordered[np.ceil(ranks).astype(int)]
    return np.asarray(low + (high - low) * (ranks % 1))
