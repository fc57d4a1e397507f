"""A run's measures by step, for everyone and for the groups that are drawn."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ferment_abm.facade import AUDIENCE, EVERYONE, Run, measures_in, record_of
from ferment_abm.support.arrays import Floats
from ferment_viz.palette import INK, MUTED
from ferment_viz.traces import DrawnGroup, crowds


@dataclass(frozen=True, eq=False)
class MeasureSeries:
    """`values` has a row for each population and a column for each step; NaN where undefined."""

    name: str
    title: str
    meaning: str
    values: Floats


class Measured:
    """The `series` of each measure. `populations` are everyone, any audience, and the groups.

    The smallest groups of many have no colour, and are `left_out`.
    """

    def __init__(self, run: Run) -> None:
        record = record_of(run)
        tables = dict(iter(run.metrics.groupby("group", sort=False, observed=True)))
        size, audience = record.study.network.size, record.problem.goal.audience.people
        drawn = {EVERYONE: DrawnGroup(EVERYONE, INK, "circle", np.arange(size))}
        groups = [one for one in crowds(record) if one.name in tables and len(one.people) < size]
        if AUDIENCE in tables and not any(np.array_equal(one.people, audience) for one in groups):
            unnamed = run.scenario.goal.audience is None and record.study.goal.asks_nothing
            name = "all but the fixed" if unnamed else AUDIENCE
            drawn[AUDIENCE] = DrawnGroup(name, MUTED, "star", audience)
        drawn |= {one.name: one for one in groups}
        self.populations = list(drawn.values())
        self.left_out = len(crowds(record)) > 1 and bool(tables.keys() - {*drawn, AUDIENCE})
        self.series = [
            MeasureSeries(
                name,
                sentence_case(measure.label),
                measure.in_words() + ".",
                np.array([tables[group][name].to_numpy(float) for group in drawn]),
            )
            for name, measure in measures_in(record).items()
        ]


def sentence_case(text: str) -> str:
    """With a capital first letter, and the rest as it is."""
    return text[:1].upper() + text[1:]
