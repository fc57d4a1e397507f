"""The course of a run, cut down to what a page can hold, and the same with no campaign.

That one is simulated afresh, with the rival's inputs, the noise and the shocks of the run.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from ferment_abm.facade import Outcome, Record, without_campaign
from ferment_abm.support.arrays import Floats, Ints
from ferment_viz.page.reasons import Reasons
from ferment_viz.timeline import MOST_STEPS, telling_steps
from ferment_viz.traces import Traces

_MOST_OPINIONS = 1_600_000  # people drawn × steps held


@dataclass(frozen=True, eq=False)
class PageWorld:
    """With or without the campaign. `opinions` has the people drawn, at the steps held.

    `unlisted` is their term of that name (see `Reasons`), at the steps shown. The rest covers
    everyone, at the steps charted: `lines` and `bands` as `Traces.split` has them, the mean, the
    goal's measure, and how many of the audience are on the goal's side of their threshold.
    """

    opinions: Floats
    unlisted: Floats | None
    lines: Floats
    bands: Floats
    mean: Floats
    measure: Floats
    count: Floats


class Course:
    """The page can stop at the steps `shown`. `held` adds the step before each, to explain it."""

    def __init__(self, record: Record, people: Ints) -> None:
        self.record, self._people = record, people
        room = _MOST_OPINIONS // len(people)
        whole = len(record.opinions) <= room
        self.shown = telling_steps(record, min(MOST_STEPS, room if whole else room // 2))
        self.held: Ints = np.union1d(self.shown, self.shown[1:] - 1)
        self.charted: Ints = np.union1d(telling_steps(record), self.held)
        self.traces = Traces(record)
        self.reasons = Reasons(record, people, self.shown)

    def as_run(self) -> PageWorld:
        """What happened."""
        return self._world(self.record.opinions[step] for step in self.charted)

    def without_campaign(self) -> PageWorld:
        """What would have happened with no input."""
        return self._world(self._untouched())

    def _untouched(self) -> Iterator[Floats]:
        charted = set(self.charted.tolist())
        for step, opinions in enumerate(without_campaign(self.record)):
            if step in charted:
                yield opinions

    def _world(self, states: Iterable[Floats]) -> PageWorld:
        record, kept, shown = self.record, set(self.held.tolist()), set(self.shown.tolist())
        held, heights, measures = [], [], []
        unlisted: list[Floats] = [np.zeros(len(self._people))]
        partial, outcome = self.reasons.partial, Outcome(record)
        for step, opinions in zip(self.charted.tolist(), states, strict=True):
            if step in kept:
                held.append(opinions[self._people])
            if partial and step + 1 in shown:
                unlisted.append(self.reasons.unlisted(step, opinions))
            heights.append(self.traces.at(opinions))
            measures.append([opinions.mean(), outcome.measure(opinions), outcome.count(opinions)])
        lines, bands = self.traces.split(heights)
        mean, measure, count = np.array(measures).T
        rest = np.array(unlisted) if partial else None
        return PageWorld(np.array(held), rest, lines, bands, mean, measure, count)
